"""The times of a run: those asked for, and those that a solver must not step over."""

import re
import warnings
from functools import lru_cache
from itertools import combinations, pairwise
from numbers import Integral
from typing import Any

import numpy as np
import sympy
from numpy.typing import ArrayLike

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.compiler import Compiled
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.model import Model, check_model
from tbrepro.modelling.model.structure import Structure

SCAN = 4096  # intervals in which to look for a switch


def time_grid(model: Model, times: ArrayLike, points: int = 201) -> np.ndarray:
    """The times that a user asked for, as a list or as the last of `points`, once they are checked."""
    check_model(model)
    start = model.start
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"times must be numbers, not {times!r:.80}") from None
    if grid.ndim == 0:
        if not start < grid < np.inf:
            raise InputError(f"the end time must be finite and after the start, {start:g}, not {times!r}")
        if not isinstance(points, Integral) or not 2 <= points <= 10_000_000:
            raise InputError(f"points must be a whole number from 2 to 10,000,000, not {points!r:.80}")
        return np.linspace(start, grid, points)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all():
        raise InputError("times must be a list of finite numbers")
    if grid[0] < start or grid[-1] <= start or (np.diff(grid) <= 0).any():
        raise InputError(f"times must rise, begin at {start:g} or later, and end after {start:g}")
    if advice := advice_on_dates(model, grid):
        warnings.warn(f"{model.name}: {advice}", stacklevel=3)
    return grid


def advice_on_dates(model: Model, times: np.ndarray) -> str:
    """What to do if these rising times look like calendar years, and the model states no start."""
    # Whole centuries alone, such as [2000], are more likely a long run than dates.
    are_dates = times[0] >= 1800 and times[-1] <= 2200 and (times % 100).any()
    if are_dates and not model.states_start and re.match(r"(?i)y(ears?|rs?)?\b", model.time_unit):
        return (
            f"the start values are at time 0, so {times[0]:g} years pass before the first time asked for. "
            f"For calendar years, put start = {times[0]:g} in the model file; or else start = 0"
        )
    return ""


def spells(model: Model, end: float) -> list[tuple[float, float]]:
    """The spans between the model's changes, in each of which the parameters are constant."""
    breaks = [change.at for change in model.changes if model.start < change.at < end]
    return list(pairwise([model.start, *breaks, end]))


@lru_cache(maxsize=64)
def switches(structure: Structure) -> list[sympy.Expr]:
    """Formulas of time that change sign wherever a rate might have a corner or the top of a brief pulse."""
    inner = set()
    for rate in structure.rates if structure.uses_time else ():
        for node in rate.atoms(sympy.Min, sympy.Max):
            inner |= {one - other for one, other in combinations(node.args, 2)}
        inner |= {part for node in rate.atoms(sympy.Pow, sympy.exp) for part in node.args}
    timed = {part for part in inner if not part.has(*structure.states)}
    return sorted((part for part in timed | {part.diff(TIME) for part in timed} if part.has(TIME)), key=str)


@lru_cache(maxsize=64)
def _compiled_switches(structure: Structure) -> tuple[Compiled, list[int]]:
    """The function, and the places of the parameters that it reads."""
    read = sympy.Tuple(*switches(structure)).free_symbols
    places = [row for row, name in enumerate(structure.parameters) if sympy.Symbol(name) in read]
    return Compiled(switches(structure), (), [structure.parameters[row] for row in places]), places


def stops(structure: Structure, constants: Any, begin: float, end: float) -> np.ndarray:
    """The rising times in a spell at which a step must end. The last is `end`."""
    if not switches(structure):
        return np.array([end])
    function, places = _compiled_switches(structure)
    return _sign_changes(function, tuple(constants[row] for row in places), begin, end)


@lru_cache(maxsize=16)  # the runs of an ensemble often share them
def _sign_changes(function: Compiled, constants: tuple[float, ...], begin: float, end: float) -> np.ndarray:
    """The times at which any row of `function` changes sign, by a scan and then bisection; then `end`."""

    def signs(times: np.ndarray) -> np.ndarray:
        return function(np.empty((0, len(times))), constants, times) > 0

    grid = np.linspace(begin, end, SCAN + 1)
    scanned = signs(grid)
    rows, cells = np.nonzero(np.diff(scanned))
    low, high, before = grid[cells], grid[cells + 1], scanned[rows, cells]
    for _ in range(45):
        middle = (low + high) / 2
        is_before = signs(middle)[rows, np.arange(len(rows))] == before
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    least_gap = 1e-12 * max(abs(begin), abs(end))
    found = np.append(np.sort(low[low > begin + least_gap]), end)
    return found[np.diff(found, append=np.inf) > least_gap]
