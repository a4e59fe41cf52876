"""The engine "heyoka": Taylor series compiled to machine code, which step several runs at once.

heyoka bounds a step's error against the largest variable only. That is not enough for a few cases among many
people that go on to multiply, or for a rate that can turn sharply. Such a run is solved again with longer
steps, and is kept only if the two agree. The caller passes each run that is not kept to the default engine.
"""

from copy import copy
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy

from tbrepro.modelling.model.compiler import Compiled
from tbrepro.modelling.model.expressions import TIME
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.equations import Equations, equations
from tbrepro.modelling.solvers.schedule import spells, stops, switches
from tbrepro.modelling.solvers.simulate import OVERFLOW

ERROR = 1e-6  # the most that a kept run may have, as a share of each compartment's peak
# Shares of the largest compartment: one step's error, what many such errors may add up to, and the size below
# which a step's error is more than 1e-8 of a compartment.
TOLERANCE, NOISE, FAINT = 1e-14, 1e-12, 1e-6
LOOSER = 100  # times the tolerance, for a second solution
MAX_STEPS = 1000  # between two changes; a run that needs more is likely to be stiff
LANES = 8  # runs in a group, which is stepped as one; more take much longer to compile
PATIENCE = 3  # once this many groups in a row have no good run, the rest of a batch is left untried
LARGE = 64  # compartments; more are compiled as loops, which is quicker to do but slower to run
# Three variables follow the compartments. The scale stays as it is set, and loosens the tolerance if it is
# the largest. The others add up the time for which any compartment is negative, or is faint and growing.
SCALE, TIME_NEGATIVE, TIME_FAINT = -3, -2, -1


class _Program(NamedTuple):
    """A model's equations, compiled."""

    integrator: Any
    coefficients: Compiled  # gives the integrator's `pars` from the model's parameters
    is_plain: bool  # whether the rates hold only sums, products, quotients and squares of what varies


@np.errstate(all="ignore")
def solve_batch(model: Model, inputs: np.ndarray, times: np.ndarray) -> np.ndarray:
    """(runs, times, compartments) from a column of inputs a run. A run given up on is all NaN."""
    states = np.full((inputs.shape[1], len(times), len(model.compartments)), np.nan)
    system = equations(tuple(model.compartments), tuple(model.parameters), *model.structure.rhs)
    rows = np.flatnonzero(_is_smooth(model, inputs, times[-1]))
    if not rows.size or not (program := _compiled(system, model.structure.holds_people.sum())):
        return states
    solver, misses = _Solver(model, program, inputs, times), 0
    for group in np.pad(rows, (0, -len(rows) % LANES), "edge").reshape(-1, LANES):
        course, is_good = solver.checked(group)
        states[group] = course.transpose(2, 0, 1)
        states[group[~is_good]] = np.nan
        misses = 0 if is_good.any() else misses + 1
        if misses == PATIENCE:
            break
    return states


def in_the_noise(model: Model, states: np.ndarray) -> str:
    """The names of the compartments that, in any row of `states`, are too small to tell from the error."""
    largest = states.max(axis=1, keepdims=True, initial=max(1, *model.initial))
    return model.listing(states.any(axis=0, where=abs(states) < NOISE * largest))


def _is_smooth(model: Model, inputs: np.ndarray, end: float) -> np.ndarray:
    """Which runs have numbers for inputs, and no switch or pulse in time, which a series cannot foresee."""
    smooth = np.isfinite(inputs).all(axis=0)
    for row in np.flatnonzero(smooth) if switches(model.structure) else ():
        constants = inputs[: len(model.parameters), row]
        smooth[row] = all(
            len(stops(model.structure, model.constants_at(begin, constants), begin, last)) == 1
            for begin, last in spells(model, end)
        )
    return smooth


class _Solver:
    """Solves a batch's runs, a group at a time. The last axis of each array is the run."""

    def __init__(self, model: Model, program: _Program, inputs: np.ndarray, times: np.ndarray) -> None:
        self.integrator = copy(program.integrator)  # it holds a state, and other threads may be solving too
        self.is_plain, self.holds_people = program.is_plain, model.structure.holds_people
        constants, self.start = np.split(inputs, [len(model.parameters)])
        self.scale = self.start.max(axis=0, initial=1)  # heyoka's tolerance is absolute below 1
        clock = np.union1d(times, spells(model, times[-1]))
        self.wanted = np.searchsorted(clock, times)
        # For each spell between changes: its times, both ends among them, and the coefficients.
        self.spells = [
            (
                np.tile(clock[(begin <= clock) & (clock <= end), None], LANES),
                program.coefficients(self.start[:0], model.constants_at(begin, constants)),
            )
            for begin, end in spells(model, times[-1])
        ]

    def checked(self, group: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """(times, compartments, runs), and which of the runs can be kept."""
        scale = self.scale[group]
        course = self.solve(group, scale, least_steps=8)
        lowest = course.min(axis=0)[:SCALE]
        peak = np.maximum(course.max(axis=0)[:SCALE], -lowest)
        largest = peak.max(axis=0, initial=1)
        is_good = ((peak == 0) | (peak > FAINT * largest)).all(axis=0) & (largest < OVERFLOW)
        is_good &= (course[-1, TIME_NEGATIVE] == 0) & (lowest[self.holds_people] > -NOISE * scale).all(axis=0)
        # The timer of faintness goes by the scale, so it says little once a run has outgrown that.
        in_doubt = (course[-1, TIME_FAINT] > 0) | (largest > 10 * scale) | (not self.is_plain)
        if (is_good & in_doubt).any():
            gap = abs(course - self.solve(group, LOOSER * largest, least_steps=5)).max(axis=0)
            is_good &= ~in_doubt | (gap[:SCALE] <= ERROR * peak).all(axis=0)
        return course[self.wanted, :SCALE], is_good

    def solve(self, group: np.ndarray, scale: np.ndarray, least_steps: int) -> np.ndarray:
        """(times, variables, runs), NaN from where heyoka stopped. A run that overflows stops its group."""
        integrator, state, pieces = self.integrator, self.integrator.state, list[np.ndarray]()
        state[:SCALE], state[SCALE], state[TIME_NEGATIVE:] = self.start[:, group], scale, 0
        for grid, coefficients in self.spells:
            integrator.set_time(grid[0, 0])
            integrator.pars[:] = coefficients[:, group]
            longest = (grid[-1, 0] - grid[0, 0]) / least_steps
            piece = integrator.propagate_grid(grid, max_steps=MAX_STEPS, max_delta_t=longest)[-1]
            state[:] = piece[-1]
            pieces.append(piece[1:] if pieces else piece)  # two spells share a time
        return np.concatenate(pieces)


@lru_cache(maxsize=16)
def _compiled(system: Equations, people: int) -> _Program | None:
    """None if a rate has a corner, or a function that model files lack.

    The first `people` compartments must not go negative; a running total may come after them.
    """
    import heyoka

    *states, scale, _, _ = names = [heyoka.expression(f"x{row}") for row in range(system.size + 3)]
    variables = dict(zip(system.states, states, strict=True)) | {TIME: heyoka.time}
    terms = sympy.Tuple(*{term for row in system.rows for term, _ in row})
    nodes = terms.atoms(sympy.Function, sympy.Min, sympy.Max, sympy.Pow)
    nodes -= {node for node in nodes if node.is_Pow and node.exp in (-2, -1, 2)}
    calls = {node.func for node in nodes if node.has(*variables)}
    if not calls <= {sympy.Pow, sympy.exp, sympy.log, sympy.sin, sympy.cos}:
        return None
    coefficients: list[sympy.Expr] = []

    @cache
    def convert(node: sympy.Expr) -> Any:
        """The formula in heyoka's terms. A constant part, such as mu + d, becomes one coefficient."""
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

    # heyoka makes each comparison at the start of each step, and it counts as 1 or 0 throughout the step.
    zero, noise, less = heyoka.expression(0.0), NOISE * scale, heyoka.lt
    changes = [heyoka.sum([convert(weight) * convert(term) for term, weight in row]) for row in system.rows]
    negative = [less(state, -noise) for state in states[:people]]
    faint = [
        heyoka.logical_and([less(noise, state), less(state, FAINT * scale), less(zero, change)])
        for state, change in zip(states, changes, strict=True)
    ]
    integrator = heyoka.taylor_adaptive_batch(
        list(
            zip(names, [*changes, zero, heyoka.logical_or(negative), heyoka.logical_or(faint)], strict=True)
        ),
        np.zeros((len(names), LANES)),
        tol=TOLERANCE,
        compact_mode=system.size > LARGE,
        force_avx512=True,  # only where the processor has it
        parjit=False,  # on one thread, since a process pool may fork
    )
    return _Program(integrator, Compiled(coefficients, (), system.names[1]), not calls)
