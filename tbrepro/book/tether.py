"""Running a program that cannot outlive us.

A killed process stops nothing. So each program is started by a small watcher, this module run as a
script, which ends the program and all that it started as soon as we are gone.
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile
from threading import Event
from typing import TypeVar

import psutil

MAX_AT_ONCE = 4  # a kernel or a browser takes a few hundred MB
Job = TypeVar("Job")


def uncoloured(log: str) -> str:
    return re.sub(r"\x1b\[[\d;]*m", "", log)


def python(module: str, function: str) -> list[str]:
    """The command that calls a program's entry point in our own Python, whatever is in the current folder."""
    code = f"import tbrepro.common.seldom_collect, {module}; {module}.{function}()"
    return [sys.executable, "-P", "-c", code]


def run(
    command: list[str],
    folder: Path,
    environment: Mapping[str, str] | None = None,
    give_up: Callable[[], bool] = lambda: False,
) -> tuple[int, str]:
    """The program's exit status and its standard error. It is ended early once `give_up()` is true."""
    with TemporaryFile() as log:
        watcher = subprocess.Popen(
            [sys.executable, "-P", __file__, str(os.getpid()), *command],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=log,
            start_new_session=True,  # or a kill of our whole group would take the watcher too
        )
        status = _wait(watcher, give_up)
        log.seek(0)
        return status, uncoloured(log.read().decode(errors="replace"))


def outwait(argument: str, give_up: Callable[[], bool]) -> None:
    """Wait for, or end, what a program left running. An `argument` that no other was given shows which."""
    for process in psutil.process_iter(["cmdline"]):
        if argument in (process.info["cmdline"] or ()):
            while not (_is_gone(process) or give_up()):
                time.sleep(0.2)
            _kill(process)


def side_by_side(work: Callable[[Job, Event], None], jobs: Iterable[Job]) -> None:
    """Do each job in a thread. At the first failure or interruption, the event tells the rest to stop."""
    stop = Event()
    with ThreadPoolExecutor(min(MAX_AT_ONCE, os.cpu_count() or 1)) as pool:
        try:
            for done in as_completed([pool.submit(work, job, stop) for job in jobs]):
                done.result()
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _wait(child: subprocess.Popen[bytes], give_up: Callable[[], bool]) -> int:
    try:
        while child.poll() is None and not give_up():
            with suppress(subprocess.TimeoutExpired):
                child.wait(0.2)
    finally:
        if child.poll() is None:
            _kill(psutil.Process(child.pid))
    return child.wait()


def _kill(process: psutil.Process) -> None:
    with suppress(psutil.Error):
        process.suspend()  # so that it starts nothing more
        for child in process.children():
            _kill(child)
        process.kill()


def _is_gone(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


if __name__ == "__main__":
    owner = psutil.Process(int(sys.argv[1]))
    sys.exit(_wait(subprocess.Popen(sys.argv[2:]), lambda: _is_gone(owner)))
