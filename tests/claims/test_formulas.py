import pytest
import sympy
from sympy import Abs, Max, Min, exp, log, sqrt

from tbrepro import InputError
from tbrepro.chapter.claims.formulas import compare, difference

a, b, c = sympy.symbols("a b c")


@pytest.mark.parametrize(
    "printed, right",
    [
        (a / (b + c) + 1, (a + b + c) / (b + c)),
        (0.1 * a, a / 10),
        (sqrt((a**2 - b**2) / (a - b)), sqrt(a + b)),
    ],
)
def test_two_spellings_of_one_formula_are_proved_the_same(printed, right):
    found = compare(printed, right)
    assert found.same and found.proved


@pytest.mark.parametrize(
    "printed, right", [(log(a * b), log(a) + log(b)), (sqrt(a**2 + 2 * a * b + b**2), a + b)]
)
def test_a_failed_simplification_is_no_proof_of_difference(printed, right):
    assert sympy.simplify(printed - right) != 0
    found = compare(printed, right)
    assert found.same and not found.proved


@pytest.mark.parametrize(
    "printed, right",
    [
        (a / (b + c), a / b + c),
        (a * b, a * c),
        (a + b / 10**12, a),
        (exp(-a), 1 - a),
        (sqrt((a - b) ** 2), a - b),
    ],
)
def test_a_difference_comes_with_a_counterexample_that_checks_out(printed, right):
    found = compare(printed, right)
    assert not found.same and found.printed != found.right
    assert float(printed.subs(found.point)) == pytest.approx(found.printed)
    assert float(right.subs(found.point)) == pytest.approx(found.right)
    assert compare(printed, right) == found


def test_points_where_a_formula_is_not_real_are_passed_over():
    assert compare(2 * sqrt(a - b), sqrt(4 * a - 4 * b)).same


def test_formulas_that_are_never_real_get_no_verdict():
    with pytest.raises(InputError, match="not both real"):
        compare(sqrt(-a), a)


def test_the_difference_is_printed_less_right():
    assert difference((a + b) / c, a / c) == b / c


@pytest.mark.parametrize(
    "printed, right",
    [
        (Min(a, 50), a),
        (a, Min(a, 50)),
        (Min(a, 2e9), Min(a, 3e9)),
        (Max(a, 0.0004), a),
        (Min(0.01 * a, 50), 0.01 * a),
        (Min(a, 800 * b), Min(a, 900 * b)),
        (Min(1, Max(0, a - 1990)), Min(1, Max(0, a - 1991))),
        (Abs(200 - a), 200 - a),
    ],
)
def test_a_corner_is_found_however_far_out_it_lies(printed, right):
    found = compare(printed, right)
    assert not found.same
    assert float(printed.subs(found.point)) == pytest.approx(found.printed) != found.right


@pytest.mark.parametrize(
    "printed, right",
    [
        (b * Min(a, 50), Min(a * b, 50 * b)),
        (Min(a / 1.37, 50) - b, Min(a, 68.5) / 1.37 - b),
        (Min(a**b, 1e6), 1e6 * Min(a**b / 1e6, 1)),
        (a / b, a / Max(b, 1e-9)),  # a guard of ours
        ((1 - a) * sqrt(b), sqrt(b * (1 - a) ** 2)),  # a share
        (sympy.S.Zero, 0.1 * a + 0.2 * a - 0.3 * a),
    ],
)
def test_no_point_is_tried_that_would_accuse_a_correct_formula(printed, right):
    assert compare(printed, right).same


def test_division_by_a_decimal_is_exact():
    assert compare(1.5 * a / (1 + 1.5 * b), a / (1 / sympy.Float(1.5) + b)).proved
    assert not compare(0.666667 * a, a / 1.5).same
