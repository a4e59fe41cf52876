"""A model's equations and inputs, as the page shows them."""

import re

import pandas as pd
import sympy

from tbrepro.chapter.display.text import aligned
from tbrepro.modelling.model.expressions import is_larger
from tbrepro.modelling.model.latex import broken_sum, symbol_latex
from tbrepro.modelling.model.model import Model


def equations(model: Model) -> str:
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
    """A row for each parameter and start value of any of the models."""
    rows: dict[tuple[str, float], tuple[object, ...]] = {}
    for is_start in (False, True):
        for model in models:
            for name, quantity in (model.compartments if is_start else model.parameters).items():
                meaning = f"{quantity.meaning or name}, at the start" if is_start else quantity.meaning
                row = (
                    sympy.Symbol(name),
                    meaning,
                    quantity.value,
                    quantity.unit,
                    quantity.source or "not stated",
                )
                rows.setdefault((name, quantity.value), row)
    return pd.DataFrame(rows.values(), columns=["Symbol", "Meaning", "Value", "Unit", "Source"])
