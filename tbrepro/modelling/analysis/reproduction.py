"""The basic reproduction number, by the next-generation matrix."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy
from scipy.optimize import brentq

from tbrepro.common.errors import InputError, within
from tbrepro.modelling.analysis.caveats import caveats
from tbrepro.modelling.analysis.closed_form import r0_formula
from tbrepro.modelling.analysis.disease_free import DiseaseFree, disease_free
from tbrepro.modelling.analysis.generations import Generations, Strain, linearised
from tbrepro.modelling.analysis.population import held_constant
from tbrepro.modelling.model.expressions import to_number
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.algebra import OutOfReach, numbers

DECADES = 15  # factors of ten through which a threshold is sought, each way


@dataclass(frozen=True, eq=False)
class ReproductionNumber:
    """R0 and its parts, as `reproduction_number` gives them.

    Attributes
    ----------
    value : float
        R0.
    routes : dict
        The part of R0 that is due to each infection flow. The parts sum to R0.
    disease_free : DiseaseFree
        The state at which R0 is taken.
    """

    value: float
    routes: dict[str, float]
    disease_free: DiseaseFree
    _generations: Generations = field(repr=False)

    def __float__(self) -> float:
        return self.value

    @cached_property
    def strains(self) -> list[Strain]:
        """Each set of infected compartments that reproduces itself, with its own R0. The highest is first."""
        return self._generations.strains()

    @cached_property
    def notes(self) -> list[str]:
        """What to know before relying on the value. It simulates the model twice to find out."""
        return caveats(self.disease_free, self._generations)

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """R0 in closed form, where a compartment's symbol is its start value; None if out of reach."""
        model = self.disease_free.model
        try:
            formula = r0_formula(self.disease_free)
            agrees = np.isclose(numbers(sympy.Matrix([formula]), model.values), self.value, rtol=1e-6)
        except (OutOfReach, ValueError):  # the second is from 0/0 inside a min or a max
            return None
        return formula if agrees else None


def reproduction_number(model: Model) -> ReproductionNumber:
    """Find R0, the number of cases that one case makes where nobody else is infected.

    At the disease-free state, F holds the slopes of the flows marked ``infection = true`` by the infected
    compartments, and -V those of all other flows. R0 is the spectral radius of F V⁻¹.

    Parameters
    ----------
    model : Model
        The model, at its present values.

    Returns
    -------
    ReproductionNumber

    Raises
    ------
    InputError
        If R0 is not defined, as when there is no disease-free state. The message says why.

    Examples
    --------
    >>> r0 = tb.reproduction_number(tb.load("primer"))
    >>> round(r0.value, 3), r0.formula
    (2.137, beta*k/((k + mu)*(mu + r)))
    """
    found, generations = _at_disease_free(held_constant(model))
    return ReproductionNumber(generations.value, generations.routes(), found, generations)


def _at_disease_free(model: Model) -> tuple[DiseaseFree, Generations]:
    """The disease-free state, unless it is negative, and F and V there."""
    found = disease_free(model)
    for name, value in found.state.items():
        if value < 0:
            raise InputError(
                f"{model.name}: R0 is not defined: the disease-free {name} is negative ({value:.4g})"
            )
    return found, linearised(model, found.array)


def elasticities(model: Model) -> dict[str, float | None]:
    """Find the per cent change in R0 for a one per cent rise in each parameter, by central differences.

    Parameters
    ----------
    model : Model
        The model, at its present values.

    Returns
    -------
    dict
        Each parameter's elasticity. It is None where R0 is zero, is not defined on both sides, or has a
        corner, as where two strains tie.

    Examples
    --------
    >>> found = tb.elasticities(tb.load("primer"))
    >>> found["beta"], round(found["r"], 2)
    (1.0, -0.96)
    """
    model = held_constant(model)
    base, step = reproduction_number(model).value, 1e-5
    found: dict[str, float | None] = dict.fromkeys(model.parameters)
    for name, quantity in model.parameters.items() if base else ():
        down, up = (
            (_r0_at(model, name, quantity.value * (1 + change)) / base - 1) / change
            for change in (-step, step)
        )
        if abs(up - down) < 1e-3 + 0.1 * abs(up + down):
            found[name] = round((up + down) / 2, 8) + 0.0
    return found


def threshold(model: Model, name: str, r0: float = 1.0) -> float:
    """Find the value of one input at which R0 is 1, or some other number.

    The search steps outward from the input's present value, keeping its sign, and refines the first
    crossing by Brent's method. It does not know that a proportion ends at 1.

    Parameters
    ----------
    model : Model
        The model, at its present values.
    name : str
        A parameter, or a compartment for its start value.
    r0 : float, default 1
        The R0 to reach.

    Returns
    -------
    float

    Raises
    ------
    InputError
        If no value gives that R0, or if a rate holds ``time``.

    Examples
    --------
    >>> round(tb.threshold(tb.load("primer"), "beta"), 2)
    4.68
    """
    model = held_constant(model, for_threshold=True)
    name = model.input_name(name)
    with within("r0"):
        r0 = to_number(r0)
    present = _at_disease_free(model)[1].value - r0
    centre = model.values[name] or 1.0
    if present == 0:
        return model.values[name]

    def gap(value: float) -> float:
        return _r0_at(model, name, value) - r0

    # For each side, upward and downward: the last value tried, and its gap.
    last = dict.fromkeys((1, -1), (model.values[name], present))
    for power in np.arange(0.25, DECADES, 0.25):
        for side, (near, near_gap) in last.items():
            far = centre * 10 ** (side * power)
            far_gap = gap(far)
            end = _last_defined(gap, near, far) if np.isnan(far_gap) and np.isfinite(near_gap) else far
            if near_gap * (far_gap if end == far else gap(end)) <= 0:
                with suppress(ValueError):  # R0 is not defined somewhere in between
                    root = brentq(gap, near, end, xtol=1e-15 * abs(end), rtol=1e-14)
                    if abs(gap(root)) < 1e-6 * max(r0, 1):  # a crossing, not a jump
                        return root
            last[side] = far, far_gap
    raise InputError(f"{model.name}: no value of {name} gives R0 = {r0:g}")


def _last_defined(function: Callable[[float], float], inside: float, outside: float) -> float:
    """The edge of a function's domain, such as a vaccinated share of 1."""
    for _ in range(40):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if np.isnan(function(middle)) else (middle, outside)
    return inside


def _r0_at(model: Model, name: str, value: float) -> float:
    """R0 with one input at another value; NaN where it is not defined."""
    try:
        return _at_disease_free(model.with_values({name: value}))[1].value
    except InputError:
        return np.nan
