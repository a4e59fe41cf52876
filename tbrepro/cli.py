"""The `tbrepro` command. Exit status: 0 for success, 1 for drift or a failed build, 2 for bad input."""

import argparse
import io
import json
import os
import sys
from collections.abc import Callable, Sequence
from importlib.metadata import version
from pathlib import Path

from tbrepro.analysis.report import analyse
from tbrepro.analysis.simulate import simulate
from tbrepro.book import scaffold
from tbrepro.book.check import check, what_if
from tbrepro.book.contents import baseline_folder
from tbrepro.book.site import build
from tbrepro.claims.baseline import Drift
from tbrepro.display import plot
from tbrepro.display.figure import picture
from tbrepro.display.terminal import analysis_csv, analysis_text
from tbrepro.errors import BuildError, InputError, within
from tbrepro.files import replacing
from tbrepro.model.expressions import to_number
from tbrepro.model.file import load
from tbrepro.model.model import Model
from tbrepro.paths import PACKAGE, PACKAGED_BOOK, book_root
from tbrepro.tables import to_csv

Arguments = argparse.Namespace


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # Greek names, on any console and in any pipe
    arguments = _parser().parse_args(argv)
    try:
        status = arguments.command(arguments) or 0
        sys.stdout.flush()
        return status
    except (InputError, BuildError) as error:
        print(f"tbrepro: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="tbrepro", description="Re-derive modelling papers, claim by claim."
    )
    parser.add_argument("--version", action="version", version=version("tbrepro"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def add(function: Callable[[Arguments], int | None], subject: str = "") -> argparse.ArgumentParser:
        words = function.__doc__
        command = commands.add_parser(
            function.__name__.strip("_"), help=words, description=words, allow_abbrev=False
        )
        command.set_defaults(command=function)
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
        return command

    add(_build).add_argument("--out", type=Path, metavar="DIR", help="where to write (default: _build)")
    command = add(_check)
    command.add_argument("papers", nargs="*", metavar="PAPER", help="which chapters (default: all)")
    command.add_argument("--accept", action="store_true", help="store this run as the baseline")
    add(_run, "paper").add_argument("--out", type=Path, metavar="DIR", help="default: _build/what-if/PAPER")
    command = add(_analyse, "model")
    command.add_argument("--along", metavar="NAME=LOW:HIGH", help="follow the equilibria along a parameter")
    form = command.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print everything as JSON")
    form.add_argument("--csv", action="store_true", help="print the equilibria, or the branches, as CSV")
    command = add(_simulate, "model")
    command.add_argument("--until", type=float, required=True, metavar="T", help="the end time")
    command.add_argument("--points", type=int, default=201, metavar="N", help="rows to print (default: 201)")
    command.add_argument(
        "--plot", type=Path, metavar="FILE", help="also draw the curves (.png, .svg or .pdf)"
    )
    command.add_argument("--json", action="store_true", help="print a list for each column, as JSON")
    command = add(_export, "model")
    command.add_argument("--out", type=Path, required=True, metavar="FILE", help=".xml or .omex")
    command.add_argument(
        "--until", type=float, default=100.0, metavar="T", help="the archive's end time (default: 100)"
    )
    add(_new).add_argument("name", metavar="NAME", help="the new chapter's key, such as smith2020")
    return parser


def _build(arguments: Arguments) -> None:
    """run every notebook and build the book"""
    print(f"Open {build(book_root(), arguments.out or _default_out()).resolve().as_uri()}")


def _check(arguments: Arguments) -> int:
    """run notebooks and compare them with the baseline"""
    if arguments.accept and book_root() == PACKAGED_BOOK:
        raise InputError("--accept needs a book of your own; this is the copy inside the installed package")
    found = check(book_root(), arguments.papers, arguments.accept)
    for key, drifts in found.items():
        outcome = (
            f"{len(drifts)} {'accepted' if arguments.accept else 'changed'}"
            if drifts
            else "matches the baseline"
        )
        print(f"{key}: {outcome}", *drifts, sep="\n  ")
    if any(found.values()) and not arguments.accept:
        print("If these changes are meant, store them with: tbrepro check --accept")
        return 1
    return 0


def _run(arguments: Arguments) -> None:
    """rerun one chapter with other inputs, apart from the book"""
    key = arguments.paper
    out = arguments.out or _default_out() / "what-if" / key
    moved = what_if(book_root(), key, _settings(arguments), out)
    if baseline_folder(book_root(), key).exists():
        _print_moves(moved)
    else:
        print(f"There is no baseline to compare with; store one with: tbrepro check {key} --accept")
    print("Page:", (out / "html" / "notebooks" / f"{key}.html").resolve().as_uri())
    print("Notebook:", out / f"{key}.ipynb")


def _print_moves(moved: list[Drift]) -> None:
    verdicts = [drift for drift in moved if drift.detail.endswith("verdict")]
    numbers = [drift for drift in moved if drift not in verdicts and not drift.subject.startswith("exhibit")]
    exhibits = dict.fromkeys(drift.subject for drift in moved if drift.subject.startswith("exhibit"))
    for title, rows in [("Verdicts", verdicts), ("Numbers", numbers), ("Exhibits", exhibits)]:
        print(f"{title} that moved:{'' if rows else ' none'}", *rows, sep="\n  ")


def _analyse(arguments: Arguments) -> None:
    """R0, elasticities, equilibria, stability, bifurcation and mass balance"""
    along = None
    if arguments.along:
        name, _, ends = arguments.along.partition("=")
        if ends.count(":") != 1:
            raise InputError(f"--along needs NAME=LOW:HIGH, not {arguments.along!r}")
        with within("--along"):
            low, high = map(to_number, ends.split(":"))
        along = name.strip(), low, high
    found = analyse(_model(arguments), along)
    if arguments.csv:
        print(analysis_csv(found), end="")
    else:
        print(json.dumps(found, indent=1, ensure_ascii=False) if arguments.json else analysis_text(found))


def _simulate(arguments: Arguments) -> None:
    """solve a model and print its curves as CSV"""
    form = arguments.plot.suffix.lower()[1:] if arguments.plot else "png"
    if form not in ("png", "svg", "pdf"):
        raise InputError(f"--plot needs a file that ends in .png, .svg or .pdf, not {arguments.plot}")
    run = simulate(_model(arguments), arguments.until, arguments.points)
    if arguments.plot:
        with replacing(arguments.plot) as spare:
            spare.write_bytes(picture([plot.courses(run, title=run.model.name)], form))
    table = run.table.reset_index()
    print(
        json.dumps(table.to_dict("list"), ensure_ascii=False) + "\n" if arguments.json else to_csv(table),
        end="",
    )


def _export(arguments: Arguments) -> None:
    """write a model as SBML or as a COMBINE archive"""
    from tbrepro.model.archive import export  # three large libraries, needed only here

    export(_model(arguments), arguments.out, arguments.until)
    print(f"Wrote {arguments.out}")


def _new(arguments: Arguments) -> None:
    """add a chapter that already builds"""
    root = book_root()
    if root in (PACKAGED_BOOK, PACKAGE.parent) and not Path.cwd().is_relative_to(root):
        scaffold.check_name(root, arguments.name)
        scaffold.copy_book(root, Path.cwd())
        print(f"There was no book here, so the installed one was copied to {Path.cwd()}")
    print("Wrote", *scaffold.add_chapter(book_root(), arguments.name), sep="\n  ")
    print(f"Next: edit them, see the page with `tbrepro run {arguments.name}`,")
    print(f"and store its baseline with `tbrepro check {arguments.name} --accept`.")


def _default_out() -> Path:
    root = book_root()
    return (root if root != PACKAGED_BOOK and Path.cwd().is_relative_to(root) else Path.cwd()) / "_build"


def _settings(arguments: Arguments) -> dict[str, str]:
    settings = {}
    for setting in arguments.set:
        name, sign, value = (part.strip() for part in setting.partition("="))
        if not (name and sign and value):
            raise InputError(f"--set needs NAME=VALUE, not {setting!r}")
        settings[name] = value
    return settings


def _model(arguments: Arguments) -> Model:
    return load(arguments.model).with_values(_settings(arguments))
