import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from tbrepro import InputError, SimulationError, simulate


def test_a_tiny_seed_gives_the_final_size(closed_sir):
    final = simulate(closed_sir, 1000).table.iloc[-1]
    assert final["R"] == pytest.approx(1 + lambertw(-2 * np.exp(-2)).real / 2, rel=1e-8)
    assert round(final["R"], 6) == 0.796812


def test_nothing_is_below_zero_long_after_an_outbreak(closed_sir):
    table = simulate(closed_sir.with_values(beta=0.2, gamma=0.08, I=0.001), 1000, 2001).table
    assert table.min().min() > -1e-15


def test_the_peak_is_found_between_the_times_asked_for(closed_sir, zoo):
    assert simulate(closed_sir, 1000, 2).peak("I").value == pytest.approx((1 - np.log(2)) / 2, rel=1e-7)
    assert simulate(zoo("SIS"), 5).peak("S") == (0, 990)


def test_sis_is_a_logistic_curve(zoo):
    times = np.array([0, 0.3, 1, 2.5, 9])
    run, level = simulate(zoo("SIS"), times), 2000 / 3
    exact = level / (1 + (level / 10 - 1) * np.exp(-2 * times))
    assert run["I"].to_numpy() == pytest.approx(exact, rel=1e-8)
    assert run["I / (S + I)"].to_numpy() == pytest.approx(exact / 1000, rel=1e-8)


def test_rates_a_billion_times_apart(make_model):
    table = simulate(make_model(["A -> B: 1e6*A", "B -> : 1e-3*B"], {"A": 1, "B": 0}), [1e-6, 1000]).table
    assert table["B"].tolist() == pytest.approx([1 - np.exp(-1), np.exp(-1)], rel=1e-7)


@pytest.mark.parametrize(("g", "r0"), [(52, 15), (52, 3)], ids=["1e-55", "1e-212"])
def test_an_infection_returns_on_time_from_a_deep_trough(zoo, g, r0):
    def in_logs(_, y):
        return [(1 - y[0]) / 70 - r0 * g * y[0] * np.exp(y[1]), r0 * g * y[0] - g - 1 / 70]

    exact = solve_ivp(in_logs, (0, 60), [1, np.log(1e-6)], "DOP853", rtol=1e-11, max_step=0.05).y[:, -1]
    final = simulate(zoo("vaccine at birth", p=0, mu=1 / 70, g=g, b=r0 * g), 60).table.iloc[-1]
    assert [final["S"], np.log(final["I"])] == pytest.approx(exact, rel=1e-5)


def test_a_trough_too_deep_for_floating_point_is_reported(zoo):
    with pytest.raises(SimulationError, match="I could grow again, but has fallen below"):
        simulate(zoo("vaccine at birth", p=0, mu=1 / 70, g=100, b=200), 100)


def test_an_absent_strain_stays_absent(zoo):
    assert (simulate(zoo("two strains", I=0), 2000)["I"] == 0).all()


@pytest.mark.parametrize("name", ["Poisson incidence", "clustered incidence"])
def test_a_tiny_seed_is_not_lost_to_rounding_in_a_rate(zoo, name):
    assert simulate(zoo(name, S=1000, I=1e-15), 5)["I"].iloc[-1] / 1e-15 == pytest.approx(
        np.exp(10), rel=1e-7
    )


def test_a_compartment_may_empty_under_a_square_root(make_model):
    run = simulate(make_model(["S -> R: sqrt(S)"], {"S": 4, "R": 0}), [2, 10])
    assert run["S"].tolist() == pytest.approx([1, 0], abs=1e-8)


def test_a_population_may_die_out_under_standard_incidence(make_model):
    run = simulate(make_model(["S => I: 3*S*I/(S + I)", "I -> : I"], {"S": 100, "I": 1}), [1, 200])
    assert run["I / S"].iloc[0] == pytest.approx(np.exp(2) / 100)
    assert run.table.iloc[-1].abs().max() < 1e-50


@pytest.mark.parametrize(
    ("flow", "start", "message"),
    [
        ("S -> : 10", 100, r"at time 10 .* S goes negative"),
        ("S -> : 10", 0, r"at time 0 .* S goes negative"),
        ("S -> I: S*I/N", 0, "at time 0 .* divides by zero: N is 0"),
        ("-> S: S^2", 1, "at time 1 .* S grows without bound"),
        ("-> S: 100*S", 1, "S grows without bound"),
        ("-> S: exp(S)", 1000, "the rate exp.S. of the flow outside → S overflows"),
        ("-> S: sqrt(S - 2)", 1, "root or logarithm of a negative"),
    ],
)
def test_a_failure_names_its_cause(make_model, flow, start, message):
    with pytest.raises(SimulationError, match=message):
        simulate(make_model([flow], {"S": start, "I": 0}, N="S + I"), 20)


def test_a_run_that_takes_too_many_steps_stops(seir, monkeypatch):
    monkeypatch.setattr("tbrepro.modelling.solvers.simulate.MAX_STEPS", 50)
    monkeypatch.setattr("tbrepro.modelling.solvers.simulate.REVIEW", 10)
    with pytest.raises(SimulationError, match="50 steps; try an earlier end time"):
        simulate(seir, 1000)


@pytest.mark.parametrize("times", [0, -1, np.nan, np.inf, "soon", [], [0], [2, 1], [-1, 1], [[1, 2]]])
def test_bad_times(seir, times):
    with pytest.raises(InputError, match="time"):
        simulate(seir, times)
