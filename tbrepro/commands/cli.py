"""The `tbrepro` command. Exit status: 0 for success, 1 for drift or a failed build, 2 for bad input."""

import argparse
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from tbrepro.common.errors import BuildError, InputError


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or with those of the command line, and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Greek names, on any console and in any pipe
    arguments = _parser().parse_args(argv)
    if argv is None:  # we are the whole program
        import_module("tbrepro.common.seldom_collect")
    try:
        module, name = arguments.command  # imported only now, so that --help need not wait for SymPy
        command = getattr(import_module(f"tbrepro.commands.{module}"), f"{name}_command")
        with _tidying_on_termination() if module == "book" else nullcontext(), warnings.catch_warnings():
            # One line for each warning, without Python's file name and line of code.
            warnings.showwarning = lambda message, *_: print(f"tbrepro: {message}", file=sys.stderr)
            status = command(arguments) or 0
        sys.stdout.flush()
        return status
    except (InputError, BuildError) as error:
        print(f"tbrepro: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except OSError as error:  # such as a full disk, in a place that no message of ours foresaw
        print(f"tbrepro: {error!s:.500}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


@contextmanager
def _tidying_on_termination() -> Iterator[None]:
    """Make SIGTERM unwind as Ctrl-C does, so that no scratch folder is left."""
    if threading.current_thread() is not threading.main_thread():  # only that one may take signals
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tbrepro", description="Re-derive modelling papers, claim by claim."
    )
    parser.add_argument("--version", action="version", version=version("tbrepro"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(name: str, words: str, subject: str = "") -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=words, description=words, allow_abbrev=False)
        command.set_defaults(command=("model" if subject == "model" else "book", name))
        if subject:
            meaning = "a model file, or a paper's key" if subject == "model" else "a paper's key"
            command.add_argument(subject, metavar=subject.upper(), help=meaning)
            command.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="NAME=VALUE",
                help="change a parameter or a start value; may be repeated",
            )
        if name in ("build", "check", "run"):
            limit = "how long one cell may run; -1 for no limit (default: that of _config.yml, or 600)"
            command.add_argument("--timeout", type=int, metavar="SECONDS", help=limit)
        if name in ("build", "run"):
            command.add_argument("--pdf", action="store_true", help="also print to PDF; needs a browser")
        return command

    command = add("build", "run every notebook and build the book")
    command.add_argument("--out", type=Path, metavar="DIR", help="where to write (default: _build)")
    command = add("check", "run notebooks and compare them with the baseline")
    command.add_argument("papers", nargs="*", metavar="PAPER", help="which chapters (default: all)")
    command.add_argument("--accept", action="store_true", help="store this run as the baseline")
    command = add("run", "rerun one chapter with other inputs, apart from the book", "paper")
    command.add_argument("--out", type=Path, metavar="DIR", help="default: _build/what-if/PAPER")
    command = add("analyse", "R0, elasticities, equilibria, stability, bifurcation and mass balance", "model")
    command.add_argument("--along", metavar="NAME=LOW:HIGH", help="follow the equilibria along a parameter")
    command.add_argument(
        "--at",
        type=float,
        metavar="T",
        help="take the rates as they stand at time T (default: the model's start)",
    )
    form = command.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print everything as JSON")
    form.add_argument("--csv", action="store_true", help="print the equilibria, or the branches, as CSV")
    command = add("simulate", "solve a model and print its curves as CSV", "model")
    command.add_argument("--until", type=float, required=True, metavar="T", help="the end time")
    command.add_argument("--points", type=int, default=201, metavar="N", help="rows to print (default: 201)")
    command.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the curves (.png, .svg or .pdf)"
    )
    command.add_argument("--json", action="store_true", help="print a list for each column, as JSON")
    command = add("export", "write a model as SBML or as a COMBINE archive", "model")
    command.add_argument("--out", type=Path, required=True, metavar="FILE", help=".xml or .omex")
    command.add_argument(
        "--until", type=float, metavar="T", help="the archive's end time (default: 100 after the start)"
    )
    command = add("init", "start an empty book of your own")
    command.add_argument("folder", type=Path, metavar="DIR", help="where to write it; . for here")
    command = add("new", "add a chapter that already builds")
    command.add_argument("name", metavar="NAME", help="the new chapter's key, such as smith2020")
    return parser
