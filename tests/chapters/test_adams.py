"""The chapter on Adams et al., against closed forms and a solver written here."""

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import statements
import tbrepro as tb
from in_process import run_chapter
from tbrepro import InputError

pytestmark = pytest.mark.slow

MU, K, R, D, BETA, SIGMA, RHO = 0.0167, 0.005, 2, 0.1, 80, 0.9, 0.4
REMOVAL = MU + R + D


@pytest.fixture
def notebook(book_run):
    return book_run("adams")


def verdicts(notebook, *names):
    claims = notebook.chapter["claims"]
    return [claims[name]["basis"] or claims[name]["verdict"] for name in names]


def test_the_threshold_and_the_fold(notebook):
    numbers = notebook.chapter["numbers"]
    critical = (MU + K) * REMOVAL / (K * BETA)
    assert (numbers["critical_c"], numbers["r0_low"]) == pytest.approx((critical, 0.1 / critical))

    # At a steady state, each force of infection fixes the classes' sizes relative to I, and so c.
    force = np.geomspace(1e-3, 10, 100_000)
    exposed, treated = REMOVAL / (K + RHO * force), R / (MU + SIGMA * force)
    susceptible = (MU * (exposed + treated) + MU + D) / force
    contact_rates = force * (susceptible + exposed + 1 + treated) / BETA
    assert numbers["fold_c"] == pytest.approx(contact_rates.min())


def test_the_windows_and_the_verdicts_that_rest_on_them(notebook):
    numbers = notebook.chapter["numbers"]
    assert (numbers["decline_from"], numbers["decline_to"]) == (0.097, 0.101)
    assert [each["holds"] for each in notebook.chapter["setups"]] == [1, 2, 0]
    assert "replaced" in notebook.chapter["setups"][1]["name"]
    assert verdicts(notebook, "decline", "decline_greater") == ["assumption"] * 2
    assert verdicts(notebook, "eradication", "all_negative", "any_size") == ["narrower"] * 3
    conclusions = [
        name for name, each in notebook.chapter["claims"].items() if each["gravity"] == "conclusion"
    ]
    assert conclusions == ["decline", "decline_greater", "eradication"]


def test_at_a_low_contact_rate_more_births_mean_more_cases(notebook):
    runs = notebook.experiment(notebook.modified.with_values(c=0.05))
    assert notebook.last(runs, "I") == pytest.approx([14.69, 14.95, 15.08], abs=0.005)


def test_the_years_in_which_tb_ends(notebook):
    numbers = notebook.chapter["numbers"]
    names = "existing_end_low", "modified_end_low", "existing_share_end", "modified_share_end"
    assert [numbers[name] for name in names] == [259, 272, 2466, 23]  # first whole years


def test_the_cap_on_births_does_not_move_the_last_case(notebook):
    """In logarithms the modified model needs no cap, even with 10^179 people."""
    births, spread = 2 * 0.1668, BETA * 0.1

    def change(_, logs):
        s, e, i, t = np.exp(logs - np.logaddexp.reduce(logs))
        return [
            births / s - spread * i - MU,
            spread * (s + SIGMA * t) * i / e - RHO * spread * i - MU - K,
            RHO * spread * e + K * e / i - REMOVAL,
            R * i / t - SIGMA * spread * i - MU,
        ]

    start = np.log([13250, 10500, 1000, 250])
    run = solve_ivp(change, (0, 1300), start, "LSODA", events=lambda _, logs: logs[2], rtol=1e-9, atol=1e-9)
    numbers = notebook.chapter["numbers"]
    assert numbers["modified_end"] == np.ceil(run.t_events[0].item())
    assert numbers["digits"] == pytest.approx(run.y_events[0][0, 0] / np.log(10), abs=0.3)


@pytest.mark.parametrize("key", ["adams", "adams/modified"])
def test_the_equations_written_for_scipy_are_the_models(notebook, key):
    model = tb.load(key)
    values = {"Lambda": 0, "b": 0, **model.values}
    state = np.array([values.pop(name) for name in "SEIT"])
    declared = [model.evaluate(rate) for rate in model.equations().values()]
    assert notebook.change(state, 0, **values) == pytest.approx(declared)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [{"c": 1}, {"c": 1, "b": 0.01, "rho": 0}])
def test_a_population_that_dies_out_has_not_eradicated_tb(notebook, values):
    assert np.isinf(notebook.end_of_tb(notebook.equalised.with_values(values))).all()


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook
    printed, equal, high = n.setups.values()
    too_low = n.old[:, 0], n.new[:, 0]
    only_modified_declines = tuple(each[:, np.searchsorted(n.rates, 0.13)] for each in (n.old, n.new))
    balanced = n.J_modified.subs("b", n.mu)
    third = n.eigenvalues(n.J)[2:3]
    cases = {
        "both_decline": [printed, high, too_low, only_modified_declines],
        "decline_is_greater": [equal, equal[::-1], printed, only_modified_declines],
        "is_eradicated_sooner": [n.ends_at[0.1], n.ends_at[0.05], n.ends_at[1]],
        "are_negative_below_one": [(n.J, n.r0), (n.J, n.r0 / 2), (-n.J, n.r0)],
        "are_below": [(0, n.eigenvalues(n.J), 0.5), (0, n.eigenvalues(n.J), 2), (n.bound, third, 0.5)],
        "rests_at_any_size": [({"b": n.mu},), ({},), ({"b": 2 * n.mu},)],
        "is_marginally_stable": [
            (balanced,),
            (n.J_modified,),
            (balanced.subs("c", 2 * n.existing.formula("c")),),
        ],
    }
    statements.check_each_can_fail(notebook, cases)


def test_without_reinfection_there_is_no_window_and_the_page_claims_none(notebook, tmp_path):
    what_if = run_chapter("adams", tmp_path, rho=0)
    assert verdicts(what_if, "decline", "decline_greater") == ["undetermined"] * 2
    assert "for **no** $c$ that we tried" in what_if.page
    assert not {"decline_from", "fold_c"} & set(what_if.chapter["numbers"])
    for conclusion in ["may well have used", "Do not cite", "wins easily", "All lie below the window"]:
        assert conclusion in notebook.page and conclusion not in what_if.page


def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="k = 0 cannot be used in this chapter, because"):
        run_chapter("adams", tmp_path, k=0)
