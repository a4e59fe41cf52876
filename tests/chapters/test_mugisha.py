"""The chapter on Mugisha et al.: its numbers against closed forms, its tests of words, and a what-if."""

import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

import tbrepro as tb
from in_process import run_chapter
from statements import check_each_can_fail

pytestmark = pytest.mark.slow

# Table 1 of the paper, in which beta1 and beta2 are equal.
LAMBDA, MU, K, R1, R2, D, BETA, C = 1500, 0.0222, 0.00396, 1.5, 1.5, 0.365, 2, 100
LEAVING_L, LEAVING_I = MU + K + R1, MU + D + R2
CRITICAL_AREA = K * BETA * C / (LEAVING_L * LEAVING_I)


@pytest.fixture
def notebook(book_run):
    return book_run("mugisha")


def verdicts(notebook, *names):
    """Each claim's verdict, or its basis if it is conditional."""
    claims = [notebook.chapter["claims"][name] for name in names]
    return [claim["basis"] or claim["verdict"] for claim in claims]


def infected_in_the_filling_camp(r0, years):
    """L + I in each year, from the paper's equations typed afresh and solved by SciPy."""
    area = CRITICAL_AREA * LAMBDA / MU / r0

    def change(_, state):
        susceptible, latent, cases, treated = state
        force = BETA * C * cases / area
        return [
            LAMBDA - (MU + force) * susceptible,
            force * (susceptible + treated) - LEAVING_L * latent,
            K * latent - LEAVING_I * cases,
            R1 * latent + R2 * cases - (MU + force) * treated,
        ]

    times = np.arange(years + 1)
    run = solve_ivp(change, (0, years), [5000, 100, 1, 0], "LSODA", times, rtol=1e-8, atol=1e-25)
    return run.y[1] + run.y[2]


def test_the_headline_matches_its_closed_form(notebook):
    numbers, r0 = notebook.chapter["numbers"], CRITICAL_AREA / 0.25
    assert numbers["critical_area"] == pytest.approx(CRITICAL_AREA)
    assert numbers["r0_at_printed_area"] == pytest.approx(r0)
    cases = LAMBDA * (1 - 1 / r0) / (MU * (1 + LEAVING_I / K) + D)
    assert notebook.settled["I"] == pytest.approx(cases)
    assert numbers["lowest_area"] < 0.25 < CRITICAL_AREA < numbers["highest_area"]


def test_the_bifurcation_turns_backward_where_the_exercise_says(notebook):
    turning = BETA * LEAVING_L / (R1 + K * R2 / LEAVING_I)
    assert notebook.chapter["numbers"]["turning"] == pytest.approx(turning)
    for factor, direction in [(0.999, "forward"), (1.001, "backward")]:
        model = notebook.model.with_values(beta2=factor * turning)
        assert tb.bifurcation(model, "A").direction == direction


def test_the_endemic_states_by_formula_are_those_that_a_search_finds(notebook):
    for model in (notebook.model, notebook.easier, notebook.far):
        for state in notebook.endemic_states(model, [0.001, 0.2]).itertuples():
            found = tb.equilibria(model.with_values(A=state.A))
            (same,) = [each for each in found if np.isclose(each.state["I"], state.I)]
            assert same.eigenvalues[0].real == pytest.approx(state.growth, rel=1e-4)


def test_a_small_endemic_state_can_be_the_unstable_one(notebook):
    assert notebook.small.state["I"] == pytest.approx(0.30, abs=0.005)
    assert (notebook.small.stable, notebook.large.stable) == (False, True)
    assert notebook.proved == 3


def test_epidemics_that_regrow_from_a_fraction_of_a_person(notebook):
    numbers = notebook.chapter["numbers"]
    assert numbers["fewest_by_6"] == pytest.approx(infected_in_the_filling_camp(2, 60).min(), rel=0.01)
    assert numbers["fewest_filling"] == pytest.approx(infected_in_the_filling_camp(4, 60).min(), rel=0.02)
    mildest = infected_in_the_filling_camp(1.1, 600)
    assert numbers["fewest_infected"] == pytest.approx(mildest.min(), rel=0.01, abs=0)
    assert numbers["regrowth"] == pytest.approx((mildest[mildest.argmin() :] >= 1).argmax(), abs=1)


def test_general_statements_that_need_a_limit_are_narrower(notebook):
    limited = ["endemic_stable", "hurwitz", "forward_in_general", "no_reinfection"]
    limited += ["stable_means_eradicated"]
    assert verdicts(notebook, *limited) == ["narrower"] * len(limited)
    assert all(each["holds"] for each in notebook.chapter["claims"]["hurwitz"]["readings"])
    assert verdicts(notebook, "hurwitz_large", "no_endemic_below_one") == ["reproduced"] * 2


def test_a_loss_of_stability_does_not_rescue_a_sentence_whose_first_half_fails(notebook):
    assert notebook.swinging["growth"][0] > 0
    assert verdicts(notebook, "stability_may_change", "stable_then_unstable") == [
        "reproduced",
        "contradicted",
    ]


def test_the_range_of_the_critical_area_is_right_to_its_second_decimal(notebook):
    factors = np.random.default_rng(0).uniform(0.75, 1.25, (200_000, 7))
    beta, c, k, r1, r2, d, mu = (factors * [BETA, C, K, R1, R2, D, MU]).T
    expected = np.quantile(k * beta * c / ((mu + k + r1) * (mu + d + r2)), [0.05, 0.95])
    numbers = notebook.chapter["numbers"]
    assert [numbers["lowest_area"], numbers["highest_area"]] == pytest.approx(expected, abs=0.004)


def test_the_sliders_model_is_the_papers_with_the_area_given_per_person():
    by_person = tb.load("mugisha/per_person").with_values(a=0.1)
    assert tb.reproduction_number(by_person).value == pytest.approx(CRITICAL_AREA / 0.1)


def test_a_counterexample_is_in_the_papers_names_and_not_the_sliders(notebook):
    point = notebook.chapter["claims"]["r0"]["comparison"]["point"]
    assert "A" in point and "a" not in point


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook

    def camp(**changes):
        return n.filling | changes

    S, L, T = (n.filling[name] for name in "SLT")
    swapped = [0, 2, 1, 3, 4, 5, 6]
    printed_r0, net_growth = n.paper.printed("r0"), sum(n.model.equations().values())
    slow_to_start = L.copy()
    slow_to_start[-1, :200] = 0  # the highest R0 ends with the most, but trails for fifty years
    faster = n.endemic_states(n.faster, [1e-5])
    cases = {
        "is_positive": [(n.r0,), (n.r0 - 1,), (-n.r0,), (sympy.S.Zero,)],
        "rises_with": [(n.r0, "c"), (n.r0, "A"), (n.r0, "c", "beta2")],
        "is_forward_at_one": [(n.model, n.r0), (n.model, printed_r0), (n.easier, n.r0)],
        "is_always_forward": [(n.equal_risks,), ()],
        "ends_tb_below_one": [(printed_r0,), (n.r0,), (n.r0 / 2, n.equal_risks)],
        "rise_then_drop": [(camp(),), (n.full,), (camp(S=np.maximum.accumulate(S, axis=1)),)],
        "drop_comes_sooner": [(camp(),), (camp(S=S[swapped]),), (camp(S=S[[0, 1, 1, 1, 1, 1, 1]]),)],
        "keep_rising": [(camp(),), (n.full,)],
        "surges": [(L,), (L[swapped],), (L[[1, 1, 2, 3, 4, 5, 6]],), (L + 10 * L.max(),)],
        "are_opposite": [(camp(L=S.max() - S),), (camp(L=S),), (camp(),)],
        "more_are_infected": [(camp(),), (camp(L=L[swapped]),), (camp(L=slow_to_start),)],
        "treated_increase": [(camp(),), (n.full,), (camp(T=T * 0),)],
        "are_stable": [(n.branch,), (n.bent,)],
        "is_unstable": [(n.bent[:5],), (n.branch[-1:],)],
        "loses_stability": [(n.swinging,), (n.branch,), (n.bent,)],
        "starts_stable_then_turns": [(n.swinging[n.swinging["I"] > 50],), (n.swinging,), (n.branch,)],
        "exceeds_one_at": [(n.bound / 2,), (n.bound,), (n.bound * 2,)],
        "each_lowers": [(n.r0,), (n.r0 * n.A**2,), (n.r0.subs("k", 1),)],
        "are_never_infected": [("L",), ("L", "T")],
        "passes_hurwitz": [(n.faster, faster), (n.model, n.branch[:1])],
        "product_falls_short": [(n.model, n.branch[-1:]), (n.faster, faster)],
        "can_die_out": [(net_growth.subs("Lambda", 0),), (net_growth,)],
    }
    check_each_can_fail(notebook, cases)


@pytest.mark.parametrize("people", ["4.5", "4.500", "0", "-3", "10.726", "12.000"])
def test_a_camp_must_hold_a_whole_number_of_people(notebook, tmp_path, people):
    path = tmp_path / "camps.csv"
    path.write_text(f"Camp,Population\nSouth,{people}\n", encoding="utf-8")
    with pytest.raises(tb.InputError, match=f"'South' must be a positive whole number, not {people};"):
        notebook.read_camps(path)


def test_a_camp_of_thousands_is_read(notebook, tmp_path):
    path = tmp_path / "camps.csv"
    path.write_text('Camp,Population\nNorth,"12,000"\nSouth,900\n', encoding="utf-8")
    assert notebook.read_camps(path)["Population"].tolist() == [12000, 900]


def test_a_contact_rate_of_zero_is_refused_by_name(tmp_path):
    with pytest.raises(tb.InputError, match="c = 0 cannot be used in this chapter, because"):
        run_chapter("mugisha", tmp_path, c=0)


def test_with_slower_progression_the_papers_area_is_enough_and_the_page_does_not_deny_it(tmp_path):
    rerun = run_chapter("mugisha", tmp_path, k=0.001, beta2=2.1, r2=0, d=1.865, A=20000)
    assert verdicts(rerun, "critical_area", "table_4", "levers") == ["reproduced"] * 3
    assert verdicts(rerun, "table_3", "forward") == ["contradicted"] * 2
    critical_area = 0.001 * BETA * C / ((MU + 0.001 + R1) * LEAVING_I)
    assert rerun.chapter["numbers"]["critical_area"] == pytest.approx(critical_area)
    assert rerun.roomy.values["a"] == pytest.approx(20000 * MU / LAMBDA)
    for conclusion in ["That is above one", "Do not cite", "Prefer the filling camp", "They do not"]:
        assert conclusion not in rerun.page
