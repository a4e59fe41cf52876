"""Named flows and formulas, asked of a run or an ensemble."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tbrepro import InputError, load, simulate, simulate_many
from tbrepro.modelling.model.model_file import from_content

TIMES = np.array([0.5, 7])


@pytest.fixture
def chain():
    """E = exp(-k t) and, at k = 1, I = exp(-t) - exp(-2 t)."""
    flows = [
        {"name": "falling ill", "from": "E", "to": "I", "rate": "k * E / 4"},
        {"name": "falling ill", "from": "E", "to": "I", "rate": "3 * k * E / 4"},
        {"name": "cure", "from": "I", "rate": "I"},
        {"name": "E", "from": "I", "rate": "I / 2"},
        {"name": "E-I", "from": "I", "rate": "I / 2"},
    ]
    return from_content({"flows": flows, "compartments": {"E": 1, "I": 0}, "parameters": {"k": 1}})


def test_a_named_flow_is_a_rate_and_a_total(chain):
    run = simulate(chain.with_values(k=3), TIMES)
    assert_allclose(run["falling ill"], 3 * np.exp(-3 * TIMES), rtol=1e-6)
    assert_allclose(run.total("falling ill"), 1 - np.exp(-3 * TIMES), rtol=1e-8)
    assert_allclose(run.total("-k * E"), np.exp(-3 * TIMES) - 1, rtol=1e-8)


def test_an_ensemble_gives_each_run_its_own_and_a_failed_run_none(chain):
    k = np.array([[0.1], [3], [np.nan]])
    with pytest.warns(RuntimeWarning, match="1 of 3"):
        runs = simulate_many(chain, pd.DataFrame({"k": k[:, 0]}), TIMES)
    assert_allclose(runs["falling ill"], k * np.exp(-k * TIMES), rtol=1e-6)
    assert_allclose(runs.total("falling ill"), 1 - np.exp(-k * TIMES), rtol=1e-7)
    assert_allclose(runs.total("-k * E"), np.exp(-k * TIMES) - 1, rtol=1e-7)


def test_the_models_own_names_win_over_a_flows(chain):
    run = simulate(chain, TIMES)
    assert_allclose(run["1 * E"], np.exp(-TIMES), rtol=1e-7)
    assert_allclose(run["E-I"], np.exp(-2 * TIMES), rtol=1e-5)


@pytest.mark.parametrize(
    ("formula", "peak"),
    [("cure", (np.log(2), 1 / 4)), ("E * cure", (np.log(1.5), 4 / 27)), ("falling ill", (0, 1))],
)
def test_the_peak_of_a_flow_or_a_formula(chain, formula, peak):
    assert simulate(chain, 7, 2).peak(formula) == pytest.approx(peak, rel=1e-7)


@pytest.mark.parametrize(("typed", "meant"), [("faling ill", "falling ill"), ("cured", "cure")])
def test_an_unknown_name_gets_the_nearest(chain, typed, meant):
    run = simulate(chain, 1)
    for ask in run.__getitem__, run.total, run.peak:
        with pytest.raises(InputError, match=f"nearest is '{meant}'"):
            ask(typed)


def test_a_peak_is_sought_among_the_times_asked_for():
    waves = load(Path(__file__).parents[1] / "cases/waves.toml")
    assert simulate(waves, range(100, 366)).peak("I") == pytest.approx((226.76, 45.93), abs=0.005)


@pytest.mark.parametrize(
    ("times", "when"), [([1, 2], 1), ([0.1, 0.5], 0.5), ([0.693, 2], np.log(2)), ([0, 0.6932], np.log(2))]
)
def test_a_peak_at_or_just_inside_an_end_of_the_times(chain, times, when):
    assert simulate(chain, times).peak("I") == pytest.approx((when, np.exp(-when) - np.exp(-2 * when)))


def test_with_one_time_the_peak_is_sought_from_the_start(chain):
    assert simulate(chain, [5]).peak("I") == pytest.approx((np.log(2), 0.25))
