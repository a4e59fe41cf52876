"""A model: a structure of flows, and the numbers to run it with."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.modelling.model.expressions import canonical, parse, symbols, to_number
from tbrepro.modelling.model.structure import TOTAL, Structure, held_at, with_total

SET_BY_USER = "set for this run"


@dataclass(frozen=True)
class Quantity:
    """A parameter, or a compartment and its start value."""

    value: float
    meaning: str = ""
    unit: str = ""
    source: str = ""
    range: tuple[float, float] | None = None


class Change(NamedTuple):
    """From time `at` on, these parameters have these values."""

    at: float
    values: dict[str, float]


@dataclass(frozen=True, eq=False)
class Model:
    """Made by `tbrepro.load`. A model never changes: `with_values` gives a new one."""

    name: str
    time_unit: str
    infected: tuple[str, ...]
    compartments: dict[str, Quantity]
    parameters: dict[str, Quantity]
    structure: Structure = field(repr=False)
    description: str = ""
    path: Path | None = None
    changes: tuple[Change, ...] = ()  # in order of time
    start: float = 0.0  # the time at which the compartments hold their start values

    @property
    def inputs(self) -> dict[str, Quantity]:
        return self.parameters | self.compartments

    @property
    def values(self) -> dict[str, float]:
        """Every parameter and start value, by name."""
        return {name: quantity.value for name, quantity in self.inputs.items()}

    def input_name(self, name: object) -> str:
        """The parameter or compartment that `name` spells."""
        for known in self.inputs:
            if canonical(known) == canonical(str(name)):
                return known
        if name in self.structure.definitions:
            raise InputError(f"{name!r} is a definition; only parameters and start values can be set")
        raise unknown("parameter or compartment", name, self.inputs)

    def with_values(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """A copy with other parameters or start values: `model.with_values(beta=3, I=10)`."""
        compartments, parameters = dict(self.compartments), dict(self.parameters)
        for spelling, value in {**(values or {}), **more}.items():
            name = self.input_name(spelling)
            group = compartments if name in compartments else parameters
            with within(name):
                number = start_value(value) if group is compartments else to_number(value)
            if number != group[name].value:
                group[name] = replace(group[name], value=number, source=SET_BY_USER)
        return replace(self, compartments=compartments, parameters=parameters)

    def at(self, time: float) -> "Model":
        """A copy whose rates are held as they stand at `time`. The start values stay as they are."""
        with within("the time"):
            if (time := to_number(time)) < 0:
                raise InputError(f"must be 0 or later, not {time:g}")
        values = dict(zip(self.parameters, self.constants_at(time), strict=True))
        try:
            structure = held_at(self.structure, time) if self.structure.uses_time else self.structure
        except ValueError:  # from SymPy's Min or Max
            raise InputError(f"{self.name}: at time {time:g}, a rate is not a real number") from None
        return replace(self.with_values(values), structure=structure, changes=())

    def around(self, names: Iterable[str], share: float = 0.25) -> dict[str, tuple[float, float]]:
        """Ranges for `tbrepro.sample`: each named input, give or take a share. A zero is left out."""
        values = {name: self.values[name] for name in map(self.input_name, names)}
        return {name: (mid - share * abs(mid), mid + share * abs(mid)) for name, mid in values.items() if mid}

    def formula(self, text: str | sympy.Expr) -> sympy.Expr:
        """An expression in this model's names, or a named flow's rate, with its definitions written out."""
        if not isinstance(text, str):
            return self.structure.expand(sympy.sympify(text, strict=True))
        flows = self.structure.named_rates
        names = flows | symbols([*self.inputs, "time"]) | self.structure.written_out
        try:
            with within(repr(text)):
                return parse(text, names)
        except InputError:
            if text in flows:  # a flow's name may be any words
                return flows[text]
            if get_close_matches(text, [name for name in flows if not name.isidentifier()], cutoff=0.7):
                raise unknown("name", text, names) from None
            raise

    def evaluate(self, formula: str | sympy.Expr, state: Mapping[str, float] | None = None) -> Any:
        """A formula's value at time 0, and at `state` or else the start values.

        A DataFrame of states gives an array, and a column that names a parameter sets it, row by row.
        """
        given = self.values if state is None else state
        point = np.array([given[name] for name in self.compartments], dtype=float)
        if isinstance(state, pd.DataFrame):
            constants = [np.asarray(state.get(name, self.values[name]), float) for name in self.parameters]
            return self.along(formula)(point, 0.0, constants)
        return float(self.along(formula)(point, 0.0))

    def equations(self) -> dict[str, sympy.Expr]:
        """Each compartment's rate of change, as SymPy."""
        return dict(zip(self.compartments, self.structure.rhs, strict=True))

    def jacobian(self) -> sympy.Matrix:
        """The Jacobian of `equations`, as SymPy."""
        gradients = self.structure.rate_gradients.T.tolist()
        return sympy.Matrix.hstack(*map(self.structure.net, gradients))

    # The rest is the numerical side, used inside the package.

    def totalling(self, formula: str) -> "Model":
        """A copy whose last compartment adds up a rate, so that the solver controls the total's error too."""
        structure = with_total(self.structure, self.formula(formula))
        return replace(self, compartments=self.compartments | {TOTAL: Quantity(0.0)}, structure=structure)

    @property
    def initial(self) -> np.ndarray:
        return np.array([quantity.value for quantity in self.compartments.values()])

    @property
    def constants(self) -> np.ndarray:
        return np.array([quantity.value for quantity in self.parameters.values()])

    @property
    def varies(self) -> bool:
        return bool(self.changes) or self.structure.uses_time

    def constants_at(self, time: Any, constants: Any = None) -> list[Any]:
        """The parameters with the changes up to `time` made. Either argument may hold arrays."""
        values = dict(zip(self.parameters, self.constants if constants is None else constants, strict=True))
        for change in self.changes:
            for name, value in change.values.items():
                values[name] = np.where(time >= change.at, value, values[name])[()]
        return list(values.values())

    def along(self, formula: str | sympy.Expr) -> Callable[..., Any]:
        """A formula as a function of (states, times), and of other parameters if they are given."""
        compiled = self.structure.compile([self.formula(formula)])
        return lambda state, time, constants=None: compiled(state, self.constants_at(time, constants), time)[
            0
        ]

    @property
    def is_infected(self) -> np.ndarray:
        return np.array([name in self.infected for name in self.compartments])

    def named(self, state: np.ndarray) -> dict[str, float]:
        return dict(zip(self.compartments, state.tolist(), strict=True))

    def rates_at(self, state: np.ndarray) -> np.ndarray:
        return self.structure.compiled_rates(state, self.constants)

    def change_at(self, state: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.structure.stoichiometry @ self.rates_at(state)

    def gradients_at(self, state: np.ndarray) -> np.ndarray:
        return self.structure.compiled_gradients(state, self.constants).reshape(-1, len(state))

    def jacobian_at(self, state: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return self.structure.stoichiometry @ self.gradients_at(state)


def start_value(value: object) -> float:
    number = to_number(value)
    if number < 0:
        raise InputError(f"a start value cannot be negative, but this is {number:g}")
    return number
