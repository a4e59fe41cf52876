import html
import re
from dataclasses import replace

import pandas as pd
import pytest
import sympy
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from tbrepro.chapter.display import describe, text
from tbrepro.modelling.model.latex import latex


@pytest.mark.parametrize(
    "name", ["<b>A&B</b>", "a_b $x$ | y", "=1+1", "**x** `y` [z](w)", "{cite}`a`", "\\n", "&amp;"]
)
def test_a_cell_reads_as_typed(name):
    page = MarkdownIt().enable("table").render(text.table(pd.DataFrame({"Camp": [name], "People": [1]})))
    first, second = re.findall(r"<td[^>]*>(.*?)</td>", page)
    assert (html.unescape(re.sub("</?span>", "", first)), second) == (name, "1")


@pytest.mark.parametrize(
    ("value", "shown"),
    [(0.274983, "0.275"), (18579.99, "18,580"), (-0.0, "0"), (-2.5e-7, "−2.5 × 10⁻⁷"), (9999.7, "10,000")],
)
def test_numbers(value, shown):
    assert text.rounded(value) == shown


def test_prose_keeps_maths_but_not_prices():
    assert text.prose("$a_b$ costs $5 or $6").count("$") == 2


def test_a_complement_is_written_as_modellers_write_it():
    p, x = sympy.symbols("p x")
    assert latex(sympy.factor(x - x * p)) == r"x \left(1 - p\right)"


def test_shares_of_one_flow_add_up_in_the_equations(make_model):
    model = make_model(["S -> A: p*k*S", "S -> B: (1 - p)*k*S"], {"S": 1, "A": 0, "B": 0}, {"p": 0.5, "k": 1})
    assert r"\frac{dS}{dt} &= - k S \\" in describe.equations(model)


@pytest.mark.parametrize(
    ("typed", "shown"),
    [
        (r"stable since $|\lambda| < 1$", r"stable since <m>\vert{}\lambda\vert{} < 1</m>"),
        (r"$\|x\|$", r"<m>\Vert{}x\Vert{}</m>"),
        ("so $$x^2$$ grows", r"so <m>\displaystyle x^2</m> grows"),
        ("1. It is first", "1. It is first"),
        ("2) It is next", "2) It is next"),
    ],
)
def test_a_statement_reads_as_typed_alone_and_in_a_table(typed, shown):
    markdown = MarkdownIt().enable("table").use(dollarmath_plugin)
    for source, tag in [(text.prose(typed), "p"), (text.grid(["a", "b"], [[text.prose(typed), "x"]]), "td")]:
        found = re.search(rf"<{tag}[^>]*>(.*?)</{tag}>", markdown.render(source))[1]
        assert html.unescape(re.sub(r'<span class="math inline">(.*?)</span>', r"<m>\1</m>", found)) == shown


def test_a_year_has_no_comma():
    frame = pd.DataFrame({"Year": [1990, 2020.0], "Cases": [12_020, 3500]})
    assert text.table(frame).splitlines()[2:] == ["| 1990 | 12,020 |", "| 2020 | 3,500 |"]
    assert text.cell(1993.4, 3) == "1993"


def test_an_input_that_the_models_do_not_share_says_whose_it_is(make_model):
    one = make_model(["S -> : a * b * S"], {"S": 1}, {"a": 1, "b": 2})
    other = replace(one.with_values(b=3), name="Treated")
    assert describe.inputs(one, other)[["Meaning", "Value"]].to_numpy().tolist() == [
        ["", 1],
        ["(only for model “model”)", 2],
        ["(only for model “Treated”)", 3],
        ["S, at the start", 1],
    ]
    assert describe.inputs(one, one.with_values(b=3), one)["Meaning"][1] == "(only for model “1” and “3”)"


@pytest.mark.parametrize("right", [[], [False, True], [False, True, True]])
def test_a_grid_has_one_rule_for_each_column_or_markdown_would_see_no_table(right):
    assert text.grid(["a", "b"], [["1", "2"]], right).splitlines()[1].count("--") == 2
