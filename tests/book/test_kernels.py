"""No kernel runs for ever, or outlives its command."""

import os
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import nbformat
import psutil
import pytest

from tbrepro.book.execute import execute

pytestmark = pytest.mark.slow
# The sum never lets go of the interpreter, so the kernel cannot notice that it is an orphan.
ENDLESS = "import os; open('pid', 'w').write(f'{os.getpid()} '); sum(range(10**18))"


@pytest.fixture
def chapter(empty_book, notebook, write):
    def chapter(code):
        notebook("notebooks/loop.ipynb", "# Loop", "n = 1", "m = n", code)
        write({"_toc.yml": "root: notebooks/loop", "data/loop/notes.txt": ""})

    return chapter


def eventually(condition):
    deadline = time.monotonic() + 120  # only so that a failure ends
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.1)
    return condition()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")
@pytest.mark.parametrize("name, status", [("SIGTERM", 143), ("SIGINT", 130), ("SIGKILL", -9)])
def test_nothing_outlives_the_command(chapter, tmp_path, name, status):
    chapter(ENDLESS)
    (scratch := tmp_path / "scratch").mkdir()
    command = psutil.Popen(
        [sys.executable, "-m", "tbrepro", "check"],
        env=os.environ | {"TMPDIR": str(scratch)},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    )
    family = [command]
    try:
        assert eventually(lambda: Path("notebooks/pid").exists() and Path("notebooks/pid").read_text())
        family += command.children(recursive=True)
        assert int(Path("notebooks/pid").read_text()) in [process.pid for process in family]
        os.killpg(command.pid, getattr(signal, name))
        assert command.wait(120) == status
        assert eventually(lambda: not any(map(is_alive, family)))
        assert name == "SIGKILL" or not list(scratch.glob("tbrepro-*"))
    finally:
        for process in filter(is_alive, family):
            process.kill()


@pytest.mark.parametrize("arguments", ["check", "run loop --set n=2 --timeout 4"])
def test_a_cell_that_never_ends_is_stopped_and_named(chapter, command, edit, arguments):
    chapter("import time; time.sleep(10**6)")
    edit("_config.yml", "timeout: 600", "timeout: 4" if arguments == "check" else "timeout: -1")
    done = command(*arguments.split())
    assert done.status == 1 and "loop.ipynb, cell 4: was still running after 4 s" in done.err


def test_a_cell_that_ends_its_kernel_is_named(chapter, command):
    chapter("import os; os._exit(1)")
    done = command("check")
    assert done.status == 1 and "loop.ipynb, cell 4: " in done.err and "Kernel died" in done.err


def test_a_kernel_that_dies_as_it_starts_is_started_again_and_a_tagged_error_is_allowed(
    empty_book, notebook, write, monkeypatch
):
    notebook("notebooks/page.ipynb", "# Page", "n = 1", "1 / 0", "print('went on')")
    page = nbformat.read("notebooks/page.ipynb", as_version=4)
    page.cells[2].metadata.tags = ["raises-exception"]
    nbformat.write(page, "notebooks/page.ipynb")
    die_once = "import os, sys\nif 'ipykernel_launcher' in sys.orig_argv and not os.path.exists('died'):\n"
    die_once += "    open('died', 'w').close()\n    os._exit(1)\n"
    write({"_toc.yml": "root: notebooks/page", "hook/sitecustomize.py": die_once})
    monkeypatch.setenv("PYTHONPATH", str(empty_book / "hook"), prepend=os.pathsep)
    execute(empty_book, ["notebooks/page.ipynb"], empty_book / "stage")
    cells = nbformat.read("stage/notebooks/page.ipynb", as_version=4).cells
    assert Path("notebooks/died").exists() and len(cells) == 4
    assert (cells[2].outputs[0].ename, cells[3].outputs[0].text) == ("ZeroDivisionError", "went on\n")


def test_a_fault_in_a_claims_file_is_reported_before_any_kernel_starts(chapter, command, write):
    chapter("pass")
    write({"data/loop/claims.toml": '[claims.x]\nwhere = "Here"'})
    done = command("check")
    assert done.status == 2 and "statement" in done.err and "running" not in done.err
