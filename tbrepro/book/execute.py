"""Running notebooks with papermill, side by side."""

import os
import re
import sys
import time
from collections.abc import Mapping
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
_ERROR_NOTICE = "papermill-error-cell-tag"  # on the cells that papermill adds to point at an error
_ADDED_BY_PAPERMILL = {"injected-parameters", _ERROR_NOTICE}
_CELL_STARTED = re.compile(r"^Executing Cell (\d+)-", re.MULTILINE)  # in papermill's log


def report(message: str) -> None:
    """Print a line of progress, in one write, so that two threads cannot mix theirs."""
    print(f"{message}\n", end="", file=sys.stderr, flush=True)


def execute(
    root: Path,
    keys: list[str],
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
    environment = (os.environ | variables) | {
        "JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter")),  # or the user's own kernel may win
        "OPENBLAS_NUM_THREADS": "1",
        "PYTHONSTARTUP": str(PACKAGE / "common/seldom_collect.py"),  # which the kernel runs first
    }
    # In the notebook's own folder, as in JupyterLab, so that it does not matter where the user stands.
    for _ in range(KERNEL_TRIES):
        status, log = tether.run(command, source.parent, environment, stop.is_set)
        # A kernel dies as it starts if another took one of its ports first. No cell has run, so try again.
        if not status or _CELL_STARTED.search(log) or not re.search("Kernel (died|didn't respond)", log):
            break
    notebook = read_notebook(target) if target.exists() else nbformat.v4.new_notebook()
    if error := _raised(source, notebook):
        raise error
    cells = [cell for cell in notebook.cells if _ERROR_NOTICE not in cell.metadata.get("tags", ())]
    # Papermill also fails, once it has run every cell, on an error that the cell's tag allows.
    if status and len(cells) == len(notebook.cells):
        raise _stopped(source, log, seconds, is_injected=bool(options))
    notebook.cells = cells
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    for warning in dict.fromkeys(output.text for output in outputs if output.get("name") == "stderr"):
        report(f"{source.name}: {warning.strip()}")  # Jupyter Book fails on it, but does not quote it
    for advice in re.findall("Warning from tbrepro: .*", "".join(each.get("text", "") for each in outputs)):
        report(f"{source.name}: {advice}")
    for part in (notebook, *notebook.cells):
        part.metadata.pop("papermill", None)  # paths and times of this machine
        part.metadata.pop("execution", None)
    nbformat.write(notebook, target)
    return notebook


def _raised(source: Path, notebook: nbformat.NotebookNode) -> Exception | None:
    """The error for a cell that raised an exception, if one did and was not tagged `raises-exception`."""
    own = (cell for cell in notebook.cells if not _ADDED_BY_PAPERMILL & set(cell.metadata.get("tags", ())))
    for number, cell in enumerate(own, 1):
        outputs = () if "raises-exception" in cell.metadata.get("tags", ()) else cell.get("outputs", ())
        for error in (output for output in outputs if output.output_type == "error"):
            kind = InputError if error.ename in ("InputError", "SimulationError") else BuildError
            cause = error.evalue if kind is InputError else f"{error.ename}: {error.evalue}"
            return kind(f"{source}, cell {number}: {cause}{_failing_line(cell.source, error.traceback)}")
    return None


def _failing_line(code: str, traceback: list[str]) -> str:
    found = re.search(r"(?:Cell In\[\d+\], line|-> +) ?(\d+)", uncoloured("\n".join(traceback)))
    number = int(found[1]) if found else 1
    return "".join(f"\n    line {number}: {line.strip()}" for line in code.splitlines()[number - 1 : number])


def _stopped(source: Path, log: str, seconds: int, is_injected: bool) -> BuildError:
    """The error for a cell that never ended or took the kernel with it. Only the log says which it was."""
    started = _CELL_STARTED.findall(log)
    cause = " ".join(log.strip().splitlines()[-1:])
    if not started:
        return BuildError(f"{source} could not be run: {cause}")
    if "CellTimeoutError" in log:
        cause = f"was still running after {seconds} s; if it needs longer, give --timeout SECONDS"
    tags = [cell.metadata.get("tags", ()) for cell in read_notebook(source).cells]
    number = int(started[-1])
    if is_injected and not any("injected-parameters" in each for each in tags):
        number -= number > next((place for place, each in enumerate(tags, 1) if "parameters" in each), 0)
    return BuildError(f"{source}, cell {number}: {cause}")
