"""Running notebooks with papermill, side by side."""

import os
import re
import sys
import time
from collections.abc import Collection, Mapping
from pathlib import Path
from threading import Event
from typing import Any

import nbformat
import yaml

from tbrepro.book import shown, tether
from tbrepro.book.contents import is_chapter, notebooks, read_notebook, setting
from tbrepro.book.download import standalone
from tbrepro.book.tether import uncoloured
from tbrepro.chapter.claims.claims_file import read_claims
from tbrepro.chapter.results import CHAPTER_FILE, DOWNLOADS, FOLDER_VARIABLE, NO_PICTURES_VARIABLE
from tbrepro.chapter.what_if import DECLARED_VARIABLE, declared_in
from tbrepro.common.errors import BuildError, InputError
from tbrepro.common.places import PACKAGE

CELL_SECONDS = 600
KERNEL_TRIES = 4
OWN_KERNEL = {"JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter"))}  # or the user's own kernel may win
_ERROR_NOTICE = "papermill-error-cell-tag"  # on the cells that papermill adds to point at an error


def report(message: str) -> None:
    """Print a line of progress, in one write, so that two threads cannot mix theirs."""
    print(f"{message}\n", end="", file=sys.stderr, flush=True)


def execute(
    root: Path,
    keys: Collection[str],
    stage: Path,
    values: Mapping[str, Any] | None = None,
    timeout: int | None = None,
    pictures: bool = True,
) -> dict[str, Path]:
    """Run each notebook once, into the same place under `stage`. Gives each chapter's folder of results."""
    root, stage = root.resolve(), stage.resolve()
    paths, seconds = notebooks(root), _time_limit(root, timeout)
    # Read now, as a damaged file should not wait its turn to fail.
    declared = {key: declared_in(read_notebook(root / paths[key]).cells) for key in keys}
    for claims in (root / "data" / key / "claims.toml" for key in keys):
        if claims.is_file():
            read_claims(claims)
    folders = {key: stage / DOWNLOADS / key for key in keys if is_chapter(root, paths[key])}
    options = ["--parameters_yaml", yaml.safe_dump(dict(values))] if values else []

    def run(key: str, stop: Event) -> None:
        source, began = root / paths[key], time.perf_counter()
        report(f"{source.name}: running")
        variables = {FOLDER_VARIABLE: str(stage / DOWNLOADS), DECLARED_VARIABLE: " ".join(declared[key])}
        variables[NO_PICTURES_VARIABLE] = "" if pictures else "1"
        notebook = _papermill(source, stage / paths[key], options, variables, seconds, stop)
        if key in folders:
            if not (folders[key] / CHAPTER_FILE).exists():
                raise BuildError(
                    f'{source}: left no results; it must make Paper("{key}") and end with paper.finish()'
                )
            shown.record(notebook, folders[key])
            nbformat.write(standalone(notebook, root, source), folders[key] / source.name)
        report(f"{source.name}: done in {time.perf_counter() - began:.0f} s")

    tether.side_by_side(run, keys)
    return folders


def _time_limit(root: Path, given: int | None) -> int:
    choices = given, setting(root, "execute", "timeout"), CELL_SECONDS
    seconds = next(choice for choice in choices if choice is not None)
    if type(seconds) is not int or (seconds < 1 and seconds != -1):
        raise InputError(f"the timeout must be a whole number of seconds, or -1 for none, not {seconds!r}")
    return seconds


def _papermill(
    source: Path, target: Path, options: list[str], variables: dict[str, str], seconds: int, stop: Event
) -> nbformat.NotebookNode:
    """Run `source` in a process of its own, with these environment `variables`, and write it to `target`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    target.unlink(missing_ok=True)  # a copy of the source, whose old outputs might be taken for this run's
    # Papermill reads braces in a path as a template.
    paths = [re.sub(r"[{}]", r"\g<0>\g<0>", str(path)) for path in (source, target)]
    command = [*tether.python("papermill.cli", "papermill"), *paths, *options, "--kernel", "python3"]
    command += ["--no-progress-bar", "--no-request-save-on-cell-execute", "--log-output"]
    command += ["--execution-timeout", str(seconds)] if seconds > 0 else []
    environment = (os.environ | variables | OWN_KERNEL) | {
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONSTARTUP": str(PACKAGE / "common/seldom_collect.py"),  # which the kernel runs first
    }
    # In the notebook's own folder, as in JupyterLab, so that it does not matter where the user stands.
    for _ in range(KERNEL_TRIES):
        _, log = tether.run(command, source.parent, environment, stop.is_set)
        started = re.findall(r"(?m)^Executing Cell (\d+)-", log)
        # A kernel dies as it starts if another took one of its ports first. No cell has run, so try again.
        if started or not re.search("Kernel (died|didn't respond)", log):
            break
    if not target.exists():  # a cell never ended, or took the kernel with it. Only the log says which.
        cause = " ".join(log.strip().splitlines()[-1:])
        if not started:
            raise BuildError(f"{source} could not be run: {cause}")
        if "CellTimeoutError" in log:
            cause = f"was still running after {seconds} s; if it needs longer, give --timeout SECONDS"
        before = read_notebook(source).cells[: int(started[-1]) - 1]
        is_injected = bool(options) and any("parameters" in cell.metadata.get("tags", ()) for cell in before)
        raise BuildError(f"{source}, cell {int(started[-1]) - is_injected}: {cause}")
    # Papermill's exit status says no more than the cells do: it fails even on an error that a tag allows.
    notebook = read_notebook(target)
    notebook.cells = [cell for cell in notebook.cells if _ERROR_NOTICE not in cell.metadata.tags]
    own = (cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.tags)
    for number, cell in enumerate(own, 1):
        _review(cell, source, number)
    for part in (notebook, *notebook.cells):
        part.metadata.pop("papermill", None)  # paths and times of this machine
        part.metadata.pop("execution", None)
    nbformat.write(notebook, target)
    return notebook


def _review(cell: nbformat.NotebookNode, source: Path, number: int) -> None:
    """Report a cell's warnings, and raise its error, unless the cell is tagged `raises-exception`."""
    for output in cell.get("outputs", ()):
        if output.output_type == "error" and "raises-exception" not in cell.metadata.tags:
            kind = InputError if output.ename in ("InputError", "SimulationError") else BuildError
            cause = output.evalue if kind is InputError else f"{output.ename}: {output.evalue}"
            raise kind(f"{source}, cell {number}: {cause}{_failing_line(cell.source, output.traceback)}")
        # Jupyter Book fails on anything in stderr, but does not quote it.
        warning = r"(?s)\S.*\S" if output.get("name") == "stderr" else "Warning from tbrepro: .*"
        for words in re.findall(warning, output.get("text", "")):
            report(f"{source.name}, cell {number}: {words}")


def _failing_line(code: str, traceback: list[str]) -> str:
    found = re.search(r"(?:Cell In\[\d+\], line|-> +) ?(\d+)", uncoloured("\n".join(traceback)))
    number = int(found[1]) if found else 1
    return "".join(f"\n    line {number}: {line.strip()}" for line in code.splitlines()[number - 1 : number])
