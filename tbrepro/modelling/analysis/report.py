"""All that `tbrepro analyse` finds about a model."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.balance import MassBalance, mass_balance
from tbrepro.modelling.analysis.bifurcation import Bifurcation, Branches, bifurcation, branches, checked_range
from tbrepro.modelling.analysis.disease_free import DiseaseFree, disease_free
from tbrepro.modelling.analysis.equilibria import Equilibrium, equilibria
from tbrepro.modelling.analysis.population import counters
from tbrepro.modelling.analysis.reproduction import ReproductionNumber, elasticities, reproduction_number
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.faults import check_start
from tbrepro.modelling.solvers.roots import STARTS, number_of_starts


@dataclass
class Report:
    """The results of each analysis. One that does not apply to the model is None or empty."""

    model: Model
    at: float | None  # the time at which the rates were held; None if they never vary and none was asked for
    balance: MassBalance
    disease_free: DiseaseFree | None = None
    r0: ReproductionNumber | None = None
    elasticities: dict[str, float | None] = field(default_factory=dict)
    bifurcation: Bifurcation | None = None
    equilibria: list[Equilibrium] = field(default_factory=list)
    branches: Branches | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def momentary(self) -> bool:
        """Whether a rate holds `time`, so that R0 is that of one moment, and no threshold."""
        return self.model.structure.uses_time


def analyse(
    model: Model,
    along: tuple[str, float, float] | None = None,
    at: float | None = None,
    before: Callable[[str, Report], None] = lambda task, found: None,
) -> Report:
    """Every analysis of a model, with its rates held as they stand at the time `at`.

    `along` is a parameter and the range over which to follow the equilibria. R0 is found first. `before` is
    then told of each task as it begins, with all that has been found so far. Warnings become notes.
    """
    time = model.start if at is None else at
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        held = model.at(time)
        check_start(held)
        if along:
            checked_range(held, *along)
        found = Report(model, time if model.varies or at is not None else None, mass_balance(held))
        found.notes += _time_notes(model, time)
        try:
            found.disease_free = disease_free(held)
            found.r0 = reproduction_number(held)
        except InputError as error:
            found.notes.append(f"{error}.")
        if found.r0:
            before("checking R0 by simulation", found)
            found.notes += found.r0.notes
            before("looking for a formula", found)
            if found.r0.formula is not None and found.r0.formula.has(*held.structure.states):
                found.notes.append("In the formula for R0, a compartment's name stands for its start value.")
            before("finding elasticities", found)
            found.elasticities = elasticities(held)
        if found.r0 and not found.momentary:
            before("finding the bifurcation", found)
            for name in [along[0]] if along else _levers(held, found.elasticities):
                with suppress(InputError):  # no value of this parameter gives R0 = 1
                    found.bifurcation = bifurcation(held, name)
                    break
        before("searching for equilibria", found)
        found.equilibria = equilibria(held)
        if along:
            before("following the branches", found)
            found.branches = branches(held, *along)
    warned = [f"{each.message}." for each in caught or () if each.category is UserWarning]
    notes = (note.removeprefix(f"{model.name}: ") for note in [*found.notes, *warned, *_search_notes(held)])
    found.notes = list(dict.fromkeys(note[0].upper() + note[1:] for note in notes))
    return found


def _time_notes(model: Model, at: float) -> Iterator[str]:
    """Notes on a model whose rates vary, and are held at the time `at`."""
    if model.changes:
        times = ", ".join(f"{change.at:g}" for change in model.changes[:8])
        times += ", ..." if len(model.changes) > 8 else ""
        yield f"Parameters change at time {times}. All is taken at time {at:g}; --at chooses another."
    if model.structure.uses_time:
        yield (
            f"The rates depend on time, and are held as they stand at time {at:g}. That moment's R0 is no "
            "threshold, and its equilibria are not where the model settles: simulate to see what lasts."
        )


def _search_notes(model: Model) -> Iterator[str]:
    """Notes on what the search for equilibria left out."""
    if (count := number_of_starts(len(model.compartments))) < STARTS:
        yield f"The model is large, so the search for equilibria had as few as {count} starts, not {STARTS}."
    if counting := model.listing(counters(model.structure)):
        yield f"Nothing leaves {counting} and no rate reads it, so it is set aside, and shown as zero."


def _levers(model: Model, elasticity: dict[str, float | None]) -> list[str]:
    """Parameters likely to bring R0 to 1: those of transmission, then those that lower R0 most."""
    rates = compress(model.structure.rates, model.structure.is_infection)
    transmission = {symbol.name for rate in rates for symbol in rate.free_symbols}
    levers = {name: value for name, value in elasticity.items() if value}
    likely = sorted(levers, key=lambda name: (name not in transmission, abs(levers[name] - 1)))
    return list(dict.fromkeys(likely[:2] + sorted(levers, key=levers.__getitem__)[:2]))
