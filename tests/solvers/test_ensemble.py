import io
import os
import sys
import tracemalloc
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
import sympy
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.stats import poisson

import tbrepro
from tbrepro import InputError, simulate, simulate_many
from tbrepro.modelling.solvers import ensemble, methods, stepper

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
TIMES = np.linspace(0, 10, 21)


def scatter(model, count, spread):
    values = pd.Series(model.values)
    factors = spread ** np.random.default_rng(1).uniform(-1, 1, (count, len(values)))
    return pd.DataFrame(factors * values.to_numpy(), columns=values.index)


def one_by_one(model, runs, times):
    return np.array([simulate(model.with_values(row), times).table for row in runs.to_dict("records")])


@pytest.fixture
def batch_only(monkeypatch):
    """`simulate` rescues any run that the batch gives up on, which would hide a broken stepper."""
    monkeypatch.setattr(ensemble, "solve", lambda *_: pytest.fail("the batch gave up on a run"))


@pytest.fixture
def decay(make_model):
    return make_model(["I -> R: k*I"], {"I": 1, "R": 0}, {"k": 1})


@pytest.mark.parametrize("rtol", [1e-4, 1e-8, 1e-11])
def test_logistic_growth_matches_its_closed_form_to_the_tolerance(make_model, batch_only, rtol):
    model = make_model(["S -> I: b*S*I/(S + I)"], {"S": 1, "I": 1}, {"b": 1})
    runs = pd.DataFrame({"b": np.geomspace(0.1, 10, 30), "I": np.geomspace(1, 1e-30, 30)})
    times = np.linspace(0, 10, 501)
    b, seed = runs.to_numpy().T[:, :, None]
    exact = (1 + seed) / (1 + np.exp(-b * times) / seed)
    # rtol bounds one step, against its larger end; this is every point, over growth by up to 1e30.
    assert_allclose(simulate_many(model, runs, times, rtol=rtol)["I"], exact, rtol=50 * rtol)


def test_a_stiff_compartment_is_right_between_steps(make_model, batch_only):
    model = make_model(["E -> I: E", "I -> : k*I"], {"E": 1, "I": 0}, {"k": 2})
    k, times = np.geomspace(2, 1e9, 20)[:, None], np.geomspace(1e-9, 30, 400)
    exact = -np.exp(-times) * np.expm1((1 - k) * times) / (k - 1)
    assert_allclose(simulate_many(model, pd.DataFrame({"k": k[:, 0]}), times)["I"], exact, rtol=5e-7)


def test_a_chain_of_empty_compartments_fills_as_a_poisson_count(make_model, batch_only):
    start = {f"X{n}": int(n == 0) for n in range(11)}
    model = make_model([f"X{n} -> X{n + 1}: k*X{n}" for n in range(10)], start, {"k": 1})
    states = np.asarray(simulate_many(model, pd.DataFrame({"k": [0.5, 2]}), TIMES))
    exact = poisson.pmf(np.arange(10), np.outer([0.5, 2], TIMES)[:, :, None])
    assert_allclose(states[:, :, :10], exact, rtol=1e-7)


def test_an_empty_model_with_no_parameters_and_an_infinite_slope(make_model, batch_only):
    model = make_model([" -> S: 1", " -> R: sqrt(I)"], {"S": 0, "I": 0, "R": 0})
    result = simulate_many(model, pd.DataFrame({"I": [0, 4]}), TIMES)
    assert_allclose(result["S"], [TIMES, TIMES], rtol=1e-9)
    assert_allclose(result["R"], [0 * TIMES, 2 * TIMES], rtol=1e-9)


@pytest.mark.parametrize("rate", ["k*(1 - exp(-I/A))", "k*log(1 + I/A)"])
def test_a_tiny_seed_survives_a_rate_that_saturates(make_model, batch_only, rate):
    model = make_model([f" -> I: {rate}"], {"I": 1e-30}, {"k": 1, "A": 2})
    assert_allclose(simulate_many(model, pd.DataFrame({"k": [2]}), [10])["I"], 1e-30 * np.exp(10), rtol=1e-7)


def test_a_closed_epidemic_keeps_its_people_and_its_first_integral(closed_sir, batch_only):
    beta = np.linspace(0.4, 3, 40)
    result = simulate_many(closed_sir, pd.DataFrame({"beta": beta}), np.linspace(0, 400, 81))
    assert_allclose(result["N"], 1 + 1e-10, rtol=1e-10)
    assert_allclose(result["S"], np.exp(-beta[:, None] / 0.25 * result["R"]), rtol=1e-6)
    assert (result["R"][:, -1] > 0.5).all()


@pytest.mark.parametrize("key", ["adams", "mugisha", "momoh", "momoh/printed"])
def test_wide_ranges_on_log_times_agree_with_simulate(batch_only, key):
    model = tbrepro.load(key)
    runs, times = scatter(model, 4, spread=10), np.geomspace(1e-5, 20, 60)
    expected = one_by_one(model, runs, times)
    error = np.abs(np.asarray(simulate_many(model, runs, times)) - expected)
    assert (error <= 1e-7 * expected.max(axis=1, keepdims=True)).all()


@pytest.mark.parametrize(("k", "implicit_runs"), [([0.5, 2], []), ([0.5, 1e4], [1])], ids=["gentle", "stiff"])
def test_of_a_large_model_only_stiff_runs_go_to_the_implicit_method(
    age_groups, batch_only, monkeypatch, k, implicit_runs
):
    def counted(equations, constants, rtol, real=stepper.Implicit):
        sizes.append(constants.shape[1])
        return real(equations, constants, rtol)

    monkeypatch.setattr(stepper, "Implicit", counted)
    model, runs, sizes = age_groups(np.eye(3) + 0.5), pd.DataFrame({"k": k}), []
    expected = one_by_one(model, runs, 10 * TIMES)
    error = np.abs(np.asarray(simulate_many(model, runs, 10 * TIMES)) - expected)
    assert (error <= 1e-6 * expected.max(axis=1, keepdims=True)).all()
    assert sizes == implicit_runs


def test_a_result_too_large_for_memory_is_refused(decay, monkeypatch):
    monkeypatch.setattr("tbrepro.modelling.solvers.memory._memory", lambda: 2e8)
    with pytest.raises(InputError, match="1,000,000 runs by 21 times by 2 compartments takes 0.3 GB"):
        simulate_many(decay, pd.DataFrame(index=range(10**6)), TIMES)
    with pytest.raises(InputError, match="ask for fewer times"):
        simulate(decay, 1, 10**7)


@pytest.fixture
def trough(make_model):
    """I = exp(k t (t/2 - 1)) sinks to exp(-k/2), and is back at 1 at time 2."""
    return make_model([" -> S: 1", " -> I: k*S*I", "I -> : k*I"], {"S": 0, "I": 1}, {"k": 1})


def test_cases_return_on_time_from_a_deep_trough(trough, batch_only):
    result = simulate_many(trough, pd.DataFrame({"k": [10, 300]}), [1, 2])
    assert_allclose(result["I"], [[np.exp(-5), 1], [np.exp(-150), 1]], rtol=1e-6)


def test_a_trough_below_the_floor_is_solved_alone_or_reported(trough):
    with pytest.warns(RuntimeWarning, match="1 of 2 runs failed"):
        result = simulate_many(trough, pd.DataFrame({"k": [540, 3000]}), [2])
    assert result["I"][0] == pytest.approx(1, rel=1e-5)
    assert list(result.failures) == [1]


def test_dying_out_for_good_and_never_being_infected_are_no_trouble(closed_sir, batch_only):
    runs = pd.DataFrame({"gamma": [100, 0.1], "I": [1, 0]})
    assert_allclose(simulate_many(closed_sir, runs, [1000])["I"], 0, atol=1e-99)


def test_one_hard_run_among_easy_ones_is_solved_as_if_alone(decay, batch_only):
    runs = pd.DataFrame({"k": [1e-6] * 500 + [8], "I": [1e9] * 500 + [1e-9]})
    assert_allclose(simulate_many(decay, runs, TIMES)["I"][-1], 1e-9 * np.exp(-8 * TIMES), rtol=1e-7)


def test_a_run_with_too_many_steps_is_solved_alone(seir, monkeypatch):
    monkeypatch.setattr(stepper, "MAX_STEPS", 2)

    def change(_, state):
        S, E, I, R = state
        new = 9 * S * I / state.sum()
        return [200 - new - 0.02 * S, new - 0.1 * E, 0.08 * E - 0.96 * I, 0.94 * I - 0.02 * R]

    expected = solve_ivp(change, (0, 10), seir.initial, "DOP853", TIMES, rtol=1e-11, atol=1e-11).y.T
    assert_allclose(np.asarray(simulate_many(seir, pd.DataFrame({"beta": [9]}), TIMES))[0], expected, 1e-7)


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("drain", 5, "I goes negative"),
        ("boom", 5, "I grows without bound"),
        ("area", 0, "divides by zero"),
        ("area", np.nan, "area: "),
        ("area", "large", "area: "),
        ("unused", np.inf, "unused: "),
        ("I", -1, "cannot be negative"),
    ],
)
def test_a_failed_run_is_named_and_spoils_no_other(make_model, monkeypatch, column, value, cause):
    monkeypatch.setattr(ensemble, "BATCH", 2)
    parameters = {"drain": 0, "boom": 0, "area": 1, "unused": 1}
    model = make_model(["I -> : drain + I/area", " -> I: boom*I^2"], {"I": 1}, parameters)
    usual = model.values[column]
    runs = pd.DataFrame({column: [usual, usual, usual, value, usual]}, index=list("abcde"))
    with pytest.warns(RuntimeWarning, match="1 of 5 runs failed.*Row d"):
        result = simulate_many(model, runs, TIMES)
    assert list(result.failures) == ["d"]
    assert cause in result.failures["d"]
    assert np.isnan(np.asarray(result)[3]).all() and np.isnan(result["boom + 1"][3]).all()
    assert_allclose(result["I"][[0, 1, 2, 4]], [np.exp(-TIMES)] * 4, rtol=1e-7)


def test_a_dip_below_zero_between_the_times_asked_for_is_a_failure(make_model):
    model = make_model([" -> S: 1", " -> I: S", "I -> : 1"], {"S": 0, "I": 1})  # I sinks by 1/2, then rises
    with pytest.warns(RuntimeWarning, match="goes negative"):
        assert list(simulate_many(model, pd.DataFrame({"I": [0.6, 0.3]}), [5]).failures) == [1]


def test_failures_go_by_position_where_labels_repeat(decay):
    with pytest.warns(RuntimeWarning, match="2 of 3 runs"):
        result = simulate_many(decay, pd.DataFrame({"I": [-1, 1, -1]}, index=[7, 7, 7]), TIMES)
    assert list(result.failures) == [0, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"runs": {"beta": [1]}}, "must be a pandas DataFrame"),
        ({"runs": pd.DataFrame({"betta": [1]})}, "nearest is 'beta'"),
        ({"runs": pd.DataFrame({"N": [1]})}, "is a definition"),
        ({"runs": pd.DataFrame([[1, 2]], columns=["beta", "beta"])}, "appears twice"),
        ({"times": [2, 1]}, "times must rise"),
        ({"rtol": 0}, "rtol must be"),
        ({"rtol": "tight"}, "rtol must be"),
    ],
)
def test_bad_input_is_refused(seir, change, message):
    with pytest.raises(InputError, match=message):
        simulate_many(seir, **{"runs": pd.DataFrame({"beta": [1]}), "times": TIMES} | change)


@pytest.mark.parametrize("count", [0, 3])
def test_the_shape_is_runs_by_times_by_compartments(seir, count):
    states = np.asarray(simulate_many(seir, pd.DataFrame(index=range(count)), TIMES))
    assert states.shape == (count, 21, 4)
    assert_array_equal(states[:, 0], np.tile([9990, 0, 10, 0], (count, 1)))


def test_a_formula_takes_each_runs_own_parameters_as_they_were(decay, monkeypatch):
    monkeypatch.setattr(ensemble, "BATCH", 2)
    k = np.array([[1.0], [2], [3]])
    runs = pd.DataFrame({"k": k[:, 0]})
    result = simulate_many(decay, runs, TIMES)
    runs.loc[:, "k"] = 0.0
    assert_allclose(result["k * I"], k * np.exp(-k * TIMES), rtol=1e-7)


def test_memory_beyond_the_result_does_not_grow_with_the_runs(decay):
    def extra(count):
        runs = pd.DataFrame({"k": np.full(count, 0.01)})
        tracemalloc.start()
        size = np.asarray(simulate_many(decay, runs, TIMES)).nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak - size

    extra(1)
    assert extra(60_000) < 1.2 * extra(6000)


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, lambda _: ProcessPoolExecutor(1, get_context("spawn"))])
def test_an_executor_changes_nothing(seir, monkeypatch, pool):
    monkeypatch.setattr(ensemble, "BATCH", 3)
    monkeypatch.setattr(ensemble, "JOBS_AHEAD", 2)
    runs = scatter(seir, 10, spread=2)
    runs.loc[7, "I"] = -1
    with pool(2) as executor, pytest.warns(RuntimeWarning, match="Row 7"):
        spread, alone = (simulate_many(seir, runs, TIMES, executor=each) for each in (executor, None))
    assert_array_equal(spread, alone)
    assert spread.failures == alone.failures


def test_few_jobs_are_sent_ahead_and_a_lost_worker_cancels_them(decay, monkeypatch):
    monkeypatch.setattr(ensemble, "BATCH", 1)
    monkeypatch.setattr(ensemble, "JOBS_AHEAD", 3)
    jobs = []

    class Broken:
        def submit(self, *_):
            jobs.append(Future())
            if len(jobs) == 1:
                jobs[0].set_exception(OSError("worker lost"))
            return jobs[-1]

    with pytest.raises(OSError, match="worker lost"):
        simulate_many(decay, pd.DataFrame({"k": range(50)}), TIMES, executor=Broken())
    assert [job.cancelled() for job in jobs] == [False, True, True]


@pytest.mark.parametrize(
    ("progress", "terminal", "build", "shown"),
    [
        (None, True, False, True),
        (None, False, False, False),
        (True, False, False, True),
        (False, True, False, False),
        (True, True, True, False),
    ],
)
def test_progress_shows_where_someone_watches(decay, monkeypatch, progress, terminal, build, shown):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", stream)
    monkeypatch.setattr(os, "environ", {"TBREPRO_RESULTS": "results"} if build else {})
    monkeypatch.setattr(ensemble, "QUIET_SECONDS", 0)
    simulate_many(decay, pd.DataFrame({"k": [1, 2]}), TIMES, progress=progress)
    assert ("2/2" in stream.getvalue()) == shown


def test_under_papermill_progress_shows_only_if_asked_and_never_on_stderr(tmp_path, monkeypatch):
    monkeypatch.delenv("TBREPRO_RESULTS", raising=False)
    monkeypatch.setenv("JUPYTER_PATH", f"{sys.prefix}/share/jupyter")
    cells = [
        "import pandas, tbrepro.modelling.solvers.ensemble as e, tbrepro; e.QUIET_SECONDS = 0\n"
        "job = tbrepro.load('adams'), pandas.DataFrame({'c': [1, 2]}), 1",
        "result = tbrepro.simulate_many(*job)",
        "result = tbrepro.simulate_many(*job, progress=True)",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbformat.write(notebook, tmp_path / "in.ipynb")
    options = {"kernel_name": "python3", "language": "python", "progress_bar": False}
    _, quiet, asked = papermill.execute_notebook(tmp_path / "in.ipynb", None, **options).cells
    assert quiet.outputs == []
    assert {output.name for output in asked.outputs} == {"stdout"}


def test_scipy_still_has_the_explicit_methods_numbers():
    found = methods.tableau()
    # A method of order 8 integrates t^7 exactly, so the weights of its last point give 1/8.
    assert found.weights[12, 1:] @ found.times[:, 0] ** 7 == pytest.approx(1 / 8, rel=1e-12)


def test_without_those_numbers_another_method_solves_a_large_model(make_model, batch_only, monkeypatch):
    monkeypatch.delattr(methods.DOP853, "A_EXTRA")
    monkeypatch.setattr(stepper, "tableau", methods.tableau.__wrapped__)  # not the cached one
    monkeypatch.setattr(methods.Explicit, "attempt", lambda *_: pytest.fail("it has no numbers"))
    model = make_model(["I -> : k*I"], {"I": 1} | dict.fromkeys("ABCDEFG", 1), {"k": 1})
    runs = simulate_many(model, pd.DataFrame({"k": [1, 2]}), [1])
    assert_allclose(runs["I"][:, 0], np.exp([-1, -2]), rtol=1e-7)


@pytest.mark.parametrize("function", [sympy.Abs, sympy.floor, sympy.Heaviside])
def test_a_total_whose_slope_sympy_cannot_give_is_refused_with_advice(function):
    runs = simulate_many(tbrepro.load("primer"), pd.DataFrame({"beta": [2.0]}), 10)
    with pytest.raises(InputError, match="write a corner with min or max"):
        runs.total(function(sympy.Symbol("I") - 5))
