"""Two ways to take one step of a batch of runs: an explicit one, and an implicit one for stiff runs.

In the working arrays the last axis is the run, so one call to NumPy serves the whole batch.
"""

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple, cast

import numpy as np
from numpy.polynomial import Polynomial
from numpy.polynomial.legendre import legder, legroots, legval, legvander
from scipy.integrate import DOP853

from tbrepro.modelling.solvers.equations import Equations

STAGES = 8  # of Radau's method; even, so that the eigenvalues below all come in conjugate pairs
ITERATIONS = 4  # a fixed number keeps the runs in step; one that needed more shortens its step
STIFF_STEPS = 6  # steps held back by stability, before a run is left to the implicit method
BREAK_EVEN = 20  # explicit steps for each compartment that cost about as much as an implicit run

PAIRS = STAGES // 2
_ROOTS = legroots([0] * (STAGES - 1) + [-1, 1]).real  # the nodes, on a step that runs from -1 to 1
_FIT = np.linalg.inv(legvander(np.append(-1, _ROOTS), STAGES))[:, 1:]  # plain powers would lose digits
NODES = (1 + _ROOTS[:, None]) / 2
# Each matrix acts on a step's `rises`: the states at the nodes, less the state at its beginning.
TO_SLOPES = 2 * legval(_ROOTS, legder(_FIT)).T
# Error is probed between the middle nodes, where a smooth fit is at its worst; and, for a min or a max, at
# the step's beginning, since a corner before the first node leaves no other trace.
PROBES = [
    ((1 + x) / 2, np.array([legval(x, _FIT), 2 * legval(x, legder(_FIT))]))
    for x in (_ROOTS[PAIRS - 1 : PAIRS + 1].mean(), -1)
]
TO_COEFFICIENTS = np.linalg.inv(NODES ** np.arange(1, STAGES + 1))


def _eigenbasis() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """In this basis, Newton's one large system falls into a small complex one for each pair of stages."""
    values, vectors = np.linalg.eig(TO_SLOPES)
    upper = values.imag > 0
    into, back = np.linalg.inv(vectors)[upper], 2 * vectors[:, upper]
    return values[upper, None], np.vstack([into.real, into.imag]), np.hstack([back.real, -back.imag])


EIGENVALUES, TO_PAIRS, FROM_PAIRS = _eigenbasis()


INSIDE = 0.4  # the fraction of an explicit step at which its polynomial is checked against the equations


class Tableau(NamedTuple):
    """The numbers of Dormand and Prince's method. Each row acts on the state and the 16 stages' rises."""

    weights: np.ndarray  # a row a stage: the point at which it takes its slope
    times: np.ndarray  # each stage's time, as a fraction of the step
    # The step's polynomial (7 rows), two estimates of error, and the rise and the slope at INSIDE. It has
    # no column for the state, nor for the second to fifth stages, which take no part.
    to_results: np.ndarray


@cache
def tableau() -> Tableau | None:
    """From attributes of SciPy's DOP853 that it does not document. Without them, other methods are used."""
    try:
        stages = np.zeros((16, 16))
        stages[:12, :12], stages[12, :12], stages[13:] = DOP853.A, DOP853.B, DOP853.A_EXTRA
        rise, first, last = stages[12], np.eye(16)[0], np.eye(16)[12]
        terms = np.vstack([rise, first - rise, 2 * rise - first - last, DOP853.D]).reshape(7, 16)
        estimates = np.pad([DOP853.E5, DOP853.E3], ((0, 0), (0, 3))).reshape(2, 16)
    except (AttributeError, TypeError, ValueError):
        return None
    # SciPy's polynomial is in terms of x, x(1 - x), x²(1 - x) and so on. Ours is in powers, highest first.
    x, powers = Polynomial([0, 1]), np.arange(7, 0, -1)
    shapes = [(x ** (k // 2 + 1) * (1 - x) ** ((k + 1) // 2)).coef for k in range(7)]
    to_powers = np.transpose([np.pad(shape, (0, 8 - len(shape)))[:0:-1] for shape in shapes]) @ terms
    at_inside = [INSIDE**powers, powers * INSIDE ** (powers - 1)] @ to_powers
    to_results = np.delete(np.vstack([to_powers, estimates, at_inside]), [1, 2, 3, 4], axis=1).copy()
    return Tableau(np.column_stack([np.ones(16), stages]), stages.sum(axis=1)[:, None], to_results)


class Trial(NamedTuple):
    """One attempt at a step, for each run."""

    after: np.ndarray
    lowest: np.ndarray  # within the step
    coefficients: np.ndarray  # of the rise, as a polynomial in the fraction of the step; highest power first
    allowed: np.ndarray  # each compartment's error
    error: np.ndarray  # each run's, as a share of what is allowed


class Explicit:
    """Dormand and Prince's method of order 8. Its cost grows only in step with the size of the model."""

    order, safety = 8, 0.9

    def __init__(self, equations: Equations, constants: np.ndarray, rtol: float) -> None:
        (self.all_weights, self.all_terms, self.places), self.rtol = equations.table, rtol
        self.tableau = cast(Tableau, tableau())  # without one, this method is not chosen
        # Working arrays, made once: for the state and 16 stages, the results, the equations' terms, the terms
        # in the order of the table of weights, and those weights times the step.
        heights = [17 * equations.size, 11 * equations.size, self.places.max() + 1, *[self.places.size] * 2]
        self.space = [np.empty((max(height, equations.size), constants.shape[1])) for height in heights]
        self.stiff_steps = np.zeros(constants.shape[1])
        self.keep(self.stiff_steps == 0, constants)

    def keep(self, runs: np.ndarray, constants: np.ndarray) -> None:
        """Go on with the chosen runs alone, whose parameters are `constants`."""
        self.stiff_steps, self.terms = self.stiff_steps[runs], self.all_terms.bound(constants)
        self.weights, count = self.all_weights(constants[:0], constants), constants.shape[1]
        self.stack, self.results, self.inputs, self.chosen, self.scaled = (
            space.ravel()[: len(space) * count].reshape(-1, count) for space in self.space
        )

    def rise(self, time: np.ndarray, out: np.ndarray) -> np.ndarray:
        """The slopes times the step, at the state that heads `inputs`."""
        self.terms(self.inputs[: len(out)], time, self.inputs[len(out) :])
        self.inputs.take(self.places.ravel(), 0, self.chosen, "clip")  # "clip" skips the bounds check
        tables = (table.reshape(-1, *out.shape) for table in (self.scaled, self.chosen))
        return np.einsum("kcr,kcr->cr", *tables, out=out)

    def attempt(self, state: np.ndarray, time: np.ndarray, step: np.ndarray, atol: np.ndarray) -> Trial:
        """Take one step, and estimate its error."""
        stack, flat = self.stack.reshape(17, *state.shape), self.stack.reshape(17, -1)
        point, times, ends = self.inputs[: len(state)], time + self.tableau.times * step, []
        np.multiply(self.weights, step, out=self.scaled)
        stack[0] = state
        for stage, weights in enumerate(self.tableau.weights, start=1):
            np.matmul(weights[:stage], flat[:stage], out=point.ravel())
            self.rise(times[stage - 1], stack[stage])
            if stage in (12, 13):
                ends.append(point.copy())
        rough, after = ends
        # The first stage moves to the row before the sixth, so that the stages which count lie together.
        results, stack[5] = self.results.reshape(11, *state.shape), stack[1]
        # A small product for each compartment is quicker than one large one.
        np.matmul(self.tableau.to_results, stack[5:].swapaxes(0, 1), out=results.swapaxes(0, 1))
        allowed = atol + self.rtol * np.maximum(abs(state), abs(after))

        def largest(errors: np.ndarray) -> np.ndarray:
            return np.divide(np.abs(errors, out=errors), allowed, out=errors).max(axis=0)

        fifth, third = largest(results[7]), largest(results[8])
        # The method's own estimate misses the error between a long step's ends, in a fast compartment.
        np.add(state, results[9], out=point)
        mismatch = largest(self.rise(time + INSIDE * step, stack[0]) - results[10])
        error = np.maximum(fifth**2 / (np.hypot(fifth, 0.1 * third) + 1e-300), mismatch / 150)
        # Two stages lie at the step's end. Their rises differ by their gap times the step's fastest rate.
        self.held_back = largest(stack[13] - stack[12]) > 2 * largest(after - rough)
        return Trial(after, np.minimum(after, point), results[:7], allowed, error)

    def carry_on(self, trial: Trial, growth: np.ndarray, steps_left: np.ndarray) -> np.ndarray:
        """Get ready for the next step, and say which runs are worth it."""
        is_stiff = self.held_back & (steps_left > BREAK_EVEN * len(trial.after))
        self.stiff_steps = np.maximum(self.stiff_steps + np.where(is_stiff, 1, -0.25), 0)
        return self.stiff_steps < STIFF_STEPS


class Implicit:
    """Radau IIA collocation: a step fits a polynomial that obeys the equations at eight nodes."""

    order, safety = STAGES + 1, 0.8

    def __init__(self, equations: Equations, constants: np.ndarray, rtol: float) -> None:
        self.equations, self.rtol = equations, rtol
        self.rises = np.zeros((equations.size, STAGES, constants.shape[1]))
        self.keep(np.ones(constants.shape[1], bool), constants)

    def attempt(self, state: np.ndarray, time: np.ndarray, step: np.ndarray, atol: np.ndarray) -> Trial:
        """Improve the guess at `rises` by Newton's method, and estimate its error."""
        change, jacobian, rises = self.change, self.jacobian, self.rises
        size, pace, times = len(state), 1 / step, time + NODES * step
        gradients = jacobian(state + rises[:, PAIRS], times[PAIRS])
        gradients[~np.isfinite(gradients)] = 0  # as for sqrt(I) at 0; Newton needs only a rough Jacobian
        matrix = np.empty((size * size, PAIRS, len(step)), complex)
        matrix[:] = -gradients[:, None]
        matrix[:: size + 1] += EIGENVALUES * pace
        factors = _factorise(matrix.reshape(size, size, PAIRS, -1))

        # In place, since new arrays of this size cost more than the arithmetic.
        residual, work = np.empty((size, PAIRS, len(step)), complex), np.empty_like(rises)
        correction = np.empty_like(rises)
        for _ in range(ITERATIONS):
            gap = change(np.add(state[:, None], rises, out=work), times, correction)
            gap -= np.multiply(np.matmul(TO_SLOPES, rises, out=work), pace, out=work)
            np.matmul(TO_PAIRS, gap, out=work)
            residual.real, residual.imag = work[:, :PAIRS], work[:, PAIRS:]
            _substitute(factors, residual)
            work[:, :PAIRS], work[:, PAIRS:] = residual.real, residual.imag
            rises += np.matmul(FROM_PAIRS, work, out=correction)

        # Newton's matrix turns a mismatch of slopes into an error of states, for stiff and gentle runs alike.
        errors = 0.3 * abs(correction).max(axis=1)
        for place, to_probe in PROBES[: 1 + self.equations.has_corners]:
            rise, slope = (to_probe @ rises).swapaxes(0, 1)
            mismatch = change(state + rise, time + place * step) - slope * pace + 0j
            errors = np.maximum(errors, abs(_substitute(factors[:, :, 0], mismatch)))
        after, coefficients = state + rises[:, -1], (TO_COEFFICIENTS @ rises).swapaxes(0, 1)[::-1]
        allowed = atol + self.rtol * np.maximum(abs(state), abs(after))
        return Trial(after, state + rises.min(axis=1), coefficients, allowed, (errors / allowed).max(axis=0))

    def carry_on(self, trial: Trial, growth: np.ndarray, steps_left: np.ndarray) -> np.ndarray:
        """This step's polynomial is the first guess at the next, unless it is wild."""
        accepted = trial.error <= 1
        ahead = polynomial(trial.coefficients[:, :, None], accepted + growth * NODES)
        self.rises = np.subtract(ahead, accepted * self.rises[:, -1:], out=ahead)
        self.rises[:, :, ~(trial.error < 1e4) | (growth > 3)] = 0
        return np.ones(len(growth), bool)

    def keep(self, runs: np.ndarray, constants: np.ndarray) -> None:
        """Go on with the chosen runs alone, whose parameters are `constants`."""
        self.rises = self.rises.compress(runs, axis=-1)
        self.change = self.equations.change.bound(constants)
        self.jacobian = self.equations.jacobian.bound(constants)


def _factorise(matrix: np.ndarray) -> np.ndarray:
    """LU in place, the diagonal inverted. No pivoting: a poor pivot stalls Newton, which cuts the step."""
    for k in range(len(matrix)):
        matrix[k, k] = 1 / matrix[k, k]
        matrix[k + 1 :, k] *= matrix[k, k]
        matrix[k + 1 :, k + 1 :] -= matrix[k + 1 :, k, None] * matrix[k, k + 1 :]
    return matrix


def _substitute(factors: np.ndarray, vector: np.ndarray) -> np.ndarray:
    """Solve the factorised system, in place."""
    for k in range(len(vector) - 1):
        vector[k + 1 :] -= factors[k + 1 :, k] * vector[k]
    for k in reversed(range(len(vector))):
        vector[k] *= factors[k, k]
        vector[:k] -= factors[:k, k] * vector[k]
    return vector


def polynomial(coefficients: Iterable[np.ndarray], x: np.ndarray) -> np.ndarray:
    """Horner's rule, with no constant term."""
    terms = iter(coefficients)
    total = next(terms) * x
    for term in terms:
        total += term
        total *= x
    return total
