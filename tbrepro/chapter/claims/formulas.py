"""Whether two formulas are the same. Only a numerical counterexample shows that they are not."""

import random
from dataclasses import dataclass

import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import is_larger

POINTS = 8
DIGITS = 40
MAX_NODES_TO_EXPAND = 1200


@dataclass(frozen=True)
class Comparison:
    """`point` is the counterexample if the formulas differ, else the first point tried."""

    same: bool
    proved: bool
    point: dict[str, float]
    printed: float
    right: float


def compare(printed: sympy.Expr, right: sympy.Expr) -> Comparison:
    printed, right = _exact(printed), _exact(right)
    names = sorted(symbol.name for symbol in printed.free_symbols | right.free_symbols)
    draw, agreeing = random.Random(0), []
    for attempt in range(20 * POINTS):
        # Tenths make a counterexample that is easy to check on paper; later points range more widely.
        top, scale = (9, 10) if attempt < 3 else (999, 1000) if attempt % 2 else (999, 100)
        point = {sympy.Symbol(name): sympy.Rational(1 + int(top * draw.random()), scale) for name in names}
        ours, theirs = (side.xreplace(point).evalf(DIGITS) for side in (right, printed))
        if not (ours.is_real and theirs.is_real):
            continue
        found = {symbol.name: float(value) for symbol, value in point.items()}, float(theirs), float(ours)
        if abs(ours - theirs) > 1e-25 * max(abs(ours), abs(theirs), 1e-10):
            return Comparison(False, True, *found)
        agreeing.append(found)
        if len(agreeing) == POINTS:
            return Comparison(True, _vanishes(printed - right), *agreeing[0])
    raise InputError("the formulas are not both real at enough positive values to be compared")


def difference(printed: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """Printed less right, in the shortest of a few forms."""
    forms = [gap := _exact(printed) - _exact(right)]
    if not is_larger(gap, MAX_NODES_TO_EXPAND):
        forms = [sympy.factor(gap), sympy.expand_mul(gap, deep=False), sympy.expand(gap), gap]
    return min(forms, key=sympy.count_ops)


def _exact(expression: sympy.Expr) -> sympy.Expr:
    return expression.xreplace(
        {number: sympy.Rational(str(number)) for number in expression.atoms(sympy.Float)}
    )


def _vanishes(gap: sympy.Expr) -> bool:
    if is_larger(gap, MAX_NODES_TO_EXPAND):
        return False
    gap = gap.replace(
        lambda node: node.is_Pow and not node.exp.is_Integer, lambda root: sympy.cancel(root.base) ** root.exp
    )
    return bool(sympy.expand(sympy.together(gap).as_numer_denom()[0]) == 0)
