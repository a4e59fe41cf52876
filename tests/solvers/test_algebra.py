import pytest
import sympy

from tbrepro.modelling.solvers.algebra import OutOfReach, solve_linear, tidy

a, b, c, d = sympy.symbols("a b c d")


def test_a_small_formula_is_factored():
    assert tidy(a * c + a * d + b * c + b * d) == (a + b) * (c + d)


@pytest.mark.parametrize(
    "formula",
    [1 - (a + b + c + d) ** 20, sum(x / (x + sympy.Symbol(f"k{x}")) for x in sympy.symbols("x:9"))],
    ids=["a high power", "many denominators"],
)
def test_a_short_formula_that_multiplies_out_hugely_is_not_factored(formula, monkeypatch):
    monkeypatch.setattr(sympy, "factor", lambda _: pytest.fail("this would take minutes"))
    point = {symbol: number + 1 for number, symbol in enumerate(formula.free_symbols)}
    assert tidy(formula).subs(point) == formula.subs(point)


def test_elimination_steps_round_a_pivot_that_is_zero_at_these_values():
    matrix, right = sympy.Matrix([[a, b], [c, d]]), sympy.Matrix([1, 0])
    solution = solve_linear(matrix, right, {"a": 0, "b": 1, "c": 2, "d": 3})
    assert (matrix * solution - right).applyfunc(sympy.simplify).is_zero_matrix
    assert solution.subs(a, 0) == sympy.Matrix([-d / (b * c), 1 / b])


def test_a_large_dense_system_is_given_up():
    matrix = sympy.Matrix(12, 12, sympy.symbols("m:144"))
    values = {entry.name: 1 + 20 * (number % 13 == 0) for number, entry in enumerate(matrix)}
    with pytest.raises(OutOfReach):
        solve_linear(matrix, sympy.ones(12, 1), values)
