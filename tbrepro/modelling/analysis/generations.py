"""The next-generation matrix at a state with nobody infected."""

from dataclasses import dataclass
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np
from scipy.linalg import eig

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.population import blocks
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.faults import check_overflow


class Strain(NamedTuple):
    """Infected compartments that keep one another supplied with cases.

    Attributes
    ----------
    infected : tuple of str
        The compartments.
    value : float
        Their own R0, with nobody infected.
    """

    infected: tuple[str, ...]
    value: float


@dataclass(frozen=True, eq=False)
class Generations:
    """F is `entering @ gradients`, and V is `transitions`. Made by `linearised`."""

    model: Model
    entering: np.ndarray
    gradients: np.ndarray
    transitions: np.ndarray

    @cached_property
    def lifetime(self) -> np.ndarray:
        """Each flow's total, for one case of each kind."""
        return self.gradients @ np.linalg.inv(self.transitions)

    @property
    def value(self) -> float:
        """R0."""
        return _radius(self.entering @ self.lifetime)

    def routes(self) -> dict[str, float]:
        """Each infection flow's part of R0, weighted by the leading eigenvectors of F V⁻¹."""
        values, left, right = eig(self.entering @ self.lifetime, left=True)
        top, flows = np.argmax(values.real), self.model.structure.flows
        parts = abs(left[:, top]) @ self.entering * (self.lifetime @ abs(right[:, top]))
        parts *= max(values[top].real, 0) / (parts.sum() or 1)
        labels = [flow.label for flow in flows if flow.infection]
        routes: dict[str, float] = {}
        for flow, part in zip(flows, parts.tolist(), strict=True):
            if flow.infection:
                label = flow.label if labels.count(flow.label) == 1 else f"{flow.label} at {flow.rate}"
                routes[label] = routes.get(label, 0.0) + part
        return routes

    def strains(self) -> list[Strain]:
        """Each set of infected compartments that makes cases of its own kind, with the highest R0 first."""
        new = self.entering @ self.gradients
        names = list(compress(self.model.compartments, self.model.is_infected))
        found = []
        for rows in blocks((new != 0) | (self.transitions != 0)):
            block = np.ix_(rows, rows)
            if value := _radius(new[block] @ np.linalg.inv(self.transitions[block])):
                found.append(Strain(tuple(compress(names, rows)), value))
        return sorted(found, key=lambda strain: -strain.value)

    def growth(self) -> tuple[float, np.ndarray]:
        """The rate at which a few cases grow, and the weights that make their sum do so from the first."""
        active = self.gradients.any(axis=0)
        change = (self.entering @ self.gradients - self.transitions)[np.ix_(active, active)]
        weights = np.zeros(len(self.model.compartments))
        if not active.any():
            return 0.0, weights
        values, vectors = np.linalg.eig(change.T)
        weights[np.flatnonzero(self.model.is_infected)[active]] = abs(vectors[:, np.argmax(values.real)])
        return float(values.real.max()), weights


def linearised(model: Model, state: np.ndarray) -> Generations:
    """F and V at `state`, unless they give no finite R0."""
    arrivals, infected = entering(model), model.is_infected
    gradients = model.gradients_at(state)[:, infected]
    if not np.isfinite(gradients).all():
        check_overflow(model, state)
        raise InputError(
            f"{model.name}: R0 is not defined: at the disease-free state a rate divides by zero, "
            "or has an infinite slope, as a power below 1 does"
        )
    transitions = (arrivals - model.structure.stoichiometry[infected]) @ gradients
    inert = np.flatnonzero(~gradients.any(axis=0))  # a stay here makes no cases, however long it is
    transitions[inert, inert] = abs(transitions).max() or 1
    if np.linalg.eigvals(transitions).real.min() <= 1e-14 * abs(transitions).max():
        raise InputError(
            f"{model.name}: R0 is infinite: infection never ends, "
            "or a flow that makes cases lacks infection = true"
        )
    return Generations(model, arrivals, gradients, transitions)


def entering(model: Model) -> np.ndarray:
    """Infected compartments by flows: 1 where a new infection arrives."""
    structure = model.structure
    if not structure.is_infection.any():
        raise InputError(f"{model.name}: R0 needs at least one flow marked infection = true")
    for flow in structure.flows:
        if flow.infection and flow.target not in model.infected:
            raise InputError(f"{model.name}: the infection {flow.label} must end in an infected compartment")
    return (structure.stoichiometry[model.is_infected] > 0) * structure.is_infection.astype(int)


def _radius(matrix: np.ndarray) -> float:
    """The spectral radius of a matrix with no negative entry, which is its largest real eigenvalue."""
    return max(float(np.linalg.eigvals(matrix).real.max()), 0.0)
