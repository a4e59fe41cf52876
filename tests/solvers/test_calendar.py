"""A model with a `start`, whose times are all on that clock. The right values come from SciPy alone."""

import json
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tbrepro as tb
from optional import roadrunner
from tbrepro.commands.cli import main
from tbrepro.modelling.model.archive import export
from tbrepro.modelling.model.model_file import from_content
from tbrepro.modelling.model.sbml import to_sbml
from tbrepro.modelling.solvers.simulate import MAX_STEPS

CASES = Path(__file__).parents[1] / "cases"
ONE_RUN = pd.DataFrame({"I": [10]})


def filling(rate, start=0, changes=(), **more):
    """One compartment that fills at `rate`. Each change is a time and a value for the parameter k."""
    content = {"flows": [{"to": "S", "rate": rate}], "compartments": {"S": 0}, "parameters": {"k": 1}}
    changes = [{"at": time, "set": {"k": value}} for time, value in changes]
    return from_content(content | {"start": start, "changes": changes} | more)


def second_engine(model, until, points):
    runner = roadrunner.RoadRunner(to_sbml(model))
    runner.integrator.relative_tolerance = 1e-11
    return np.array(runner.simulate(model.start, until, points))[:, 1:]


@pytest.mark.parametrize(
    ("name", "cases"),
    [
        ("calendar", {1990: 10, 2000: 694.59029, 2010: 2997.38156}),
        ("calendar-treated", {2010: 2838.63724, 2015: 218.916571}),
    ],
)
def test_an_epidemic_in_calendar_years(name, cases):
    model, years, right = tb.load(CASES / f"{name}.toml"), list(cases), list(cases.values())
    assert_allclose(tb.simulate(model, years)["I"], right, rtol=1e-7)
    assert_allclose(tb.simulate_many(model, ONE_RUN, years)["I"][0], right, rtol=1e-6)
    assert_allclose(second_engine(model, 2015, 26)[np.subtract(years, 1990), 1], right, rtol=1e-6)


@pytest.mark.parametrize("start", [1990, -20])
def test_time_changes_totals_and_peaks_are_on_the_models_clock(start):
    model = filling(f"k * (time - ({start}))", start, [(start, 2), (start + 2, 0)])
    run, right = tb.simulate(model, start + 3, 4), [0, 1, 4, 4]
    assert run.times.tolist() == [start + step for step in range(4)]
    runs = tb.simulate_many(model, pd.DataFrame({"S": [0]}), start + 3)
    assert_allclose(runs["S"][0, [0, -1]], [0, 4])
    assert_allclose([run["S"], run.total(f"k * (time - ({start}))")], [right, right], rtol=1e-6)
    if start > 0:
        assert_allclose(second_engine(model, start + 3, 4)[:, 0], right, rtol=1e-6)
    else:
        with pytest.raises(tb.InputError, match="SBML has no time before 0"):
            to_sbml(model)
    assert run.peak("k * S") == pytest.approx((start + 2, 8))
    assert model.evaluate("k * time") == 2 * start


def test_a_brief_pulse_is_found_late_in_the_calendar():
    model = filling("exp(-((time - 2003.3) / 0.01)^2)", 1990)
    assert tb.simulate(model, [2020])["S"].item() == pytest.approx(0.01 * np.pi**0.5)


def test_no_time_is_before_the_start():
    model = filling("k", 1990)
    for call in (
        lambda: tb.simulate(model, 50),
        lambda: tb.simulate(model, [0, 2000]),
        lambda: model.at(0),
        lambda: filling("k", 1990, [(20, 0)]),
    ):
        with pytest.raises(tb.InputError, match="1990"):
            call()


def test_analysis_takes_the_rates_at_the_start(capsys):
    path = CASES / "calendar-treated.toml"
    with pytest.warns(UserWarning, match="taken at time 1990"):
        assert tb.reproduction_number(tb.load(path)).value == pytest.approx(2.7)
    for flags, at, r0 in [([], 1990, 2.7), (["--at", "2010"], 2010, 0.825)]:
        assert main(["analyse", str(path), "--json", *flags]) == 0
        found = json.loads(capsys.readouterr().out)
        assert (found["at"], found["R0"], len(found["notes"])) == (at, pytest.approx(r0), 1)


def test_an_archive_runs_from_the_start(tmp_path):
    export(filling("k", 1990), tmp_path / "a.omex")
    with zipfile.ZipFile(tmp_path / "a.omex") as archive:
        course = ElementTree.fromstring(archive.read("simulation.sedml")).find(".//{*}uniformTimeCourse")
    times = [float(course.get(name)) for name in ("initialTime", "outputStartTime", "outputEndTime")]
    assert times == [1990, 1990, 2090]


def test_dates_without_a_start_give_one_warning_but_long_runs_give_none():
    declared = filling("k", time_unit="Years")
    model, dates = replace(declared, states_start=False), [1990, 2000, 2010]
    with pytest.warns(UserWarning, match="start = 1990") as caught:
        assert_allclose(tb.simulate(model, dates).total("k"), dates)
        assert_allclose(tb.simulate_many(model, pd.DataFrame({"k": [1]}), dates).total("k"), [dates])
    assert [each.filename for each in caught] == [__file__] * 2
    with warnings.catch_warnings(action="error"):
        for times in 3000, 2010, [2000], [0, 2010], [1990, 3000]:
            tb.simulate(model, times)
        tb.simulate(declared, dates)
        tb.simulate(replace(model, time_unit="day"), dates)


@pytest.mark.parametrize("values", [(2, 5), (5, 2)])
def test_changes_a_rounding_error_apart_are_exported_in_order(values):
    model = filling("k", changes=[("0.7 + 0.1", values[0]), (0.8, values[1])])
    assert len(model.changes) == 2
    ends = [tb.simulate(model, [1.8])["S"].item(), *(second_engine(model, 1.8, 2)[-1, 0] for _ in range(8))]
    assert_allclose(ends, 0.8 + values[1], rtol=1e-6)


@pytest.mark.parametrize(("value", "form"), [(0.9, []), (0, ["--json"]), (0.9, ["--csv"])])
def test_analyse_says_when_a_change_overrules_a_value(capsys, value, form):
    command = ["analyse", str(CASES / "treatment-starts.toml"), "--set", f"treatment={value}", *form]
    for time, is_overruled in ("25", True), ("5", False):
        assert main([*command, "--at", time]) == 0
        assert ("given for treatment is overruled" in "".join(capsys.readouterr())) == is_overruled


def test_a_run_says_when_a_value_is_overruled_from_the_start():
    model, column = filling("k", 1990, [(1990, 2)]), pd.DataFrame({"k": [3]})
    with pytest.warns(
        UserWarning, match="k is overruled, since a change sets it to 2 from time 1990"
    ) as caught:
        tb.simulate(model.with_values(k=3), 1991)
        tb.simulate_many(model, column, 1991)
    assert len(caught) == 2
    with warnings.catch_warnings(action="error"):
        tb.simulate(model, 1991)
        tb.simulate_many(filling("k", 1990, [(1990.5, 2)]), column, 1991)


def test_a_long_run_goes_on_for_as_long_as_its_pace_is_enough(monkeypatch):
    """The cycle has settled by day 1,401, which is the same day of the week as day 18,250."""
    monkeypatch.setattr("tbrepro.modelling.solvers.simulate.REVIEW", 1000)
    run = tb.simulate(tb.load(CASES / "weekly.toml"), [1401])
    assert run["I"].item() == pytest.approx(622.2478, abs=1e-4)
    assert 5000 < len(run.solution.ts) < MAX_STEPS * 1401 / 18250
