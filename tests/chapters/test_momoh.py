"""Momoh et al.: the chapter's numbers against closed forms, its tests of statements, and a what-if."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

import tbrepro as tb
from in_process import run_chapter
from statements import check_each_can_fail

pytestmark = pytest.mark.slow

Q, MU, MU_M, THETA, DELTA, PSI, BETA = 0.03923, 0.01433, 0.15, 0.5, 0.02, 0.23, 0.01
START = np.array([419_359, 838_712, 536, 427])
REMOVAL = MU + MU_M + PSI


@pytest.fixture
def notebook(book_run):
    return book_run("momoh")


def verdicts(notebook, *names):
    claims = notebook.chapter["claims"]
    return [claims[name]["basis"] or claims[name]["verdict"] for name in names]


def by_setup(notebook, name, key):
    return [reading[key] for reading in notebook.chapter["claims"][name]["readings"]]


def test_the_main_numbers_follow_from_closed_forms(notebook):
    numbers = notebook.chapter["numbers"]
    assert numbers["r0"] == pytest.approx(BETA * DELTA * Q / (MU * (MU + DELTA) * REMOVAL))
    assert numbers["susceptibles_without_tb"] == pytest.approx(DELTA * Q / ((MU + DELTA) * (MU - THETA)))
    # With no TB the model is linear. The births, 0.4 of a person in all, are left out.
    v, s, _, r = START
    assert numbers["millions_corrected"] * 1e6 == pytest.approx((v + s + r) * np.exp(-10 * MU), rel=1e-6)
    immune, bred = np.exp(-10 * (MU + DELTA)), np.exp(10 * (THETA - MU))
    total = v * immune + s * bred + DELTA * v * (bred - immune) / (THETA + DELTA)
    assert numbers["millions_as_printed"] * 1e6 == pytest.approx(total, rel=1e-6)


def test_the_right_j_and_the_eigenvalues_agree_with_a_numerical_search_for_the_state(notebook):
    for row in (0, 10):
        model = notebook.printed.with_values(notebook.table.loc[row, notebook.names].to_dict())
        state = tb.equilibria(model)[-1]
        *_, linear, constant = np.poly(state.eigenvalues).real
        assert notebook.ours[row] == pytest.approx(linear * constant)
        assert notebook.leading[row] == pytest.approx(state.eigenvalues[0].real)


def test_a_positive_j_suffices_for_stability_but_is_not_needed(notebook):
    assert verdicts(notebook, "criterion") == ["narrower"]
    assert notebook.j_there == pytest.approx(-0.0111866, abs=1e-7)
    # The authors' own arithmetic has the right sign there, and the wrong one in the table's last row.
    slipped = notebook.inverted * notebook.g_trimmed
    assert notebook.by_row(slipped, notebook.figure_3) == pytest.approx([0.0096], abs=5e-5)
    assert notebook.by_row(slipped)[-1] == pytest.approx(-0.0002277, abs=5e-8)


def test_the_peaks_agree_with_the_logistic_curve_and_with_scipy(notebook):
    # Over so short a time the infection is logistic, and it peaks when beta * S falls to the removal rate.
    _, s, i, _ = START
    logistic = np.log(s / i * BETA * s / REMOVAL) / (BETA * s)

    def change(_, state):
        v, s, i = state
        return [Q - (MU + DELTA) * v, DELTA * v - (MU + BETA * i - THETA) * s, (BETA * s - REMOVAL) * i]

    solved = solve_ivp(change, (0, 2), START[:3] / 1000, events=lambda *at: change(*at)[2], rtol=1e-9)
    people, thousands, coarse = by_setup(notebook, "low_peak", "computed")
    assert people == pytest.approx(logistic, rel=0.01)
    assert thousands == pytest.approx(solved.t_events[0][0], rel=1e-5)
    assert coarse == 1.25


def test_the_halves_of_a_sentence_hold_under_the_same_setups(notebook):
    for name in ("low_peak", "rise_and_fall"):
        assert by_setup(notebook, name, "holds") == [False, False, True]
    assert verdicts(notebook, "high_peak", "exponential") == ["undetermined"] * 2


def test_an_input_that_does_next_to_nothing_has_no_rank_correlation(notebook):
    bars = notebook.effects.loc[["dummy", "V", "Q", "R"]]
    assert (bars["low"] < 0).all() and (bars["high"] > 0).all()
    assert (bars["high"] - bars["low"]).max() < 0.3


def test_every_figure_of_the_paper_is_redrawn(notebook):
    labels = {each["label"] for each in notebook.chapter["exhibits"]}
    assert labels >= {f"Figure {number}" for number in range(1, 5)}


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook
    fading = tb.simulate(n.corrected.with_values(beta=1e-9), 5)
    rising = tb.simulate(n.in_units(n.printed, 1000), 0.5)
    waves = tb.simulate(n.in_units(n.printed, 1000), 50)
    rows = pd.concat([n.table, n.figure_3])
    cases = {
        "are_positive": [(n.S * n.I + 1,), (n.S, n.S - n.I)],
        "has_both_states": [(n.invaded,), (n.safe,), (n.values,)],
        "disease_free_is_stable": [(n.safe,), (n.invaded,), (n.values,)],
        "sign_tells_stability": [(n.right_j, rows), (-n.right_j, rows), (n.f_25 * n.g_27, rows)],
        "rises_then_falls": [(n.exact[0],), (fading,), (rising,), (waves,)],
        "grows_exponentially": [(n.exact[1],), (n.coarse[1],), (fading,)],
        "peak_time": [(n.coarse[1],), (n.coarse[1], n.grows_exponentially), (fading,), (rising,)],
        "agrees": [(1.25, 1.3, 0.1), (1.24, 1.3, 0.1), (1.4, 1.3, 0.1), (False, 0.25, 0.01)],
        "all_three_help": [(n.endemic[n.I], {n.mu: n.theta + n.gap}), (n.endemic[n.I], n.values)],
    }
    check_each_can_fail(n, cases)


def test_with_no_loss_of_immunity_nobody_is_made_from_nothing(tmp_path):
    notebook = run_chapter("momoh", tmp_path, theta=0, beta=0.02)
    numbers = notebook.chapter["numbers"]
    assert numbers["millions_as_printed"] == pytest.approx(numbers["millions_corrected"])
    assert numbers["susceptibles_without_tb"] == pytest.approx(DELTA * Q / ((MU + DELTA) * MU))
    assert verdicts(notebook, "disease_free_stable", "two_equilibria") == ["reproduced", "narrower"]
    for conclusion in ("cannot exist", "Do not cite", "only because of the term", "cannot tell how"):
        assert conclusion not in notebook.page
    captions = {each["label"]: each["caption"] for each in notebook.chapter["exhibits"]}
    assert "= 0.02." in captions["Figure 3"]


@pytest.mark.parametrize(
    ("values", "message"),
    [({"mu": 0}, "mu = 0 cannot be used in this chapter, because"), ({"theta": MU}, "theta cannot equal mu")],
)
def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path, values, message):
    with pytest.raises(tb.InputError, match=message):
        run_chapter("momoh", tmp_path, **values)
