"""A batch of runs, stepped side by side, each with its own step size."""

from itertools import zip_longest

import numpy as np

from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.equations import equations
from tbrepro.modelling.solvers.methods import Explicit, Implicit, Trial, polynomial, tableau
from tbrepro.modelling.solvers.schedule import spells, stops, switches
from tbrepro.modelling.solvers.simulate import ATOL, OVERFLOW

MAX_STEPS = 5000  # between two changes
# Times the smallest start value. Cases can sink very low between two waves, and the second wave's timing
# depends on how low, so error is relative all the way down to here.
FLOOR = 1e-100
# In compartments. The implicit method's cost grows with their cube: it is the quicker on a small model, stiff
# or not, and on a large one it is slower than `simulate`.
SMALL, LARGE = 6, 64
EXPLICIT_NUMBERS, IMPLICIT_NUMBERS = 2**16, 2**18  # in a batch's states, and in its Jacobians


@np.errstate(all="ignore")
def solve_batch(model: Model, inputs: np.ndarray, times: np.ndarray, rtol: float) -> np.ndarray:
    """(runs, times, compartments) from a column of inputs a run. A run given up on is all NaN."""
    np.setbufsize(256)  # a larger buffer makes NumPy copy rows to broadcast them; errstate restores it
    size, rows = len(model.compartments), np.arange(inputs.shape[1])
    states = np.empty((len(rows), len(times), size))
    solved = np.zeros(len(rows), bool)
    for method, suits, most in (
        (Explicit, size > SMALL and tableau() is not None, EXPLICIT_NUMBERS // size),
        (Implicit, size <= LARGE, IMPLICIT_NUMBERS // size**2),
    ):
        left = rows[~solved]
        for some in np.array_split(left, -(-len(left) // most)) if suits and len(left) else ():
            batch = _Batch(model, inputs[:, some], some, rtol)
            for begin, end in spells(model, times[-1]):
                wanted = slice(np.searchsorted(times, begin, "right") if begin > model.start else 0, None)
                batch.advance(method, begin, end, times[wanted] - begin, states[:, wanted])
            solved[batch.rows] = True
    states[~solved] = np.nan
    return states


class _Batch:
    """The runs not yet given up on, as they stand at the end of a spell. The last axis is the run."""

    def __init__(self, model: Model, inputs: np.ndarray, rows: np.ndarray, rtol: float) -> None:
        self.model, self.rows, self.rtol = model, rows, rtol
        self.equations = equations(tuple(model.compartments), tuple(model.parameters), *model.structure.rhs)
        self.constants, self.state = np.split(np.ascontiguousarray(inputs), [len(model.parameters)])
        self.largest = self.state.copy()
        self.atol = np.maximum(FLOOR * np.where(self.state > 0, self.state, 1).min(axis=0), 1e-300)

    def advance(
        self, kind: type[Explicit | Implicit], begin: float, end: float, times: np.ndarray, states: np.ndarray
    ) -> None:
        """Solve one spell, on a clock that starts at 0 so that tiny steps count, and fill in `states`."""
        if not (count := len(self.rows)):
            return
        constants = np.empty_like(self.constants)
        for row, values in enumerate(self.model.constants_at(begin, self.constants)):
            constants[row] = values
        span, halts = end - begin, self._stops(constants, begin, end) - begin
        state, largest, atol = self.state, self.largest, self.atol
        method = kind(self.equations, constants, self.rtol)
        live, written, time = np.arange(count), np.zeros(count, int), np.zeros(count)
        finished = np.zeros(count, bool)
        typical = np.where(state > 0, state, 1 + state.max(axis=0))
        step = 0.3 / abs(self.equations.change(state, constants, begin) / typical).max(axis=0)
        # A flow that sets in at a corner fills an empty compartment in mid-step. No step is short enough
        # to follow that to a relative error, so until it has begun to fill, it has `simulate`'s floor.
        has_corners = self.model.structure.has_corners
        for _ in range(MAX_STEPS):
            target = np.minimum(time + step, np.where(halts > time, halts, span).min(axis=0))
            planned, step = np.minimum(step, span), target - time
            floor = (
                np.where(largest < 1e-8 / FLOOR * atol, ATOL / FLOOR * atol, atol) if has_corners else atol
            )
            trial = method.attempt(state, begin + time, step, floor)
            accepted = trial.error <= 1
            target = np.where(accepted, target, time)

            # One entry of `index` and `fraction` for each time that a run has just passed.
            passed = accepted * (np.searchsorted(times, target, "right") - written)
            written = written + passed
            run = np.arange(len(live)).repeat(passed)
            index = np.arange(len(run)) + (written - passed.cumsum()).take(run)
            fraction = (times.take(index) - time.take(run)) / step.take(run)
            rise = polynomial((term.take(run, 1, mode="clip") for term in trial.coefficients), fraction)
            rise += state.take(run, 1, mode="clip")  # "clip" skips the bounds check
            states[self.rows[live].take(run), index] = rise.T

            negative = self.model.structure.holds_people[:, None] & (trial.lowest < -10 * trial.allowed)
            broken = accepted & (negative | (trial.after > OVERFLOW)).any(axis=0)
            faint = accepted & (trial.after < atol / self.rtol) & (largest > atol / self.rtol)
            if faint.any():
                broken |= self._could_regrow(trial, faint, constants, begin + target, times[-1] - time)

            # fmax drops a NaN. A step cut short by a stop says nothing against the size that was planned.
            growth = np.minimum(np.fmax(method.safety * trial.error ** (-1 / method.order), 0.2), 3)
            growth = np.where(accepted & (3 * step < planned), planned / step, growth)
            state, time, step = np.where(accepted, trial.after, state), target, growth * step
            largest = np.maximum(largest, state)
            going = method.carry_on(trial, growth, (span - time) / step)
            going &= (time < span) & (time + step > time) & ~broken
            if not going.all():
                done = (time == span) & ~broken
                finished[live[done]] = True
                self.state[:, live[done]], self.largest[:, live[done]] = state[:, done], largest[:, done]
                if not going.any():
                    break
                live, written, time, step, atol, state, largest, constants, halts = (
                    each.compress(going, axis=-1)
                    for each in (live, written, time, step, atol, state, largest, constants, halts)
                )
                method.keep(going, constants)
        self.rows, self.constants, self.state, self.largest, self.atol = (
            each.compress(finished, axis=-1)
            for each in (self.rows, self.constants, self.state, self.largest, self.atol)
        )

    def _stops(self, constants: np.ndarray, begin: float, end: float) -> np.ndarray:
        """The times at which a step must end, in a column a run. Short columns are padded with `end`."""
        if not switches(self.model.structure):
            return np.full((1, len(self.rows)), end)
        found = [stops(self.model.structure, column, begin, end) for column in constants.T]
        return np.array(list(zip_longest(*found, fillvalue=end)))

    def _could_regrow(
        self, trial: Trial, faint: np.ndarray, constants: np.ndarray, time: np.ndarray, time_left: np.ndarray
    ) -> np.ndarray:
        """Which runs have compartments that sank below the floor, and would grow from the error in them."""
        some = np.asarray(faint.any(axis=0))
        faint = faint[:, some]
        gradients = self.equations.jacobian(trial.after[:, some], constants[:, some], time[some])
        blocks = np.where(faint[:, None] & faint, gradients.reshape(-1, *faint.shape), 0)
        rates = np.linalg.eigvals(np.nan_to_num(blocks.transpose(2, 0, 1), posinf=0, neginf=0)).real
        some[some] = rates.max(axis=1) * time_left[some] > 2
        return some
