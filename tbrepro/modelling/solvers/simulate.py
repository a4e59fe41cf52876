"""One run of a model."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.integrate import LSODA, OdeSolution
from scipy.optimize import brentq

from tbrepro.common.errors import InputError, SimulationError
from tbrepro.modelling.model.compiler import Bound
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.faults import failure, why_not_finite
from tbrepro.modelling.solvers.memory import check_fits
from tbrepro.modelling.solvers.schedule import SCAN, spells, stops, time_grid

RTOL = 1e-10
ATOL = 1e-16  # times the smallest positive start value, so that a tiny seed is followed too
DEEPER_ATOLS = 1e-140, 1e-280  # for further tries, when an infection all but dies out and then returns
NEGATIVE = 1e-9  # times the largest value so far: any further below zero is no rounding error
OVERFLOW = 1e150
MAX_STEPS = 2_000_000
REVIEW = 100_000  # steps, after each lot of which the pace so far must be enough to finish within MAX_STEPS


class Peak(NamedTuple):
    """Where a curve is highest.

    Attributes
    ----------
    time : float
        When it is reached.
    value : float
        How high it is.
    """

    time: float
    value: float


@dataclass(frozen=True, eq=False)
class Run:
    """One solved time course, as `simulate` gives it.

    ``run["I"]`` is a Series over time. A definition, a named flow or any formula, such as ``"I / N"``, can
    stand in the brackets too.

    Attributes
    ----------
    model : Model
        The model that was solved.
    times : numpy.ndarray
        The times that were asked for.
    """

    model: Model
    times: np.ndarray
    solution: OdeSolution = field(repr=False)

    @cached_property
    def table(self) -> pd.DataFrame:
        """The compartments as a DataFrame, with a row for each time."""
        states = self.solution(self.times).T
        states[self.times == self.model.start] = self.model.initial
        return pd.DataFrame(states, pd.Index(self.times, name="time"), list(self.model.compartments))

    def __getitem__(self, formula: str) -> pd.Series:
        if isinstance(formula, str) and formula in self.model.compartments:
            return self.table[formula]
        values = self.model.along(formula)(self.table.to_numpy().T, self.times)
        return pd.Series(values, self.table.index, name=formula)

    def total(self, formula: str) -> pd.Series:
        """Add up a rate from the model's start.

        The model is solved again with the total as one more compartment, so it is accurate however few
        times were asked for.

        Parameters
        ----------
        formula : str
            A named flow, or any formula.

        Returns
        -------
        pandas.Series
            The total so far, at each time.
        """
        return solve(self.model.totalling(formula), self.times).table.iloc[:, -1].rename(formula)

    def peak(self, compartment: str) -> Peak:
        """Find when a curve is highest, from the first of `times` to the last.

        It looks between the solver's own steps. If only one time was asked for, it looks from the start.

        Parameters
        ----------
        compartment : str
            A compartment, a named flow or any formula.

        Returns
        -------
        Peak
        """
        formula = self.model.along(compartment)

        def value(time: Any) -> Any:
            return formula(self.solution(time), time)

        def slope(time: float) -> float:
            return value(time + nudge) - value(time - nudge)

        first, last = self.times[0] if len(self.times) > 1 else self.model.start, self.times[-1]
        # A rate may be at its highest just before a change.
        times: Any = [*self.solution.ts, *(np.nextafter(change.at, -np.inf) for change in self.model.changes)]
        if self.model.formula(compartment).has(TIME):  # the solver may have had no need to follow it
            times.extend(np.linspace(first, last, SCAN + 1))
        times = np.unique(np.clip(times, first, last))
        values = value(times)
        if np.isnan(values).all():
            raise InputError(f"{compartment!r} is not a number at any time")
        best = np.nanargmax(values)
        time = times[best]
        low, high = times.take([best - 1, best + 1], mode="clip")
        nudge = 1e-4 * (high - low)
        if slope(low + nudge) > 0 > slope(high - nudge):
            time = max(
                time, brentq(slope, low + nudge, high - nudge, xtol=1e-14 * max(-low, high)), key=value
            )
        return Peak(float(time), float(value(time)))


def simulate(model: Model, times: ArrayLike, points: int = 201) -> Run:
    """Solve a model from its start values.

    It uses SciPy's LSODA, which suits stiff models too, with a relative tolerance of 1e-10. The solver
    starts afresh at each of the model's changes, so that none is stepped over.

    Parameters
    ----------
    model : Model
        The model, at its present values.
    times : float or array_like
        The end time, or a rising list of the times wanted. They are on the clock of ``model.start``.
    points : int, default 201
        If `times` is the end time, how many evenly spaced times to give.

    Returns
    -------
    Run

    Raises
    ------
    SimulationError
        If a compartment goes negative or overflows, or a rate is not a number. The message says when.

    Examples
    --------
    >>> run = tb.simulate(tb.load("primer"), [0, 10, 50])
    >>> float(run["I"][0]), run.total("birth").round().tolist()
    (100.0, [0.0, 2000.0, 10000.0])
    """
    grid = time_grid(model, times, points)
    model.warn_if_overruled(model.start)
    return solve(model, grid)


def solve(model: Model, grid: np.ndarray) -> Run:
    """`simulate`, for times that are already checked. If a compartment gets too faint, it tries again."""
    initial = model.initial
    check_fits(3, times=len(grid), compartments=len(initial))
    usual = max(ATOL * initial[initial > 0].min(initial=1.0), DEEPER_ATOLS[-1])
    *tries, last = usual, *(atol for atol in DEEPER_ATOLS if atol < usual)
    for atol in tries:
        with suppress(_TooFaint):
            return Run(model, grid, _integrate(model, grid[-1], atol))
    return Run(model, grid, _integrate(model, grid[-1], last))


class _TooFaint(SimulationError):
    """A compartment sank into the solver's error, and would grow back from that error alone."""


@np.errstate(all="ignore")
def _integrate(model: Model, end: float, atol: float) -> OdeSolution:
    """The whole course to `end`, watched for compartments that go negative or too faint to follow."""
    steps, pieces, largest, regrowth = [model.start], [], model.initial, 0.0
    holds_people = model.structure.holds_people
    for count, (time, solver, piece) in enumerate(_steps(model, end, atol)):
        if count and count % REVIEW == 0:
            _review_pace(model, solver.y, count, time, end)
        if time > steps[-1]:
            steps.append(time)
            pieces.append(piece)
        largest = np.maximum(largest, solver.y)
        if solver.y.min() >= 1e6 * atol:  # as at most steps, nothing is faint or negative
            continue
        if (faint := (abs(solver.y) < 1e6 * atol) & (largest > 1e6 * atol)).any():
            regrowth += _growth_rate(model, solver.y, time, faint) * solver.step_size
            if regrowth > 2:
                name = model.listing(faint)
                cause = f"{name} could grow again, but has fallen below {1e6 * atol:.0e}: too small to follow"
                raise _TooFaint(failure(model, time, cause))
        if (negative := holds_people & (solver.y < -NEGATIVE * largest - 1e3 * atol)).any():
            _report_negative(model, OdeSolution(steps, pieces), int(np.argmax(negative)))
    return OdeSolution(steps, pieces)


def _steps(model: Model, end: float, atol: float) -> Iterator[tuple[float, LSODA, Callable[[Any], Any]]]:
    """After each step: the time, the solver, and the states within the step. It starts anew at each stop."""
    state, signs = model.initial, model.structure.stoichiometry.astype(float)
    for begin, last in spells(model, end):
        constants = model.constants_at(begin)
        rates = model.structure.compiled_rates.bound(constants)
        for stop in stops(model.structure, constants, begin, last):
            # The solver's clock starts at 0, where there is room for the tiny steps that it first takes.
            # Its own choice of a first step overflows at the smallest tolerance.
            span, change = stop - begin, partial(_change, model, signs, rates, begin)
            solver = LSODA(
                change, 0.0, state, span, 1e-140 * span if atol < 1e-140 else None, rtol=RTOL, atol=atol
            )
            while solver.status == "running":
                before, complaint = solver.t, solver.step()
                time = stop if solver.t == span else min(begin + solver.t, stop)
                if complaint or solver.t == before or not abs(solver.y).max() < OVERFLOW:
                    raise SimulationError(failure(model, time, _why_stuck(model, solver.y, complaint)))
                yield time, solver, partial(_shifted, solver.dense_output(), begin)
            state, begin = solver.y, stop


def _shifted(piece: Callable[[Any], Any], begin: float, time: Any) -> Any:
    """A step's states at a time on the model's clock. It is not a closure, so that a Run can be pickled."""
    return piece(time - begin)


def _change(
    model: Model, signs: np.ndarray, rates: Bound, begin: float, elapsed: float, state: np.ndarray
) -> np.ndarray:
    """Each compartment's rate of change, on the solver's clock, which was 0 at `begin`."""
    time = begin + elapsed
    flows = rates(state, time)
    if not math.isfinite(flows.sum()):  # a trial step just below zero must not break sqrt(S) or I^1.5
        flows = rates(np.maximum(state, 0), time)
        if not np.isfinite(flows).all():
            raise SimulationError(failure(model, time, why_not_finite(model, state, time, flows)))
    return signs @ flows


def _growth_rate(model: Model, state: np.ndarray, time: float, among: np.ndarray) -> float:
    """How fast a small error in these compartments would grow by itself."""
    gradients = model.structure.compiled_gradients(state, model.constants_at(time), time)
    block = model.structure.stoichiometry[among] @ gradients.reshape(-1, len(state))[:, among]
    return float(np.linalg.eigvals(block).real.max(initial=0)) if np.isfinite(block).all() else 0.0


def _review_pace(model: Model, state: np.ndarray, count: int, time: float, end: float) -> None:
    """Stop a run that, having reached `time` in `count` steps, would need too many or too much memory."""
    if count * (end - model.start) > MAX_STEPS * (time - model.start):
        complaint = f"it would take more than {MAX_STEPS:,} steps; try an earlier end time"
        raise SimulationError(failure(model, time, _why_stuck(model, state, complaint)))
    # Each step keeps a polynomial for each compartment, and some Python objects.
    check_fits(1, steps=count + REVIEW, numbers=13 * len(state) + 100)


def _report_negative(model: Model, solution: OdeSolution, row: int) -> None:
    """Raise the error for a compartment that went negative, with the time at which it passed zero."""
    last_good = np.flatnonzero(solution(solution.ts)[row] >= 0)
    crossing = model.start
    if last_good.size:
        crossing = brentq(lambda t: solution(t)[row], *solution.ts[last_good[-1] :][:2])
    cause = f"{list(model.compartments)[row]} goes negative: more leaves it than it holds"
    raise SimulationError(failure(model, crossing, cause))


def _why_stuck(model: Model, state: np.ndarray, complaint: str | None) -> str:
    """The cause of a solver's stop: a compartment that has grown hugely, or else its `complaint`."""
    row = abs(state).argmax()
    if not abs(state[row]) < 1e9 * max(model.initial.max(), 1.0):
        return f"{list(model.compartments)[row]} grows without bound and overflows"
    return f"the solver cannot go on: {complaint or 'its steps have become too small'}"
