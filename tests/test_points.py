"""A verdict on points that were read off a paper's figure."""

import re
from pathlib import Path

import pandas as pd
import pytest

from in_process import watch_display
from tbrepro import InputError, Paper

MODEL = """
time_unit = "year"
start = 1990
infected = ["I"]
flows = [
  { to = "S", rate = "Lambda" },
  { name = "infection", from = "S", to = "I", rate = "beta * S * I / N", infection = true },
  { from = "I", to = "R", rate = "gamma * I" },
  { from = "S", rate = "mu * S" },
  { from = "I", rate = "mu * I" },
  { from = "R", rate = "mu * R" },
]
compartments = { S = 9990, I = 10, R = 0 }
parameters = { Lambda = 200, beta = 0.66, gamma = 0.2, mu = 0.02 }
definitions = { N = "S + I + R" }
"""
POINTS = "year,I\n2004.1,2340\n1994.0,45\n1999.9,690\n2002.0,1355\n2008.0,3210\n2008.0,3255\n2014.2,2020\n"


@pytest.fixture
def shown(tmp_path, monkeypatch):
    (tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    (tmp_path / "data/x/model.toml").write_text(MODEL)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TBREPRO_RESULTS", str(tmp_path / "run"))
    return watch_display(monkeypatch)


def paper_with(lines="absolute_tolerance = 30", points=POINTS):
    Path("data/x/points.csv").write_text(points)
    Path("data/x/claims.toml").write_text(
        '[claims.curve]\nwhere = "Figure 3"\nstatement = "Cases follow this curve."\npoints = "points.csv"\n'
        f'exhibit = "Figure 3"\ntolerance_reason = "it is two pixels."\n{lines}\n'
    )
    return Paper("x")


@pytest.mark.parametrize(("allowed", "verdict"), [(30, "reproduced"), (10, "contradicted")])
def test_points_in_any_order_get_one_verdict_and_lie_over_our_curve(shown, allowed, verdict):
    paper = paper_with(f"absolute_tolerance = {allowed}")
    paper.check("curve", paper.model())
    assert f'class="claim {verdict}"' in shown[-1] and "read off its plot" in shown[-1]
    assert re.search(rf"among the 7 points is 22\.8, where {allowed} is allowed: at 2008, \$I\$", shown[-1])
    drawn = dict(list(pd.read_csv("run/x/figure-3.csv").groupby("series")))
    assert len(drawn["read off the paper's plot"]) == 7 and drawn["our curve"]["x"].min() == 1990


def test_a_share_judges_each_point_by_its_own_size_and_a_gap_is_passed_over(shown):
    paper = paper_with("tolerance = 0.05", "time,N,S / N\n1990,10400,0.9\n2000,9700,\n")
    paper.check("curve", paper.model())
    assert "among the 3 points is 0.099, where 0.045 is allowed: at 1990, S / N is 0.9" in shown[-1]
    assert shown[-2].count("<img") == 2


def test_another_x_axis_takes_the_values_as_for_a_table(shown):
    paper = paper_with("absolute_tolerance = 0.1", "beta,R0\n0.44,2\n0.22,1.05\n")
    paper.check("curve", paper.printed("curve").index / 0.22)
    assert "claim reproduced" in shown[-1] and "points is 0.05, " in shown[-1]


def test_a_fitted_set_up_makes_the_claim_conditional_and_its_curve_is_drawn(shown):
    paper = paper_with('absolute_tolerance = 30\nmissing = "beta."')
    paper.setup("guess", paper.model().with_values(beta=1), "It is round.")
    paper.setup("fit", paper.model(), "It fits.", search="We fitted it.")
    paper.test("curve", lambda model: model)
    assert "claim conditional" in shown[-1] and "over our curve, under “fit”" in shown[-2]


@pytest.mark.parametrize(
    ("lines", "points", "value", "message"),
    [
        ("", POINTS, None, "points need a tolerance"),
        ("tolerance = 0.1", "2000,3\n2001,4\n", None, "add a row of headers"),
        ("tolerance = 0.1", "year,I\n2000,many\n", None, "many"),
        ("tolerance = 0.1", "year\n2000\n", None, "one or more columns of values"),
        ("tolerance = 0.1", "year,J\n2000,3\n", None, "unknown name 'J'"),
        ("tolerance = 0.1", "year,I\n1980,3\n", None, "1990"),
        ("tolerance = 0.1", POINTS, [1, 2], "expected 7 values"),
    ],
)
def test_a_slip_is_an_error_and_no_verdict(shown, lines, points, value, message):
    with pytest.raises(InputError, match=message):
        paper = paper_with(lines, points)
        paper.check("curve", value or paper.model())
