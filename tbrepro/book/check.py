"""Running chapters against their baselines."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, book_files, chapters, notebooks, setting
from tbrepro.book.drift import ABSENT, Drift, Kind
from tbrepro.book.execute import execute
from tbrepro.book.shown import read_shown
from tbrepro.book.site import publish, staging
from tbrepro.chapter.results import read_chapter
from tbrepro.common.errors import BuildError, InputError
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
        warnings = [warning for run in runs.values() for warning in _warnings(root, run)]
        for key in runs if accept else ():
            baseline.accept(folders[key], runs[key])
        warnings += () if wanted else _trial_build(root, scratch, runs, timeout)
    unlisted = {}
    for key in sorted(folders.keys() - keys):
        if notebook := next((path for path in book_files(root) if path.name == f"{key}.ipynb"), None):
            unlisted[key] = notebook
            continue
        found[key] = [Drift(Kind.VERDICT, "the chapter", "vanished from _toc.yml", "present", ABSENT)]
        if accept:
            baseline.remove(folders[key])
    return found, warnings, unlisted


def _trial_build(root: Path, scratch: Path, runs: dict[str, Path], timeout: int | None) -> Iterator[str]:
    """Why the build fails, if it does. It is tried only if the book has notebooks besides its chapters."""
    others = notebooks(root).keys() - runs
    pages = (root / path for path in book_files(root) if path.suffix == ".md")
    if others or any(b"{code-cell}" in page.read_bytes() for page in pages):
        try:
            with staging(root, scratch / "out") as stage:
                shutil.copytree(scratch, stage, dirs_exist_ok=True)  # so that no chapter runs twice
                execute(root, others, stage, timeout=timeout)
                publish(stage, runs, scratch / "out", False)
        except (BuildError, InputError) as error:
            yield f"Warning: the build will fail. {error}"


def _warnings(root: Path, run: Path) -> Iterator[str]:
    """Each value in a chapter's parameters cell that is not the book's, and each cell that fails a build."""
    chapter = read_chapter(run)
    own = {
        name: f"{value} in {file}" for file, each in chapter.inputs.items() for name, value in each.items()
    }
    for name, value in chapter.what_if.items():
        yield (
            f"Warning: {chapter.paper}: {name} is {value} in the parameters cell, "
            f"but {own.get(name, 'has another default')}. The two should agree. Until they do, "
            "the run is a what-if, which does not judge the paper and should not be its baseline."
        )
    if setting(root, "execute", "stderr_output") not in (None, "show", "remove"):
        for cell in read_shown(run).warned:
            yield (
                f"Warning: the build will fail, since cell {cell} of {chapter.paper} writes to standard "
                "error. Mend the cause, which is quoted above, or tag the cell remove-stderr."
            )
