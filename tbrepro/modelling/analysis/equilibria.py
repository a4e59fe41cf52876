"""Every non-negative equilibrium that a search can find, with its stability.

The search takes each pattern of empty and occupied compartments that the flows allow, and runs Newton's
method on it from many seeded starts.
"""

import warnings
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.linalg import null_space

from tbrepro.common.errors import InputError, SimulationError
from tbrepro.modelling.analysis.balance import conservation_laws
from tbrepro.modelling.analysis.disease_free import disease_free
from tbrepro.modelling.analysis.population import (
    counters,
    filled,
    generic_rates,
    groups,
    held_constant,
    without_counters,
)
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.roots import LogBalance

MAX_PATTERNS = 128
NEAR_ZERO = 1e-10  # an eigenvalue below this share of the largest has no sign that we trust


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A state at which nothing changes, as `equilibria` gives it.

    Attributes
    ----------
    state : dict
        Each compartment's size. One that only counts, such as deaths so far, is given as zero.
    endemic : bool
        Whether it holds infected people who could make more cases.
    stable : bool or None
        Whether every eigenvalue has a negative real part; None if the leading one is too near zero to tell.
    eigenvalues : numpy.ndarray
        Those of the Jacobian, with conserved totals held fixed. The leading one is first.
    """

    state: dict[str, float]
    endemic: bool
    stable: bool | None
    eigenvalues: np.ndarray


def equilibria(model: Model) -> list[Equilibrium]:
    """Search for every equilibrium with no negative compartment, stable or not.

    For each pattern of empty and occupied compartments that the flows allow, Newton's method runs from
    many seeded starts. This is a search, and no proof that the list is complete.

    Parameters
    ----------
    model : Model
        The model, at its present values.

    Returns
    -------
    list of Equilibrium
        Disease-free states first, then by rising infection. Of a continuum, one point is given.

    Examples
    --------
    >>> [(each.endemic, each.stable) for each in tb.equilibria(tb.load("primer"))]
    [(False, False), (True, True)]
    """
    model, states = held_constant(model), []
    try:
        free = disease_free(model)
        if free.kind != "changing" and free.array.min() >= 0:
            states.append(free.array)
    except SimulationError as overflow:  # the state may exist, and the search will not find it either
        warnings.warn(str(overflow), stacklevel=2)
    except InputError:
        pass  # there is none
    counting, model = counters(model.structure), without_counters(model)
    laws = conservation_laws(model)
    scale = max([model.initial.sum(), *map(np.sum, states)]) or 1.0
    for occupied in _patterns(model, (states[0] if states else model.initial) > 0, ~counting):
        for state in LogBalance(model, occupied, laws).search(scale):
            if _is_faint(model, state):
                continue
            isolated = _is_isolated(model, state, laws)
            is_new = not any(np.allclose(state, known, rtol=1e-5, atol=0) for known in states)
            if is_new and (isolated or _is_endemic(model, state) or not states):
                states.append(state)
            if not isolated:
                break
    states.sort(key=lambda state: (state[model.is_infected].sum(), -state.sum()))
    return [classified(model, state, laws) for state in states]


def classified(model: Model, state: np.ndarray, laws: np.ndarray) -> Equilibrium:
    """A state with its stability, and whether it is endemic. `laws` are the conserved totals."""
    values, stable = _eigenvalues(model.jacobian_at(state), laws), None
    if values.size:
        gross = abs(model.gradients_at(state)).max()
        if abs(values[0].real) > max(NEAR_ZERO * abs(values).max(), 1e-14 * gross):
            stable = bool(values[0].real < 0)
    return Equilibrium(model.named(state), _is_endemic(model, state), stable, values)


def _eigenvalues(jacobian: np.ndarray, laws: np.ndarray) -> np.ndarray:
    """The leading one first, with the conserved totals held fixed; none if a slope is not finite."""
    basis = null_space(laws) if laws.size else np.eye(len(jacobian))
    if not basis.size or not np.isfinite(jacobian).all():
        return np.array([], dtype=complex)
    return np.sort_complex(np.linalg.eigvals(basis.T @ jacobian @ basis))[::-1]


def _is_endemic(model: Model, state: np.ndarray) -> bool:
    """Some are infected, and they could make more: those left for life in a dead end do not count."""
    infected = model.is_infected
    if not state[infected].any():
        return False
    arrivals = model.structure.stoichiometry[infected].sum(axis=0) > 0
    arrivals |= model.structure.is_infection
    return bool(
        model.rates_at(state)[arrivals].any() or generic_rates(model, (state > 0) | ~infected)[arrivals].any()
    )


def _is_faint(model: Model, state: np.ndarray) -> bool:
    """Whether the infected are so few that this is only Newton's method creeping to zero, as at R0 = 1."""
    infected, group = model.is_infected, groups(model.structure)
    hosts = np.bincount(group, state * ~infected)[group]
    hosts = np.where(np.isin(group, group[~infected]), hosts, state.sum())
    return bool(state[infected].any() and (state <= 1e-11 * hosts)[infected].all())


def _is_isolated(model: Model, state: np.ndarray, laws: np.ndarray) -> bool:
    """Whether the state stands alone, and is not one of a continuum of equilibria."""
    jacobian = model.jacobian_at(state)
    smooth = np.isfinite(jacobian).all(axis=0)  # I^0.9 has no slope at 0, but S and R may still be free
    values = abs(_eigenvalues(jacobian[np.ix_(smooth, smooth)], laws[:, smooth]))
    return not values.size or values.min() > 1e-13 * values.max()


def _patterns(model: Model, usual: np.ndarray, possible: np.ndarray) -> list[np.ndarray]:
    """The sets of occupied compartments that feed no empty one."""

    @cache
    def closure(*occupied: bool) -> tuple[bool, ...]:
        return tuple(filled(model, np.array(occupied)).tolist())

    def explore(base: np.ndarray, additions: np.ndarray) -> list[tuple[bool, ...]]:
        """The patterns that arise from `base` when any combination of `additions` is occupied too."""
        found = list(dict.fromkeys([closure(*base), closure(*base | additions)]))
        singles = dict.fromkeys(closure(*base | one) for one in np.eye(len(base), dtype=bool)[additions])
        for pattern in found:
            for union in (np.array(list(singles), dtype=bool).reshape(-1, len(base)) | pattern).tolist():
                if len(found) < MAX_PATTERNS and (grown := closure(*union)) not in found:
                    found.append(grown)
        return found

    invasions = explore(usual & ~model.is_infected, model.is_infected & possible)
    if len(invasions) == MAX_PATTERNS:
        warnings.warn(f"only {MAX_PATTERNS} combinations of strains or groups were searched", stacklevel=3)
    others = explore(np.zeros(len(usual), dtype=bool), possible)
    return [np.array(pattern) for pattern in dict.fromkeys(invasions + others)]
