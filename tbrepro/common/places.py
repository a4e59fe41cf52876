"""Where the book, its notebooks and its data are."""

from contextlib import suppress
from pathlib import Path

from tbrepro.common.errors import unknown

PACKAGE = Path(__file__).resolve().parents[1]
PACKAGED_BOOK = PACKAGE / "_book"

CARRIED_BOOKS: list[Path] = []  # the files that a downloaded notebook brought, laid out as a book


def book_root() -> Path:
    """The book in the current folder, or one of ours above it, else the one that came with the package."""
    here = Path.cwd()
    return here if (here / "_toc.yml").is_file() else _enclosing_book() or _packaged_book()


def data_folder(key: str) -> Path:
    """The folder of one chapter's model, claims and baseline."""
    own = _enclosing_book()
    # Where two books have a chapter of this name, the later one in the list is used.
    books = [*CARRIED_BOOKS, own] if own else [_packaged_book(), *CARRIED_BOOKS]
    folders = {path.name: path for book in books for path in book.glob("data/*") if path.is_dir()}
    if key not in folders:
        raise unknown("paper", key, folders)
    return folders[key]


def _packaged_book() -> Path:
    """The copy of the book inside an installed wheel, or else the checkout that holds the package."""
    return PACKAGED_BOOK if PACKAGED_BOOK.is_dir() else PACKAGE.parent


def _enclosing_book() -> Path | None:
    """The nearest book of ours at or above the current folder."""
    here = Path.cwd()
    return next(filter(_is_our_book, (here, *here.parents)), None)


def _is_our_book(folder: Path) -> bool:
    """Any Jupyter Book has a _toc.yml. One of ours also has a chapter's data, or names tbrepro."""
    with suppress(OSError):
        return (folder / "_toc.yml").is_file() and (
            any(any(folder.glob(f"data/*/{name}")) for name in ("model.toml", "claims.toml", "baseline"))
            or b"tbrepro" in (folder / "_config.yml").read_bytes()
        )
    return False
