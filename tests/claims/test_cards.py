"""A card's mark sits on the printed value, and "ours" is the right one."""

import re

import pandas as pd
import pytest
import sympy

from tbrepro import InputError
from tbrepro.chapter.claims.records import Verdict
from tbrepro.chapter.display.cards import card
from tbrepro.chapter.display.formulas import with_differences_marked
from tbrepro.common.records import as_plain, from_plain

a, b, k = sympy.symbols("a b k")


def words(verdict, **options):
    return re.sub("<[^>]+>", "", card(verdict, **options))


def marked(latex):
    return re.findall(r"\\class\{differs\}\{((?:[^{}]|\{[^{}]*\})*)\}", latex)


def test_a_wrong_number_gets_the_cross(judged):
    assert "Printed: ✗ 0.25. Ours: 0.275." in words(judged('printed = "0.25"', 0.275))


def test_a_right_number_that_follows_a_misprint_gets_the_tick(judged):
    shown = words(judged('printed = "186"', 372.4, {"with (6) halved": 186.2}))
    assert "Printed: ✓ 186. Ours: 186.2, with (6) halved." in shown and "would give 372.4" in shown


def test_a_table_marks_the_printed_cells_and_puts_the_right_values_beside_them(judged, tmp_path):
    (tmp_path / "t.csv").write_text("Camp,Area\nNorth,10\nSouth,30\n")
    doubled, right = (pd.DataFrame({"Area": values}) for values in ([20, 40], [10, 20]))
    shown = words(judged('table = "t.csv"', doubled, {"halved": right}), unfold=True)
    assert "| Camp | Area | Ours, halved | By the paper's working, unmended |" in shown
    assert "| North | ✓ 10 | 10 | 20 |\n| South | ✗ 30 | 20 | 40 |" in shown


def test_a_mended_formula_is_shown_as_typed_with_only_the_difference_marked(judged):
    lines = 'formula = "(k + a)*(b - a)"\nmended = "(k + a)*(b + a)"'
    shown = card(judged(lines, sympy.expand((k + a) * (b + a))))
    assert marked(shown) == ["-", "+"]


@pytest.mark.parametrize(
    ("lines", "value", "message"),
    [
        ('formula = "a - b"\nmended = "a + k"', a + b, "not what the notebook derives"),
        ('formula = { x = "a - b" }\nmended = { x = "a" }', [a + b], "x: the mended formula"),
        ('formula = { x = "a - b" }\nmended = { y = "a" }', [a + b], "unknown part 'y'"),
        ('printed = "1"\nmended = "a"', 2, "mended is a formula"),
    ],
)
def test_a_mended_formula_is_never_taken_on_trust(judged, lines, value, message):
    with pytest.raises(InputError, match=message):
        judged(lines, value)


def test_marks_keep_a_subscript_with_its_name_and_leave_unlike_formulas_alone():
    first, second = with_differences_marked(r"\frac{\beta_{1} S}{N}", r"\frac{\beta_{2} S}{N}")
    assert (marked(first), marked(second)) == ([r"\beta_{1}"], [r"\beta_{2}"])
    assert with_differences_marked("a + b", "x y") == ["a + b", "x y"]


def test_a_stored_verdict_gives_the_same_card(judged):
    verdict = judged(
        'formula = [["a", "b"], ["k", "a"]]\nassuming = { k = "0" }', sympy.Matrix([[a, -b], [k, a]])
    )
    assert from_plain(Verdict, as_plain(verdict)) == verdict
