"""The commands that work on one model."""

import json
import sys

from tbrepro.commands import Arguments, settings
from tbrepro.commands.terminal import analysis_body, analysis_csv, analysis_head, analysis_json
from tbrepro.common.errors import InputError, within
from tbrepro.common.tables import to_csv
from tbrepro.common.writing import replacing
from tbrepro.modelling.analysis.report import Report, analyse
from tbrepro.modelling.model.expressions import to_number
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import load
from tbrepro.modelling.solvers.memory import check_fits
from tbrepro.modelling.solvers.simulate import simulate

TEXT_COPIES = 10  # a table as text, and the making of it, against the same table as numbers


def analyse_command(arguments: Arguments) -> None:
    """`tbrepro analyse`. As text, R0 is printed as soon as it is known."""
    along = None
    if arguments.along:
        name, _, ends = arguments.along.partition("=")
        if ends.count(":") != 1:
            raise InputError(f"--along needs NAME=LOW:HIGH, not {arguments.along!r}")
        with within("--along"):
            low, high = map(to_number, ends.split(":"))
        along = name.strip(), low, high
    is_text, tasks = not (arguments.csv or arguments.json), list[str]()

    def before(task: str, found: Report) -> None:
        if is_text and not tasks:
            print(analysis_head(found), flush=True)
        tasks.append(task)
        _status(f"{task} ...")

    try:
        found = analyse(_model(arguments), along, arguments.at, before)
    finally:
        _status("")
    if arguments.csv:
        if found.at is not None:  # the table has no place for these
            words = f"The rates are taken as they stand at time {found.at:g}."
            print(words, *found.notes, sep="\n", file=sys.stderr)
        print(analysis_csv(found), end="")
    else:
        print(analysis_body(found) if is_text else analysis_json(found))


def _status(words: str) -> None:
    """One line that is written over, for someone who is watching."""
    if sys.stderr.isatty():
        print(f"\r{words:<40}\r", end="", file=sys.stderr, flush=True)


def simulate_command(arguments: Arguments) -> None:
    """`tbrepro simulate`."""
    form = arguments.plot.suffix.lower()[1:] if arguments.plot else "png"
    if form not in ("png", "svg", "pdf"):
        raise InputError(f"--plot needs a file that ends in .png, .svg or .pdf, not {arguments.plot}")
    model = _model(arguments)
    check_fits(TEXT_COPIES, points=arguments.points, compartments=len(model.compartments))
    run = simulate(model, arguments.until, arguments.points)
    if arguments.plot:
        from tbrepro.modelling.drawing import figure, plot  # Matplotlib is slow to load

        with replacing(arguments.plot) as spare:
            spare.write_bytes(figure.picture(plot.courses(run, title=run.model.name), form))
    table = run.table.reset_index()
    print(
        json.dumps(table.to_dict("list"), ensure_ascii=False) + "\n" if arguments.json else to_csv(table),
        end="",
    )


def export_command(arguments: Arguments) -> None:
    """`tbrepro export`."""
    from tbrepro.modelling.model.archive import export  # libSBML is large, and needed only here

    export(_model(arguments), arguments.out, arguments.until)
    print(f"Wrote {arguments.out}")


def _model(arguments: Arguments) -> Model:
    """The model that the command names, with the values of --set."""
    return load(arguments.model).with_values(settings(arguments))
