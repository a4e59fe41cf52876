"""R0 as a formula, from the next-generation matrices F and V in symbols."""

import numpy as np
import sympy

from tbrepro.modelling.analysis.disease_free import DiseaseFree
from tbrepro.modelling.analysis.generations import entering
from tbrepro.modelling.analysis.population import blocks
from tbrepro.modelling.solvers.algebra import (
    MAX_UNKNOWNS,
    OutOfReach,
    affordable,
    determinant,
    numbers,
    solve_linear,
    tidy,
)


def r0_formula(free: DiseaseFree) -> sympy.Expr:
    """The spectral radius of F V⁻¹ at the disease-free state. It raises OutOfReach if there is no form."""
    infections, transitions, arrivals = _matrices(free)
    try:
        time_spent = solve_linear(transitions, sympy.eye(transitions.rows)[:, arrivals], free.model.values)
        matrix = (infections[arrivals, :] * time_spent).applyfunc(affordable)
        return tidy(affordable(_spectral_radius(matrix)))
    except OutOfReach:
        return tidy(affordable(_of_rank_one(infections, transitions)))


def _matrices(free: DiseaseFree) -> tuple[sympy.Matrix, sympy.Matrix, list[int]]:
    """F, V, and the rows of the compartments in which new infections arrive."""
    model, structure = free.model, free.model.structure
    if len(model.infected) > MAX_UNKNOWNS:
        raise OutOfReach
    stand_ins = {name: sympy.Dummy(name) if value else sympy.S.Zero for name, value in free.state.items()}
    state = {sympy.Symbol(name): form for name, form in (free.formula or stand_ins).items()}
    # `tie` stands for the slope of a min or a max where its values are equal. I^p is 0 at I = 0 if p > 0.
    columns, tie = np.flatnonzero(model.is_infected).tolist(), sympy.Dummy()
    gradients = structure.rate_gradients[:, columns]
    steps = {step: sympy.Heaviside(step.args[0], tie) for step in gradients.atoms(sympy.Heaviside)}
    gradients = gradients.xreplace(steps).xreplace(state).applyfunc(affordable)
    vanishing = [
        node for node in gradients.atoms(sympy.Pow) if node.base == 0 and model.evaluate(node.exp) > 0
    ]
    gradients = gradients.xreplace(dict.fromkeys(vanishing, sympy.S.Zero))
    if gradients.has(tie):  # the slope of a min or a max, whose side turns on the values
        raise OutOfReach
    new = entering(model)
    transitions = sympy.Matrix(new - structure.stoichiometry[columns]) * gradients
    for row in range(len(columns)):
        if not any(gradients[:, row]):  # a stay here makes no cases
            transitions[row, row] = 1
    return sympy.Matrix(new) * gradients, transitions, np.flatnonzero(new.any(axis=1)).tolist()


def _spectral_radius(matrix: sympy.Matrix) -> sympy.Expr:
    """Closed forms exist for blocks of rank one, of two types, or that form a single ring."""
    generic = _at_random(matrix)
    radii = []
    for rows in (np.flatnonzero(members).tolist() for members in blocks(generic != 0)):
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


def _of_rank_one(infections: sympy.Matrix, transitions: sympy.Matrix) -> sympy.Expr:
    """With one force of infection, F is a column `a` times a row `b`, and R0 is b V⁻¹ a.

    That is a ratio of two determinants, which stays short where the classes are joined by many loops and
    elimination nests one fraction in another.
    """
    generic = _at_random(infections)
    if np.linalg.matrix_rank(generic, rtol=1e-11) != 1:
        raise OutOfReach
    row, column = np.argwhere(generic)[0].tolist()
    a, b = infections[:, column], infections[row, :] / infections[row, column]
    bordered = sympy.Matrix([[0, *a]]).col_join((-b.T).row_join(transitions.T)).applyfunc(tidy)
    return determinant(bordered) / determinant(bordered[1:, 1:])


def _at_random(matrix: sympy.Matrix) -> np.ndarray:
    """The matrix at values that are nothing special, so that its zeros and its rank hold in general."""
    names = sorted(symbol.name for symbol in matrix.free_symbols)
    values = np.random.default_rng(0).uniform(0.2, 0.8, len(names))
    return numbers(matrix, dict(zip(names, values, strict=True)))
