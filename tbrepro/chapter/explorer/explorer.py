"""Sliders and live curves that need no server: the model is written out as JavaScript for explorer.js."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from importlib.resources import files
from typing import Any, NamedTuple

import sympy

from tbrepro.common.errors import InputError, within
from tbrepro.modelling.analysis.reproduction import reproduction_number
from tbrepro.modelling.drawing.palette import colours
from tbrepro.modelling.model.compiler import jacobian
from tbrepro.modelling.model.expressions import TIME, canonical, declared, to_number
from tbrepro.modelling.model.latex import GREEK, split_name
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.schedule import switches

WIDE = 50  # a slider whose ends differ by this factor is logarithmic
_FUNCTIONS = {"Heaviside": "above"}  # the step in the slope of a min or a max; explorer-solver.js defines it


Sliders = Sequence[str] | Mapping[str, tuple[float, float, float] | None]
Comparisons = Mapping[str, Mapping[str, float]]


class _Steps(NamedTuple):
    """The ends of a slider and the size of its steps, as a chapter gives them."""

    low: float
    high: float
    step: float


def explorer_html(
    readings: Mapping[str, Model],
    sliders: Sliders,
    until: float,
    show: Sequence[str] | None = None,
    compare: Comparisons | None = None,
) -> str:
    """Make a self-contained HTML fragment that solves a model in the reader's browser.

    Each name in `sliders`, `show` and `compare` need only be in one of the readings. A reading that lacks
    a name passes over it.

    Parameters
    ----------
    readings : mapping of str to Model
        The models, by their labels. With more than one, the reader gets a switch between them.
    sliders : list of str, or mapping of str to (low, high, step) or None
        The parameters and start values that the reader can move. A slider without steps of its own has
        200 across the input's `range`. Every slider is widened, if need be, to hold the model's value.
    until : float
        The time at which the curves end. They begin at each model's `start`, and are on its clock.
    show : list of str, optional
        The compartments to draw; all of them by default.
    compare : mapping of str to mapping of str to float, optional
        Further runs, drawn dashed beside the first. Each has a label, and the factors by which it
        multiplies inputs: ``{"recruitment × 3": {"Lambda": 3}}``.

    Returns
    -------
    str
        The fragment, with its styles and scripts.
    """
    if not isinstance(readings, Mapping) or not readings:
        raise InputError('readings must map labels to models, such as {"as printed": model}')
    for label, model in readings.items():
        if not isinstance(model, Model):
            raise InputError(f"reading {label!r} is not a model; make one with tbrepro.load")
    with within("until"):
        start = max(model.start for model in readings.values())
        if (end := to_number(until)) <= start:
            raise InputError(f"must be {f'after the start, {start:g}' if start else 'positive'}, not {end:g}")
    inputs = [name for model in readings.values() for name in model.inputs]
    compartments = [name for model in readings.values() for name in model.compartments]
    with within("sliders"):
        moving = dict.fromkeys(_checked(sliders, "parameter or compartment", inputs))
        if isinstance(sliders, Mapping):
            moving |= {canonical(str(name)): _steps(name, given) for name, given in sliders.items()}
    with within("compare"):
        compared = _comparisons({} if compare is None else compare, inputs)
    with within("show"):
        drawn = _checked(compartments if show is None else show, "compartment", compartments)
        written = ",\n".join(
            _reading(str(label), model, moving, drawn, compared) for label, model in readings.items()
        )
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


def _checked(names: Iterable[str], kind: str, known: list[str]) -> list[str]:
    """The names in their canonical spelling, each once. Every one must be among `known`."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"must be a list of names, such as [{known[0]!r}]")
    return list(dict.fromkeys(canonical(declared(kind, name, dict.fromkeys(known))) for name in names))


def _steps(name: str, given: object) -> _Steps | None:
    """Check the `(low, high, step)` that a chapter gives for one slider."""
    if given is None:
        return None
    with within(name):
        if not isinstance(given, tuple | list) or len(given) != 3:
            raise InputError(f"must be None or (low, high, step), not {given!r}")
        low, high, step = map(to_number, given)
        if low >= high or step <= 0:
            raise InputError(f"low must be below high, and the step above 0; this is {given!r}")
    return _Steps(low, high, step)


def _comparisons(compare: Comparisons, inputs: list[str]) -> Comparisons:
    """Check the further runs, and give their factors under the inputs' canonical spellings."""
    if not isinstance(compare, Mapping) or not all(isinstance(each, Mapping) for each in compare.values()):
        raise InputError(f'must map labels to factors, such as {{"doubled": {{"{inputs[0]}": 2}}}}')
    for factors in compare.values():
        _checked(factors, "parameter or compartment", inputs)
    return {
        str(label): {canonical(str(name)): to_number(factor) for name, factor in factors.items()}
        for label, factors in compare.items()
    }


def _reading(
    label: str, model: Model, moving: Mapping[str, _Steps | None], drawn: list[str], compared: Comparisons
) -> str:
    """One reading as a JavaScript object. `y` is the state, `p` holds `values`, and `t` is the time."""
    inputs, rows, colour = list(model.inputs), list(model.compartments), colours(model)
    spelt = model.structure.spellings
    sliders, curves = ([spelt[name] for name in names if name in spelt] for names in (moving, drawn))
    if not (curves := [name for name in curves if name in rows]):
        raise InputError(f"names no compartment of the reading {label!r}")
    controls = [
        _described(model, name)
        | _limits(model, name, moving[canonical(name)])
        | {"index": inputs.index(name)}
        for name in sliders
    ]
    value, formulas = _r0(model.at(model.start), controls)
    caveat = " (no threshold, as the rates vary)" if model.structure.uses_time else ""
    data = {
        "label": label,
        "timeUnit": model.time_unit,
        "values": list(model.values.values()),
        "compartments": rows,
        "start": model.start,
        "sliders": controls,
        "comparisons": [
            {"label": words, "factors": [factors.get(name, 1) for name in spelt]}
            for words, factors in compared.items()
            if factors.keys() & spelt  # otherwise it would be the first run again, under a false label
        ],
        "curves": [
            _described(model, name) | {"row": rows.index(name), "colour": colour[name]} for name in curves
        ],
        "startR0": value,
        "r0Time": f", at time {model.start:.10g}{caveat}" if model.varies else "",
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
        """The formulas as an array in JavaScript."""
        code = ", ".join(
            sympy.jscode(each.xreplace(names), user_functions=_FUNCTIONS) for each in expressions
        )
        return f"[{code}]"

    text = json.dumps(data).replace("<", r"\u003c")  # so that no label can end the script
    return (
        f"{{...{text},\n"
        f"  change: (y, p, t) => {array(model.equations().values())},\n"
        f"  drift: (y, p, t) => {array(jacobian(model.structure.rhs, [TIME]))},\n"
        f"  switches: (p, t) => {array(switches(model.structure))},\n"
        f"  jacobian: (y, p, t) => [{', '.join(map(array, model.jacobian().tolist()))}],\n"
        f"  r0: (p) => {array(formulas, start)}}}"
    )


def _r0(model: Model, sliders: list[dict[str, Any]]) -> tuple[float | None, list[sympy.Expr]]:
    """R0, if defined; and its formula, if known, followed by what must not go negative for that to hold.

    If R0 is not defined at the model's own values, the formula is sought at the ends of each slider.
    """
    for moved in [{}, *({each["name"]: each[end]} for each in sliders for end in ("low", "high"))]:
        with suppress(InputError):
            number = reproduction_number(model.with_values(moved))
            break
    else:
        return None, []
    value = None if moved else float(number.value)
    if number.formula is None:
        return value, []
    free = {sympy.Symbol(name): form for name, form in (number.disease_free.formula or {}).items()}
    # A slider may make the disease-free state negative, or bring in cases from outside.
    arrivals = [model.equations()[name].xreplace(free) for name in model.infected if free]
    return value, [number.formula, *free.values(), *(-rate for rate in arrivals)]


def _described(model: Model, name: str) -> dict[str, Any]:
    """What the page says of an input, beside its slider or in the legend."""
    quantity, (stem, subscript) = model.inputs[name], split_name(name)
    return {
        "name": name,
        "symbol": [GREEK.get(stem, stem), subscript],  # beta1 is β and 1
        "meaning": quantity.meaning,
        "unit": quantity.unit,
        "source": quantity.source,
        "isStart": name in model.compartments,
    }


def _limits(model: Model, name: str, steps: _Steps | None) -> dict[str, Any]:
    """A slider's ends and scale, widened if need be to hold the model's own value.

    An input with neither steps nor a range goes from a tenth of its value to ten times it. If it is
    zero, or a share (some rate holds `1 - name`), it goes from 0 to 1.
    """
    value, ends = model.inputs[name].value, model.inputs[name].range
    if steps:
        steps_below = max(0, math.ceil((steps.low - value) / steps.step))
        low = steps.low - steps_below * steps.step  # whole steps, so that the chosen values stay notches
        low = low if low >= 0 else min(steps.low, value)
        return {"low": float(f"{low:.12g}"), "high": max(steps.high, value), "step": steps.step}
    if ends is None:
        is_share = any(rate.has(1 - sympy.Symbol(name)) for rate in model.structure.rates)
        ends = (0, 1) if is_share or not value else (float(f"{value / 10:.12g}"), float(f"{value * 10:.12g}"))
    low, high = min(*ends, value), max(*ends, value)
    return {"low": low, "high": high, "log": 0 < WIDE * low <= high}
