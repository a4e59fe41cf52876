import math
import random

import numpy as np
import pytest
import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import parse, parse_definitions, symbols, to_number

NAMES = symbols(
    ["S", "E", "I", "N", "Q", "k", "beta", "gamma", "lambda", "pi", "β", "Λ", "μ", "रोगी", "康复"]
)


@pytest.mark.parametrize("name", NAMES)
def test_names_are_plain_symbols(name):
    assert parse(name, NAMES) == sympy.Symbol(name)


def test_e_and_i_are_not_constants():
    k, E, I = sympy.symbols("k E I")
    assert parse("k*E*I*I", NAMES) == k * E * I**2


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", -4),
        ("2^3^2", 512),
        ("2**-1", 0.5),
        ("1/2/4", 0.125),
        ("1 - 2 - 3", -4),
        ("log(2)/5", math.log(2) / 5),
        ("exp(1)", math.e),
        ("sqrt(16)", 4),
        ("5e-5", 5e-5),
        ("5e−5", 5e-5),
        ("−3 × 2 · 4 ÷ 8", -3),
        ("5 × 10⁻⁵", 5e-5),
        ("5×10^−5", 5e-5),
        ("3²", 9),
        ("1-0.25", 0.75),
        ("0.999^365", 0.999**365),
        ("exp(-200*log(2))", 2.0**-200),
        ("exp(-999999999999*log(9))", 0),
        (np.int64(3), 3),
    ],
)
def test_numbers(text, value):
    assert to_number(text) == pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    "value",
    [math.nan, math.inf, "nan", "", "1e999", "10,726", "3%", "0.1–0.3", "5×10−5", True, None, 10**400],
)
def test_what_is_not_one_finite_number(value):
    with pytest.raises(InputError):
        to_number(value)


def test_the_micro_sign_is_mu():
    assert parse("\u00b5", NAMES) == NAMES["μ"]


def test_random_arithmetic_keeps_its_value():
    generator = random.Random(1)

    def product():
        value = generator.randint(1, 9)
        text = str(value)
        for _ in range(generator.randint(0, 3)):
            factor, power, sign = generator.randint(1, 9), generator.randint(-2, 2), generator.choice("*/")
            text += f"{sign}{factor}^{power}"
            value *= factor ** (power if sign == "*" else -power)
        return text, value

    for _ in range(100):
        (a, x), (b, y), (c, z) = product(), product(), product()
        assert to_number(f"-{a} - ({b} - {c})*2") == pytest.approx(-x - (y - z) * 2, abs=1e-9)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os').getcwd()", "unknown function '__import__'"),
        ("S.real", r"unexpected '\.'"),
        ("S if I else E", "operator is missing"),
        ("[S][0]", r"unexpected '\['"),
        ("9**9**9**9", "too large"),
        ("exp(exp(exp(10)))", "not a finite real number"),
        ("exp(exp(exp(700)*exp(700)))", "not a finite real number"),
        ("2^2^(exp(700)*exp(700))", "too large"),
        ("exp(999999999999*log(2*S))", "too large|limit of 100"),
        ("exp(1)^(999999999999*log(2*S))", "too large|limit of 100"),
        ("((2*S)^100)^100", "too large|limit of 100"),
        ("S^101", "limit of 100"),
        ("S/(I - I)", "divides by zero"),
        ("1/0^S", "divides by zero"),
        ("sqrt(-1)", "not a finite real number"),
        ("log(0)", "not a finite real number"),
        ("betta*S", "unknown name 'betta'; the nearest is 'beta'"),
        ("ln(2)", "nearest is 'log'"),
        ("min(S)", "needs from 2 to 20 values"),
        ("max(S, " * 20 + "I" + " + 1)" * 20, "needs from 2 to 20 values"),
        ("max(S, 1/0^S)", "divides by zero"),
        ("sin(S, I)", "unexpected ','"),
        ("2 S", r"write \* to multiply"),
        ("beta(S + I)", r"write \* to multiply"),
        ("0,5*S", "decimal point"),
        ("(S", "never closed"),
        ("S +", "ends too soon"),
        ("(" * 51 + "S" + ")" * 51, "nested more than 50"),
        ("S+" * 5000 + "S", "limit of 10,000 characters"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals(text, message):
    with pytest.raises(InputError, match=message):
        parse(text, NAMES)


def test_definitions_come_in_any_order():
    S, I = sympy.symbols("S I")
    assert parse_definitions({"share": "I/all", "all": "S + I"}, NAMES) == {
        "share": I / (S + I),
        "all": S + I,
    }


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(("step", "count"), [("{0}*({0} + 1)", 40), ("S/(1 + {0})", 400)])
def test_definitions_cannot_grow_past_the_limits(step, count, order):
    texts = [("d0", "S"), *((f"d{n + 1}", step.format(f"d{n}")) for n in range(count))]
    with pytest.raises(InputError, match="more than 20,000 terms|nested more than 50"):
        parse_definitions(dict(texts[::order]), NAMES)
