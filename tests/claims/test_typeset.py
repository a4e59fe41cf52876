import random
import re

import pytest
import sympy

from tbrepro.chapter.display.typeset import BREAK, typeset
from tbrepro.modelling.model.expressions import parse, symbols

NAMES = symbols("abcdk")


def read_back(latex):
    """LaTeX as a formula again, by rules that share nothing with the typesetter."""
    text = re.sub(r"\\left|\\right|\\Big[lr]|\\big|\\allowbreak|\{\}|\\operatorname", "", latex)
    text = re.sub(r"\{(exp|log)\}", r"\1", text).replace(r"\cdot", "*")
    while "{" in text:
        inner = r"\{([^{}]*)\}"
        text = re.sub(rf"\\frac{inner}{inner}", r"((\1)/(\2))", text)
        text = re.sub(rf"\^{inner}", r"^(\1)", re.sub(rf"\\sqrt{inner}", r"sqrt(\1)", text))
    return parse(re.sub(r"(?<=[\w)])\s+(?=[\w(])", "*", text), NAMES)


def random_formula(draw, depth):
    if not depth:
        return draw.choice([*NAMES, "2", "3"])
    left, right = (random_formula(draw, draw.randrange(depth)) for _ in "lr")
    shapes = ["{} + {}", "{} - ({} + 1)", "({})*({})", "{}*{}", "{}/(k + {})", "{}/b/c*{}", "-({})^2 + {}"]
    return draw.choice([*shapes, "sqrt(a + ({})^2)*{}", "exp(-a/k)*({} + {})"]).format(left, right)


@pytest.mark.parametrize("seed", range(5))
def test_what_is_shown_is_the_formula(seed):
    draw = random.Random(seed)
    point = {name: sympy.Rational(draw.randrange(11, 97), 37) for name in NAMES.values()}
    for _ in range(12):
        text = " + ".join(random_formula(draw, 5) for _ in range(2)).replace("+ -", "- ")
        meant = parse(text, NAMES)
        for source in (text, meant):
            shown = read_back(typeset(source))
            assert float(shown.xreplace(point)) == pytest.approx(float(meant.xreplace(point))), source


def test_terms_and_brackets_stay_as_the_paper_has_them():
    shown = typeset("(mu + k)*E - I*beta/N + 2*(b + a)").replace(BREAK, " ").replace("{}", "")
    assert shown == r"\left(\mu +k\right) E -\frac{I \beta}{N} +2 \left(b +a\right)"


def test_a_product_that_goes_on_in_a_new_line_shows_its_sign():
    long = " + ".join(["a*b*c"] * 6)
    pieces = typeset(f"k*({long})*({long})").split(BREAK)
    assert len(pieces) > 2 and all(re.match(r"\{\}(\+|\\cdot)", piece) for piece in pieces[1:])


def test_a_long_formula_can_break_inside_its_brackets_and_fractions():
    long = " + ".join(["a*b*c*d*k"] * 9)
    pieces = typeset(f"a*({long})/({long})").split(BREAK)
    assert max(len(re.findall("[abcdk] ", piece)) for piece in pieces) < 25
    assert all(piece.count("{") == piece.count("}") for piece in pieces)
    assert all(piece.count(r"\left") == piece.count(r"\right") for piece in pieces)


@pytest.mark.parametrize(
    ("formula", "written"),
    [
        ("d*lambda*V/S + I*S*beta^2 + lambda^2", "lambda^2 + d*V*lambda/S + beta^2*S*I"),
        ("mu - lambda^3 + lambda*(mu + d)", "-lambda^3 + (mu + d)*lambda + mu"),
        ("-S*mu - I*S*beta/N + A", "A - beta*S*I/N - mu*S"),
        ("I*(d + mu)*beta/(I*d + 1)", "beta*(mu + d)*I/(1 + d*I)"),
        ("-S*(d - 1)/2", "(1 - d)*S/2"),
        ("d - 1", "d - 1"),
        ("2.5e-30*S/sqrt(I)", "2.5e-30*S/sqrt(I)"),
    ],
)
def test_sympy_is_put_in_the_order_that_a_person_would_write(formula, written):
    names = symbols(["A", "I", "N", "S", "V", "beta", "d", "lambda", "mu"])
    assert typeset(parse(formula, names)) == typeset(written)


def test_every_value_of_a_min_or_a_max_is_shown():
    assert typeset("max(a, b - 1) + c") == rf"\operatorname{{max}}\left(a, b {{}}-1\right){BREAK}{{}}+c"


def test_a_product_that_sympy_has_not_worked_out_keeps_every_number():
    assert read_back(typeset(sympy.Mul(2, -3, NAMES["a"], evaluate=False))) == -6 * NAMES["a"]
