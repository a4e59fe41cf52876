import math

import numpy as np
import pandas as pd
import pytest
import sympy

from tbrepro import InputError
from tbrepro.chapter.results import Chapter, combine

NUMBER, SILENT = 'printed = "0.25"', 'printed = "0.25"\nmissing = "the contact rate"'
PARTS = 'printed = { S = "10", I = "2" }'
a, b = sympy.symbols("a b")


@pytest.mark.parametrize(
    "lines, value, under, verdict",
    [
        (NUMBER, 0.251, {}, "reproduced"),
        (NUMBER, 0.251, {"corrected": 9}, "reproduced"),
        (NUMBER, 0.27, {}, "contradicted"),
        (NUMBER, 0.27, {"one way": 9, "another": 0.25}, "conditional"),
        (NUMBER, 0.27, {"one way": 9}, "contradicted"),
        (NUMBER, None, {"assumed": 0.25}, "conditional"),
        (NUMBER, None, {"assumed": 9}, "contradicted"),
        (NUMBER + '\ntolerance = 0.1\ntolerance_reason = "read off a plot"', 0.27, {}, "reproduced"),
        (NUMBER + '\nabsolute_tolerance = 0.1\ntolerance_reason = "a plot"', 0.35, {}, "reproduced"),
        (NUMBER + '\nabsolute_tolerance = 0.1\ntolerance_reason = "a plot"', 0.36, {}, "contradicted"),
        (NUMBER + '\ncompare = "at most"', 0.1, {}, "reproduced"),
        (NUMBER + '\ncompare = "at most"', 0.251, {}, "contradicted"),
        (NUMBER + '\ncompare = "at least"', 0.251, {}, "reproduced"),
        (SILENT, None, {}, "undetermined"),
        (SILENT, None, {"assumed": 9}, "undetermined"),
        (SILENT, None, {"assumed": 0.25}, "conditional"),
        (SILENT, 0.27, {}, "contradicted"),
        ('printed = "0"', 0, {}, "reproduced"),
        ("", np.True_, {}, "reproduced"),
        ("", False, {}, "contradicted"),
        ("", False, {"corrected": True}, "conditional"),
        ('formula = "a / b + 1"', (a + b) / b, {}, "reproduced"),
        ('formula = "a / b"', b / a, {}, "contradicted"),
        ('formula = "a / b"', b / a, {"with a and b swapped": a / b}, "conditional"),
        ('formula = "1 / D"\n[shorthand]\nD = "a + b"', 1 / (a + b), {}, "reproduced"),
        ('formula = "a"\nassuming = { b = "0" }', a + b, {}, "reproduced"),
        ('formula = "E * I"', sympy.Symbol("E") * sympy.Symbol("I"), {}, "reproduced"),
        (PARTS, {"I": 2, "S": 10}, {}, "reproduced"),
        (PARTS, [10, 3], {}, "contradicted"),
        (PARTS, [10, 3], {"corrected": [10, 2]}, "conditional"),
        (PARTS + '\nmissing = "I"', [10, None], {}, "undetermined"),
        (PARTS + '\nmissing = "I"', [11, None], {}, "contradicted"),
    ],
)
def test_the_verdict_follows_from_the_values(judged, lines, value, under, verdict):
    assert judged(lines, value, under).verdict == verdict


@pytest.mark.parametrize(
    "lines, value, message",
    [
        (NUMBER, math.nan, "finite number"),
        (NUMBER, "0.25", "finite number"),
        (NUMBER, None, "nothing was computed"),
        ("", 0.25, "True or False"),
        ('formula = "a"', "a", "SymPy expression"),
        (PARTS, [10], "expected 2 values"),
        (PARTS, {"S": 10, "R": 2}, "expected values for"),
        (PARTS, [10, math.inf], "I: expected a finite number"),
    ],
)
def test_a_slip_in_the_notebook_is_an_error_and_not_a_verdict(judged, lines, value, message):
    with pytest.raises(InputError, match=message):
        judged(lines, value)


def test_a_matrix_is_judged_entry_by_entry(judged):
    record = judged('formula = [["-a", "0"], ["a", "b"]]', sympy.Matrix([[-a, 0], [a, -b]]))
    (wrong,) = [part for part in record.parts if part.verdict != "reproduced"]
    assert (wrong.label, wrong.computed, wrong.difference_latex) == ("row 2, column 2", "-b", "2 b")


def test_a_table_is_judged_cell_by_cell_and_counted_once(judged, tmp_path):
    (tmp_path / "t.csv").write_text("Camp,Area,State\nNorth,8.30,stable\nSouth,1.5,Stable\n")
    record = judged('table = "t.csv"', pd.DataFrame({"State": ["stable", "stable"], "Area": [8.32, 1.5]}))
    results = combine([Chapter("p", {}, {}, [record], [], {}, [], [], [], {}, [], None)])
    assert {claim["id"]: claim["verdict"] for claim in results["claims"]} == {
        "x": "contradicted",
        "x[North: Area]": "contradicted",
        "x[North: State]": "reproduced",
        "x[South: Area]": "reproduced",
        "x[South: State]": "reproduced",
    }
    assert results["counts"]["p"] == {"reproduced": 0, "conditional": 0, "contradicted": 1, "undetermined": 0}
    for claim in results["claims"]:
        assert claim.keys() >= {"id", "paper", "where", "statement", "printed", "computed", "verdict"}
