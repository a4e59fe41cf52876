"""Running chapters against their baselines."""

from pathlib import Path
from tempfile import TemporaryDirectory

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, book_files, chapters
from tbrepro.book.drift import ABSENT, Drift, Kind
from tbrepro.book.execute import execute
from tbrepro.common.errors import InputError
from tbrepro.common.writing import check_writable, recover, replacing_within

UNLISTED = "missing from _toc.yml"


def check(
    root: Path, wanted: list[str], accept: bool = False, timeout: int | None = None
) -> dict[str, list[Drift]]:
    """Each chapter's drift from its baseline. With `accept`, the baseline is then rewritten."""
    if not (keys := chapters(root, wanted)):
        raise InputError(f"{root / '_toc.yml'} lists no chapter, so there is nothing to check")
    for folder in root.glob("data/*"):
        recover(folder)
    left = (
        []
        if wanted
        else [path for path in sorted(root.glob("data/*/baseline")) if path.parent.name not in keys]
    )
    for folder in [*(baseline_folder(root, key) for key in keys), *left] if accept else ():
        check_writable(folder.parent, folder)
    with TemporaryDirectory(prefix="tbrepro-") as scratch:
        runs = execute(root, keys, Path(scratch), timeout=timeout)
        found = {key: baseline.drift(baseline_folder(root, key), run) for key, run in runs.items()}
        for key in runs if accept else ():
            baseline.accept(baseline_folder(root, key), runs[key])
    for folder in left:
        key = folder.parent.name
        if notebook := next((path for path in book_files(root) if path.name == f"{key}.ipynb"), None):
            found[key] = [Drift(Kind.UNLISTED, notebook.as_posix(), UNLISTED, "listed", "not run")]
            continue
        found[key] = [Drift(Kind.CHAPTER, "the chapter", "vanished from _toc.yml", "present", ABSENT)]
        if accept:
            with replacing_within(folder.parent) as new:
                folder.rename(new.with_name("removed"))  # at one stroke, and cleared away with the spare
    return found
