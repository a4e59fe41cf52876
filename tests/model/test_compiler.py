"""The generated code and its slopes, against SymPy's own evaluation."""

import random

import numpy as np
import pandas as pd
import pytest
import sympy

from tbrepro import InputError
from tbrepro.modelling.model.compiler import Compiled, jacobian
from tbrepro.modelling.model.expressions import parse, symbols

STATES = [f"X{number}" for number in range(10)]
NAMES = symbols([*STATES, "a", "b", "time"])
LEAVES = [*STATES[:3], "a", "b", "time", "2", "0.3", "+".join(STATES), "+".join(["a", *STATES[1:]])]
FORMS = ["{}+{}", "{}*{}", "{}/{}", "{}^(a/9)+{}", "(1-exp(-{}))*{}", "log(1+{})/{}", "min({},{},1.7)"]
FORMS += ["max({},{})", "(2-sin({}))*(2+cos({}))", "sqrt({})*{}^-2"]


@pytest.mark.parametrize("seed", range(6))
def test_random_formulas_and_their_slopes(seed):
    generator = random.Random(seed)

    def text(depth):
        if not depth:
            return f"({generator.choice(LEAVES)})"
        return f"({generator.choice(FORMS).format(text(depth - 1), text(depth - 1))})"

    formulas, by = [parse(text(2), NAMES) for _ in range(3)], [NAMES["X0"], NAMES["X9"]]
    point = {symbol: generator.uniform(0.1, 1) for symbol in NAMES.values()}
    *state, a, b, time = point.values()
    exact = [*formulas, *(formula.diff(x) for formula in formulas for x in by)]
    found = Compiled(formulas + jacobian(formulas, by), STATES, "ab")(np.array(state), np.array([a, b]), time)
    assert found == pytest.approx([float(each.xreplace(point)) for each in exact], rel=1e-9)


def test_a_formula_made_in_sympy_may_hold_any_function(seir):
    beta, S = sympy.symbols("beta S")
    formula = sympy.Abs(1 - beta) + sympy.Piecewise((S, beta > 2), (0, True)) * sympy.tanh(beta)
    assert seir.evaluate(formula) == pytest.approx(2 + 9990 * np.tanh(3))
    with pytest.raises(InputError, match="nearest is 'beta'"):
        seir.evaluate(sympy.Symbol("betta") + 1)


def test_a_table_of_states_is_evaluated_row_by_row(seir):
    table = pd.DataFrame({"S": [1, 2], "E": 0, "I": [3, 6], "R": 0, "beta": [4, 8], "stable": True})
    assert seir.evaluate("beta * k * I / N", table) == pytest.approx([0.24, 0.48])
