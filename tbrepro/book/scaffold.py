"""Starting a book, or a chapter, that already builds. The files come from the folder template/."""

import json
import os
import re
import shutil
from importlib.metadata import distribution
from pathlib import Path

from tbrepro.book.contents import chapters, listed, notebooks
from tbrepro.common.errors import InputError
from tbrepro.common.reading import MAX_TOML_BYTES, read_text
from tbrepro.common.writing import write_text

TEMPLATE = Path(__file__).with_name("template")
# CITATION.cff is left behind, so that our author and licence are not put on a reader's own chapters.
BOOK_PARTS = ("_config.yml", "_toc.yml", "data", "docs", "notebooks")


def init_book(folder: Path) -> list[Path]:
    """Write a book with no chapter into `folder`, and give its files. Nothing is overwritten.

    A new repository may have a README.md, a .gitignore or the like already. These are kept as they are.
    """
    template = TEMPLATE / "book"
    files = filter(Path.is_file, template.rglob("*"))
    sources = {folder / path.relative_to(template): path for path in files if path.suffix != ".pyc"}
    for path in sorted(sources):
        if os.path.lexists(path):
            if path.name not in ("README.md", ".gitignore", "runtime.txt", "test_baseline.py"):
                raise InputError(f"{path} exists already, so nothing was written")
            del sources[path]
        for above in path.parents:
            if os.path.isfile(above):  # noqa: PTH113, as Path.is_file raises on a folder that cannot be read
                raise InputError(f"{above} is a file and not a folder, so nothing was written")
    for path, source in sources.items():
        write_text(path, source.read_text("utf-8") + (_origin() if path.name == "requirements.txt" else ""))
    return sorted(sources)


def _origin() -> str:
    """The line of requirements.txt that installs this very tbrepro, from where pip took it."""
    origin = json.loads(distribution("tbrepro").read_text("direct_url.json") or "{}")
    form = "tbrepro @ {vcs}+{url}@{commit_id}\n" if "vcs_info" in origin else "tbrepro @ {url}\n"
    return form.format(**origin, **origin.get("vcs_info", {})) if origin else ""


def check_name(root: Path, name: str) -> None:
    """Refuse a name that cannot be a chapter's key, or that the book at `root` uses already."""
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
    page = Path("notebooks", f"{name}.ipynb")
    contents = None if page in listed(root, planned=[page]) else _with_entry(root, name)
    written = []
    for source in sorted(filter(Path.is_file, TEMPLATE.glob("chapter/*"))):
        written.append(root / page if source.suffix == ".ipynb" else root / "data" / name / source.name)
        write_text(written[-1], source.read_text("utf-8").replace("CHAPTER_KEY", name))
    if contents:
        written.append(root / "_toc.yml")
        write_text(written[-1], contents)
    return written


def _with_entry(root: Path, name: str) -> str:
    """The text of _toc.yml with one more line. Writing it out afresh would lose its comments."""
    contents, paths = read_text(root / "_toc.yml", MAX_TOML_BYTES), notebooks(root)
    papers = [
        paths[key]
        for key in chapters(root)
        if all((root / "data" / key / name).exists() for name in ("claims.toml", "model.toml"))
    ]
    last = [re.escape(path.with_suffix("").as_posix()) for path in papers[-1:]]
    for target in [*last, r"notebooks/[\w-]+", r"\S+"]:
        pattern = rf"^( *)- +(?:file|glob): *[\"']?{target}(?![\w-]).*(\n\1 +\S.*)*"
        if entry := re.search(pattern, contents, re.MULTILINE):
            return f"{contents[: entry.end()]}\n{entry[1]}- file: notebooks/{name}{contents[entry.end() :]}"
    raise InputError(f"{root / '_toc.yml'} has no line `- file: ...` to put the chapter after")


def copy_book(source: Path, target: Path) -> None:
    """Give a reader with no checkout a book of their own to add to."""
    for part in BOOK_PARTS:
        if (target / part).exists():
            raise InputError(
                f"there is no book here, and {target / part} is in the way of one; use an empty folder"
            )
    for part in BOOK_PARTS:
        (shutil.copytree if (source / part).is_dir() else shutil.copyfile)(source / part, target / part)
