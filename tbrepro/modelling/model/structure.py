"""A model without its numbers: names and flows, and the equations that follow from them."""

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.modelling.model.compiler import Compiled, jacobian
from tbrepro.modelling.model.expressions import TIME, canonical, parse, symbols

TOTAL = "running total"  # no file can give a compartment this name


@dataclass(frozen=True)
class Flow:
    """People moving from `source` to `target`; None is the world outside."""

    source: str | None
    target: str | None
    rate: sympy.Expr
    infection: bool = False
    name: str = ""
    rate_as_typed: str = ""

    @property
    def label(self) -> str:
        """How messages and tables name the flow, as in "birth (outside → S)"."""
        route = f"{self.source or 'outside'} → {self.target or 'outside'}"
        return f"{self.name} ({route})" if self.name else route


@dataclass(frozen=True, eq=False)
class Structure:
    """Shared by all models that differ only in their values, so that each formula is compiled once."""

    compartments: tuple[str, ...]
    parameters: tuple[str, ...]
    flows: tuple[Flow, ...]
    definitions: dict[str, sympy.Expr]
    written_out: dict[str, sympy.Expr]  # the definitions, in compartments and parameters alone

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        # Compiled functions cannot be pickled; another process makes its own.
        return Structure, tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def states(self) -> list[sympy.Symbol]:
        """The compartments, as symbols."""
        return [sympy.Symbol(name) for name in self.compartments]

    @cached_property
    def spellings(self) -> dict[str, str]:
        """Each parameter and compartment, by its canonical name."""
        return {canonical(name): name for name in (*self.parameters, *self.compartments)}

    def expand(self, expression: sympy.Expr) -> sympy.Expr:
        """`expression` with the definitions written out."""
        return expression.xreplace({sympy.Symbol(name): full for name, full in self.written_out.items()})

    @cached_property
    def rates(self) -> list[sympy.Expr]:
        """Each flow's rate, with the definitions written out."""
        return [self.expand(flow.rate) for flow in self.flows]

    @cached_property
    def named_rates(self) -> dict[str, sympy.Expr]:
        """The rate of each named flow. Flows that share a name are summed."""
        named: dict[str, sympy.Expr] = {}
        for flow, rate in zip(self.flows, self.rates, strict=True):
            if flow.name:
                named[flow.name] = named.get(flow.name, 0) + rate
        return named

    @cached_property
    def is_infection(self) -> np.ndarray:
        """Which flows are new infections."""
        return np.array([flow.infection for flow in self.flows])

    @cached_property
    def holds_people(self) -> np.ndarray:
        """Which compartments must not go negative."""
        return np.array([name != TOTAL for name in self.compartments])

    @cached_property
    def stoichiometry(self) -> np.ndarray:
        """Compartments by flows: +1 where a flow enters, -1 where it leaves."""
        return np.array(
            [
                [(flow.target == name) - (flow.source == name) for flow in self.flows]
                for name in self.compartments
            ]
        )

    def net(self, rates: list[sympy.Expr]) -> sympy.Matrix:
        """Each compartment's inflows less its outflows, given a rate for each flow."""
        rows = (zip(row.tolist(), rates, strict=True) for row in self.stoichiometry)
        return sympy.Matrix([sympy.Add(*(sign * rate for sign, rate in row if sign)) for row in rows])

    @cached_property
    def rhs(self) -> sympy.Matrix:
        """Each compartment's rate of change: the right-hand sides of the equations."""
        return self.net(self.rates)

    @cached_property
    def uses_time(self) -> bool:
        return any(rate.has(TIME) for rate in self.rates)

    @cached_property
    def has_corners(self) -> bool:
        """Whether any rate holds a min or a max."""
        return any(rate.has(sympy.Min, sympy.Max) for rate in self.rates)

    @cached_property
    def rate_gradients(self) -> sympy.Matrix:
        """Flows by compartments: how each rate changes with each compartment."""
        return sympy.Matrix(len(self.flows), len(self.states), jacobian(self.rates, self.states))

    def compile(self, formulas: Iterable[sympy.Expr]) -> Compiled:
        """A NumPy function for formulas whose definitions are written out."""
        return Compiled(formulas, self.compartments, self.parameters)

    @cached_property
    def compiled_rates(self) -> Compiled:
        return self.compile(self.rates)

    @cached_property
    def compiled_gradients(self) -> Compiled:
        """`rate_gradients` as a NumPy function, row after row."""
        return self.compile(jacobian(self.rates, self.states))


@lru_cache(maxsize=64)
def with_total(structure: Structure, rate: sympy.Expr) -> Structure:
    """The structure with one more compartment, which fills at `rate`."""
    flows = (*structure.flows, Flow(None, TOTAL, rate))
    return replace(structure, compartments=(*structure.compartments, TOTAL), flows=flows)


@lru_cache(maxsize=64)
def held_at(structure: Structure, time: float) -> Structure:
    """The structure with a number in place of `time`."""

    def held(formula: sympy.Expr) -> sympy.Expr:
        return formula.xreplace({TIME: sympy.S.Zero if time == 0 else sympy.Float(time)})

    return replace(
        structure,
        flows=tuple(replace(flow, rate=held(flow.rate)) for flow in structure.flows),
        definitions={name: held(formula) for name, formula in structure.definitions.items()},
        written_out={name: held(formula) for name, formula in structure.written_out.items()},
    )


@lru_cache(maxsize=256, typed=True)
def formula_of(structure: Structure, text: str | sympy.Expr) -> sympy.Expr:
    """A formula, or a named flow's rate, with the definitions written out."""
    if not isinstance(text, str):
        return structure.expand(text)
    flows = structure.named_rates
    names = flows | symbols([*structure.parameters, *structure.compartments, "time"]) | structure.written_out
    try:
        with within(repr(text)):
            return parse(text, names)
    except InputError:
        if text in flows:  # a flow's name may be any words
            return flows[text]
        if get_close_matches(text, [name for name in flows if not name.isidentifier()], cutoff=0.7):
            raise unknown("name", text, names) from None
        raise


@lru_cache(maxsize=256)
def compiled_formula(structure: Structure, formula: sympy.Expr) -> Compiled:
    """A formula from `formula_of`, as a NumPy function."""
    return structure.compile([formula])
