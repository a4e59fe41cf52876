"""All that `tbrepro analyse` finds, as plain data."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.balance import mass_balance
from tbrepro.modelling.analysis.bifurcation import bifurcation, branches, checked_range
from tbrepro.modelling.analysis.disease_free import disease_free
from tbrepro.modelling.analysis.equilibria import equilibria
from tbrepro.modelling.analysis.population import counters
from tbrepro.modelling.analysis.reproduction import elasticities, reproduction_number
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.roots import STARTS, starts
from tbrepro.modelling.solvers.simulate import check_start

Report = dict[str, Any]


def analyse(
    model: Model,
    along: tuple[str, float, float] | None = None,
    at: float | None = None,
    before: Callable[[str, Report], None] = lambda task, found: None,
) -> Report:
    """`along` is a parameter and the range over which to follow the equilibria. `at` is the rates' time.

    R0 comes first. `before` is then told of each task as it begins, with all that has been found so far.
    """
    found: Report = {"model": model.name, "time_unit": model.time_unit, "R0": None, "R0_formula": None}
    found |= {"at": (at or 0.0) if model.varies or at is not None else None}
    found |= {"momentary": model.structure.uses_time, "strains": [], "routes": {}, "elasticities": {}}
    found |= {"disease_free": None, "bifurcation": None}
    notes, model, r0 = _time_notes(model, at or 0.0), model.at(at or 0.0), None
    check_start(model)
    if along:
        checked_range(model, *along)
    try:
        free = disease_free(model)
        found["disease_free"] = {"state": free.state, "kind": free.kind}
        r0 = reproduction_number(model)
    except InputError as error:
        notes.append(f"{str(error).removeprefix(f'{model.name}: ')}.")

    if r0 is not None:
        strains = [{"infected": list(strain.infected), "R0": strain.value} for strain in r0.strains]
        found |= {"R0": r0.value, "routes": r0.routes, "strains": strains}
        before("checking R0 by simulation", found)
        notes += r0.notes
        before("looking for a formula", found)
        found["R0_formula"] = None if r0.formula is None else str(r0.formula)
        if r0.formula is not None and r0.formula.has(*model.structure.states):
            notes.append("In the formula for R0, a compartment's name stands for its start value.")
        before("finding elasticities", found)
        found["elasticities"] = elasticities(model)
    if r0 is not None and not found["momentary"]:
        before("finding the bifurcation", found)
        for name in [along[0]] if along else _levers(model, found["elasticities"]):
            with suppress(InputError):  # no value of this parameter gives R0 = 1
                found["bifurcation"] = asdict(bifurcation(model, name))
                break

    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        before("searching for equilibria", found)
        found["equilibria"] = [
            asdict(each) | {"eigenvalues": [[value.real, value.imag] for value in each.eigenvalues.tolist()]}
            for each in equilibria(model)
        ]
        if along:
            before("following the branches", found)
            followed = branches(model, *along)
            found["branches"] = {
                name: getattr(followed, name).to_dict("records") for name in ("points", "folds")
            }
    notes += dict.fromkeys(f"{each.message}." for each in caught or () if each.category is UserWarning)
    if (count := starts(len(model.compartments))) < STARTS:
        notes.append(
            f"The model is large, so the search for equilibria had as few as {count} starts, not {STARTS}."
        )
    if counting := ", ".join(np.array(list(model.compartments))[counters(model.structure)]):
        notes.append(
            f"Nothing leaves {counting} and no rate reads it, so it is set aside, and shown as zero."
        )
    found["notes"] = [note[0].upper() + note[1:] for note in notes]

    balance = mass_balance(model)
    flows = balance.flows.astype({"rate": str}).to_dict("records")
    found["mass_balance"] = {"conserved": balance.conserved, "net": str(balance.net), "flows": flows}
    return found


def _time_notes(model: Model, at: float) -> list[str]:
    notes = []
    if model.changes:
        times = ", ".join(f"{change.at:g}" for change in model.changes[:8]) + ", ..." * (
            len(model.changes) > 8
        )
        notes.append(f"Parameters change at time {times}. All is taken at time {at:g}; --at chooses another.")
    if model.structure.uses_time:
        notes.append(
            f"The rates depend on time, and are held as they stand at time {at:g}. That moment's R0 is no "
            "threshold, and its equilibria are not where the model settles: simulate to see what lasts."
        )
    return notes


def _levers(model: Model, elasticity: dict[str, float | None]) -> list[str]:
    """Parameters likely to bring R0 to 1: those of transmission, then those that lower R0 most."""
    structure = model.structure
    rates = [rate for rate, flow in zip(structure.rates, structure.flows, strict=True) if flow.infection]
    transmission = {symbol.name for rate in rates for symbol in rate.free_symbols}
    levers = {name: value for name, value in elasticity.items() if value}
    likely = sorted(levers, key=lambda name: (name not in transmission, abs(levers[name] - 1)))
    return list(dict.fromkeys(likely[:2] + sorted(levers, key=levers.__getitem__)[:2]))
