#!/usr/bin/env python3
"""Set up .venv with the pinned packages, then run a task.

  python3 run.py book          run every notebook and build _build/html
  python3 run.py test          run all the tests
  python3 run.py quick         run the tests that need no notebook or browser, in about a minute
  python3 run.py lab           open the notebooks in JupyterLab
  python3 run.py lint          run ruff and mypy
  python3 run.py tbrepro ...   run any tbrepro command

Further arguments go to the task, as in: python3 run.py test -k baseline
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

PYTEST = ["pytest", "--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
# Each task's pins, and the modules that it runs.
TASKS = {
    "book": ("requirements.txt", [["tbrepro", "build"]]),
    "test": ("requirements-test.txt", [PYTEST]),
    "quick": ("requirements-test.txt", [[*PYTEST, "-m", "not slow"]]),
    "lab": ("requirements-lab.txt", [["jupyterlab", "notebooks"]]),
    "lint": ("requirements-test.txt", [["ruff", "check"], ["ruff", "format", "--check"], ["mypy"]]),
    "tbrepro": ("requirements.txt", [["tbrepro"]]),
}


def install(pins: str) -> None:
    """Install once, and again whenever the pins change or the checkout moves."""
    inputs = (ROOT / pins).read_bytes() + (ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)
    stamp, digest = VENV / f"{pins}.installed", hashlib.sha256(inputs).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing {pins} into .venv; the first time takes a few minutes.", file=sys.stderr, flush=True)
    if not PYTHON.exists() or not any(SCRIPTS.glob("pip*")):
        subprocess.run([sys.executable, "-m", "venv", "--clear", str(VENV)], check=True)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "-r", pins], cwd=ROOT, stdout=sys.stderr, check=True)
    stamp.write_text(digest)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 (this script is what an older Python meets first)
        print(f"tbrepro needs Python 3.11 or later; this is {sys.version.split()[0]}", file=sys.stderr)
        return 2
    if not arguments or arguments[0] not in TASKS:
        print(__doc__)
        return 0 if arguments[:1] in (["-h"], ["--help"]) else 2
    task, *extra = arguments
    pins, modules = TASKS[task]
    environment = os.environ | {
        "PATH": f"{SCRIPTS}{os.pathsep}{os.environ.get('PATH', '')}",
        "JUPYTER_PATH": str(VENV / "share" / "jupyter"),  # or the user's own kernel may win
    }
    try:
        install(pins)
        if task != "tbrepro":
            os.chdir(ROOT)
        for module in modules:
            command = [str(PYTHON), "-m", *module, *extra]
            if module is modules[-1] and os.name == "posix":
                os.execve(PYTHON, command, environment)  # so that a signal to us reaches the task
            subprocess.run(command, env=environment, check=True)
    except subprocess.CalledProcessError as error:
        return error.returncode
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
