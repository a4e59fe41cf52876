"""Symbolic steps with a budget, so that a large model gives up its closed form instead of hanging."""

from collections.abc import Mapping
from functools import cache, lru_cache
from math import prod

import numpy as np
import sympy

from tbrepro.modelling.model.expressions import is_larger

MAX_NODES = 1500
MAX_NODES_TO_FACTOR = 90
MAX_TERMS_TO_FACTOR = 300
MAX_NAMES_TO_FACTOR = 24
MAX_UNKNOWNS = 60
MAX_MINORS = 2000


class OutOfReach(Exception):
    """There is no closed form, or none short enough to be of use."""


def affordable(expression: sympy.Expr) -> sympy.Expr:
    """`expression`, unless it is too long to go on with."""
    if is_larger(expression, MAX_NODES):
        raise OutOfReach
    return expression


def numbers(matrix: sympy.Matrix, values: Mapping[str, float]) -> np.ndarray:
    """The matrix at these values, as floats."""
    point = {sympy.Symbol(name): sympy.Float(value) for name, value in values.items()}
    try:
        return np.array(matrix.xreplace(point).evalf(), dtype=float)
    except TypeError:
        raise OutOfReach from None


def solve_linear(matrix: sympy.Matrix, right: sympy.Matrix, values: Mapping[str, float]) -> sympy.Matrix:
    """Gauss-Jordan elimination with no simplifying. A numerical copy, at `values`, picks the pivots."""
    rows, shadow = matrix.row_join(right).tolist(), numbers(matrix, values)
    noise = 1e-12 * abs(shadow).max(axis=0)
    pivots: list[int] = []
    for column in range(matrix.cols):
        usable = [
            row for row in range(len(rows)) if row not in pivots and abs(shadow[row, column]) > noise[column]
        ]
        if not usable:
            raise OutOfReach
        pivot = column if column in usable else usable[0]
        pivots.append(pivot)
        for row, entries in enumerate(rows):
            if row != pivot and entries[column] != 0:
                ratio = entries[column] / rows[pivot][column]
                rows[row] = [affordable(a - ratio * b) for a, b in zip(entries, rows[pivot], strict=True)]
                rows[row][column] = sympy.S.Zero
                shadow[row] -= shadow[row, column] / shadow[pivot, column] * shadow[pivot]
    return sympy.Matrix(
        [
            [entry / rows[pivot][column] for entry in rows[pivot][matrix.cols :]]
            for column, pivot in enumerate(pivots)
        ]
    )


def determinant(matrix: sympy.Matrix) -> sympy.Expr:
    """By minors, row after row, with nothing multiplied out. It suits a sparse matrix."""

    @cache
    def minor(columns: tuple[int, ...]) -> sympy.Expr:
        if minor.cache_info().currsize > MAX_MINORS:
            raise OutOfReach
        if not columns:
            return sympy.S.One
        terms = (
            (-1) ** place * entry * minor(columns[:place] + columns[place + 1 :])
            for place, column in enumerate(columns)
            if (entry := matrix[-len(columns), column]) != 0
        )
        return affordable(sympy.Add(*terms))

    return minor(tuple(range(matrix.cols)))


@lru_cache(maxsize=256, typed=True)
def tidy(expression: sympy.Expr) -> sympy.Expr:
    """The shortest of a few cheap rewritings."""
    forms = [sympy.factor_terms(sympy.signsimp(expression)), expression]
    is_small = (
        not is_larger(expression, MAX_NODES_TO_FACTOR) and max(_terms(expression)) <= MAX_TERMS_TO_FACTOR
    )
    if is_small and len(expression.free_symbols) <= MAX_NAMES_TO_FACTOR and expression.is_rational_function():
        forms.insert(0, sympy.factor(expression))
    return min(forms, key=sympy.count_ops)


def _terms(expression: sympy.Expr) -> tuple[int, int]:
    """At most how many terms stand above and below the line once `factor` has multiplied it out."""
    if expression.is_Pow and expression.exp.is_Integer:
        top, bottom = (min(count, 10**6) ** abs(int(expression.exp)) for count in _terms(expression.base))
        return (top, bottom) if expression.exp > 0 else (bottom, top)
    if not (expression.is_Add or expression.is_Mul):
        return 1, 1
    tops, bottoms = zip(*map(_terms, expression.args), strict=True)
    common = prod(bottoms)
    if expression.is_Mul:
        return prod(tops), common
    return sum(top * common // bottom for top, bottom in zip(tops, bottoms, strict=True)), common
