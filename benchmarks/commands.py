"""Time whole commands in the last commit, as a ratio to an earlier release on the same machine.

Run it in a git checkout on Linux or macOS, with `python benchmarks/commands.py`. It prints Markdown. Both
versions are cloned into a temporary folder, and each runs on its own book with this Python's libraries.
"""

import argparse
import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

REPOSITORY = Path(__file__).resolve().parents[1]
RELEASE = "7d05783"
COMMANDS = {
    "build": "tbrepro build",
    "check": "tbrepro check",
    "run": "tbrepro run mugisha --set c=10",
    "analyse": "tbrepro analyse mugisha",
    "tests": "pytest --numprocesses=auto --maxprocesses=4 --dist=worksteal",
}


def clone(commit: str, tree: Path) -> Path:
    """A copy of the repository at one commit, with its Python compiled so that no command pays for that."""
    subprocess.run(["git", "clone", "--quiet", "--no-checkout", str(REPOSITORY), str(tree)], check=True)
    subprocess.run(["git", "checkout", "--quiet", "--detach", commit], cwd=tree, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", "tbrepro"], cwd=tree, check=True)
    return tree


def cpu_seconds(command: str, tree: Path) -> float:
    """The CPU time of a command and of the processes that it waits for, such as its notebooks' kernels."""
    before = os.times()
    done = subprocess.run(
        [sys.executable, "-m", *command.split()],
        cwd=tree,
        env=os.environ | {"PYTHONPATH": str(tree)},  # ahead of the installed tbrepro, in kernels too
        capture_output=True,
        text=True,
    )
    after = os.times()
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}\n`{command}` failed in the {tree.name} version")
    return after.children_user + after.children_system - before.children_user - before.children_system


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=COMMANDS, default=["check", "run"], help="what to time")
    parser.add_argument("--repeats", type=int, default=1, help="give the least of this many timings")
    parser.add_argument("--against", default=RELEASE, metavar="COMMIT", help=f"default: {RELEASE}")
    options = parser.parse_args()
    with TemporaryDirectory() as scratch:
        trees = clone(options.against, Path(scratch, "old")), clone("HEAD", Path(scratch, "new"))
        print(f"| Command | CPU seconds at {options.against} | CPU seconds now | Ratio |\n|---|---|---|---|")
        for command in (COMMANDS[name] for name in options.only):
            # In turns, so that a busy spell on the machine falls on both.
            timings = [[cpu_seconds(command, tree) for tree in trees] for _ in range(options.repeats)]
            old, new = map(min, zip(*timings, strict=True))
            print(f"| `{command}` | {old:.1f} | {new:.1f} | {new / old:.2f} |", flush=True)


if __name__ == "__main__":
    main()
