"""The chapter on Mwenyeheri et al., against closed forms and a separate SciPy solution."""

import numpy as np
import pytest
import sympy
from scipy.integrate import odeint

import statements
import tbrepro as tb
from in_process import run_chapter, run_plain_cell
from sentences import sentences_of

pytestmark = pytest.mark.slow
says = sentences_of("mwenyeheri")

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


def crowded(notebook):
    return notebook.run_sweeps(notebook.model.with_values(S=20_000))


def steady_cases_by_source(alpha, epsilon, d=D):
    """Cases caught from people and from cattle after 4,000 years, with each infected class kept twice."""

    def change(sizes, _):
        S, R, (E_H, E_A, I) = sizes[0], sizes[1], sizes[2:].reshape(3, 2)
        infections = S * np.array([alpha * I.sum() / sizes.sum(), epsilon])
        return [
            100 - infections.sum() - MU * S,
            RECOVERY * I.sum() - MU * R,
            *(Q * (1 - P) * infections - (MU + TAU) * E_H),
            *(ANIMAL * infections - (MU + UPSILON) * E_A),
            *(P * infections + TAU * E_H + UPSILON * E_A - (MU + d + RECOVERY) * I),
        ]

    end = odeint(change, [10_000, *[0] * 7], [0, 4000], rtol=1e-10, mxstep=100_000)[-1]
    return end[-2:] / end.sum()


def cattle_share(*inputs):
    people, cattle = steady_cases_by_source(*inputs)
    return cattle / (people + cattle)


def drawn(run, cell):
    """The curves in the last picture that a cell drew."""
    return [line.get_xydata().T for line in run.after[cell].ax.lines]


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
            "major_contribution",
            "all_routes",
            "undefined_terms",
            "endemic_infectious",
            "endemic_rest",
            "quadratic",
            "quadratic_root",
        },
        "misprint": {"bound", "exposure", "units"},
        "narrower": {"endemic_exists", "susceptible_floor"},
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
    assert runs["q"]["S"][0, ::2] == pytest.approx(curves[0, ::5], rel=1e-5)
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
    assert len(rows) == 7 and quoted == np.sum(rows, axis=0).tolist() == [4, 3, 3]
    assert verdict(notebook, "interventions") == "undetermined"
    assert [(each["holds"], each["of"]) for each in notebook.chapter["setups"]] == [(4, 7), (3, 7), (3, 7)]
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
        "animals_contribute": [(n.cattle,), (n.model,), (n.cattle.with_values(epsilon=0),)],
        "all_three_contribute": [(n.cattle,), (n.model,), (n.constant,), (n.cattle.with_values(p=0),)],
        "doubles_with_population": [(r * n.total,), (n.printed_cases,)],
        "exist_at": [(1.01,), (0.99,)],
        "is_characteristic": [(n.ours,), (n.ours.subs(n.d, 0),)],
        "are_stable": [(n.states,), ([],), (tb.equilibria(n.above),)],
        "get_lower": [([[1, 3, 3], [1, 2, 2]],), ([[1, 3, 9], [1, 4, 2]],), ([[1, 3, 3], [1, 2, 3]],)],
        "animal_latent_falls_more": [(plain,), (constant,)],
        "susceptibles_fall_fastest": [(crowded(n),), (plain,), (constant,)],
        "susceptibles_rise": [(plain,), (constant,)],
        "contrast": [(faster,), (plain,), (constant,)],
        "animal_progression": [(plain,), (faster,), (backwards,)],
        "more_recover": [(plain,), (faster,), (no_more_recovered,)],
        "recovered_peak": [(plain,), (constant,)],
        "recovered_decline": [(gentle,), (plain,), (late,), (constant,)],
        "fewer_susceptibles": [(plain,), (backwards,), (constant,)],
        "less_human_latent": [(plain,), (backwards,)],
        "less_animal_latent": [(plain,), (faster,)],
        "can_have_units": [("r",), ("p",)],
        "are_always_positive": [(r * mu, 1 - sympy.Symbol("p")), (r - mu,), (r, sympy.S.Zero)],
        "stays_above_floor": [(n.constant,), (n.model,)],
        "allows_zero_force": [(n.force**2 + n.force,), (n.quadratic,)],
    }
    statements.check_each_can_fail(notebook, cases)


@pytest.mark.parametrize("seed", range(5))
def test_the_headline_survives_any_rate_start_and_length_of_run(notebook, seed):
    Pi, alpha, S, E_H, E_A, I, years = 10 ** np.random.default_rng(seed).uniform(-0.5, 2.5, 7)
    model = notebook.model.with_values(Pi=Pi, alpha=alpha, S=S, E_H=E_H, E_A=E_A, I=I)
    run = tb.simulate(model, years)
    share = run.total("animal route").iloc[-1] / run.total("beta * S").iloc[-1]
    says("assign it to ## of infections", share)
    says("$(1 - q)(1 - p)$ of infections, which is ## (or ## of the latent ones)", share, share / (1 - P))
    flow = run["(1 - q) * (1 - p) * alpha * S * I / N"]
    says(r"which is $(1 - q)(1 - p) \, \alpha S I / N$", holds=np.allclose(run["animal route"], flow))
    says("“animal TB” on ## of infections, but", share)
    alone = tb.simulate(model.with_values(E_H=0, E_A=0, I=0), years)
    says("every infection comes from a human case", holds=not alone["beta * S"].any())


def test_the_plain_cell_draws_the_openings_figure(notebook):
    curve, ends = run_plain_cell(
        "mwenyeheri", "ax.lines[0].get_xydata().T", "[line.get_ydata()[-1] for line in ax.lines]"
    )
    opening = drawn(notebook, "76a8aa69")
    assert np.interp(opening[0][0], *curve) == pytest.approx(opening[0][1], abs=0.03)
    assert ends == pytest.approx([curve[1][-1] for curve in opening], rel=1e-5)
    is_half = ends[1] / ends[0] == pytest.approx(0.5, abs=0.01)
    says("Half the human cases give half the “animal” infections", holds=is_half)
    says("twice the height from 100 human cases as from 50", holds=is_half)
    says("and none give none", holds=ends[2] == notebook.chapter["numbers"]["without_cases"] == 0)


def test_a_constant_force_does_not_rescue_the_conclusion(notebook):
    runs = notebook.constant_runs
    are_alike = all(np.allclose(runs[x]["S"], runs[x]["S"][0], rtol=1e-5) for x in ("q, p", "tau"))
    says(r"Nor could $p$ or $\tau$ then move the susceptibles", holds=are_alike)
    alone = notebook.constant.with_values(E_H=0, E_A=0, I=0)
    human, animal = (tb.simulate(alone, 1)[f"{x} route"].iloc[-1] for x in ("human", "animal"))
    says("“human TB” too, and $q$ still sets the split", holds=np.isclose(human / (human + animal), Q))


def test_the_cattles_share_is_that_of_a_model_that_tracks_each_cases_source(notebook):
    curves, risks = drawn(notebook, "cattle-share")[:3], (1e-3, 1e-4, 1e-5)
    for (r0, share), risk in zip(curves, risks, strict=True):
        for place in (15, 50, 100, 200):
            tracked = cattle_share(r0[place] * REMOVAL / FALLS_ILL, risk)
            assert share[place] == pytest.approx(100 * tracked, rel=1e-3)
        says("The less TB spreads between people, the larger", holds=(np.diff(share) < 0).all())
        says("their share is at least $1 - R_0$", holds=(share >= 100 * (1 - r0) - 1e-9).all())
    says("$R_0$ is ##, so at least ## of cases", notebook.own_r0, cattle_share(0.35, 1e-8))
    says("without them TB would die out", holds=tb.simulate(notebook.model, 2000)["I"].iloc[-1] < 1e-6)
    shares = [cattle_share(3, risk) for risk in risks]
    says("$R_0$ is ##, and the three curves give ##, ## and ##", 3 * FALLS_ILL / REMOVAL, *shares)
    without = steady_cases_by_source(3, 1e-9).sum()
    removed = [1 - without / steady_cases_by_source(3, risk).sum() for risk in risks]
    says("would remove more: ##, ## and ## of cases", *removed)
    says(
        "their share of cases can be large or small", holds=shares[-1] < 0.01 < 0.5 < cattle_share(0.35, 1e-5)
    )
    low, high = ([share[place] for _, share in curves] for place in (15, 150))
    says("hardly depends on the risk", holds=max(low) / min(low) < 1.05 and max(high) / min(high) > 10)


def test_the_outside_figures_are_quoted_as_their_sources_give_them(notebook):
    estimate, review = 0.10, 0.028  # the paper's Section 1.2, and the abstract of Müller et al.
    says("over ## of infections in vulnerable communities", estimate)
    says("a median of ## of cases", review)
    says("needs $R_0$ above ##", 1 - review)
    assert cattle_share(0.97 * REMOVAL / FALLS_ILL, 1e-7) > review > cattle_share(REMOVAL / FALLS_ILL, 1e-6)


def test_the_exercises(notebook):
    numbers, alpha = notebook.chapter["numbers"], 0.5 * REMOVAL / FALLS_ILL
    assert numbers["ill"] == pytest.approx(1e5 * steady_cases_by_source(alpha, 0.001).sum())
    assert numbers["caught_from_cattle"] == pytest.approx(cattle_share(alpha, 0.001))
    says("TB does not die out", holds=numbers["ill"] > 1)
    says("It is more than half", holds=numbers["caught_from_cattle"] > 0.5)


@pytest.mark.parametrize(
    ("cell", "setup", "sweep", "name"),
    [
        ("f9337da3", "faster", "q", "S"),
        ("figure-4", "faster", "q, p", "S"),
        ("84192023", "plain", "Upsilon", "I"),
        ("figure-6", "plain", "Upsilon", "R"),
        ("2c8b75d8", "faster", "tau", "S"),
        ("figure-8", "plain", "tau", "E_H"),
        ("figure-9", "faster", "Upsilon", "E_A"),
    ],
)
def test_the_audit_judges_the_curves_that_the_figures_draw(notebook, cell, setup, sweep, name):
    judged = getattr(notebook, f"{setup}_runs")[sweep][name]
    curves = np.array([y for _, y in drawn(notebook, cell)])  # Figure 5 leaves out the first years
    assert curves == pytest.approx(judged[:, -curves.shape[1] :], rel=1e-4, abs=1e-4)


def test_what_we_say_of_figure_2(notebook):
    S, E_H, E_A, I, _ = solved(0.35)
    says("From our start the susceptibles rise", holds=(np.diff(S) > 0).all())
    says("both latent classes slowly drain", holds=(np.diff([E_H, E_A]) < 0).all())
    says("S climbs from ## to nearly 5,000", S[0], holds=4500 < S[-1] < 5000)
    says("the cases vanish within ten years", holds=I[100:].max() < 1)
    runs = crowded(notebook)
    says("holds from a start of 20,000", holds=notebook.susceptibles_fall_fastest(runs))
    says("from there they fall in Figure 3 too", holds=(np.diff(runs["q"]["S"]) < 0).all())
    says("this part holds in our plainest set-up, but", holds=E_A[0] - E_A[-1] > E_H[0] - E_H[-1])
    says("As a share of its start, it falls by less", holds=E_A[-1] / E_A[0] > E_H[-1] / E_H[0])


def test_what_we_say_of_figures_3_and_4(notebook):
    plain, faster = notebook.plain_runs, notebook.faster_runs
    for runs in (plain, faster):
        S = runs["q"]["S"]
        says("The susceptibles rise</a>", holds=notebook.susceptibles_rise(runs))
        says("hardly matters at either rate", holds=(np.ptp(S, axis=0) < 0.05 * S[0]).all())
        says("from 1,500 to over 4,000", holds=S[:, -1].min() > 4000)
    says("see that contrast</a> at the higher", holds=notebook.contrast(faster) > notebook.contrast(plain))
    says(
        "On the left the curves climb together", holds=np.allclose(plain["q, p"]["S"], plain["q"]["S"], 0.01)
    )
    S, _, _, I, _ = solved(3, p=0.9, q=0.9)
    says("an outbreak that halves the susceptibles", holds=I.max() > 200 and S.min() < 750)
    milder = notebook.kept(solved(3, p=0.85, q=0.9)[0], 10)
    says("needs $p$ above 0.85, and births undo it by year 50", holds=milder > 0.5 and S[-1] > S[0])
    labelled = [(run["animal route"] / run["beta * S"])[:, 0] for run in (faster["q"], faster["q, p"])]
    says("on a *smaller* share of infections", holds=(labelled[1][1:] < labelled[0][1:]).all())


def test_what_we_say_of_figures_5_and_6(notebook):
    plain, R = notebook.plain_runs, solved(0.35)[4]
    says("fewer latent people and more cases", holds=notebook.animal_progression(plain))
    says("more recovered</a>, as in the paper", holds=notebook.more_recover(plain))
    says("peaks in year ##, and then loses ##", R.argmax() / 10, 1 - R[-1] / R.max())
    says("with a peak in year ##", R.argmax() / 10)
    says("slight decline would hold too", holds=R[350] / R.max() > 0.8)
    says("a run of 35 years would pass", holds=R[350] / R.max() > 0.8)
    says(
        "go on rising for decades",
        holds=(notebook.times[plain["Upsilon"]["R"][1:].argmax(axis=1)] > 20).all(),
    )
    says("From 10 cases there is no peak", holds=solved(0.35, (1500, 100, 1100, 10, 0))[4].argmax() == 500)


def test_what_we_say_of_figures_7_to_9(notebook):
    n, plain, faster = notebook, notebook.plain_runs, notebook.faster_runs
    says("fewer susceptibles</a>", holds=n.fewer_susceptibles(plain) and n.fewer_susceptibles(faster))
    S = plain["tau"]["S"]
    says("the gap is too small to see", holds=np.ptp(S, axis=0).max() < S.max() / 1000)
    says("it reaches ## people, against ## with", S.max(), faster["tau"]["S"].max())
    says(r"higher $\tau$, ##, is exactly Table 2's death rate", n.model.values["mu"])
    left, right = (runs["tau"]["I"][:, -1] for runs in (plain, faster))
    says("On the left TB dies out", holds=left.max() < 0.01 and right.min() > 1)
    says("less latent “human TB”</a>, as in the paper", holds=n.less_human_latent(plain))
    says("holds only at the lower", holds=n.less_animal_latent(plain) > n.less_animal_latent(faster))
    pairs = [[each.with_values(Upsilon=rate) for rate in (UPSILON, 0.05)] for each in (n.model, n.faster)]
    is_lower = [n.get_lower([tb.simulate(each, n.times)["E_A"] for each in pair]) for pair in pairs]
    says(r"with $\Upsilon$ = 0.05 it holds at both", holds=all(is_lower))
    says("the order reverses", holds=(np.diff(faster["Upsilon"]["E_A"][:, -1]) > 0).all())
    scores = len(n.tests), n.score(plain), n.score(faster)
    says(r"Of the ## statements that we test on runs, ## hold at the lower $\alpha$, and ## at", *scores)


def test_what_we_say_of_the_search(notebook):
    found = [choice for choice, runs in notebook.searched.items() if notebook.contrast(runs)]
    says("from ## fixed choices", len(notebook.scores))
    says(r"only from our own start, with $\alpha$ = 3 or 4", holds=found == [(1200, 100, 3), (1200, 100, 4)])
    says("Those two tie", holds=notebook.scores[found].nunique() == 1)
    assert notebook.rivals.any()


def test_what_the_audit_says_of_the_routes_and_the_inputs(notebook):
    n = notebook
    control = n.infects_without_human_cases, n.animals_contribute, n.all_three_contribute
    says("it passes all three tests", holds=all(test(n.cattle) for test in control))
    says(
        "would pass the first two", holds=[bool(test(n.constant)) for test in control] == [True, True, False]
    )
    says("That part is zero", holds=n.share_from_animals(n.model) == 0)
    says("does add to the cases, as the other two routes do", holds=(n.of_cases > 0).all())
    says("both latent classes give few cases", holds=n.of_cases[:2].max() < 0.03)
    says("they give far more", holds=(n.in_run[:2] / n.in_run.sum()).min() > 0.2)
    strength, levers = n.ranks.iloc[:, 0].abs(), ["alpha", "p", "r"]
    says("decide $R_0$", holds=strength[levers].min() > 0.9)
    says(r"$q$ and $\Upsilon$, hardly matter", holds=strength.drop(levers).max() < 0.3)


def test_what_we_say_of_the_algebra(notebook):
    n = notebook
    says("which gives ## times too many", (FALLS_ILL - P + 1) / FALLS_ILL)
    says("only if each case causes more than one other", holds=n.is_proved and not n.exist_at(0.99))
    says("the one with TB, which we prove", holds=verdict(n, "endemic_stable") == "reproduced")
    says("the denominator is always positive", holds=n.are_always_positive(n.slope))
    says("lies far to its left", holds=n.critical / 5 > 0.35)
    assert n.steady_cases(2 * n.critical) == pytest.approx(n.endemic_states(2)[0].state["I"])
    says("is held at 0.35, there is one", holds=n.constant_runs["tau"]["I"][:, -1].min() > 1)
    says("So $S$ still stays positive", holds=verdict(n, "positive") == "reproduced" and n.if_constant)
    says("So the condition always holds", holds=verdict(n, "one_positive_root") == "reproduced")


def test_no_rates_can_mend_equation_3_18(notebook):
    (doubled,) = [each.state for each in tb.equilibria(notebook.above.with_values(Pi=200)) if each.endemic]
    twice = {name: 2 * size for name, size in notebook.state.items()}
    says("Doubling the births doubles both $I$ and $N$", holds=doubled == pytest.approx(twice))
    printed, total = notebook.printed_cases, notebook.total
    excess = printed.subs(total, 2 * total) - 2 * printed
    says("no positive rates can make this right", holds=notebook.are_always_positive(excess))


def test_no_inputs_put_animals_in_the_model(tmp_path):
    """Here most cases pass through latent “animal TB”, and still none is caught from an animal."""
    what_if = run_chapter("mwenyeheri", tmp_path, p=0.1, Upsilon=0.01, alpha=4)
    animal = 0.9 * (1 - Q) * 0.01 / (MU + 0.01)
    share = animal / (0.1 + 0.9 * Q * TAU / (MU + TAU) + animal)
    assert what_if.chapter["numbers"]["animal_share_of_cases"] == pytest.approx(share) and share > 0.5
    assert verdict(what_if, "major_contribution") == "contradicted"
    assert what_if.chapter["setups"][0]["name"] == "α = 4"
    assert f"label “animal TB” | {0.9 * (1 - Q):.0%} |" in what_if.page


def test_the_cattles_share_allows_for_deadly_tb_and_a_start_without_it(tmp_path):
    what_if = run_chapter("mwenyeheri", tmp_path, d=0.3, epsilon=0.005, E_H=0, E_A=0, I=0)
    r0, share = drawn(what_if, "cattle-share")[0]
    tracked = cattle_share(r0[150] * (MU + 0.3 + RECOVERY) / FALLS_ILL, 0.005, 0.3)
    assert share[150] == pytest.approx(100 * tracked, rel=1e-4)
