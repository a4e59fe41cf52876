"""Whether two formulas are the same. Only a numerical counterexample shows that they are not."""

import random
from dataclasses import dataclass

import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import is_larger

POINTS = 8
MOST_POINTS = 300
SMALLEST = 1e-5  # no name is tried below this, so a guard of ours, such as max(N, 1e-9), accuses nobody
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


def compare(printed: sympy.Expr, right: sympy.Expr, tolerance: float = 0.0) -> Comparison:
    """Compare two formulas with every name positive, to within the share `tolerance` if there is one.

    A name whose complement is printed, as in 1 - p, is a share, and stays below 1.
    """
    both = sympy.Tuple(printed, right)
    allowed = tolerance or 1e-25
    if both.has(sympy.Float):
        # SymPy works out 1 / 1.5 in floating point, so what it derives from decimals has rounding errors.
        allowed = tolerance or 1e-9
        printed, right = both = sympy.nsimplify(both, rational=True)  # 0.666666666666667 is 2/3 again
    sizes = sorted(abs(each) ** sign for each in both.atoms(sympy.Rational) - {0} for sign in (1, -1))
    shares = {name: printed.has(1 - name) for name in sorted(both.free_symbols, key=str)}
    draw = random.Random(0)
    agreeing: list = []
    for attempt in range(MOST_POINTS):
        point = {}
        for name, is_share in shares.items():
            # Tenths make a counterexample that is easy to check on paper; later points range more widely.
            top, scale = (9, 10) if attempt < 3 else (999, 1000 if attempt % 2 or is_share else 100)
            point[name] = sympy.Rational(1 + int(top * draw.random()), scale)
            if len(agreeing) >= POINTS and not is_share:
                # A corner may lie far out, as in min(I, 50), so go round each number, closely and widely.
                far = draw.choice([1, *sizes]) * 10 ** draw.uniform(-1.2, 1.2) ** 7
                point[name] = sympy.Float(f"{max(far, SMALLEST):.6g}", 3 * DIGITS)
        theirs, ours = (side.xreplace(point).evalf(DIGITS) for side in both)
        if ours.is_real and theirs.is_real:
            found = {name.name: float(each) for name, each in point.items()}, float(theirs), float(ours)
            if abs(ours - theirs) > allowed * (abs(theirs) if abs(theirs) > 1e-60 else 1):
                return Comparison(False, True, *found)
            agreeing.append(found)
        if len(agreeing) == POINTS and not both.has(sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise):
            break
    if len(agreeing) < POINTS:
        raise InputError("the formulas are not both real at enough positive values to be compared")
    return Comparison(True, _vanishes(printed - right), *agreeing[0])


def difference(printed: sympy.Expr, right: sympy.Expr) -> sympy.Expr:
    """Printed less right, in the shortest of a few forms."""
    forms = [gap := sympy.nsimplify(printed, rational=True) - sympy.nsimplify(right, rational=True)]
    if not is_larger(gap, MAX_NODES_TO_EXPAND):
        forms = [sympy.factor(gap), sympy.expand_mul(gap, deep=False), sympy.expand(gap), gap]
    return min(forms, key=sympy.count_ops)


def _vanishes(gap: sympy.Expr) -> bool:
    if is_larger(gap, MAX_NODES_TO_EXPAND):
        return False
    gap = gap.replace(
        lambda node: node.is_Pow and not node.exp.is_Integer, lambda root: sympy.cancel(root.base) ** root.exp
    )
    return bool(sympy.expand(sympy.together(gap).as_numer_denom()[0]) == 0)
