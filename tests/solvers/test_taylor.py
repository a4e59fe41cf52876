"""The engine "heyoka". Each model takes a moment to compile, so the tests share a few."""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal

import tbrepro
from optional import heyoka
from tbrepro import InputError, simulate, simulate_many
from tbrepro.modelling.solvers import ensemble, stepper, taylor

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore:.*heyoka may give only its own")
CASES = Path(__file__).parents[1] / "cases"
TIMES = np.linspace(0, 10, 21)


@pytest.fixture
def fast():
    heyoka.llvm_state.set_diskcache_enabled(False)  # so that the tests leave nothing in the home folder
    return partial(simulate_many, engine="heyoka")


@pytest.fixture
def passed_on(monkeypatch):
    """How many runs the default engine is given each time. It would hide a broken engine by solving them."""

    def counted(model, inputs, *rest, real=stepper.solve_batch):
        counts.append(inputs.shape[1])
        return real(model, inputs, *rest)

    counts = []
    monkeypatch.setattr(stepper, "solve_batch", counted)
    return counts


@pytest.fixture
def logistic(make_model):
    return make_model(["S -> I: b*S*I/(S + I)"], {"S": 1, "I": 1}, {"b": 1})


def logistic_cases(runs, times):
    b, seed = runs[["b", "I"]].to_numpy().T[:, :, None]
    return (1 + seed) / (1 + np.exp(-b * times) / seed)


def assert_within_peak(found, exact, share=1e-6):
    assert (np.abs(found - exact) <= share * np.abs(exact).max(axis=1, keepdims=True)).all()


@pytest.mark.parametrize("count", [0, 1, 19])
@pytest.mark.parametrize("times", [TIMES, np.array([3.0])])
def test_logistic_growth_matches_its_closed_form(fast, logistic, passed_on, count, times):
    runs = pd.DataFrame({"b": np.geomspace(0.1, 5, count), "I": np.geomspace(1, 1e-3, count)})
    assert_allclose(fast(logistic, runs, times)["I"], logistic_cases(runs, times), rtol=1e-8)
    assert passed_on == []


def test_a_large_model_is_compiled_as_loops(fast, make_model, passed_on, monkeypatch):
    monkeypatch.setattr(taylor, "LARGE", 1)
    model = make_model(["A -> B: A/3"], {"A": 1, "B": 0})
    assert_allclose(fast(model, pd.DataFrame({"A": [2]}), TIMES)["A"][0], 2 * np.exp(-TIMES / 3), rtol=1e-9)
    assert passed_on == []


def test_seeds_too_small_for_heyoka_to_follow_are_right(fast, logistic, passed_on):
    b, seed = np.meshgrid([0.5, 3, 8, 30], np.geomspace(1e-2, 1e-40, 20))
    runs = pd.DataFrame({"b": b.ravel(), "I": seed.ravel()})
    assert_within_peak(fast(logistic, runs, TIMES)["I"], logistic_cases(runs, TIMES))
    assert 0 < sum(passed_on) < len(runs)


def test_a_tight_tolerance_is_left_to_the_default_engine(fast, logistic, passed_on):
    runs = pd.DataFrame({"b": np.linspace(1, 4, 8), "I": 1e-6})
    assert_within_peak(fast(logistic, runs, TIMES, rtol=1e-13)["I"], logistic_cases(runs, TIMES), 1e-11)
    assert passed_on == [8]


def test_a_deep_trough_between_the_times_asked_for_is_passed_on(fast, make_model, passed_on):
    # I = exp(k t (t/2 - 1)) sinks to exp(-k/2), and is back at 1 at time 2.
    model = make_model([" -> S: 1", " -> I: k*S*I", "I -> : k*I"], {"S": 0, "I": 1}, {"k": 1})
    assert_allclose(fast(model, pd.DataFrame({"k": [1, 5, 150, 300]}), [2])["I"], 1, rtol=1e-6)
    assert passed_on == [2]


def test_stiff_runs_are_passed_on_and_soon_not_tried(fast, make_model, passed_on):
    model = make_model(["E -> I: E", "I -> : k*I"], {"E": 1, "I": 0}, {"k": 2})
    k = np.array([2] * 8 + [1e4] * 24 + [2] * 8)
    exact = -np.exp(-TIMES) * np.expm1((1 - k[:, None]) * TIMES) / (k[:, None] - 1)
    assert_within_peak(fast(model, pd.DataFrame({"k": k}), TIMES)["I"], exact)
    assert passed_on == [32]


def test_calendar_years_changes_and_totals_agree_with_simulate(fast, passed_on):
    model, years = tbrepro.load(CASES / "calendar-treated.toml"), [1995, 2009.5, 2011, 2030]
    runs = pd.DataFrame({"beta": [0.5, 0.9], "treatment": [0.1, 0], "I": [10, 50]})
    alone = [simulate(model.with_values(row), years) for row in runs.to_dict("records")]
    result = fast(model, runs, years)
    assert_within_peak(np.asarray(result), np.array([run.table for run in alone]), 1e-8)
    assert_allclose(result.total("-infection"), [run.total("-infection") for run in alone], rtol=1e-8)
    assert passed_on == []


def test_each_smooth_function_of_time_matches_its_integral(fast, make_model, passed_on):
    rates = ["1 + sin(time) + cos(time)/3", "exp(-min(k, 2)*time)", "log(1 + time)", "(1 + time)^k"]
    flows = [f" -> {name}: {rate}" for name, rate in zip("ABCD", rates, strict=True)]
    model, t = make_model(flows, dict.fromkeys("ABCD", 0), {"k": 1}), TIMES
    exact = [
        t + 1 - np.cos(t) + np.sin(t) / 3,
        2 - 2 * np.exp(-t / 2),
        (1 + t) * np.log1p(t) - t,
        ((1 + t) ** 1.5 - 1) / 1.5,
    ]
    assert_allclose(np.asarray(fast(model, pd.DataFrame({"k": [0.5]}), t))[0].T, exact, rtol=1e-9)
    assert passed_on == []


@pytest.mark.parametrize(
    ("rate", "total"),
    [("min(I + 1, 2)", 21 - 2 * np.log(2)), ("exp(-1e4*(time - 3.3)^2)", np.sqrt(np.pi) / 100)],
)
def test_a_corner_or_a_pulse_is_passed_on(fast, make_model, passed_on, rate, total):
    model = make_model([f" -> I: {rate}"], {"I": 0})
    assert_allclose(fast(model, pd.DataFrame(index=[0]), [10])["I"], total, rtol=1e-6)
    assert passed_on == [1]


def test_the_total_of_a_function_that_heyoka_lacks_is_passed_on(fast, logistic, passed_on):
    result = fast(logistic, pd.DataFrame({"b": [1]}), [3])
    assert_allclose(result.total(sympy.cot(sympy.Symbol("S") + sympy.Symbol("I"))), 3 / np.tan(2), rtol=1e-7)
    assert passed_on == [1]


def test_failures_are_those_of_the_default_engine(fast, make_model):
    flows = [" -> S: 1", " -> I: S + boom*I^2", "I -> : 1/area"]  # I sinks by 1/2, and rises from time 1
    model = make_model(flows, {"S": 0, "I": 1}, {"boom": 0, "area": 1})
    rows = {"dips": {"I": 0.3}, "fine": {"I": 0.6}, "text": {"area": "large"}, "negative": {"I": -1}}
    for more in {}, {"overflows": {"boom": 5}, "divides": {"area": 0}}:  # these two stop their whole group
        runs = pd.DataFrame([model.values | row for row in (rows | more).values()], index=[*rows, *more])
        with warnings.catch_warnings(action="ignore"):
            ours, default = fast(model, runs, [5]), simulate_many(model, runs, [5])
        assert ours.failures == default.failures
        assert set(ours.failures) == {*rows, *more} - {"fine"}
        assert_allclose(ours, default, rtol=1e-8)


@pytest.mark.parametrize("key", ["mwenyeheri", "mugisha"])
def test_wide_ranges_of_a_papers_model_agree_with_the_default_engine(fast, passed_on, key):
    model = tbrepro.load(key)
    ranges = {name: (value / 2, value * 2) for name, value in model.values.items() if value}
    runs, times = tbrepro.sample(ranges, 40, method="latin", log=ranges), np.linspace(0, 60, 61)
    with warnings.catch_warnings(action="ignore"):  # a share above 1 can send a compartment negative
        ours = fast(model, runs, times)
        assert sum(passed_on) < len(runs)
        default = simulate_many(model, runs, times, rtol=1e-10)
    assert ours.failures.keys() == default.failures.keys()
    assert_within_peak(np.nan_to_num(np.asarray(ours)), np.nan_to_num(np.asarray(default)))


@pytest.mark.parametrize(
    "pool",
    [
        ThreadPoolExecutor,
        pytest.param(lambda _: ProcessPoolExecutor(1, get_context("spawn")), marks=pytest.mark.slow),
    ],
)
def test_an_executor_changes_nothing(fast, logistic, monkeypatch, pool):
    monkeypatch.setattr(ensemble, "BATCH", 40)
    runs = pd.DataFrame({"b": np.linspace(0.1, 3, 200)})
    with pool(2) as executor:
        assert_array_equal(fast(logistic, runs, TIMES, executor=executor), fast(logistic, runs, TIMES))


@pytest.mark.parametrize(
    ("engine", "message"),
    [
        ("heyoka", "not installed.*extra `fast`"),
        ("fast", "'numpy' or 'heyoka', not 'fast'"),
        (None, "not None"),
    ],
)
def test_without_heyoka_only_the_default_engine_runs(logistic, monkeypatch, engine, message):
    monkeypatch.setitem(sys.modules, "heyoka", None)  # as if it were not installed
    runs = pd.DataFrame({"b": [1], "I": [1]})
    assert_allclose(simulate_many(logistic, runs, TIMES)["I"], logistic_cases(runs, TIMES), rtol=1e-7)
    with pytest.raises(InputError, match=message):
        simulate_many(logistic, runs, TIMES, engine=engine)


def test_values_that_are_only_noise_get_a_warning_and_those_above_it_rank_rightly(fast, closed_sir):
    model = closed_sir.with_values(S=999, I=1)
    runs = tbrepro.sample({"beta": (0.4, 0.8), "gamma": (0.1, 0.3)}, 40, method="latin")
    with pytest.warns(UserWarning, match='by time 500, some runs have so little in I .* engine="numpy"'):
        fast(model, runs, [0, 500])
    with warnings.catch_warnings(action="error"):
        ours, usual = (solve(model, runs, [0, 120])["I"][:, -1] for solve in (fast, simulate_many))
    assert usual.min() < 1e-5
    assert_allclose(tbrepro.prcc(runs, ours), tbrepro.prcc(runs, usual))
