"""Running chapters against their baselines."""

from pathlib import Path

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, book_files, chapters
from tbrepro.book.drift import ABSENT, Drift, Kind
from tbrepro.book.execute import execute
from tbrepro.common.errors import InputError
from tbrepro.common.writing import check_writable, recover, scratch_folder

UNLISTED = "missing from _toc.yml"


def check(
    root: Path, wanted: list[str], accept: bool = False, timeout: int | None = None
) -> dict[str, list[Drift]]:
    """Each chapter's drift from its baseline. With `accept`, the baseline is then rewritten."""
    if not (keys := chapters(root, wanted)):
        raise InputError(f"{root / '_toc.yml'} lists no chapter, so there is nothing to check")
    for folder in root.glob("data/*"):
        recover(folder)
    stored = [path.parent for path in sorted(root.glob(f"data/*/baseline/{baseline.BASELINE_FILE}"))]
    unlisted = [] if wanted else [folder for folder in stored if folder.parent.name not in keys]
    for folder in [*(baseline_folder(root, key) for key in keys), *unlisted] if accept else ():
        check_writable(folder.parent, folder)
    with scratch_folder() as scratch:
        runs = execute(root, keys, scratch, timeout=timeout, pictures=False)
        found = {key: baseline.drift(baseline_folder(root, key), run) for key, run in runs.items()}
        for key in runs if accept else ():
            baseline.accept(baseline_folder(root, key), runs[key])
    return found | {folder.parent.name: [_unlisted(root, folder, accept)] for folder in unlisted}


def _unlisted(root: Path, folder: Path, accept: bool) -> Drift:
    """The drift for a baseline whose chapter _toc.yml lacks. It is removed only if the notebook is gone."""
    name = f"{folder.parent.name}.ipynb"
    if notebook := next((path for path in book_files(root) if path.name == name), None):
        return Drift(Kind.UNLISTED, notebook.as_posix(), UNLISTED, "listed", "not run")
    if accept:
        baseline.remove(folder)
    return Drift(Kind.CHAPTER, "the chapter", "vanished from _toc.yml", "present", ABSENT)
