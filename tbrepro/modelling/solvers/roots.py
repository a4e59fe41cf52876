"""Newton's method on log(inflow / outflow) = 0, in the logarithms of the occupied compartments.

That form has no root at zero and none below it, and it finds unstable states as readily as stable ones.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import chain, product
from math import prod

import numpy as np
import sympy

from tbrepro.modelling.model.compiler import Compiled
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.structure import Structure

STARTS = 96
EFFORT = 2400  # starts times compartments, so that a large model has fewer starts, but at least 12
DIFFERENCE = 1e-6


@lru_cache(maxsize=64)
def _terms(structure: Structure) -> tuple[Compiled, np.ndarray]:
    """Rates split into their added terms, so that a logistic rate counts as an inflow and an outflow."""
    states = set(structure.states)
    split = [_split(rate, states) for rate in structure.rates]
    flow_of = [number for number, terms in enumerate(split) for _ in terms]
    return structure.compile(chain(*split)), structure.stoichiometry[:, flow_of]


def _split(node: sympy.Expr, states: set[sympy.Symbol]) -> list[sympy.Expr]:
    """Terms that add up to `node`, none of which changes sign as the state does, if that can be had."""
    if node.is_Mul:
        factors = [_split(factor, states) for factor in node.args]
        return [sympy.Mul(*each) for each in product(*factors)] if prod(map(len, factors)) <= 64 else [node]
    if not node.has_xfree(states):
        return [node]
    if node.is_Add and not states.issuperset(node.args):
        return [term for part in node.args for term in _split(part, states)]
    if isinstance(node, sympy.log) and not node.args[0].is_Add:  # as in Gompertz's log(K / N)
        return [node + 1, sympy.S.NegativeOne]
    return [node]


def number_of_starts(size: int) -> int:
    """From how many starts Newton's method runs, when `size` compartments are occupied."""
    return min(STARTS, max(EFFORT // size, 12))


class LogBalance:
    """log(inflow / outflow) of each occupied compartment and each conserved total. A column is a trial."""

    def __init__(self, model: Model, occupied: np.ndarray, laws: np.ndarray) -> None:
        self.model, self.occupied = model, occupied
        self.terms, signs = _terms(model.structure)
        # The terms are followed by the state and by 1, which lets a conservation law be one more row.
        weights = np.block(
            [
                [signs[occupied], np.zeros((occupied.sum(), len(occupied) + 1))],
                [np.zeros((len(laws), signs.shape[1])), laws, -laws @ model.initial[:, None]],
            ]
        )
        self.adding, self.removing = np.maximum(weights, 0), np.maximum(-weights, 0)

    def states(self, logs: np.ndarray) -> np.ndarray:
        """Whole states, with their empty compartments, from the logarithms of the occupied ones."""
        states = np.zeros((len(self.occupied), *logs.shape[1:]), logs.dtype)
        states[self.occupied] = np.exp(logs)
        return states

    def __call__(self, logs: np.ndarray, constants: np.ndarray | None = None) -> np.ndarray:
        with np.errstate(all="ignore"):
            states = self.states(logs)
            terms = self.terms(states, self.model.constants if constants is None else constants)
            terms = np.vstack([terms, states, np.ones(logs.shape[1])])
            up, down = np.maximum(terms, 0), np.maximum(-terms, 0)
            inflow, outflow = self.adding @ up, self.removing @ up
            if down.any():
                inflow, outflow = inflow + self.removing @ down, outflow + self.adding @ down
            return np.where(inflow == outflow, 0, np.log(inflow / outflow))

    def search(self, scale: float) -> list[np.ndarray]:
        """The distinct roots that Newton's method reaches from seeded starts, up to about `scale` people."""
        size = int(self.occupied.sum())
        if not size:
            empty = np.zeros((0, 1))
            at_rest = not self.model.change_at(self.states(empty)[:, 0]).any() and not self(empty).any()
            return [self.states(empty)[:, 0]] if at_rest else []
        random, count = np.random.default_rng(0), number_of_starts(size)
        depth = random.uniform(0, 14, count)
        logs = np.log(2 * scale) - depth * random.uniform(0, 1, (size, count))
        # Some starts have the population's own size: births that saturate sharply give no hint of it.
        logs[:, ::4] -= np.log(np.exp(logs[:, ::4]).sum(axis=0) / scale)
        logs, roots = logs[:, np.isfinite(self(logs)).all(axis=0)], []
        if not logs.size:  # some compartment is drained and never filled
            return []
        for _ in range(80):
            residual, slopes = linearise(self, logs)
            alive = np.isfinite(slopes).all(axis=(1, 2)) & (abs(logs - np.log(scale)) < 60).all(axis=0)
            logs, residual = logs[:, alive], residual[alive]
            step = newton_step(residual, slopes[alive])
            length = abs(step).max(axis=1, initial=0)
            done = (abs(residual).max(axis=1, initial=0) < 1e-12) & (length < 1e-4)
            logs = logs + (step / np.maximum(length / 2, 1)[:, None]).T
            roots += list(self.states(logs[:, done]).T)
            logs = logs[:, ~done & (length > 1e-14)]
            if not logs.size:
                break
        distinct = {tuple(np.log(root[self.occupied]).round(4)): root for root in roots}.values()
        # A rate that changes sign may feed, at this state, a compartment that the pattern took to be empty.
        return [root for root in distinct if not (self.model.change_at(root)[~self.occupied] > 0).any()]


def linearise(
    function: Callable[[np.ndarray], np.ndarray], points: np.ndarray, exact: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Values (trial, equation) and slopes (trial, equation, unknown) at each column of `points`.

    `exact` takes an imaginary step, which is slower than a difference but never straddles a corner.
    """
    size, trials = points.shape
    step = 1e-30j if exact else DIFFERENCE
    nudges = step * np.eye(size, size + 1, k=1)
    values = function((points[:, :, None] + nudges[:, None, :]).reshape(size, -1))
    values = values.reshape(len(values), trials, size + 1).transpose(1, 0, 2)
    with np.errstate(invalid="ignore"):
        return values[:, :, 0].real, ((values[:, :, 1:] - values[:, :, :1]) / step).real


def newton_step(residual: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """Least-squares steps; a trace of damping keeps a singular trial from stopping the rest."""
    trials, equations, size = slopes.shape
    system = np.zeros((trials, equations + size, size + 1))
    system[:, :equations, :size], system[:, :equations, size] = slopes, residual
    system[:, equations:, :size] = 1e-12 * np.eye(size)
    r = np.asarray(np.linalg.qr(system, mode="r"))  # with the residual as a last column, Q is not needed
    return -np.linalg.solve(r[:, :size, :size], r[:, :size, size:])[:, :, 0]
