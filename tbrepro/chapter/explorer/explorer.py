"""Sliders and live curves that need no server: the model is written out as JavaScript for explorer.js."""

import json
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any

import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.modelling.analysis.reproduction import reproduction_number
from tbrepro.modelling.drawing.palette import colours
from tbrepro.modelling.model.compiler import jacobian
from tbrepro.modelling.model.expressions import TIME, canonical, to_number
from tbrepro.modelling.model.latex import split_name
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.schedule import switches

WIDE = 50  # a slider whose ends differ by this factor is logarithmic
_ABOVE = sympy.Function("above")  # in explorer-solver.js


def explorer_html(
    readings: Mapping[str, Model], sliders: Sequence[str], until: float, show: Sequence[str] | None = None
) -> str:
    """A self-contained HTML fragment that solves a model in the reader's browser, from time 0 to `until`.

    `readings` maps a label to a model. `sliders` names parameters or start values, and `show` the
    compartments to draw (all, by default); each name need only be in one of the readings.
    """
    if not isinstance(readings, Mapping) or not readings:
        raise InputError('readings must map labels to models, such as {"as printed": model}')
    for label, model in readings.items():
        if not isinstance(model, Model):
            raise InputError(f"reading {label!r} is not a model; make one with tbrepro.load")
    with within("until"):
        if (end := to_number(until)) <= 0:
            raise InputError(f"must be positive, not {end:g}")
    inputs = [name for model in readings.values() for name in model.inputs]
    compartments = [name for model in readings.values() for name in model.compartments]
    with within("sliders"):
        moving = _checked(sliders, "parameter or compartment", inputs)
    with within("show"):
        drawn = _checked(compartments if show is None else show, "compartment", compartments)
        written = ",\n".join(_reading(str(label), model, moving, drawn) for label, model in readings.items())
    css, solver, script = (
        (files("tbrepro.chapter.explorer") / name).read_text("utf-8")
        for name in ("explorer.css", "explorer-solver.js", "explorer.js")
    )
    # MathJax must leave a label's dollar signs alone; the script's braces keep its names off the page.
    return (
        '<div class="tb-explorer tex2jax_ignore mathjax_ignore" role="group" aria-label="Model explorer">\n'
        f"<style>\n{css}</style>\n"
        "<form>The explorer needs JavaScript. In a notebook, run this cell or trust the notebook.</form>\n"
        f"<script>{{\n{solver}\n{script}\n"
        f"explore(document.currentScript.parentElement, {end!r}, [\n{written}\n]);\n"
        "}</script>\n</div>"
    )


def _checked(names: Sequence[str], kind: str, known: list[str]) -> list[str]:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"must be a list of names, such as [{known[0]!r}]")
    spellings = {canonical(name) for name in known}
    wanted = list(dict.fromkeys(canonical(str(name)) for name in names))
    for name in wanted:
        if name not in spellings:
            raise unknown(kind, name, dict.fromkeys(known))
    return wanted


def _reading(label: str, model: Model, moving: list[str], drawn: list[str]) -> str:
    """One reading as a JavaScript object. `y` is the state, `p` holds `values`, and `t` is the time."""
    inputs, rows, colour = list(model.inputs), list(model.compartments), colours(model)
    spelt = {canonical(name): name for name in inputs}
    sliders, curves = ([spelt[name] for name in names if name in spelt] for names in (moving, drawn))
    if not (curves := [name for name in curves if name in rows]):
        raise InputError(f"names no compartment of the reading {label!r}")
    value, formulas = _r0(model.at(0))
    data = {
        "label": label,
        "timeUnit": model.time_unit,
        "values": list(model.values.values()),
        "compartments": rows,
        "sliders": [
            _described(model, name) | _limits(model, name) | {"index": inputs.index(name)} for name in sliders
        ],
        "curves": [
            _described(model, name) | {"row": rows.index(name), "colour": colour[name]} for name in curves
        ],
        "startR0": value,
        "r0Time": ", at time 0" + " (no threshold, as the rates vary)" * model.structure.uses_time
        if model.varies
        else "",
        "hasCorners": model.structure.has_corners,
        "changes": [
            {"at": change.at, "set": [[inputs.index(name), value] for name, value in change.values.items()]}
            for change in model.changes
        ],
    }
    # Users' names never reach the code, so `lambda` and `pi` are as good as any.
    start = {sympy.Symbol(name): sympy.Symbol(f"p[{index}]") for index, name in enumerate(inputs)}
    state = start | {TIME: sympy.Symbol("t")}
    state |= {sympy.Symbol(name): sympy.Symbol(f"y[{row}]") for row, name in enumerate(rows)}

    def array(expressions: Iterable[sympy.Expr], names: Mapping[sympy.Symbol, sympy.Symbol] = state) -> str:
        return f"[{', '.join(_javascript(each.xreplace(names)) for each in expressions)}]"

    text = json.dumps(data).replace("<", r"\u003c")  # so that no label can end the script
    return (
        f"{{...{text},\n"
        f"  change: (y, p, t) => {array(model.equations().values())},\n"
        f"  drift: (y, p, t) => {array(jacobian(model.structure.rhs, [TIME]))},\n"
        f"  switches: (p, t) => {array(switches(model.structure))},\n"
        f"  jacobian: (y, p, t) => [{', '.join(map(array, model.jacobian().tolist()))}],\n"
        f"  r0: (p) => {array(formulas, start)}}}"
    )


def _javascript(expression: sympy.Expr) -> str:
    return sympy.jscode(
        expression.replace(sympy.Heaviside, lambda x, _: _ABOVE(x)), user_functions={"above": "above"}
    )


def _r0(model: Model) -> tuple[float | None, list[sympy.Expr]]:
    """R0, if defined; and its formula, if known, followed by what must not go negative for that to hold."""
    try:
        number = reproduction_number(model)
    except InputError:
        return None, []
    if number.formula is None:
        return float(number.value), []
    free = {sympy.Symbol(name): form for name, form in (number.disease_free.formula or {}).items()}
    # A slider may make the disease-free state negative, or bring in cases from outside.
    arrivals = [model.equations()[name].xreplace(free) for name in model.infected if free]
    return float(number.value), [number.formula, *free.values(), *(-rate for rate in arrivals)]


def _described(model: Model, name: str) -> dict[str, Any]:
    quantity = model.inputs[name]
    return {
        "name": name,
        "symbol": _symbol(name),
        "meaning": quantity.meaning,
        "unit": quantity.unit,
        "source": quantity.source,
        "isStart": name in model.compartments,
    }


def _symbol(name: str) -> list[str]:
    """A name's letter and subscript: `beta1` is β and 1."""
    stem, subscript = split_name(name)
    case = "CAPITAL" if stem.istitle() else "SMALL" if stem.islower() else ""
    with suppress(KeyError):  # not the name of a Greek letter
        stem = unicodedata.lookup(f"GREEK {case} LETTER {stem.upper().replace('LAMBDA', 'LAMDA')}")
    return [stem, subscript]


def _limits(model: Model, name: str) -> dict[str, Any]:
    value, ends = model.inputs[name].value, model.inputs[name].range
    if ends is None:
        is_share = any(rate.has(1 - sympy.Symbol(name)) for rate in model.structure.rates)
        ends = (0, 1) if is_share or not value else (float(f"{value / 10:.12g}"), float(f"{value * 10:.12g}"))
    low, high = min(*ends, value), max(*ends, value)
    return {"low": low, "high": high, "log": 0 < WIDE * low <= high}
