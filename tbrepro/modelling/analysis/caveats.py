"""What a reader of R0 must be told, found by simulating the whole model beside its linear form."""

from contextlib import suppress
from itertools import count

import numpy as np
from scipy.integrate import solve_ivp
from scipy.sparse.csgraph import connected_components

from tbrepro.common.errors import InputError, SimulationError
from tbrepro.modelling.analysis.disease_free import DiseaseFree
from tbrepro.modelling.analysis.generations import Generations, linearised
from tbrepro.modelling.analysis.population import at_risk, groups, links, to_susceptible
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.simulate import solve

SEED = 1e-12  # times the smallest group
E_FOLDS = 12  # of growth or decay, in one trial
NEAR_ONE = 1e-3  # an R0 any closer to 1 is too slow to try

_KINDS = {
    "closed": "The equations leave the disease-free state open, so the start values fix its size, "
    "with the infected and the recovered counted as susceptible.",
    "changing": "With no infection the population never settles, so R0 is taken with each group that grows "
    "or shrinks at its lasting shares and its starting size.",
}


def caveats(free: DiseaseFree, generations: Generations) -> list[str]:
    """The notes on R0, as sentences."""
    notes = [_KINDS.get(free.kind), _left_open(free)]
    r0, (rate, weights) = generations.value, generations.growth()
    if rate and abs(r0 - 1) > NEAR_ONE:
        span = E_FOLDS / abs(rate)
        notes += [_seed(free, r0, span), _own_start(free, r0, span, weights)]
    return [note for note in notes if note]


def _left_open(free: DiseaseFree) -> str | None:
    """A note if only infection joins two classes at risk: one may be the recovered, and start too full."""
    model, group = free.model, groups(free.model.structure)
    exposed, healthy = at_risk(model) & (free.array > 0), ~model.is_infected
    piece = connected_components(links(model.structure) & healthy & healthy[:, None], directed=False)[1]
    for members in (exposed & (group == number) for number in np.unique(group)):
        if free.kind != "steady" and len(set(piece[members])) > 1:
            return (
                f"R0 depends on how the start values divide people among {model.listing(members)}. "
                "If any of these holds the recovered, start it at zero."
            )
    return None


def _seed(free: DiseaseFree, r0: float, span: float) -> str | None:
    """A note if a tiny seed does not grow or fade as R0 says. It uses the rates, and not their slopes."""
    model, state, infected = free.model, free.array, free.model.is_infected
    sizes = np.bincount(groups(model.structure), state)
    seed, calls = SEED * sizes[sizes > 0].min(initial=state.max() or 1), count()
    moves = infected | (free.kind != "changing")  # a population that never settles is held at its size

    def change(_: float, now: np.ndarray) -> np.ndarray:
        values = moves * model.change_at(np.maximum(now, 0))
        if next(calls) > 50_000 or not np.isfinite(values).all():
            raise SimulationError
        return values

    with suppress(SimulationError):
        atol = np.where(infected, 1e-9 * seed, 1e3 * seed)
        run = solve_ivp(
            change, (0, span), state + seed * infected, "LSODA", [span / 2, span], rtol=1e-7, atol=atol
        )
        if run.success:
            halfway, last = model.structure.is_infection @ model.rates_at(np.maximum(run.y, 0))  # new cases
            grows = last > halfway or run.y[infected, 1].sum() > 1e6 * seed and last > 0
            if grows == (r0 > 1):
                return None
            return (
                f"Do not rely on R0: a tiny seed, simulated from the disease-free state, "
                f"{'grows' if grows else 'fades'}, though R0 is {r0:.4g}."
            )
    return "R0 is not confirmed: a tiny seed could not be simulated from the disease-free state."


def _own_start(free: DiseaseFree, r0: float, span: float, weights: np.ndarray) -> str | None:
    """A note if, from the model's own start values, infection does not do as R0 says, with the reason."""
    model, healthy = free.model, ~free.model.is_infected
    course = ""
    with suppress(SimulationError):
        run = solve(model, model.start + np.array([0, span]))
        cases = weights @ run.solution(run.solution.ts)
        grows = cases.max() > 1.05 * cases[0]
        if r0 < 1 and (grows or cases[-1] > 0.1 * cases[0]):
            course = "grows" if grows else "persists"
        elif r0 > 1 and not grows and cases[-1] < 0.1 * cases[0]:
            course = "dwindles"
    opening = f"From the model's own start, infection {course}, though R0 is {r0:.4g}. " if course else ""
    if (at_start := _contrary(model, to_susceptible(model, model.initial) @ model.initial, r0)) is not None:
        occupied = ", ".join(f"{name} = {value:.6g}" for name, value in free.state.items() if value)
        return (
            f"{opening}R0 is taken where the uninfected settle in the end ({occupied:.200}). "
            f"At the start, before they have, it is {at_start:.4g}."
        )
    if not course:
        return None
    if (as_it_is := _contrary(model, model.initial * healthy, r0)) is not None:
        return (
            f"{opening}Among the uninfected at the start, some of them immune, a case makes {as_it_is:.4g}."
        )
    if free.kind == "changing":
        return f"{opening}R0 holds only at the starting size, which the population leaves."
    return f"{opening}R0 speaks only of a few cases, and the rates are different where infection is common."


def _contrary(model: Model, state: np.ndarray, r0: float) -> float | None:
    """The reproduction number at another state, if it lies on the other side of 1."""
    with suppress(InputError):
        if ((other := linearised(model, state).value) - 1) * (r0 - 1) < 0:
            return other
    return None
