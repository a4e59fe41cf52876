"""Where the book, its notebooks and its data are."""

from pathlib import Path

from tbrepro.errors import unknown

PACKAGE = Path(__file__).resolve().parent
PACKAGED_BOOK = PACKAGE / "_book"


def book_root() -> Path:
    """The book in the current folder or above it, else the one that came with the package."""
    here = Path.cwd()
    for folder in (here, *here.parents):
        if (folder / "_toc.yml").is_file():
            return folder
    return PACKAGED_BOOK if PACKAGED_BOOK.is_dir() else PACKAGE.parent


def data_folder(key: str) -> Path:
    """The folder of one chapter's model, claims and baseline."""
    folders = {path.name: path for path in (book_root() / "data").glob("*") if path.is_dir()}
    if key not in folders:
        raise unknown("paper", key, folders)
    return folders[key]
