"""The basic reproduction number, by the next-generation matrix."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import sympy
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.caveats import caveats
from tbrepro.modelling.analysis.disease_free import DiseaseFree, disease_free
from tbrepro.modelling.analysis.generations import Generations, Strain, entering, linearised
from tbrepro.modelling.analysis.population import constant
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.algebra import (
    MAX_UNKNOWNS,
    OutOfReach,
    affordable,
    numbers,
    solve_linear,
    tidy,
)


@dataclass(frozen=True, eq=False)
class ReproductionNumber:
    """R0, its split among the infection flows (the parts sum to R0), and the state it is taken at."""

    value: float
    routes: dict[str, float]
    disease_free: DiseaseFree

    def __float__(self) -> float:
        return self.value

    @cached_property
    def strains(self) -> list[Strain]:
        """Each set of infected compartments that reproduces itself, with its own R0. The highest is first."""
        return self._generations.strains()

    @cached_property
    def notes(self) -> list[str]:
        """What to know before relying on the value. It simulates the model twice to find out."""
        return caveats(self.disease_free, self._generations)

    @cached_property
    def _generations(self) -> Generations:
        return linearised(self.disease_free.model, self.disease_free.array)

    @cached_property
    def formula(self) -> sympy.Expr | None:
        """R0 in closed form, where a compartment's symbol is its start value; None if out of reach."""
        model = self.disease_free.model
        try:
            formula = tidy(affordable(_spectral_radius(_symbolic_matrix(self.disease_free))))
            agrees = np.isclose(numbers(sympy.Matrix([formula]), model.values), self.value, rtol=1e-6)
        except (OutOfReach, ValueError):  # the second is from 0/0 inside a min or a max
            return None
        return formula if agrees else None


def reproduction_number(model: Model) -> ReproductionNumber:
    found, generations = _at_disease_free(constant(model))
    return ReproductionNumber(generations.value, generations.routes(), found)


def _at_disease_free(model: Model) -> tuple[DiseaseFree, Generations]:
    found = disease_free(model)
    for name, value in found.state.items():
        if value < 0:
            raise InputError(
                f"{model.name}: R0 is not defined: the disease-free {name} is negative ({value:.4g})"
            )
    return found, linearised(model, found.array)


def elasticities(model: Model) -> dict[str, float | None]:
    """For each parameter, the per cent change in R0 for a one per cent rise, by central differences.

    None where R0 is zero, is not defined on both sides, or has a corner, as where two strains tie.
    """
    model = constant(model)
    base, step = reproduction_number(model).value, 1e-5
    found: dict[str, float | None] = dict.fromkeys(model.parameters)
    for name, quantity in model.parameters.items() if base else ():
        down, up = (
            (_r0_at(model, name, quantity.value * (1 + change)) / base - 1) / change
            for change in (-step, step)
        )
        if abs(up - down) < 1e-3 + 0.1 * abs(up + down):
            found[name] = round((up + down) / 2, 8) + 0.0
    return found


def threshold(model: Model, name: str, r0: float = 1.0) -> float:
    """The value of one input, nearest its present one, at which R0 equals `r0`."""
    model = constant(model, threshold=True)
    name = model.input_name(name)
    present = _at_disease_free(model)[1].value - r0
    centre = model.values[name] or 1.0
    if present == 0:
        return model.values[name]

    def gap(value: float) -> float:
        return _r0_at(model, name, value) - r0

    last = dict.fromkeys((1, -1), (model.values[name], present))
    for power in np.arange(0.25, 15, 0.25):
        for side, (near, near_gap) in last.items():
            far = centre * 10 ** (side * power)
            far_gap = gap(far)
            end = _last_defined(gap, near, far) if np.isnan(far_gap) and np.isfinite(near_gap) else far
            if near_gap * (far_gap if end == far else gap(end)) <= 0:
                with suppress(ValueError):  # R0 is not defined somewhere in between
                    root = brentq(gap, near, end, xtol=1e-15 * abs(end), rtol=1e-14)
                    if abs(gap(root)) < 1e-6 * max(r0, 1):  # a crossing, not a jump
                        return root
            last[side] = far, far_gap
    raise InputError(f"{model.name}: no value of {name} gives R0 = {r0:g}")


def _last_defined(function: Callable[[float], float], inside: float, outside: float) -> float:
    """The edge of a function's domain, such as a vaccinated share of 1."""
    for _ in range(40):
        middle = (inside + outside) / 2
        inside, outside = (inside, middle) if np.isnan(function(middle)) else (middle, outside)
    return inside


def _r0_at(model: Model, name: str, value: float) -> float:
    try:
        return _at_disease_free(model.with_values({name: value}))[1].value
    except InputError:
        return np.nan


def _symbolic_matrix(found: DiseaseFree) -> sympy.Matrix:
    """The next-generation matrix, cut down to the compartments where infections arrive."""
    model, structure = found.model, found.model.structure
    if len(model.infected) > MAX_UNKNOWNS:
        raise OutOfReach
    stand_ins = {name: sympy.Dummy(name) if value else sympy.S.Zero for name, value in found.state.items()}
    state = {sympy.Symbol(name): form for name, form in (found.formula or stand_ins).items()}
    columns = np.flatnonzero(model.is_infected).tolist()
    gradients = structure.rate_gradients[:, columns].xreplace(state).applyfunc(affordable)
    vanishing = [
        node for node in gradients.atoms(sympy.Pow) if node.base == 0 and model.evaluate(node.exp) > 0
    ]
    gradients = gradients.xreplace(dict.fromkeys(vanishing, sympy.S.Zero))
    if gradients.has(sympy.Heaviside):  # the slope of a min or a max, whose side turns on the values
        raise OutOfReach
    new = entering(model)
    arrivals = np.flatnonzero(new.any(axis=1)).tolist()
    transitions = sympy.Matrix(new - structure.stoichiometry[columns]) * gradients
    for row in range(len(columns)):
        if not any(gradients[:, row]):  # a stay here makes no cases
            transitions[row, row] = 1
    time_spent = solve_linear(transitions, sympy.eye(len(columns))[:, arrivals], model.values)
    return (sympy.Matrix(new[arrivals]) * gradients * time_spent).applyfunc(affordable)


def _spectral_radius(matrix: sympy.Matrix) -> sympy.Expr:
    """Closed forms exist for blocks of rank one, of two types, or that form a single ring."""
    names = sorted(symbol.name for symbol in matrix.free_symbols)
    generic = numbers(
        matrix, dict(zip(names, np.random.default_rng(0).uniform(0.2, 0.8, len(names)), strict=True))
    )
    count, block_of = connected_components(generic != 0, connection="strong")
    radii = []
    for rows in (np.flatnonzero(block_of == number).tolist() for number in range(count)):
        block, values = matrix.extract(rows, rows), generic[np.ix_(rows, rows)]
        if np.linalg.matrix_rank(values, rtol=1e-11) <= 1:
            radii.append(block.trace())
        elif np.count_nonzero(values) == len(rows):
            radii.append(
                tidy(sympy.prod(entry for entry in block if entry != 0)) ** sympy.Rational(1, len(rows))
            )
        elif len(rows) == 2:
            a, b, c, d = block.applyfunc(tidy)
            radii.append((a + d + sympy.sqrt((a - d) ** 2 + 4 * b * c)) / 2)
        else:
            raise OutOfReach
    radii = [radius for radius in radii if radius != 0] or [sympy.S.Zero]
    return radii[0] if len(radii) == 1 else sympy.Max(*radii, evaluate=False)
