"""Running chapters against their baselines."""

from collections.abc import Iterator
from pathlib import Path

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, book_files, chapters
from tbrepro.book.drift import ABSENT, Drift, Kind
from tbrepro.book.execute import execute
from tbrepro.chapter.results import Chapter, read_chapter
from tbrepro.common.errors import InputError
from tbrepro.common.writing import check_writable, recover, scratch_folder


def check(
    root: Path, wanted: list[str], accept: bool = False, timeout: int | None = None
) -> tuple[dict[str, list[Drift]], list[str], dict[str, Path]]:
    """Each chapter's drift; warnings; and the notebooks that have a baseline, but are not in _toc.yml.

    A warning fails no check, since a book that an earlier release passed may have one. With `accept`, the
    baselines are rewritten, and one whose notebook is gone is removed.
    """
    if not (keys := chapters(root, wanted)):
        raise InputError(f"{root / '_toc.yml'} lists no chapter, so there is nothing to check")
    for folder in root.glob("data/*"):
        recover(folder)
    stored = [path.parts[-3] for path in root.glob(f"data/*/baseline/{baseline.BASELINE_FILE}")]
    folders = {key: baseline_folder(root, key) for key in (keys if wanted else keys + stored)}
    for folder in folders.values() if accept else ():
        check_writable(folder.parent, folder)
    with scratch_folder() as scratch:
        runs = execute(root, keys, scratch, timeout=timeout, pictures=False)
        found = {key: baseline.drift(folders[key], run) for key, run in runs.items()}
        warnings = [warning for run in runs.values() for warning in _what_ifs(read_chapter(run))]
        for key in runs if accept else ():
            baseline.accept(folders[key], runs[key])
    unlisted = {}
    for key in sorted(folders.keys() - keys):
        if notebook := next((path for path in book_files(root) if path.name == f"{key}.ipynb"), None):
            unlisted[key] = notebook
            continue
        found[key] = [Drift(Kind.VERDICT, "the chapter", "vanished from _toc.yml", "present", ABSENT)]
        if accept:
            baseline.remove(folders[key])
    return found, warnings, unlisted


def _what_ifs(chapter: Chapter) -> Iterator[str]:
    """A warning for each value in the parameters cell that is not the book's own."""
    own = {
        name: f"{value} in {file}" for file, each in chapter.inputs.items() for name, value in each.items()
    }
    for name, value in chapter.what_if.items():
        yield (
            f"Warning: {chapter.paper}: {name} is {value} in the parameters cell, "
            f"but {own.get(name, 'has another default')}. The two should agree. Until they do, "
            "the run is a what-if, which does not judge the paper and should not be its baseline."
        )
