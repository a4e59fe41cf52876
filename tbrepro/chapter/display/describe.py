"""A model's flows, equations and inputs, as the page shows them."""

import re
from collections.abc import Mapping

import pandas as pd
import sympy

from tbrepro.chapter.display.text import aligned, box, grid, listed, literal
from tbrepro.modelling.model.expressions import is_larger
from tbrepro.modelling.model.latex import broken_sum, symbol_latex
from tbrepro.modelling.model.model import Model


def flows(model: Model) -> str:
    """A row for each flow, with its rate as it was typed. A flow of new infections says so."""
    rows = [
        [
            literal(flow.name),
            *(literal(end or "outside") for end in (flow.source, flow.target)),
            f"`{' '.join(flow.rate_as_typed.split())}`" + " (new infections)" * flow.infection,
        ]
        for flow in model.structure.flows
    ]
    return box('class="flows"', grid(["Flow", "From", "To", "Rate, as declared"], rows))


def equations(model: Model) -> str:
    """The differential equations, the definitions and the timed changes, as displayed maths."""
    structure = model.structure
    changes = structure.net([flow.rate for flow in structure.flows])
    rows = [
        (rf"\frac{{d{symbol_latex(state.name)}}}{{dt}}", broken_sum(_gathered(change, state)))
        for state, change in zip(structure.states, changes, strict=True)
    ]
    rows += [(symbol_latex(name), broken_sum(form)) for name, form in structure.definitions.items()]
    rows += [
        (symbol_latex(name), rf"{_number(value)} \quad \text{{from time }} {_number(change.at)}")
        for change in model.changes
        for name, value in change.values.items()
    ]
    rows += [(r"t_{\text{start}}", _number(model.start))] if model.start else []
    return aligned(rows)


def _number(value: float) -> str:
    return re.sub(r"e\+?(-?)0*(\d+)", r" \\times 10^{\1\2}", f"{value:.12g}")


def _gathered(change: sympy.Expr, state: sympy.Symbol) -> sympy.Expr:
    """Exits at a plain per-head rate in one bracket, as in (mu + k) E."""
    terms = sympy.Add.make_args(change)
    exits = [term for term in terms if (-term / state).is_Symbol]
    rest = sympy.Add(*(term for term in terms if term not in exits))
    if not is_larger(rest, 200):
        rest = min(rest, sympy.expand_mul(rest), key=sympy.count_ops)  # shares of one flow add up
    return sympy.Add(rest, sympy.Mul(-1, -sympy.Add(*(term / state for term in exits)), state))


def inputs(*models: Model) -> pd.DataFrame:
    """A row for each parameter and start value of any of the models. One that not all share says whose."""
    # Two variants may have one name, and two copies of a model one file too.
    names = [model.name for model in models], [model.path and model.path.name for model in models]
    labels = next((each for each in names if len(set(each)) == len(models)), range(1, len(models) + 1))
    rows: dict[tuple[str, float], tuple[object, ...]] = {}
    for is_start in (False, True):
        for model in models:
            for name, quantity in (model.compartments if is_start else model.parameters).items():
                meaning = f"{quantity.meaning or name}, at the start" if is_start else quantity.meaning
                value, unit, source = quantity.value, quantity.unit, quantity.source or "not stated"
                whose = [
                    f"“{labels[at]}”" for at, each in enumerate(models) if each.values.get(name) == value
                ]
                if len(whose) < len(models):
                    meaning = f"{meaning} (only for model {listed(whose)})".lstrip()
                rows.setdefault((name, value), (sympy.Symbol(name), meaning, value, unit, source))
    return pd.DataFrame(rows.values(), columns=["Symbol", "Meaning", "Value", "Unit", "Source"])


def what_if(values: Mapping[str, object], defaults: Mapping[str, object], models: Mapping[str, Model]) -> str:
    """The box that opens a rerun: each value that the reader set, what it was, and which models take it."""

    def typed(value: object) -> str:
        return f"{value:.12g}" if isinstance(value, float) else "its own" if value is None else str(value)

    lines = []
    for name, value in values.items():
        known = [model.inputs[name] for model in models.values() if name in model.inputs]
        old: list[object] = [each.value for each in known]
        was = dict.fromkeys(map(typed, old or [defaults.get(name)]))
        line = f"{name} = {typed(value)}, where the book has {listed(list(was))}"
        if known and (words := ", ".join(filter(None, [known[0].meaning, known[0].unit]))):
            line += f" ({words})"
        lines.append(f"- {literal(line)}. {literal(who_takes(name, models))}")
    warning = (
        "**What-if.** The numbers, figures and verdicts here are computed with other inputs, so they do not "
        "judge the paper, and the book's own conclusions do not apply to them."
    )
    return box('class="what-if"', warning, "\n".join(lines)) if lines else ""


def who_takes(name: str, models: Mapping[str, Model]) -> str:
    """If only some of a chapter's models have an input of this name, a sentence that says which."""
    having = [f"{key}.toml" for key, model in models.items() if name in model.inputs]
    lacking = [f"{key}.toml" for key, model in models.items() if name not in model.inputs]
    sentence = f"Setting {name} changes {listed(having)}; there is no such input in {listed(lacking)}."
    return sentence if having and lacking else ""
