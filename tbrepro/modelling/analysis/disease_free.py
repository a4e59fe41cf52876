"""The state of a population with nobody infected."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, lru_cache
from itertools import compress, count
from typing import Literal, NamedTuple, get_args

import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.balance import conservation_laws, left_null_space
from tbrepro.modelling.analysis.population import (
    among,
    at_risk,
    blocks,
    clocks,
    counters,
    groups,
    held_constant,
    reached,
    to_susceptible,
    unlisted_infected,
)
from tbrepro.modelling.model.compiler import jacobian
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.structure import Structure
from tbrepro.modelling.solvers.algebra import OutOfReach, solve_linear, tidy
from tbrepro.modelling.solvers.faults import check_overflow

Kind = Literal["steady", "closed", "changing"]


@dataclass(frozen=True, eq=False)
class DiseaseFree:
    """The state of a population with nobody infected, as `disease_free` gives it.

    Attributes
    ----------
    model : Model
        The model that was analysed.
    state : dict
        Each compartment's size. One that only counts, such as deaths so far, is left at zero.
    kind : {"steady", "closed", "changing"}
        What fixes the population's size. If steady, the equations do. If closed, they leave it open, so the
        start values do. If changing, it grows or shrinks for ever, and `state` is no equilibrium, but the
        lasting shares at the starting size. Separate groups, such as cattle and people, each have their own
        kind, and this is the last of the three that any has.
    """

    model: Model
    state: dict[str, float]
    kind: Kind
    _kinds: tuple[Kind, ...] = field(repr=False)  # the kind of each `_Part`

    @property
    def array(self) -> np.ndarray:
        """The state as an array, in the order of the compartments."""
        return np.array(list(self.state.values()))

    @property
    def formula(self) -> dict[str, sympy.Expr] | None:
        """The state in closed form, where a compartment's symbol is its start value; None if out of reach."""
        try:
            return _closed_form(self)
        except OutOfReach:
            return None


def disease_free(model: Model) -> DiseaseFree:
    """Find where the population settles when nobody is infected.

    The infected compartments are emptied, and the rest are found by a linear solve, or by integration if
    their equations are nonlinear. Those who start infected or recovered count as susceptible.

    Parameters
    ----------
    model : Model
        The model, at its present values.

    Returns
    -------
    DiseaseFree
        Its state may be negative, if the model is wrong.

    Raises
    ------
    InputError
        If there is no such state, as when cases are imported. The message says why.

    Examples
    --------
    >>> free = tb.disease_free(tb.load("primer"))
    >>> free.kind, round(free.state["S"]), free.formula["S"]
    ('steady', 10000, Lambda/mu)
    """
    model = held_constant(model)
    system = _checked_system(model)
    # The start values, had nobody been infected. A steady state needs none, so they are found on demand.
    naive = cache(lambda: to_susceptible(model, model.initial) @ model.initial)
    terms, state = system.terms_at(model), np.zeros(len(model.compartments))
    kinds: list[Kind] = []
    for own, rows, is_linear, is_host in system.parts:
        found = np.zeros(len(state))
        if not is_linear:
            found[rows], kind = _settle(model, system, rows, naive())
        elif not np.isfinite(terms[rows]).all():
            check_overflow(model, naive())
            raise InputError(f"{model.name}: a rate divides by zero at these parameters")
        else:
            slopes = terms[:, :-1][np.ix_(rows, rows)]
            found[rows], kind = _solve(slopes, terms[rows, -1], rows, naive)
        if kind == "changing" and found.any():
            if (leaders := (found > 0) & (state > 0)).any():  # it keeps pace with a group that it depends on
                found *= state[leaders].sum() / found[leaders].sum()
            elif is_host or np.linalg.eigvals(slopes).real.max() > 0:
                found *= naive()[own].sum() / (found[own].sum() or 1)
            else:
                found[:] = 0  # such as awareness of the disease, which fades with it
        state[own] = np.where(abs(found[own]) < 1e-13 * abs(found[own]).max(), 0, found[own])
        kinds.append(kind)
    if not all(part.is_linear for part in system.parts) and not state[_hosts(model)].any():
        raise InputError(f"{model.name}: no disease-free state: the uninfected population dies out")
    living = [kind for kind, part in zip(kinds, system.parts, strict=True) if state[part.own].any()]
    # A model of infected shares alone has no uninfected part, and stands still at zero.
    kind = max(living or kinds or ["steady"], key=get_args(Kind).index)
    return DiseaseFree(model, model.named(state), kind, tuple(kinds))


def _hosts(model: Model) -> np.ndarray:
    """The compartments of each group that can be infected, its immune included; all, if none can be."""
    group, exposed = groups(model.structure), at_risk(model)
    return np.isin(group, group[exposed]) | ~exposed.any()


def _checked_system(model: Model) -> "_Uninfected":
    """The equations with nobody infected, unless the model can have no such state."""
    if not model.infected:
        raise InputError(f'{model.name}: list the infected compartments, as in infected = ["E", "I"]')
    infected = model.is_infected
    change = model.change_at(healthy := np.where(infected, 0, model.initial + 1))
    if np.isnan(change).any():
        check_overflow(model, healthy)
    if change[infected].any():
        cause = "infection does not stop when nobody is infected"
        if missing := ", ".join(unlisted_infected(model)):
            cause = f"cases still come from {missing}; add {missing} to the list `infected`"
        raise InputError(f"{model.name}: no disease-free state: {cause}")
    if (ticking := clocks(model.structure) & (change != 0)).any():
        raise InputError(
            f"{model.name}: no disease-free state: {model.listing(ticking)} only ever "
            "rises, and rates depend on it. If it is a clock, remove it and write time in the rates"
        )
    return _uninfected(model.structure, model.infected)


class _Part(NamedTuple):
    """One group's uninfected compartments, or those of several groups that depend on one another."""

    own: np.ndarray
    rows: np.ndarray  # its own, and all that they depend on
    is_linear: bool
    is_host: bool  # some infection needs it


class _Uninfected:
    """The equations with nobody infected. `terms` is [M | b], for those that are M x + b."""

    def __init__(self, structure: Structure, infected: tuple[str, ...]) -> None:
        states, size = structure.states, len(structure.states)
        free = ~among(structure, infected) & ~counters(structure)
        self.rhs = [
            _emptied(change, states, ~free) if is_free else sympy.S.Zero
            for change, is_free in zip(structure.rhs, free, strict=True)
        ]
        slopes = np.array(jacobian(self.rhs, states), dtype=object).reshape(size, size)
        linear = np.array([not any(slope.has_xfree(set(states)) for slope in set(row)) for row in slopes])
        everyone = np.ones(size, bool)
        inflow = [
            _emptied(change, states, everyone) if linear[row] else sympy.S.Zero
            for row, change in enumerate(self.rhs)
        ]
        self.terms = np.column_stack([np.where(linear[:, None], slopes, sympy.S.Zero), inflow])
        self.change, self._terms = structure.compile(self.rhs), structure.compile(self.terms.flat)

        group = groups(structure)
        needs = (slopes.astype(bool) | (group[:, None] == group)) & free & free[:, None]
        infections = list(compress(structure.rates, structure.is_infection))
        self.parts = []
        for own in (block for block in blocks(needs) if free[block].any()):
            rows = reached(needs, own)
            is_host = np.isin(group[own], group[among(structure, infected)]).any() or any(
                _emptied(rate, states, own) in (0, sympy.nan) for rate in infections
            )
            # In a model of shares, infections come from "the rest", for whom the recovered must not stand in.
            into_group = structure.stoichiometry[np.isin(group, group[own])].sum(axis=0) > 0
            arriving = compress(structure.rates, structure.is_infection & into_group)
            is_host &= all(_emptied(rate, states, own) in (0, sympy.nan) for rate in arriving)
            self.parts.append(_Part(own, rows, bool(linear[rows].all()), bool(is_host)))
        self.parts.sort(key=lambda part: part.rows.sum())  # each after those that it depends on

    def terms_at(self, model: Model) -> np.ndarray:
        """`terms`, as numbers at the model's values."""
        return self._terms(model.initial, model.constants).reshape(self.terms.shape)


_uninfected = lru_cache(maxsize=64)(_Uninfected)


def _emptied(formula: sympy.Expr, states: list[sympy.Symbol], empty: np.ndarray) -> sympy.Expr:
    """The formula with the `empty` compartments at zero."""
    try:
        formula = formula.xreplace(dict.fromkeys(compress(states, empty), sympy.S.Zero))
    except ValueError:  # 0/0 inside a min or a max
        return sympy.nan
    return formula.replace(lambda node: node.is_Pow and node.base == 0, lambda _: sympy.S.Zero)  # I^p


def _solve(
    slopes: np.ndarray, inflow: np.ndarray, rows: np.ndarray, start: Callable[[], np.ndarray]
) -> tuple[np.ndarray, Kind]:
    """Where x' = slopes x + inflow settles. For a changing population, its lasting shares at any size."""
    laws = left_null_space(slopes)
    if not laws.size and inflow.any():
        return np.linalg.solve(slopes, -inflow), "steady"
    naive = start()[rows]
    if laws.size and np.allclose(laws @ inflow, 0, atol=1e-12 * abs(inflow).max()):
        if not (slopes @ naive + inflow).any():
            return naive, "closed"
        scale = abs(slopes).max()
        stacked = np.vstack([slopes / scale, laws]), np.append(-inflow / scale, laws @ naive)
        return np.linalg.lstsq(*stacked)[0], "closed"
    size = naive.sum() or 1.0  # so that the unit of population has no say in the time scale
    motion = slopes
    if inflow.any():  # one more row and column, for a compartment that stays at 1 and supplies the inflow
        motion = np.vstack([np.column_stack([slopes, inflow / size]), np.zeros(len(naive) + 1)])
    # Each squaring doubles the time that has passed.
    ahead, shares = expm(motion / abs(motion).max()), []
    for _ in range(30):
        ahead = ahead @ ahead / abs(ahead).max() ** 2
        later = (ahead @ np.append(naive / size, 1)[: len(motion)])[: len(naive)]
        shares.append(later / (later.sum() or 1))
    lasting = np.where(shares[-1] > 0.75 * shares[-2], shares[-1], 0)  # the others are still falling
    return (lasting if lasting.any() else naive), "changing"


@np.errstate(all="ignore")
def _settle(
    model: Model, system: _Uninfected, rows: np.ndarray, naive: np.ndarray
) -> tuple[np.ndarray, Kind]:
    """With nonlinear births or deaths, follow the uninfected population until it stands still."""
    calls, whole, group = count(), naive.copy(), groups(model.structure)
    restless = InputError(f"{model.name}: no disease-free state: the uninfected population does not settle")
    change_of_whole = system.change.bound(model.constants)

    def change(_: float, uninfected: np.ndarray) -> np.ndarray:
        whole[rows] = uninfected
        values = change_of_whole(whole, 0)[rows]
        if next(calls) > 20_000 or not abs(np.append(values, uninfected)).max() < 1e100:
            if np.isnan(values).any():
                check_overflow(model, whole)
            raise restless
        return values

    sizes = np.bincount(group, naive)[group][rows]  # a herd is not lost beside a nation
    sizes = np.where(sizes > 0, sizes, naive.max() or 1)
    speeds = abs(np.nan_to_num(model.gradients_at(naive)[:, rows]))
    state, span = naive[rows], 10 / (speeds.max() or 1)
    for _ in range(16):
        before = state
        state = solve_ivp(change, (0, span), state, "LSODA", rtol=1e-11, atol=1e-16 * sizes).y[:, -1]
        gone = abs(state) < 1e-13 * sizes
        if (gone | (abs(state - before) <= 1e-9 * abs(state))).all():
            return np.where(gone, 0, state), "closed" if conservation_laws(model)[:, rows].any() else "steady"
        span *= 5
    raise restless


def _closed_form(found: DiseaseFree) -> dict[str, sympy.Expr]:
    """The steps of `disease_free` again, in symbols. It raises OutOfReach if one has no closed form."""
    model, values = found.model, found.array
    system = _uninfected(model.structure, model.infected)
    starts = np.array(model.structure.states, dtype=object)
    naive = cache(lambda: to_susceptible(model, starts) @ starts)
    formula = np.full(len(starts), sympy.S.Zero, dtype=object)
    for (own, rows, is_linear, _), kind in zip(system.parts, found._kinds, strict=True):
        solution = formula.copy()
        if kind == "changing":
            if np.count_nonzero(values[rows]) > 1 and values[own].any():
                raise OutOfReach
            solution[own & (values != 0)] = sum(naive()[own])
        elif not is_linear:
            solution[rows] = _logistic(list(compress(system.rhs, rows)), list(starts[rows]), values[rows])
        else:
            block = np.ix_(rows, np.append(rows, False))
            laws = sympy.Matrix(left_null_space(system.terms_at(model)[block])).applyfunc(sympy.nsimplify)
            matrix, right = sympy.Matrix(system.terms[block]), -sympy.Matrix(system.terms[rows, -1])
            if laws.rows:
                matrix, right = matrix.col_join(laws), right.col_join(laws * sympy.Matrix(naive()[rows]))
            solution[rows] = list(solve_linear(matrix, right, model.values))
        formula[own] = [tidy(sympy.S(form)) for form in solution[own]]
    return dict(zip(model.compartments, formula, strict=True))


def _logistic(rhs: list[sympy.Expr], states: list[sympy.Symbol], values: np.ndarray) -> list[sympy.Expr]:
    """The one nonlinear case with a plain answer: a single occupied compartment, growing logistically."""
    if np.count_nonzero(values) != 1:
        raise OutOfReach
    (row,) = np.flatnonzero(values)
    alone = states[row]
    per_head = sympy.factor_terms(rhs[row].xreplace({state: 0 for state in states if state != alone})) / alone
    slope = per_head.diff(alone)
    if slope.has(alone) or slope == 0:
        raise OutOfReach
    return [-per_head.subs(alone, 0) / slope if state == alone else 0 for state in states]
