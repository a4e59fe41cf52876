"""Adding a chapter that already builds."""

import re
import shutil
from pathlib import Path

from tbrepro.book.contents import chapters, notebook_path
from tbrepro.errors import InputError
from tbrepro.files import MAX_TOML_BYTES, read_text, write_text

TEMPLATE = Path(__file__).with_name("template")
BOOK_PARTS = ("_config.yml", "_toc.yml", "data", "docs", "notebooks")


def check_name(root: Path, name: str) -> None:
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,49}", name):
        raise InputError(
            f"{name!r} cannot name a chapter: use up to 50 small letters, digits, _ and -, as in smith2020"
        )
    for path in [root / "data" / name, *root.glob(f"notebooks/{name}.*")]:
        if path.exists():
            raise InputError(f"{path} exists already, so nothing was written")


def add_chapter(root: Path, name: str) -> list[Path]:
    """Write a model, claims and a notebook, and list the notebook after the last paper. Gives the files."""
    check_name(root, name)
    papers = [key for key in chapters(root) if (root / "data" / key / "claims.toml").exists()]
    contents = read_text(root / "_toc.yml", MAX_TOML_BYTES)
    last = re.escape(papers[-1]) if papers else r"[\w-]+"
    entry = re.search(
        rf"^( *)- +file: *[\"']?notebooks/{last}(?![\w-]).*(\n\1 +\S.*)*", contents, re.MULTILINE
    )
    if not entry:
        raise InputError(f"{root / '_toc.yml'} has no line `- file: notebooks/...` to put the chapter after")
    targets = {
        "model.toml": root / "data" / name / "model.toml",
        "claims.toml": root / "data" / name / "claims.toml",
        "chapter.ipynb": notebook_path(root, name),
    }
    for source, target in targets.items():
        write_text(target, (TEMPLATE / source).read_text("utf-8").replace("CHAPTER_KEY", name))
    if name in chapters(root):  # listed ahead of its files
        return list(targets.values())
    added = f"\n{entry[1]}- file: notebooks/{name}"
    write_text(root / "_toc.yml", contents[: entry.end()] + added + contents[entry.end() :])
    return [*targets.values(), root / "_toc.yml"]


def copy_book(source: Path, target: Path) -> None:
    """Give a reader with no checkout a book of their own to add to."""
    for part in BOOK_PARTS:
        if (target / part).exists():
            raise InputError(
                f"there is no book here, and {target / part} is in the way of one; use an empty folder"
            )
    for part in BOOK_PARTS:
        (shutil.copytree if (source / part).is_dir() else shutil.copyfile)(source / part, target / part)
