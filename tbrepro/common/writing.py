"""Writing files and folders whole or not at all."""

import os
import re
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil

from tbrepro.common.errors import InputError

SPARE = ".tbrepro-"  # how the name of unfinished work begins
SCRATCH = "tbrepro-scratch-"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a spare path. The file or folder made there takes `path`'s place only if all goes well."""
    path = path.resolve()
    with replacing_within(path.parent, path.name) as new:
        yield new / path.name


@contextmanager
def replacing_within(folder: Path, subject: str = "") -> Iterator[Path]:
    """Yield an empty folder. What is made there takes the place of its namesakes in `folder`, all or none.

    No system renames several things at once, so a kill may come between two. `recover` then does the rest.
    An error names `subject` in the folder.
    """
    spare = folder / f"{SPARE}{os.getpid()}-{uuid.uuid4().hex[:8]}"
    with _writing(folder / subject):
        (spare / "new").mkdir(parents=True)
        try:
            yield spare / "new"
            (spare / "new").rename(spare / "ready")
        finally:
            _settle(spare)


def recover(folder: Path) -> None:
    """Finish the replacements in `folder` that a killed command had made ready, and clear up the others."""
    for spare in folder.glob(f"{SPARE}*"):
        found = re.fullmatch(rf"{SPARE}(\d+)-\w{{8}}", spare.name)
        if found and ((spare / "ready").exists() or not psutil.pid_exists(int(found[1]))):
            with _writing(folder):
                _settle(spare)


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """Yield a temporary folder. Its name holds our process id, so that a later run can clear it away."""
    for left in Path(parent or tempfile.gettempdir()).glob(f"{SCRATCH}*"):
        if (found := re.match(rf"{SCRATCH}(\d+)-", left.name)) and not psutil.pid_exists(int(found[1])):
            shutil.rmtree(left, ignore_errors=True)
    with tempfile.TemporaryDirectory(
        "", f"{SCRATCH}{os.getpid()}-", parent, ignore_cleanup_errors=True
    ) as name:
        yield Path(name).resolve()


def check_writable(folder: Path, part: Path) -> None:
    """Fail now, and not after minutes of work, if `part` of `folder` could not be replaced."""
    with replacing_within(folder):
        if part.exists() and not os.access(part, os.W_OK):
            raise InputError(f"{part}: cannot be written: it is read-only")
        _check_closed(part)


def _check_closed(folder: Path, comfort: str = "") -> None:
    """Windows will not move a folder in which a file is open, and does not say which file."""
    for file in filter(Path.is_file, [folder, *folder.rglob("*")]):
        try:
            file.rename(file)
        except PermissionError:
            raise InputError(f"{file} is open in another program; close it, and try again{comfort}") from None


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        # To copy a folder raises one error that lists every file that failed. The first gives the cause.
        failures = error.args[0] if isinstance(error, shutil.Error) else None
        cause = failures[0][2] if isinstance(failures, list) else error.strerror or error
        raise InputError(f"{path}: cannot be written: {cause}") from None


def _settle(spare: Path) -> None:
    """Put in place whatever is ready, and remove the spare. An open file leaves it for `recover`."""
    try:
        for new in sorted(spare.glob("ready/*"), key=Path.is_file):  # folders first: they fail more often
            _move(new, (spare.parent / new.name).resolve())
    except OSError:
        _check_closed(spare.parent / new.name, f". The finished work is kept in {new.parent}")
        shutil.rmtree(spare, ignore_errors=True)
        raise
    shutil.rmtree(spare, ignore_errors=True)
    if spare.is_file():
        spare.unlink()


def _move(new: Path, path: Path) -> None:
    """Put a file or folder in `path`'s place. If that fails, an old folder is put back."""
    if new.is_dir() and path.is_dir():
        old = new.parent.with_name(f"old-{new.name}")
        move = shutil.move if path.stat().st_dev != new.stat().st_dev else os.rename  # through a link
        move(path, old)
        try:
            move(new, path)
        except OSError:
            move(old, path)
            raise
    else:
        if path.is_file():
            shutil.copymode(path, new)
        new.replace(path)


def write_text(path: Path, text: str) -> None:
    """Write a UTF-8 file whole or not at all, and make its folder if need be."""
    with replacing(path) as spare:
        spare.write_text(text, encoding="utf-8", newline="\n")
