"""Who is who in a model: its separate groups, its counters, and who has never been infected."""

import warnings
from collections.abc import Container
from dataclasses import replace
from functools import lru_cache
from itertools import compress

import numpy as np
from scipy.sparse.csgraph import connected_components

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.model import Model, Quantity, check_model
from tbrepro.modelling.model.structure import Structure


def held_constant(model: Model, for_threshold: bool = False) -> Model:
    """The model with its rates held as they stand at its start, and a warning if they do not stay so.

    `for_threshold` refuses a model whose rates hold `time`, since no moment's R0 decides its course.
    """
    check_model(model)
    if not model.varies:
        return model
    advice = "To choose a time, pass model.at(time)."
    if for_threshold and model.structure.uses_time:
        raise InputError(
            f"{model.name}: the rates depend on time, so no moment's R0 is a threshold. {advice}"
        )
    caveat = ", and a moment's R0 is no threshold" if model.structure.uses_time else ""
    warnings.warn(
        f"{model.name}: the rates vary; they are taken at time {model.start:g}{caveat}. {advice}",
        stacklevel=3,
    )
    return model.at(model.start)


def among(structure: Structure, names: Container[str | None]) -> np.ndarray:
    """Which compartments have one of these names."""
    return np.array([name in names for name in structure.compartments])


def links(structure: Structure, flows: np.ndarray | bool = True) -> np.ndarray:
    """A matrix that is true where people move from a row to a column, by any of the chosen flows."""
    return ((structure.stoichiometry < 0) & flows).astype(float) @ (structure.stoichiometry > 0).T > 0


def blocks(link: np.ndarray) -> list[np.ndarray]:
    """The sets of rows in which a chain of links leads from each to every other, as truth values."""
    count, block_of = connected_components(link, connection="strong")
    return [block_of == number for number in range(count)]


def reached(link: np.ndarray, start: np.ndarray) -> np.ndarray:
    """The compartments of `start`, and all to which a chain of links leads from them."""
    while not ((grown := start | link[start].any(axis=0)) == start).all():
        start = grown
    return start


def filled(model: Model, occupied: np.ndarray, allowed: np.ndarray | bool = True) -> np.ndarray:
    """The occupied compartments, and all that they would fill at these parameters."""
    while True:
        grown = occupied | (allowed & (model.structure.stoichiometry @ generic_rates(model, occupied) > 0))
        if (grown == occupied).all():
            return occupied
        occupied = grown


def generic_rates(model: Model, occupied: np.ndarray) -> np.ndarray:
    """The rates at a state that is special only in which compartments are empty."""
    rates = model.rates_at((0.2 + 0.6 * np.sin(1 + np.arange(len(occupied))) ** 2) * occupied)
    return np.where(np.isfinite(rates), rates, 0)


def _unread(structure: Structure) -> np.ndarray:
    """Which compartments no flow leaves and no rate reads."""
    used = {symbol.name for rate in structure.rates for symbol in rate.free_symbols}
    return ~among(structure, used | {flow.source for flow in structure.flows})


@lru_cache(maxsize=64)
def counters(structure: Structure) -> np.ndarray:
    """Compartments that only count, such as deaths so far: nothing leaves them, and no rate reads them.

    In a group without births, one that people move into is part of the population, as the recovered are,
    unless it drains the susceptible and the infected alike.
    """
    unread, link = _unread(structure), links(structure)
    group = connected_components(link & ~unread, directed=False)[1]
    born = among(structure, {flow.target for flow in structure.flows if flow.source is None}) & ~unread
    infections = links(structure, structure.is_infection)
    drains = link[infections.any(axis=1)].any(axis=0) & link[infections.any(axis=0)].any(axis=0)
    return unread & (~link.any(axis=0) | link[np.isin(group, group[born])].any(axis=0) | drains)


@lru_cache(maxsize=64)
def groups(structure: Structure) -> np.ndarray:
    """Each compartment's group, by number. Nobody moves between groups, as between cattle and people."""
    return connected_components(links(structure) & ~counters(structure), directed=False)[1]


def without_counters(model: Model) -> Model:
    """A copy whose counters stay at zero."""
    if not (counting := counters(model.structure)).any():
        return model
    zeros = dict.fromkeys(compress(model.compartments, counting), Quantity(0.0))
    structure = _cut_off(model.structure, tuple(zeros))
    return replace(model, compartments=model.compartments | zeros, structure=structure)


@lru_cache(maxsize=64)
def _cut_off(structure: Structure, names: tuple[str, ...]) -> Structure:
    """The structure in which the flows into these compartments go to the world outside instead."""
    flows = (replace(flow, target=None) if flow.target in names else flow for flow in structure.flows)
    return replace(structure, flows=tuple(flows))


@lru_cache(maxsize=64)
def clocks(structure: Structure) -> np.ndarray:
    """Compartments that rates read, that nothing leaves, and that fill at a fixed rate."""
    flows = zip(structure.flows, structure.rates, strict=True)
    others = {flow.target for flow, rate in flows if flow.source or rate.has_xfree(set(structure.states))}
    others |= {flow.source for flow in structure.flows}
    return ~_unread(structure) & ~among(structure, others)


def at_risk(model: Model) -> np.ndarray:
    """Which uninfected compartments an infection leaves."""
    sources = {flow.source for flow in model.structure.flows if flow.infection}
    return among(model.structure, sources) & ~model.is_infected


def susceptibility(model: Model) -> np.ndarray:
    """Each compartment's risk of infection, as a share of the highest in its group."""
    structure, group = model.structure, groups(model.structure)
    rates = np.nan_to_num(model.rates_at(np.ones(len(group)))) * structure.is_infection
    risk = (structure.stoichiometry < 0) @ rates * ~model.is_infected
    highest = np.where(group[:, None] == group, risk, 0).max(axis=1)
    return (risk / np.where(highest > 0, highest, 1)).round(9)


def to_susceptible(model: Model, start: np.ndarray) -> np.ndarray:
    """The matrix that puts the infected and the recovered back among their own group's susceptibles."""
    structure, infected = model.structure, model.is_infected
    link, group = links(structure), groups(structure)
    susceptible = at_risk(model) & ~_partly_immune(model)
    after = reached(link & ~susceptible & ~link[susceptible].any(axis=0), infected)
    matrix = np.diag(~after * 1).astype(start.dtype)
    for source in np.flatnonzero(after):
        homes = np.flatnonzero(susceptible & (group == group[source]))
        occupied = homes[model.initial[homes] > 0]
        if occupied.size > 1:
            matrix[occupied, source] = start[occupied] / start[occupied].sum()
        elif homes.size:
            matrix[(*occupied, *homes)[0], source] = 1
    return matrix


def _partly_immune(model: Model) -> np.ndarray:
    """Those at risk whom only recovery feeds, and who are at no more risk than some never infected."""
    infected, group = model.is_infected, groups(model.structure)
    link = links(model.structure, generic_rates(model, np.ones(len(group), bool)) != 0)
    naive = reached(link & ~infected, at_risk(model) & ~reached(link, infected))
    risk = susceptibility(model)
    return ~naive & ((group[:, None] == group) & naive & (risk[:, None] <= risk)).any(axis=1)


def unlisted_infected(model: Model) -> list[str]:
    """Compartments that are not listed as infected, though only infection fills them and they make cases."""
    infected, risk = model.is_infected, susceptibility(model)
    healthy = filled(model, risk == 1)
    if (healthy & infected).any():
        return []
    alone = np.eye(len(infected), dtype=bool)
    fed = filled(model, healthy | infected) & ~healthy & ~infected
    names = list(model.compartments)
    return [
        names[row] for row in np.flatnonzero(fed) if (filled(model, healthy | alone[row]) & infected).any()
    ]
