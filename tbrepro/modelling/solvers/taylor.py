"""The engine "heyoka": Taylor series compiled to machine code, which step several runs at once.

heyoka bounds a step's error against the largest compartment only, so a few cases among many people can be
wrong without its knowing. Each run is therefore solved twice, with short steps and with longer ones, and is
kept only if the two agree. The caller passes every other run to the default engine.

Two variables follow the compartments in heyoka's state. The *scale* stays as it is set, and loosens the
tolerance by being the largest variable. The last one adds up the time for which a compartment is negative.
"""

from copy import copy
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy

from tbrepro.modelling.model.compiler import Compiled
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.equations import Equations, equations
from tbrepro.modelling.solvers.schedule import spells, stops, switches
from tbrepro.modelling.solvers.simulate import OVERFLOW

TOLERANCE = 1e-12  # of a step of the first solution, as a share of the largest compartment
LOOSER = 100  # times that, for the second solution
AGREEMENT = 1e-6  # between the two, as a share of each compartment's peak
NEGATIVE = -10 * TOLERANCE  # times the scale: any further below zero is no rounding error
MAX_STEPS = 1000  # between two changes; a run that needs more is likely to be stiff
LANES = 8  # runs in a group, which is stepped as one; more take much longer to compile
PATIENCE = 3  # once this many groups in a row have no good run, the rest of a batch is left untried
LARGE = 64  # compartments; more are compiled as loops, which is quicker to do but slower to run


@np.errstate(all="ignore")
def solve_batch(model: Model, inputs: np.ndarray, times: np.ndarray, rtol: float) -> np.ndarray:
    """(runs, times, compartments) from a column of inputs a run. A run given up on is all NaN."""
    states = np.full((inputs.shape[1], len(times), len(model.compartments)), np.nan)
    rows = np.flatnonzero(_is_smooth(model, inputs, times[-1]))
    if not rows.size:
        return states
    solver, misses = _Solver(model, inputs, times), 0
    for group in np.pad(rows, (0, -len(rows) % LANES), "edge").reshape(-1, LANES):
        course, is_good = solver.checked(group, min(AGREEMENT, 100 * rtol))
        states[group] = course.transpose(2, 0, 1)
        states[group[~is_good]] = np.nan
        misses = 0 if is_good.any() else misses + 1
        if misses == PATIENCE:
            break
    return states


def _is_smooth(model: Model, inputs: np.ndarray, end: float) -> np.ndarray:
    """Which runs have numbers for inputs, and no corner or pulse, which a Taylor series cannot foresee."""
    structure = model.structure
    calls = structure.rhs.atoms(sympy.Function, sympy.Min, sympy.Max)
    functions = {call.func for call in calls if call.has(TIME, *structure.states)}
    smooth = np.isfinite(inputs).all(axis=0) & (functions <= {sympy.exp, sympy.log, sympy.sin, sympy.cos})
    for row in np.flatnonzero(smooth) if switches(structure) else ():
        constants = inputs[: len(model.parameters), row]
        smooth[row] = all(
            len(stops(structure, model.constants_at(begin, constants), begin, last)) == 1
            for begin, last in spells(model, end)
        )
    return smooth


class _Solver:
    """Solves a batch's runs, a group at a time. The last axis of each array is the run."""

    def __init__(self, model: Model, inputs: np.ndarray, times: np.ndarray) -> None:
        self.people = int(model.structure.holds_people.sum())  # a running total, if any, comes after them
        system = equations(tuple(model.compartments), tuple(model.parameters), *model.structure.rhs)
        shared, coefficients = _compiled(system, self.people)
        self.integrator = copy(shared)  # it holds the state of its runs, and other threads may be solving too
        constants, self.start = np.split(inputs, [len(model.parameters)])
        clock = np.union1d(times, spells(model, times[-1]))
        self.wanted = np.searchsorted(clock, times)
        # For each spell between changes: its times, both ends among them, and heyoka's parameters.
        self.spells = [
            (
                np.tile(clock[(begin <= clock) & (clock <= end), None], LANES),
                coefficients(self.start[:0], model.constants_at(begin, constants)),
            )
            for begin, end in spells(model, times[-1])
        ]

    def checked(self, group: np.ndarray, share: float) -> tuple[np.ndarray, np.ndarray]:
        """(times, compartments, runs), and which runs are right to within `share` of each peak."""
        scale = self.start[:, group].max(axis=0, initial=1)
        fine = self.solve(group, scale, least_steps=8)
        lowest = fine.min(axis=0)
        peak = np.maximum(fine.max(axis=0), -lowest)[:-2]
        largest = peak.max(axis=0, initial=1)
        is_good = (largest < OVERFLOW) & (fine[-1, -1] == 0)
        is_good &= lowest[: self.people].min(axis=0) >= NEGATIVE * scale
        if is_good.any():
            gap = np.abs(fine - self.solve(group, LOOSER * largest, least_steps=5)).max(axis=0)[:-2]
            is_followed = (peak == 0) | (share * peak > TOLERANCE * largest)
            is_good &= (is_followed & (gap <= share * peak)).all(axis=0)
        return fine[self.wanted, :-2], is_good

    def solve(self, group: np.ndarray, scale: np.ndarray, least_steps: int) -> np.ndarray:
        """(times, variables, runs), NaN from where heyoka stopped. A run that overflows stops its group."""
        integrator, state, pieces = self.integrator, self.integrator.state, list[np.ndarray]()
        state[:-2], state[-2], state[-1] = self.start[:, group], scale, 0
        for grid, values in self.spells:
            integrator.set_time(grid[0, 0])
            integrator.pars[:] = values[:, group]
            longest = (grid[-1, 0] - grid[0, 0]) / least_steps
            piece = integrator.propagate_grid(grid, max_steps=MAX_STEPS, max_delta_t=longest)[-1]
            state[:] = piece[-1]
            pieces.append(piece[1:] if pieces else piece)  # two spells share a time
        return np.concatenate(pieces)


@lru_cache(maxsize=16)
def _compiled(system: Equations, people: int) -> tuple[Any, Compiled]:
    """heyoka's integrator, and the function that gives its `pars` from the model's parameters.

    Each constant part of a rate, such as mu + d, becomes one of the `pars`, which saves a product of series.
    The first `people` compartments must not go negative.
    """
    import heyoka

    *states, scale, time_negative = (heyoka.expression(f"x{row}") for row in range(system.size + 2))
    variables = dict(zip(system.states, states, strict=True)) | {TIME: heyoka.time}
    coefficients: list[sympy.Expr] = []

    @cache
    def convert(node: sympy.Expr) -> Any:
        """The formula in heyoka's terms. No name of the user's reaches heyoka."""
        if node in variables:
            return variables[node]
        if node.is_Number:
            return heyoka.expression(float(node))
        if node.free_symbols.isdisjoint(variables):
            coefficients.append(node)
            return heyoka.par[len(coefficients) - 1]
        parts = [convert(part) for part in node.args]
        if node.is_Add or node.is_Mul:
            return (heyoka.sum if node.is_Add else heyoka.prod)(parts)
        return parts[0] ** parts[1] if node.is_Pow else getattr(heyoka, node.func.__name__)(*parts)

    changes = [heyoka.sum([convert(weight) * convert(term) for term, weight in row]) for row in system.rows]
    changes += [convert(sympy.S.Zero), heyoka.sum([heyoka.lt(x, NEGATIVE * scale) for x in states[:people]])]
    integrator = heyoka.taylor_adaptive_batch(
        list(zip([*states, scale, time_negative], changes, strict=True)),
        np.zeros((len(changes), LANES)),
        tol=TOLERANCE,
        compact_mode=system.size > LARGE,
        force_avx512=True,  # only where the processor has it
        parjit=False,  # its threads would not survive the fork of a process pool
    )
    return integrator, Compiled(coefficients, (), system.names[1])
