"""Ordinary input that must be judged rightly, or else get a message and no verdict.

In sir.toml, SciPy gives I as 25.8, 63.0, 229.8 and 289.4 at times 1, 2, 4 and 6.
"""

import re
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import sympy

import tbrepro as tb
from in_process import watch_display

SIR = (Path(__file__).parents[1] / "cases/sir.toml").read_text("utf-8")
POINTS = 'points = "t.csv"\nabsolute_tolerance = 0.1\ntolerance_reason = "it is a pixel."'
TABLE = 'table = "t.csv"'
INDICES = "Parameter,Index\nbeta,1.00\ngamma,-0.962\nmu,-0.038\n"
OURS = pd.Series({"mu": -0.02 / 0.52, "beta": 1, "gamma": -0.5 / 0.52})
CASES = "Year,I\n2,63.0\n1,25.8\n0,10\n"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Check the one claim of a chapter, and give its verdict. A value that is a function gets the model."""
    (folder := tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TBREPRO_NO_PICTURES", "1")
    shown = watch_display(monkeypatch)

    def check(lines, file="", value=lambda model: model, model=SIR):
        (folder / "model.toml").write_text(model, "utf-8")
        (folder / "t.csv").write_text(file, "utf-8")
        (folder / "claims.toml").write_text(
            f'[claims.x]\nwhere = "p. 1"\nstatement = "So."\n{lines}', "utf-8"
        )
        paper = tb.Paper("x")
        paper.check("x", value(paper.model()) if callable(value) else value)
        check.card = shown[-1]
        return re.search(r'class="claim (\w+)', check.card)[1]

    return check


@pytest.mark.parametrize(
    ("file", "value"),
    [
        (INDICES, OURS.to_frame("Index")),
        (INDICES, OURS),
        (INDICES, OURS.rename(sympy.Symbol).to_dict()),
        (INDICES, OURS.rename_axis("name").reset_index(name="Index")),
        (INDICES, pd.DataFrame({"Index": OURS.values, "Parameter": OURS.index})),
        (INDICES.replace("beta", "$\\beta$").replace("gamma", "γ").replace("mu", "Mu"), OURS),
        ("Name,Index\nΛ,1\nλ,2\n", pd.Series({"lambda": 2, "Lambda": 1})),
        (CASES, lambda model: tb.simulate(model, [0, 1, 2])["I"]),
        (CASES, {0: 10, 1: 25.8, 2: 63}),
        (CASES, pd.DataFrame({"I": [63, 25.8, 10]})),  # pandas's own 0, 1, 2 are not the years
        (CASES, pd.DataFrame({"I": [0, 63, 25.8, 10]})[1:]),
        ("Year,I\n1991,1\n1992,2\n", pd.Series({1992: 2, 1991: 1})),
        ("beta,State\n0.1,Stable.\n2,ｕｎｓｔａｂｌｅ\n", ["stable", "unstable"]),
        ("State,S,I\nAt first,990,10\n", pd.Series({"I": 10, "S": 990})),
        (
            "State,Size\nStable,1.500e-3\nOther,2.000e-3\n".replace(",", ";").replace(".", ","),
            [0.0015, 0.002],
        ),
    ],
)
def test_a_table_is_matched_by_name(check, file, value):
    assert check(TABLE, file, value) == "reproduced"


@pytest.mark.parametrize("labels", [["b", "g", "m"], ["beta", "gamma", "death"]])
def test_other_labels_go_by_position_and_the_user_is_told(check, labels):
    with pytest.warns(UserWarning, match="paired by position"):
        assert check(TABLE, INDICES, pd.Series([1, -0.962, -0.038], labels)) == "reproduced"


@pytest.mark.parametrize(
    ("file", "value"),
    [
        (CASES, pd.DataFrame({"I": [63, 25.8, 10]}, [1, 2, 0])),
        ("rank,v\n0,10\n1,20\n2,30\n", pd.DataFrame({"v": [30, 10, 20]}).sort_values("v")),
    ],
)
def test_numbers_that_pandas_may_have_given_the_rows_are_no_names(check, file, value):
    with pytest.warns(UserWarning, match="paired by position"):
        assert check(TABLE, file, value) == "reproduced"


@pytest.mark.parametrize(
    ("file", "value", "message"),
    [
        (INDICES, OURS.rename({"mu": "death"}), r"t\.csv: expected values for .*'mu'.* for .*'death'"),
        (INDICES, set(OURS), "a set has no order"),
        ("Year,S,I\n0,990,10\n1,964,26\n2,902,63\n", [[990, 964, 902], [10, 26, 63]], "row by row"),
        ("beta,State\n0.1,stable\n2,unstable\n", [-0.2, 0.3], "checked with a word, not -0.2"),
    ],
)
def test_a_table_that_cannot_be_paired_gets_no_verdict(check, file, value, message):
    with pytest.raises(tb.InputError, match=message):
        check(TABLE, file, value)


@pytest.mark.parametrize(
    ("lines", "value", "verdict"),
    [
        ('printed = "2.88461538461538"', 1.5 / 0.52, "reproduced"),
        ('printed = "2.88461538561538"', 1.5 / 0.52, "contradicted"),
        ('printed = "0.3"\ncompare = "at most"', 0.1 + 0.2, "reproduced"),
        ('formula = "min(I, 50)"', lambda model: model.formula("I"), "contradicted"),
        ('formula = "e^(-mu * t)"', lambda model: model.formula("exp(-mu * time)"), "reproduced"),
        ('formula = "e^(mu * t)"', lambda model: model.formula("exp(-mu * time)"), "contradicted"),
        *(
            (
                f'formula = "{factor} * I"\ntolerance = 0.001\ntolerance_reason = "it is rounded."',
                lambda model: model.formula("I / 1.5"),
                verdict,
            )
            for factor, verdict in [(0.667, "reproduced"), (0.668, "contradicted")]
        ),
    ],
)
def test_numbers_and_formulas_as_papers_print_them(check, lines, value, verdict):
    assert check(lines, "", value) == verdict


def test_a_rate_that_divides_by_a_decimal_gives_an_exact_r0(check):
    lines, model = 'formula = "1.5 * beta / (1 + 1.5 * mu)"', SIR.replace("gamma * I", "I / 1.5")
    assert check(lines, "", lambda model: tb.reproduction_number(model).formula, model) == "reproduced"
    assert "Algebra proves" in check.card


def test_to_have_no_formula_is_no_fault_of_the_papers(check):
    with pytest.raises(tb.InputError, match="we have no formula") as error:
        check('formula = "beta / gamma"', "", None)
    assert "missing" not in str(error.value)


@pytest.mark.parametrize(
    "file",
    [
        ",time,I\n0,1,25.8\n1,2,63.0\n2,4,229.8\n3,6,289.4\n",
        "I,time\n25.8,1\n63.0,2\n229.8,4\n289.4,6\n",
        "I,Time (years)\n25.8,1\n289.4,6\n",
    ],
)
def test_the_column_of_times_is_found_by_its_name(check, file):
    assert check(POINTS, file) == "reproduced"
    assert check(POINTS, re.sub(r"25([.,])8", r"26\g<1>8", file)) == "contradicted"


@pytest.mark.parametrize("header", ["", "Jahr", "β", "R0"])
def test_a_first_column_of_another_name_is_the_time_and_a_miss_says_so(check, header):
    assert check(POINTS, f"{header},I\n1,25.8\n6,289.4\n") == "reproduced"
    with pytest.warns(UserWarning, match=rf"t\.csv: the points miss if the column '{header}' is the time"):
        assert check(POINTS, f"{header},I\n1,26.8\n6,289.4\n") == "contradicted"


@pytest.mark.parametrize(
    ("header", "unit"), [("R", "year"), ("time", "month (30 days)"), ("Years since day 0", "year")]
)
def test_a_header_or_unit_that_only_looks_wrong_is_judged(check, header, unit):
    model = re.sub("time_unit = .*", f'time_unit = "{unit}"', SIR)
    assert unit in model and check(POINTS, f"{header},I\n1,25.8\n6,289.4\n", model=model) == "reproduced"


def test_a_long_run_is_not_taken_for_calendar_years(check):
    settled = 0.02 * 1000 / 0.52 * (1 - 0.52 / 1.5)
    assert check(POINTS, f"time,I\n2000,{settled}\n2500,{settled}\n") == "reproduced"


def test_a_first_click_just_before_the_start_is_taken_as_the_start(check):
    assert check(POINTS, "time,I\n-0.02,10\n6,289.4\n") == "reproduced"
    assert "The point at -0.02 is before the model's start, 0, and is taken as the start." in check.card


def test_values_for_points_are_matched_by_their_place_on_the_axis(check):
    ours = pd.Series({0.52: 1, 1.04: 2, 2.6: 5})
    assert check(POINTS, "beta,R0\n2.6,5\n0.52,1\n1.04,2\n", ours) == "reproduced"


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("beta,I\n1,18.5\n2,28.5\n", "'beta' is neither the time nor"),
        (",beta,I\n0,1,25.8\n1,2,63.0\n", "'beta' is neither the time nor"),
        ("S,I\n964,25.8\n902,63.0\n", "'S' is neither the time nor"),
        ("year,I,time,R\n1,25.8,2,29\n", "'year' and 'time' are both columns of times"),
        ("time_I,I,time_R,R\n1,25.8,2,29\n", "both columns of times"),
        ("year,I\n1991,25.8\n1994,229.8\n", "put start = 1991 in the model file"),
        ("day,I\n365,25.8\n730,63.0\n", "headed 'day', but the model's unit is 'year'"),
        ("time,I\n-1,4\n6,289.4\n", "The point at -1 is before the model's start"),
        ("I,,R,\nX,Y,X,Y\n1,25.8,2,29\n", "If a digitiser wrote X and Y"),
        ("time I\n1 25.8\n2 63\n4 229.8\n", "not by spaces"),
        ("time,I (people)\n1,25.8\n", "with no unit"),
    ],
)
def test_points_that_cannot_be_judged_get_one_line_with_the_file_and_the_cause(check, file, message):
    with pytest.raises(tb.InputError, match=rf"t\.csv: .*{message}") as error:
        check(POINTS, file)
    assert "\n" not in str(error.value)


def test_calendar_years_are_judged_once_the_model_has_a_start(check):
    assert check(POINTS, "year,I\n1991,25.8\n1994,229.8\n", model=f"start = 1990\n{SIR}") == "reproduced"


@pytest.mark.parametrize(
    ("value", "verdict", "parts"),
    [
        ([25.8, 63, 229.8], "reproduced", 3),
        (pd.DataFrame({"I": [25.8, 64, 229.8]}), "contradicted", 3),
        (np.array([25.8, 229.8]), "reproduced", 2),
    ],
)
def test_a_hidden_row_is_judged_if_it_is_given_a_value(check, value, verdict, parts):
    book = openpyxl.Workbook()
    for row in [["Year", "I"], [1, 25.8], [2, 63], [4, 229.8]]:
        book.active.append(row)
    book.active.row_dimensions[3].hidden = True
    book.save("data/x/t.xlsx")
    with pytest.warns(UserWarning, match=r"t\.xlsx: its hidden rows and columns are left out"):
        assert check('table = "t.xlsx"', "", value) == verdict
    assert f"its {parts} parts" in check.card


def test_a_printed_word_may_still_be_passed_or_failed_outright(judged, tmp_path):
    (tmp_path / "t.csv").write_text("beta,State\n0.1,stable\n2,unstable\n")
    assert [each.verdict for each in judged('table = "t.csv"', [True, False]).parts] == [
        "reproduced",
        "contradicted",
    ]
