"""Rates that depend on time, and parameters that change at set times."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tbrepro import (
    InputError,
    bifurcation,
    equilibria,
    reproduction_number,
    simulate,
    simulate_many,
    threshold,
)
from tbrepro.chapter.display.describe import equations
from tbrepro.modelling.model.model import Change
from tbrepro.modelling.solvers import ensemble

# Each is 1 at its top, just after time `when`, and lasts about a five-thousandth of the run. With its area.
PULSES = {
    "exp(-((time - when)/0.01)^2)": 0.01 * np.pi**0.5,
    "max(0, 1 - ((time - when)/0.01)^2)": 0.04 / 3,
    "max(0, min(1, 200*(time - when), 200*(when + 0.02 - time)))": 0.015,
    "min(1, max(0, 200*(time - when)))*min(1, max(0, 200*(when + 0.02 - time)))": 0.015,
}


@pytest.fixture(params=[0, 8], ids=["implicit", "explicit"])
def padded(request, make_model, monkeypatch):
    """Idle compartments make a model large enough for the explicit method. `simulate` may rescue no run."""
    monkeypatch.setattr(ensemble, "solve", lambda *_: pytest.fail("the batch gave up on a run"))
    idle = {f"X{number}": 1 for number in range(request.param)}
    return lambda flows, start, parameters: make_model(flows, start | idle, parameters)


def changing(model, **at):
    return replace(
        model, changes=tuple(Change(time, {name: x}) for name in at for time, x in at[name].items())
    )


def test_a_seasonal_rate(padded):
    model = padded(["S -> R: k*(1 + cos(3*time))*S"], {"S": 1, "R": 0}, {"k": 1})
    k, times = np.array([[0.2], [1]]), np.array([0.4, 3, 9])
    exact = np.exp(-k * (times + np.sin(3 * times) / 3))
    runs, run = simulate_many(model, pd.DataFrame({"k": k[:, 0]}), times), simulate(model, times)
    assert_allclose(runs["S"], exact, rtol=1e-6)
    assert_allclose(runs["S * time"], exact * times, rtol=1e-6)
    assert_allclose(run["S * time"], exact[1] * times, rtol=1e-8)


def test_a_brief_change_is_not_stepped_over(padded):
    model = changing(
        padded(["S -> V: k*v*S"], {"S": 1, "V": 0}, {"k": 1, "v": 0}), v={30: 40, 30.02: 0, 99: 7}
    )
    k, times = np.array([[0.5], [1]]), np.array([0, 30, 30.01, 50])
    exact = -np.expm1(-k * [0, 0, 0.4, 0.8])
    runs, run = simulate_many(model, pd.DataFrame({"k": k[:, 0]}), times), simulate(model, times)
    for found, expected in (runs, exact), (run, exact[1]):
        assert_allclose(found["V"], expected, rtol=1e-7)
        assert_allclose(found.total("k*v*S"), expected, rtol=1e-7)
        assert_allclose(found["v*S"], [0, 40, 40, 0] * (1 - expected), rtol=1e-7)
    assert run.peak("v*V") == pytest.approx((30.02, 40 * exact[1, -1]))


@pytest.mark.parametrize("pulse", PULSES)
def test_a_brief_pulse_in_a_rate_is_not_stepped_over(padded, pulse):
    model = padded([f"S -> V: 40*{pulse}*S"], {"S": 1, "V": 0}, {"when": 31.7})
    exact = -np.expm1(-40 * PULSES[pulse])
    assert simulate(model, [100])["V"].item() == pytest.approx(exact, rel=1e-7)
    assert_allclose(simulate_many(model, pd.DataFrame({"when": [3, 61.3]}), [100])["V"], exact, rtol=1e-6)


def test_a_flow_that_starts_once_a_level_is_passed(padded):
    model = padded(["-> S: k", "-> V: max(0, S - 3)"], {"S": 1, "V": 0}, {"k": 1})
    assert_allclose(simulate_many(model, pd.DataFrame({"k": [1, 2]}), [10])["V"], [[32], [81]], rtol=1e-6)


def test_a_change_at_time_zero_and_a_failure_after_a_change(make_model):
    model = changing(make_model(["S -> : k/a"], {"S": 9}, {"k": 0, "a": 1}), k={0: 2}, a={3: 0})
    assert (simulate(model, [3])["S"].item(), model.evaluate("k")) == pytest.approx((3, 2))
    with pytest.raises(InputError, match="at time 3 .* a is 0"):
        simulate(model, 4)


def test_analysis_says_at_what_time_it_took_the_rates(zoo):
    model = changing(zoo("SIR"), g={20: 5.98})
    assert [reproduction_number(model.at(time)).value for time in (0, 19.9, 20)] == pytest.approx([3, 3, 0.5])
    with pytest.warns(UserWarning, match="taken at time 0") as caught:
        assert reproduction_number(model).value == pytest.approx(3)
        assert equilibria(model)[-1].endemic
        assert bifurcation(model, "b").value == pytest.approx(0.001)
    assert [each.filename for each in caught] == [__file__] * 3


def test_a_moments_r0_is_no_threshold(make_model):
    model = make_model(["S => I: b*(1 + cos(time)/2)*S*I", "I -> S: I"], {"S": 1, "I": 0}, {"b": 0.8}, "I")
    assert reproduction_number(model.at(np.pi)).value == pytest.approx(0.4)
    with pytest.warns(UserWarning, match="no threshold"):
        assert reproduction_number(model).value == pytest.approx(1.2)
    for analysis in threshold, bifurcation:
        with pytest.raises(InputError, match="no moment's R0 is a threshold"):
            analysis(model, "b")


def test_the_page_shows_each_change(zoo):
    assert r"b &= 5 \times 10^{-5} \quad \text{from time } 2.5" in equations(
        changing(zoo("SIR"), b={2.5: 5e-5})
    )
