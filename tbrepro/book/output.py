"""The folder that a build writes to. We replace only what we made there."""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from nbformat import NotebookNode

from tbrepro.book.contents import MARK, read_notebook
from tbrepro.chapter.results import CHAPTER_FILE, DOWNLOADS
from tbrepro.common.errors import InputError
from tbrepro.common.writing import recover, replacing_within

RESULTS_FILE = "results.json"


def check_output(out: Path, notebook: str | None = None) -> None:
    """Refuse a folder where a file of the user's is in the way.

    A what-if also writes its `notebook` there, and must not take the place of a whole book.
    """
    recover(out)
    html, results = out / "html", out / RESULTS_FILE
    mark = _read(html / MARK)
    if notebook and (mark.get("whole_book") or (html / "notebooks/index.html").exists()):
        raise InputError(f"{out} holds the book, which a what-if would overwrite; choose another --out")
    if html.exists() and not (mark or _is_unmarked_site(html)) and (html.is_file() or any(html.iterdir())):
        raise _in_the_way(html, "is not a built book of tbrepro's")
    if results.exists() and not {"format_version", "counts", "exhibits", "what_if"} <= _read(results).keys():
        raise _in_the_way(results, "was not written by tbrepro")
    if notebook and (out / notebook).exists() and not _is_as_we_left_it(out / notebook):
        raise _in_the_way(out / notebook, "was edited, or was not written by tbrepro")


@contextmanager
def replacing_output(out: Path, notebook: str | None = None) -> Iterator[Path]:
    """Yield a folder to fill as `out` should be. Files that the user added to the last site are kept."""
    check_output(out, notebook)  # again, as the notebooks may have run for minutes
    with replacing_within(out) as new:
        yield new
        old, html = out / "html", new / "html"
        written = _files(html)
        mark = {"whole_book": not notebook, "files": sorted(written)}
        (html / MARK).write_text(json.dumps(mark), "utf-8")
        ours = _read(old / MARK).get("files") or _unlisted_files(old) | written
        for name in _files(old) - {*ours, MARK}:
            if (html / name).exists():
                raise _in_the_way(old / name, "was not written by tbrepro")
            (html / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(old / name, html / name, follow_symlinks=False)
        for place, folders, files in os.walk(old):
            if not folders and not files:  # git, for one, needs its empty folders
                (html / Path(place).relative_to(old)).mkdir(parents=True, exist_ok=True)


def fingerprint(notebook: NotebookNode) -> str:
    """Of the cells' text alone: to open a notebook, run it and save it is not to edit it."""
    return hashlib.sha256(json.dumps([cell.source for cell in notebook.cells]).encode()).hexdigest()


def _is_as_we_left_it(path: Path) -> bool:
    with suppress(InputError):
        notebook, html = read_notebook(path), path.with_name("html")
        if _is_unmarked_site(html):
            return fingerprint(notebook) == fingerprint(
                read_notebook(html / "_sources/notebooks" / path.name)
            )
        return fingerprint(notebook) == notebook.metadata.get("tbrepro")
    return False


def _is_unmarked_site(html: Path) -> bool:
    """Version 0.1.0 left no mark, but its own style sheet and its chapters' results."""
    signs = [html / "_static/tbrepro.css", *html.glob(f"{DOWNLOADS}/*/{CHAPTER_FILE}")]
    return (html / ".buildinfo").exists() and not (html / MARK).exists() and any(map(Path.exists, signs))


def _unlisted_files(html: Path) -> set[str]:
    """What is plainly ours in a site with no mark: Sphinx's folders, the pages, and chapters' results."""
    sources = {Path(name).with_suffix(".html") for name in _files(html / "_sources")}
    results = {path.parent.relative_to(html) for path in html.glob(f"{DOWNLOADS}/*/{CHAPTER_FILE}")}
    return {
        path.as_posix()
        for path in map(Path, _files(html))
        if path.parts[0] in ("_images", "_sources", "_static") or path in sources or path.parent in results
    }


def _files(folder: Path) -> set[str]:
    return {
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    }


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}


def _in_the_way(path: Path, why: str) -> InputError:
    return InputError(f"{path} {why}, so it will not be replaced; move it, or choose another --out")
