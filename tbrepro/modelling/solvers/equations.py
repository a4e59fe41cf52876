"""A model's equations, arranged to take few calls to NumPy for a batch of runs."""

from functools import cached_property, lru_cache

import numpy as np
import sympy

from tbrepro.modelling.model.compiler import Compiled, jacobian
from tbrepro.modelling.model.expressions import TIME


class Equations:
    """Each is a sum of a few weights, such as -(mu + d + r), times terms, such as I or S I / N."""

    def __init__(self, compartments: tuple[str, ...], parameters: tuple[str, ...], *rhs: sympy.Expr) -> None:
        self.names, self.states = (compartments, parameters), [sympy.Symbol(name) for name in compartments]
        self.size, varying = len(compartments), {*self.states, TIME}
        self.has_corners = any(equation.has(sympy.Min, sympy.Max) for equation in rhs)
        self.rows: list[list[tuple[sympy.Expr, sympy.Expr]]] = []
        for equation in rhs:
            weights: dict[sympy.Expr, sympy.Expr] = {}
            for product in sympy.Add.make_args(equation):
                term, weight = sympy.sift(sympy.Mul.make_args(product), lambda x: x.has_xfree(varying), True)
                weights[sympy.Mul(*term)] = weights.get(sympy.Mul(*term), 0) + sympy.Mul(*weight)
            self.rows.append(list(weights.items()))

    @cached_property
    def change(self) -> Compiled:
        """Each compartment's rate of change."""
        return Compiled(map(_total, self.rows), *self.names)

    @cached_property
    def jacobian(self) -> Compiled:
        """The slopes of `change`, row after row."""
        return Compiled(jacobian(map(_total, self.rows), self.states), *self.names)

    @cached_property
    def table(self) -> tuple[Compiled, Compiled, np.ndarray]:
        """Rows of one length: their weights, the terms that are not compartments, and each term's place."""
        # Three quarters of the rows fit. A longer row's tail becomes one term, and a shorter is padded.
        width = sorted(map(len, self.rows))[3 * self.size // 4]
        rows = [
            [*row[: width - 1], (_total(row[width - 1 :]), sympy.S.One)]
            if len(row) > width
            else row + [(row[0][0], sympy.S.Zero)] * (width - len(row))
            for row in self.rows
        ]
        known = {state: place for place, state in enumerate(self.states)}
        places = np.array([[known.setdefault(term, len(known)) for term, _ in row] for row in rows]).T
        weights = Compiled((row[k][1] for k in range(width) for row in rows), (), self.names[1])
        return weights, Compiled(list(known)[self.size :], *self.names), places.copy()


def _total(row: list[tuple[sympy.Expr, sympy.Expr]]) -> sympy.Expr:
    return sympy.Add(*(weight * term for term, weight in row))


# Cached by content, because a worker gets a new copy of the model with each job.
equations = lru_cache(maxsize=32)(Equations)
