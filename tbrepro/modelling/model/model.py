"""A model: a structure of flows, and the numbers to run it with."""

import warnings
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import compress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.modelling.model.expressions import canonical, to_number
from tbrepro.modelling.model.structure import (
    TOTAL,
    Structure,
    compiled_formula,
    formula_of,
    held_at,
    with_total,
)

SET_BY_USER = "set for this run"


@dataclass(frozen=True)
class Quantity:
    """A parameter, or a compartment and its start value.

    Attributes
    ----------
    value : float
        The number.
    meaning : str
        What it is, in words; empty if the model file does not say.
    unit : str
        Its unit, or empty.
    source : str
        Where its value comes from, or empty.
    range : tuple of float or None
        The plausible low and high.
    """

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
    """A compartmental model: its flows, and the numbers to run it with.

    `load` makes one. A model never changes; `with_values` and `at` give new ones.

    Attributes
    ----------
    name : str
        As in the model file, or else the name of that file.
    description : str
        As in the model file.
    time_unit : str
        The unit of its times and rates, such as "year".
    start : float
        The time at which the compartments hold their start values. Every other time is on the same clock.
    infected : tuple of str
        The compartments that hold infected people.
    compartments : dict
        Each compartment's start value by name, as a `Quantity`.
    parameters : dict
        Each parameter by name, as a `Quantity`.
    """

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
    states_start: bool = field(default=False, repr=False)  # whether the file gives `start`
    set_by_user: frozenset[str] = field(default=frozenset(), repr=False)  # the names given to `with_values`

    @property
    def inputs(self) -> dict[str, Quantity]:
        """The parameters and then the compartments, each as a `Quantity`, by name."""
        return self.parameters | self.compartments

    @property
    def values(self) -> dict[str, float]:
        """Every parameter and start value, by name."""
        return {name: quantity.value for name, quantity in self.inputs.items()}

    def input_name(self, name: object) -> str:
        """The parameter or compartment that `name` spells."""
        if known := self.structure.spellings.get(canonical(str(name))):
            return known
        if name in self.structure.definitions:
            raise InputError(f"{name!r} is a definition; only parameters and start values can be set")
        raise unknown("parameter or compartment", name, self.inputs)

    def with_values(self, values: Mapping[str, Any] | None = None, /, **more: Any) -> "Model":
        """Give a copy with other parameters or start values.

        Parameters
        ----------
        values : dict, optional
            New values by name. Each is a number, or arithmetic as text, such as ``"1/70"``.
        **more
            The same, as keywords.

        Returns
        -------
        Model

        Examples
        --------
        >>> tb.load("primer").with_values({"I": 10}, beta=3).values["beta"]
        3.0
        """
        compartments, parameters = dict(self.compartments), dict(self.parameters)
        try:
            given = dict({} if values is None else values, **more)
        except (TypeError, ValueError):
            raise InputError(f"values must be a dict of names and numbers, not {values!r:.80}") from None
        names = [self.input_name(spelling) for spelling in given]
        for name, value in zip(names, given.values(), strict=True):
            group = compartments if name in compartments else parameters
            with within(name):
                number = start_value(value) if group is compartments else to_number(value)
            if number != group[name].value:
                group[name] = replace(group[name], value=number, source=SET_BY_USER)
        return replace(
            self, compartments=compartments, parameters=parameters, set_by_user=self.set_by_user.union(names)
        )

    def at(self, time: float) -> "Model":
        """Give a copy whose rates are held as they stand at one time, as an analysis needs them.

        The start values stay as they are. It warns if a change overrules a value from `with_values`.

        Parameters
        ----------
        time : float
            The model's start, or later.

        Returns
        -------
        Model
        """
        with within("the time"):
            time = time_from(self.start, time)
        self.warn_if_overruled(time)
        values = dict(zip(self.parameters, self.constants_at(time), strict=True))
        try:
            structure = held_at(self.structure, time) if self.structure.uses_time else self.structure
        except ValueError:  # from SymPy's Min or Max
            raise InputError(f"{self.name}: at time {time:g}, a rate is not a real number") from None
        return replace(self.with_values(values), structure=structure, changes=())

    def around(self, names: Iterable[str], share: float = 0.25) -> dict[str, tuple[float, float]]:
        """Give ranges for `sample`: each named input, give or take a share of its value.

        Parameters
        ----------
        names : iterable of str
            Parameters or compartments. One whose value is zero is left out.
        share : float, default 0.25
            How far each range reaches to either side.

        Returns
        -------
        dict
            ``(low, high)`` by name.

        Examples
        --------
        >>> tb.load("primer").around(["beta", "rho"])
        {'beta': (7.5, 12.5)}
        """
        with within("share"):
            share = to_number(share)
        values = {name: self.values[name] for name in map(self.input_name, names)}
        return {name: (mid - share * abs(mid), mid + share * abs(mid)) for name, mid in values.items() if mid}

    def formula(self, text: str | sympy.Expr) -> sympy.Expr:
        """Give a formula as SymPy, with the model's definitions written out.

        Parameters
        ----------
        text : str or sympy.Expr
            A formula in the model's names, which include those of its flows.

        Returns
        -------
        sympy.Expr

        Examples
        --------
        >>> tb.load("primer").formula("progression / N")
        L*k/(I + L + S)
        """
        try:
            text = text if isinstance(text, str) else sympy.sympify(text, strict=True)
        except sympy.SympifyError:
            raise InputError(f"a formula must be text or SymPy, not {text!r:.80}") from None
        return formula_of(self.structure, text)

    def evaluate(self, formula: str | sympy.Expr, state: Mapping[str, float] | None = None) -> Any:
        """Work out a formula at the model's start time.

        Parameters
        ----------
        formula : str or sympy.Expr
            As for `formula`.
        state : dict or pandas.DataFrame, optional
            A number for every compartment; by default, the start values. A DataFrame has a state in each
            row, and a column that names a parameter sets it, row by row.

        Returns
        -------
        float or numpy.ndarray
            An array, with a value for each row, if `state` is a DataFrame.

        Examples
        --------
        >>> tb.load("primer").evaluate("I / N", {"S": 60, "L": 30, "I": 10})
        0.1
        """
        given = self.values if state is None else state
        try:
            point = np.array([given[name] for name in self.compartments], dtype=float)
            constants = None
            if isinstance(state, pd.DataFrame):
                constants = [
                    np.asarray(state.get(name, each.value), float) for name, each in self.parameters.items()
                ]
        except (LookupError, TypeError, ValueError) as error:
            lack = f"; {error} is missing" if isinstance(error, KeyError) else ""
            raise InputError(
                f"state must give a number for each of {', '.join(self.compartments)}{lack}"
            ) from None
        value = self.along(formula)(point, self.start, constants)
        return value if isinstance(state, pd.DataFrame) else float(value)

    def equations(self) -> dict[str, sympy.Expr]:
        """Give the differential equations, with the definitions written out.

        Returns
        -------
        dict
            Each compartment's rate of change, as SymPy, by name.
        """
        return dict(zip(self.compartments, self.structure.rhs, strict=True))

    def jacobian(self) -> sympy.Matrix:
        """Give the Jacobian of `equations`.

        Returns
        -------
        sympy.Matrix
            A row for each equation, and a column for each compartment.
        """
        gradients = self.structure.rate_gradients.T.tolist()
        return sympy.Matrix.hstack(*map(self.structure.net, gradients))

    # The rest is the numerical side, used inside the package.

    def totalling(self, formula: str) -> "Model":
        """A copy whose last compartment adds up a rate, so that the solver controls the total's error too."""
        structure = with_total(self.structure, self.formula(formula))
        return replace(self, compartments=self.compartments | {TOTAL: Quantity(0.0)}, structure=structure)

    def warn_if_overruled(self, time: float, columns: Collection[str] = ()) -> None:
        """Warn of each value given by the user, or by an ensemble's `columns`, that is changed by `time`."""
        made = {name: change for change in self.changes if change.at <= time for name in change.values}
        for name, change in made.items():
            value = change.values[name]
            if name in columns or (name in self.set_by_user and value != self.parameters[name].value):
                warnings.warn(
                    f"{self.name}: the value given for {name} is overruled, since a change sets it to "
                    f"{value:g} from time {change.at:g}",
                    stacklevel=3,
                )

    @property
    def initial(self) -> np.ndarray:
        """The start values, in the order of the compartments."""
        return np.array([quantity.value for quantity in self.compartments.values()])

    @cached_property
    def constants(self) -> np.ndarray:
        """The parameters' values, in their order, before any change."""
        return np.array([quantity.value for quantity in self.parameters.values()])

    @property
    def varies(self) -> bool:
        """Whether the rates depend on time, through a formula or a change."""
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
        compiled = compiled_formula(self.structure, self.formula(formula))

        def value(state: np.ndarray, time: Any, constants: Any = None) -> Any:
            return compiled(state, self.constants_at(time, constants), time)[0]

        return value

    @cached_property
    def is_infected(self) -> np.ndarray:
        """Which compartments hold infected people."""
        return np.array([name in self.infected for name in self.compartments])

    def named(self, state: np.ndarray) -> dict[str, float]:
        """A state as a dict."""
        return dict(zip(self.compartments, state.tolist(), strict=True))

    def listing(self, chosen: Any) -> str:
        """For a message, the names of the compartments for which `chosen` is true."""
        return ", ".join(compress(self.compartments, chosen))

    def rates_at(self, state: np.ndarray) -> np.ndarray:
        """Each flow's rate. This and the next three are for models whose rates do not vary."""
        return self.structure.compiled_rates(state, self.constants, self.start)

    def change_at(self, state: np.ndarray) -> np.ndarray:
        """Each compartment's rate of change."""
        with np.errstate(all="ignore"):
            return self.structure.stoichiometry @ self.rates_at(state)

    def gradients_at(self, state: np.ndarray) -> np.ndarray:
        """Flows by compartments: the slope of each rate.

        Where a min or a max ties, it is the slope on the side where an empty compartment begins to fill.
        """
        compiled = self.structure.compiled_gradients
        slopes = compiled(state, self.constants, self.start)
        if self.structure.has_corners and state.dtype.kind != "c":
            # A tiny imaginary part changes no value, but tells each tie which side to take. It is larger
            # for the infected, so that max(I - R, 0) takes the side on which an outbreak begins.
            step = 1e-200j * (state == 0) * np.where(self.is_infected, 1, 1e-10)
            sided = compiled(state + step, self.constants, self.start).real
            with np.errstate(all="ignore"):
                differs = abs(sided - slopes) > 1e-15 * abs(slopes) + 1e-30  # by more than rounding
            slopes = np.where(differs, sided, slopes)  # a slope that is not finite stays so
        return slopes.reshape(-1, len(state))

    def jacobian_at(self, state: np.ndarray) -> np.ndarray:
        """The slopes of `change_at`."""
        with np.errstate(all="ignore"):
            return self.structure.stoichiometry @ self.gradients_at(state)


def start_value(value: object) -> float:
    """A compartment's start value, which cannot be negative."""
    number = to_number(value)
    if number < 0:
        raise InputError(f"a start value cannot be negative, but this is {number:g}")
    return number


def time_from(start: float, value: object) -> float:
    """A time that is not before the model's start."""
    if (time := to_number(value)) < start:
        raise InputError(f"must be {start:g} or later, not {time:g}")
    return time


def check_model(model: object) -> None:
    """Refuse a key or a file's name, say, where a model is wanted."""
    if not isinstance(model, Model):
        raise InputError(f"model must be a Model, as tbrepro.load gives, not {model!r:.80}")
