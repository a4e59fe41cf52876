"""How equilibria change along one parameter: the direction at R0 = 1, and whole branches through folds."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, SupportsFloat

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from tbrepro.common.errors import InputError, unknown
from tbrepro.modelling.analysis.balance import conservation_laws
from tbrepro.modelling.analysis.disease_free import disease_free
from tbrepro.modelling.analysis.equilibria import classified, equilibria
from tbrepro.modelling.analysis.population import counters, held_constant, without_counters
from tbrepro.modelling.analysis.reproduction import threshold
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.roots import LogBalance, linearise, newton_step

STEP = 0.015  # along the curve, where the parameter's range is 1 long and a factor of e is 1 / LOG_UNIT
LOG_UNIT = 10
CORNER = 2e-4  # along the curve: the step that takes a branch round the corner of a min or a max
RETREAT = 1e-9  # of the range: the least that counts as turning back


@dataclass(frozen=True)
class Bifurcation:
    """How endemic states leave the disease-free one, as `bifurcation` gives it.

    Attributes
    ----------
    parameter : str
        The parameter that was moved.
    value : float
        Its value where R0 is 1.
    direction : {"forward", "backward", "degenerate"}
        If backward, infection can persist where R0 is below 1. If degenerate, the test does not decide.
    coefficient : float
        The quadratic term on the centre manifold, times the population's size. Positive means backward.
    """

    parameter: str
    value: float
    direction: Literal["forward", "backward", "degenerate"]
    coefficient: float


@dataclass(frozen=True, eq=False)
class Branches:
    """Equilibria along one parameter, as `branches` gives them.

    Attributes
    ----------
    model : Model
        The model that was analysed.
    parameter : str
        The parameter that was moved.
    points : pandas.DataFrame
        A row for each point: the parameter, the compartments, the number of its ``branch``, and whether it
        is ``endemic`` and ``stable``. At a fold, ``stable`` is None.
    folds : pandas.DataFrame
        The parameter and the compartments at each place where a branch turns back.
    """

    model: Model
    parameter: str
    points: pd.DataFrame
    folds: pd.DataFrame


def bifurcation(model: Model, parameter: str) -> Bifurcation:
    """Find whether endemic states leave the disease-free one forward, to R0 above 1, or backward.

    One parameter is moved until R0 is 1. The sign of the quadratic term on the centre manifold there gives
    the direction. A forward bifurcation does not rule out a fold further along: `branches` shows that.

    Parameters
    ----------
    model : Model
        The model, at its present values.
    parameter : str
        The parameter to move.

    Returns
    -------
    Bifurcation

    Examples
    --------
    >>> model = tb.load("primer")
    >>> [tb.bifurcation(model.with_values(rho=rho), "beta").direction for rho in (0, 0.5)]
    ['forward', 'backward']
    """
    model = held_constant(model, for_threshold=True)
    value = threshold(model, parameter)
    model = model.with_values({parameter: value})
    free, infected = disease_free(model), model.is_infected & ~counters(model.structure)
    model, state = without_counters(model), free.array
    jacobian = model.jacobian_at(state)
    rows, sizes, columns = np.linalg.svd(jacobian[np.ix_(infected, infected)])
    left, right = abs(rows[:, -1]), np.zeros(len(state))
    right[infected] = abs(columns[-1])
    fixed = np.vstack([jacobian[~infected], conservation_laws(model)])
    right[~infected] = np.linalg.lstsq(fixed[:, ~infected], -fixed @ right)[0]
    has_branch = np.allclose(fixed @ right, 0, atol=1e-9 * abs(fixed).max(initial=0) * abs(right).max())
    is_simple = len(sizes) == 1 or sizes[-2] > 1e-12 * abs(model.gradients_at(state)[:, infected]).max()
    if free.kind == "changing" or not has_branch or not is_simple:
        return Bifurcation(parameter, value, "degenerate", 0.0)
    size = state.sum() or 1  # a model of infected shares counts nobody else
    nudge = 1e-30 * size  # an imaginary step is exact, however sharply a rate saturates
    bends = model.gradients_at(state + 1j * nudge * right).imag / nudge * right
    terms = (left @ model.structure.stoichiometry[infected])[:, None] * bends
    if not abs(terms.sum()) > 1e-12 * abs(terms).sum():
        return Bifurcation(parameter, value, "degenerate", 0.0)
    coefficient = float(terms.sum() / (left @ right[infected]) * size / 2)
    return Bifurcation(parameter, value, "backward" if coefficient > 0 else "forward", coefficient)


def branches(model: Model, parameter: str, low: float, high: float) -> Branches:
    """Follow the equilibria as one parameter moves, round any folds.

    Equilibria are found at six values of the parameter, and on each side of R0 = 1. Each is followed by
    pseudo-arclength continuation. A branch that exists only between those values is missed.

    Parameters
    ----------
    model : Model
        The model, at its present values.
    parameter : str
        The parameter to move.
    low, high : float
        The ends of its range.

    Returns
    -------
    Branches

    Examples
    --------
    >>> found = tb.branches(tb.load("primer").with_values(rho=0.5), "beta", 1, 10)
    >>> len(found.folds), bool(found.folds["beta"][0] < tb.threshold(found.model, "beta"))
    (1, True)
    """
    model = held_constant(model)
    parameter, settling = checked_range(model, parameter, low, high), without_counters(model)

    def value_at(position: float) -> float:
        """The parameter at a position from 0 to 1 of its range, which is on a log scale if it is wide."""
        return low * (high / low) ** position if 0 < 20 * low < high else low + (high - low) * position

    seeds = list(np.linspace(0, 1, 6))
    with suppress(InputError):
        critical = threshold(model.with_values({parameter: value_at(0.5)}), parameter)
        if low < critical < value_at(1):  # which may round to just under `high`
            turn = brentq(lambda position: value_at(position) - critical, 0, 1, xtol=1e-15)
            seeds += max(turn - 1e-3, 0), min(turn + 1e-3, 1)
    laws = conservation_laws(settling.with_values({parameter: value_at(0.37)}))
    curves: list[_Curve] = []
    for position in seeds:
        here = model.with_values({parameter: value_at(position)})
        if len(conservation_laws(without_counters(here))) != len(laws):
            continue  # a rate of exactly zero can make states that lie on no branch
        for found in equilibria(here):
            state = np.array(list(found.state.values()))
            seed = np.append(np.log(state[state > 0]) / LOG_UNIT, position)
            if state.any() and not any(curve.passes(state > 0, seed) for curve in curves):
                curves.append(_Curve(LogBalance(settling, state > 0, laws), parameter, value_at, seed))
    points, folds = [], []
    for number, curve in enumerate(curves):
        turns = curve.folds
        for point in curve.points:
            value, state = curve.unscale(point)
            at = classified(settling.with_values({parameter: value}), state, laws)
            stable = None if any(point is fold for fold in turns) else at.stable  # a fold is neither
            points.append((value, *state, number, at.endemic, stable))
        folds += [(value, *state) for value, state in map(curve.unscale, turns)]
    names = [parameter, *model.compartments]
    table = pd.DataFrame(points, columns=[*names, "branch", "endemic", "stable"])
    return Branches(model, parameter, table, pd.DataFrame(folds, columns=names))


def checked_range(model: Model, parameter: str, low: float, high: float) -> str:
    """The parameter as the model spells it, once its range is checked."""
    parameter = model.input_name(parameter)
    if parameter not in model.parameters:
        raise unknown("parameter", parameter, model.parameters)
    if not (isinstance(low, SupportsFloat) and isinstance(high, SupportsFloat)):
        raise InputError(f"the range of {parameter} must be two numbers, not {low!r} and {high!r}")
    if not -np.inf < low < high < np.inf:
        raise InputError(f"the range of {parameter} must rise, but it is {low:g} to {high:g}")
    return parameter


class _Curve:
    """One branch, traced both ways from a seed. A point is (scaled logs of the state, position)."""

    def __init__(self, balance: LogBalance, parameter: str, value_at: Callable, seed: np.ndarray) -> None:
        self.balance, self.value_at, self.seed = balance, value_at, seed
        self.row = list(balance.model.parameters).index(parameter)
        self.has_corners = balance.model.structure.has_corners
        self.along = np.eye(len(seed))[-1]  # the direction in which only the parameter moves
        self.turns: list[np.ndarray] = []  # the points at which the tangent seemed to turn back
        onward, is_loop = self._trace(self._tangent(seed, self.along))
        back = [] if is_loop else self._trace(self._tangent(seed, -self.along))[0]
        self.points = [*back[::-1], seed, *onward]

    @property
    def folds(self) -> list[np.ndarray]:
        """The turns where the parameter does retreat. On a steep branch, rounding can tip the tangent."""
        positions = np.array(self.points)[:, -1]
        found: list[np.ndarray] = []
        for turn in self.turns:
            place = [point is turn for point in self.points].index(True)
            sides = (side - turn[-1] for side in (positions[place::-1], positions[place:]))
            clear = [side[abs(side) > RETREAT] for side in sides]
            is_repeat = any(np.linalg.norm(turn - other) < STEP / 10 for other in found)
            if all(map(len, clear)) and clear[0][0] * clear[1][0] > 0 and not is_repeat:
                found.append(turn)
        return found

    def passes(self, occupied: np.ndarray, point: np.ndarray) -> bool:
        """Whether this branch already runs through a state with these occupied compartments."""
        if (occupied != self.balance.occupied).any():
            return False
        return bool(np.linalg.norm(np.array(self.points) - point, axis=1).min() < STEP)

    def unscale(self, point: np.ndarray) -> tuple[float, np.ndarray]:
        """A point as the parameter's value and the state."""
        return self.value_at(point[-1]), self.balance.states(point[:-1] * LOG_UNIT)

    def _residual(self, points: np.ndarray) -> np.ndarray:
        """How far each column of `points` is from an equilibrium, at its own value of the parameter."""
        constants = np.outer(self.balance.model.constants, np.ones_like(points[-1]))
        constants[self.row] = self.value_at(points[-1])
        return self.balance(points[:-1] * LOG_UNIT, constants)

    def _tangent(self, point: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """The unit vector along the branch that goes the way of `heading`."""
        _, slopes = linearise(self._residual, point[:, None], self.has_corners)
        tangent = np.linalg.svd(np.nan_to_num(slopes[0])).Vh[-1]
        return tangent if tangent @ heading >= 0 else -tangent

    def _correct(self, guess: np.ndarray, normal: np.ndarray) -> np.ndarray | None:
        """The point of the branch on the plane through `guess`; None if Newton's method fails."""
        point = guess
        for _ in range(10):
            residual, slopes = linearise(self._residual, point[:, None], self.has_corners)
            if not np.isfinite(slopes).all():
                break
            if abs(residual).max() < 1e-12:
                return point
            residual = np.append(residual, (point - guess) @ normal)
            point = point + newton_step(residual[None], np.vstack([slopes[0], normal])[None])[0]
        return None

    def _trace(self, tangent: np.ndarray) -> tuple[list[np.ndarray], bool]:
        """The points from the seed onward in one direction, and whether they came round in a loop."""
        point, step, drift = self.seed, STEP, 1.0
        points: list[np.ndarray] = []
        while step > 1e-7 and len(points) < 5000 and not self._has_ended(point, tangent, drift):
            guess, normal = point + step * tangent, tangent
            if not 0 <= guess[-1] <= 1:
                edge = np.clip(guess[-1], 0, 1)
                guess, normal = point + (edge - point[-1]) / tangent[-1] * tangent, self.along
            ahead = self._correct(guess, normal)
            turned = tangent if ahead is None else self._tangent(ahead, tangent)
            if ahead is None or turned @ tangent < 0.95 or np.linalg.norm(ahead - guess) > step:
                step /= 2
                if self.has_corners and step < CORNER / 20 and (beyond := self._round_corner(point, tangent)):
                    corner, point, turned = beyond
                    if turned[-1] * tangent[-1] < 0:
                        self.turns.append(corner)
                    points += [corner, point]
                    tangent, step = turned, STEP
                continue
            if turned[-1] * tangent[-1] < 0 and abs(turned[-1] - tangent[-1]) > 1e-7:
                points.append(self._fold(point, tangent, (ahead - point) @ tangent))
                self.turns.append(points[-1])
            points.append(ahead)
            if len(points) > 10 and np.linalg.norm(ahead - self.seed) < 0.7 * step:
                return [*points, self.seed], True
            # How fast the parameter moves. At a fold, it is slow at only one of the step's two ends.
            drift = max(abs(tangent[-1]), abs(turned[-1]))
            point, tangent, step = ahead, turned, min(2 * step, STEP)
        return points, False

    def _round_corner(self, point: np.ndarray, tangent: np.ndarray) -> tuple[np.ndarray, ...] | None:
        """Where a min or a max changes sides just ahead: the corner, a point beyond it, and its tangent."""
        far = self._tangent(point + CORNER * tangent, tangent)
        # Only one way along the far side's tangent stays on the branch.
        misses = abs(self._residual(point[:, None] + CORNER * np.column_stack([far, -far]))).max(axis=0)
        far = far if misses[0] < misses[1] else -far
        ahead = self._correct(point + CORNER * far, far)
        if ahead is None or far @ tangent > 0.9999 or not 0 <= ahead[-1] <= 1:
            return None
        far = self._tangent(ahead, far)
        reach = np.linalg.lstsq(np.column_stack([tangent, far]), ahead - point)[0][0]
        return point + reach * tangent, ahead, far

    def _has_ended(self, point: np.ndarray, tangent: np.ndarray, drift: float) -> bool:
        """At the end of the range, or where the branch runs into another, or off to infinity."""
        e_folds = abs(point[:-1] - self.seed[:-1]).max() * LOG_UNIT
        leaving = point[-1] > 1 - 1e-12 if tangent[-1] > 0 else point[-1] < 1e-12
        return bool(leaving or e_folds > 60 or (e_folds > 8 and drift < 1e-4))

    def _fold(self, point: np.ndarray, tangent: np.ndarray, reach: float) -> np.ndarray:
        """The point, within `reach` of this one, at which the parameter turns back."""

        def on_branch(distance: float) -> np.ndarray:
            guess = point + distance * tangent
            corrected = self._correct(guess, tangent)
            return guess if corrected is None else corrected

        return on_branch(
            brentq(lambda distance: self._tangent(on_branch(distance), tangent)[-1], 0, reach, xtol=1e-10)
        )
