"""The chapter on Mwenyeheri et al., against closed forms and a separate SciPy solution."""

import numpy as np
import pytest
import sympy
from scipy.integrate import odeint

import statements
import tbrepro as tb
from in_process import run_chapter

pytestmark = pytest.mark.slow

MU, Q, P, RECOVERY, TAU, UPSILON, D = 0.00987, 0.083, 0.35, 0.85, 0.0016, 0.0001, 0.00013
REMOVAL = MU + D + RECOVERY
ANIMAL = (1 - P) * (1 - Q)
THROUGH_ANIMAL = ANIMAL * UPSILON / (MU + UPSILON)
FALLS_ILL = P + (1 - P) * Q * TAU / (MU + TAU) + THROUGH_ANIMAL


@pytest.fixture
def notebook(book_run):
    return book_run("mwenyeheri")


def solved(alpha, start=(1500, 100, 1100, 100, 0), p=P, q=Q):
    """The paper's system (3.1), typed out: S, E_H, E_A, I and R at each tenth of a year to year 50."""

    def change(sizes, _):
        S, E_H, E_A, I, R = sizes
        infections = alpha * S * I / sizes.sum()
        return [
            100 - infections - MU * S,
            q * (1 - p) * infections - (MU + TAU) * E_H,
            (1 - q) * (1 - p) * infections - (MU + UPSILON) * E_A,
            p * infections + TAU * E_H + UPSILON * E_A - REMOVAL * I,
            RECOVERY * I - MU * R,
        ]

    return odeint(change, start, np.linspace(0, 50, 501), rtol=1e-10).T


def verdict(notebook, claim_id):
    claim = notebook.chapter["claims"][claim_id]
    return claim["basis"] or claim["verdict"]


def test_the_main_numbers_equal_their_closed_forms(notebook):
    share_needed = (FALLS_ILL - THROUGH_ANIMAL) / ANIMAL
    expected = {
        "animal_share_of_infections": ANIMAL,
        "animal_share_of_cases": THROUGH_ANIMAL / FALLS_ILL,
        "r0": 0.35 * FALLS_ILL / REMOVAL,
        "critical_alpha": REMOVAL / FALLS_ILL,
        "overcount": (FALLS_ILL - P + 1) / FALLS_ILL,
        "needed": MU * share_needed / (1 - share_needed),
    }
    assert {name: notebook.chapter["numbers"][name] for name in expected} == pytest.approx(expected)


def test_the_only_faults_that_we_lay_on_the_paper(notebook):
    faults = {"contradicted": set(), "misprint": set(), "narrower": set()}
    for claim_id in notebook.chapter["claims"]:
        faults.get(verdict(notebook, claim_id), set()).add(claim_id)
    assert faults == {
        "contradicted": {
            "animal_source",
            "endemic_infectious",
            "endemic_rest",
            "quadratic",
            "quadratic_root",
        },
        "misprint": {"bound", "exposure", "units"},
        "narrower": {"endemic_exists", "major_contribution", "susceptible_floor"},
    }


def test_the_endemic_formula_gives_the_state_that_a_search_finds(notebook):
    (found,) = [each.state for each in tb.equilibria(notebook.above) if each.endemic]
    assert notebook.state == pytest.approx(found)
    assert notebook.above.evaluate(notebook.root) == pytest.approx(MU / (1 - FALLS_ILL * D / REMOVAL))


def test_the_contrast_of_figures_3_and_4_needs_the_higher_rate_and_shows_its_margin(notebook):
    def least_kept(S):
        return min(S[step : step + 101].min() / S[step] for step in range(len(S)))

    margins = [least_kept(solved(3, q=0.9)[0]), least_kept(solved(3, p=0.9, q=0.9)[0])]
    assert margins == pytest.approx([0.96, 0.47], abs=0.005)
    claim = notebook.chapter["claims"]["contrast"]
    assert list(claim["evidence"].values()) == pytest.approx(margins, rel=1e-3)
    assert [each["holds"] for each in claim["readings"]] == [False, False, True]


def test_a_brief_fall_does_not_pass_for_a_sentence_about_the_whole_run(notebook):
    """From 10,000 cases, S falls fastest for 0.4 of the 48.4 years in which E_A falls, and then rises."""
    curves = solved(3, (1500, 1000, 11_000, 10_000, 0))
    S, E_H, E_A = np.diff(curves[:3])
    assert ((E_A < 0).sum(), (np.minimum(E_H, E_A) > S)[E_A < 0].sum()) == (484, 4)
    runs = notebook.searched[12_000, 10_000, 3]
    assert runs["q"]["S"][0] == pytest.approx(curves[0], rel=1e-5)
    assert not notebook.susceptibles_fall_fastest(runs) and not notebook.susceptibles_rise(runs)
    assert verdict(notebook, "susceptibles_fall_fastest") == "undetermined"


def test_the_recovered_lose_too_much_over_the_run_for_a_slight_decline(notebook):
    """A ten-year window could not tell: deaths take under a tenth of the recovered in that time."""
    R = solved(0.35)[4]
    claim = notebook.chapter["claims"]["recovered_decline"]
    assert list(claim["evidence"].values()) == pytest.approx([6, 100 * (1 - R[-1] / R.max())], abs=0.05)
    assert claim["verdict"] == "undetermined"


def test_the_scores_in_the_prose_count_each_sentence_of_the_grid_once(notebook):
    parts = {"animal_latent_falls_more", "susceptibles_rise", "susceptibles_fall_fast"}
    parts |= {"animal_progression", "recovered_peak"}
    rows = [
        [each["holds"] for each in claim["readings"]]
        for name, claim in notebook.chapter["claims"].items()
        if claim.get("by_setup") and name not in parts
    ]
    quoted = [notebook.chapter["numbers"][f"holds_{name}"] for name in ("plain", "constant", "faster")]
    assert len(rows) == 8 and quoted == np.sum(rows, axis=0).tolist() == [4, 3, 4]
    assert verdict(notebook, "interventions") == "assumption"
    assert [(each["holds"], each["of"]) for each in notebook.chapter["setups"]] == [(4, 8), (3, 8), (4, 8)]
    peak = notebook.recovered_peak(notebook.plain_runs)
    assert peak == pytest.approx(solved(0.35)[4].argmax() / 10)


@pytest.mark.parametrize(
    ("whole", "part"),
    [
        ("susceptibles_fall_fastest", "animal_latent_falls_more"),
        ("contrast", "susceptibles_rise"),
        ("more_recover", "animal_progression"),
    ],
)
def test_a_sentence_never_passes_where_its_first_part_fails(notebook, whole, part):
    failing = [runs for runs in notebook.searched.values() if not getattr(notebook, part)(runs)]
    assert failing and not any(map(getattr(notebook, whole), failing))


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook
    plain, constant, faster = n.plain_runs, n.constant_runs, n.faster_runs
    backwards = {sweep: {x: runs[x][::-1] for x in n.model.compartments} for sweep, runs in plain.items()}
    no_more_recovered = {"Upsilon": {x: plain["Upsilon"][x] for x in ("E_A", "I")}}
    no_more_recovered["Upsilon"]["R"] = backwards["Upsilon"]["R"]
    gentle = {"Upsilon": {"R": np.sqrt(plain["Upsilon"]["R"])}}
    late = {"Upsilon": {"R": np.sqrt(faster["Upsilon"]["R"])}}
    r, mu = sympy.symbols("r mu")
    cases = {
        "infects_without_human_cases": [(n.constant,), (n.model,)],
        "is_major": [(0.6,), (0.4,)],
        "exist_at": [(1.01,), (0.99,)],
        "is_characteristic": [(n.ours,), (n.ours.subs(n.d, 0),)],
        "are_stable": [(n.states,), ([],), (tb.equilibria(n.above),)],
        "get_lower": [([[1, 3, 3], [1, 2, 2]],), ([[1, 3, 9], [1, 4, 2]],), ([[1, 3, 3], [1, 2, 3]],)],
        "animal_latent_falls_more": [(plain,), (constant,)],
        "susceptibles_fall_fastest": [(n.crowded,), (plain,), (constant,)],
        "susceptibles_rise": [(plain,), (constant,)],
        "contrast": [(faster,), (plain,), (constant,)],
        "animal_progression": [(plain,), (faster,), (backwards,)],
        "more_recover": [(plain,), (faster,), (no_more_recovered,)],
        "recovered_peak": [(plain,), (constant,)],
        "recovered_decline": [(gentle,), (plain,), (late,), (constant,)],
        "fewer_susceptibles": [(faster,), (plain,), (constant,)],
        "less_human_latent": [(plain,), (backwards,)],
        "less_animal_latent": [(plain,), (faster,)],
        "fewer_infections": [(plain,), (constant,)],
        "can_have_units": [("r",), ("p",)],
        "are_positive": [(r * mu, 1 - sympy.Symbol("p")), (r - mu,), (r, sympy.S.Zero)],
        "stays_above_floor": [(n.constant,), (n.model,)],
        "allows_zero_force": [(n.force**2 + n.force,), (n.quadratic,)],
    }
    statements.check_each_can_fail(notebook, cases)


def test_when_few_progress_fast_and_animal_tb_progresses_sooner_it_is_major(notebook, tmp_path):
    what_if = run_chapter("mwenyeheri", tmp_path, p=0.1, Upsilon=0.01, alpha=4)
    assert [verdict(each, "major_contribution") for each in (notebook, what_if)] == ["narrower", "reproduced"]
    animal = 0.9 * (1 - Q) * 0.01 / (MU + 0.01)
    share = animal / (0.1 + 0.9 * Q * TAU / (MU + TAU) + animal)
    assert f"**{share:.1%}** of cases" in what_if.page
    assert what_if.chapter["setups"][0]["name"] == "α = 4"
    for conclusion in ("Do not cite", "score one more"):
        assert conclusion in notebook.page and conclusion not in what_if.page
