"""The times of a run: those asked for, and those that a solver must not step over."""

from contextlib import suppress
from functools import lru_cache
from itertools import combinations, pairwise
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import sympy
from numpy.typing import ArrayLike

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.compiler import Compiled
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.structure import Structure

SCAN = 4096  # intervals in which to look for a switch


def time_grid(times: ArrayLike, points: int = 201) -> np.ndarray:
    try:
        grid = np.array(times, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"times must be numbers, not {times!r:.80}") from None
    if grid.ndim == 0:
        if not 0 < grid < np.inf or not 2 <= points <= 10_000_000:
            raise InputError("the end time must be positive and finite, and the points from 2 to 10,000,000")
        return np.linspace(0, grid, points)
    if grid.ndim != 1 or not grid.size or not np.isfinite(grid).all():
        raise InputError("times must be a list of finite numbers")
    if grid[0] < 0 or grid[-1] <= 0 or (np.diff(grid) <= 0).any():
        raise InputError("times must rise, begin at 0 or later, and end after 0")
    return grid


def check_fits(copies: int, **counts: int) -> None:
    """Refuse a result of this shape if the `copies` of it that the work needs cannot fit in memory."""
    size = 8 * prod(counts.values())
    if copies * size > 1e8 and copies * size > (memory := _memory()):
        shape = " by ".join(f"{count:,} {name}" for name, count in counts.items())
        working = f", and about {copies * size / 1e9:,.1f} GB to make" if copies > 1 else ""
        raise InputError(
            f"a result of {shape} takes {size / 1e9:,.1f} GB{working}, "
            f"but there is {memory / 1e9:,.1f} GB of memory; ask for fewer {next(iter(counts))}"
        )


def _memory() -> float:
    limits = [psutil.virtual_memory().total]
    with suppress(OSError, ValueError):  # a container's share
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)


def spells(model: Model, end: float) -> list[tuple[float, float]]:
    """The spans between the model's changes, in each of which the parameters are constant."""
    return list(pairwise([0.0, *(change.at for change in model.changes if 0 < change.at < end), end]))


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
    found = np.append(np.sort(low[low > begin + 1e-12 * end]), end)
    return found[np.diff(found, append=np.inf) > 1e-12 * end]
