"""The chapter on Mugisha et al.: its numbers, its prose, its tests of words, and its what-ifs."""

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.integrate import solve_ivp

import tbrepro as tb
from in_process import run_chapter, run_plain_cell
from sentences import sentences_of
from statements import check_each_can_fail

pytestmark = pytest.mark.slow

# Table 1 of the paper, in which beta1 and beta2 are equal.
LAMBDA, MU, K, R1, R2, D, BETA, C = 1500, 0.0222, 0.00396, 1.5, 1.5, 0.365, 2, 100
LEAVING_L, LEAVING_I = MU + K + R1, MU + D + R2
CRITICAL_AREA = K * BETA * C / (LEAVING_L * LEAVING_I)
# Outside figures: the Sphere Handbook's m² a person, and van Leth et al.'s infections a year from one case.
STANDARD, SURVEYS, STYBLO = 45, (2.6, 5.8), (8, 12)

says = sentences_of("mugisha")


@pytest.fixture
def notebook(book_run):
    return book_run("mugisha")


def verdicts(notebook, *names):
    """Each claim's verdict, or its basis if it is conditional."""
    claims = [notebook.chapter["claims"][name] for name in names]
    return [claim["basis"] or claim["verdict"] for claim in claims]


def curves_of(notebook, file):
    """Each labelled line of one of the chapter's figures, as its x and its y."""
    data = pd.read_csv(notebook.results_folder / f"{file}.csv")
    return {name: (line["x"].to_numpy(), line["y"].to_numpy()) for name, line in data.groupby("series")}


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


def test_the_answer(notebook):
    n, numbers = notebook, notebook.chapter["numbers"]
    has_no_unit = verdicts(n, "area_unit") == ["undetermined"]
    says("would be impossibly large in km²", holds=numbers["infections_at_standard"] > 1e5 * STYBLO[1])
    says("The paper's ## km² a person has no physical basis", n.printed_area, holds=has_no_unit)
    says("## times the humanitarian standard of ## m²", 1e6 * n.printed_area / STANDARD, STANDARD)
    says("the same formula gives ## m²", n.critical_area)
    says("a rate of ## people a year", 1e6 * n.model.evaluate("beta1 * c") / STANDARD)
    says("estimates for general populations are ## to ##", SURVEYS[0], STYBLO[1])
    says("its figure is also ## too small", numbers["shortfall"])
    says(
        "Its formula is right, and gives ## in",
        n.critical_area,
        holds=verdicts(n, "threshold") == ["reproduced"],
    )
    says("gives ## m² as readily as ## km²", n.critical_area, n.critical_area)
    assert sympy.simplify(n.threshold - n.per_person) == 0
    assert numbers["times_standard"] == 5600 and numbers["infections_at_standard"] == 4.4e6


def test_what_to_build_on(notebook):
    is_double = notebook.area_by_6 == pytest.approx(2 * CRITICAL_AREA)
    says("double the right value", holds=is_double)
    says("(6) is double the right value", holds=is_double)
    says("which would double the area", holds=is_double)
    says("lowers the area needed", holds=verdicts(notebook, "levers", "contact_rate") == ["reproduced"] * 2)
    are_false = verdicts(notebook, "endemic_unstable", "wipe_out") == ["contradicted"] * 2
    says("That a large epidemic is unstable, or could wipe out the camp", holds=are_false)


def test_the_plain_cell_and_the_opening_draw_the_same_curves(notebook):
    rooms, in_km2, in_m2 = map(
        np.array, run_plain_cell("mugisha", "rooms", "infected['km²']", "infected['m²']")
    )
    opening = curves_of(notebook, "room-and-tb")
    at_standard = []
    for unit, scale, solved in [("km²", 1e6, in_km2), ("m²", 1, in_m2)]:
        across, up = opening[f"Coefficient read in {unit}"]
        # At an endemic state, the share who can be infected is 1 / R0 of the full camp.
        r0 = scale * CRITICAL_AREA / across[1:]
        cases = LAMBDA * (1 - 1 / r0) / (MU * (1 + LEAVING_I / K) + D)
        assert up[1:] == pytest.approx(100 - 100 * LAMBDA / r0 / (LAMBDA - D * cases), abs=1e-6)
        assert solved == pytest.approx(np.interp(np.log(rooms), np.log(across[::-1]), up[::-1]), abs=0.5)
        at_standard.append(np.interp(STANDARD, rooms, solved))
    is_shifted = in_km2[18:] == pytest.approx(in_m2[:-18], abs=0.01) and np.isclose(rooms[18] / rooms[0], 1e6)
    says("the same shape, at areas a million times apart", holds=is_shifted)
    all_or_none = at_standard[0] > 99 and at_standard[1] < 1e-3
    says("At ## m² a person, the standard of the Sphere Handbook (2018,", STANDARD, holds=all_or_none)
    says("whether nearly everyone in a standard camp is infected, or nobody", holds=all_or_none)
    says("reaches zero just past the paper's area", holds=1 < CRITICAL_AREA / notebook.printed_area < 1.2)


def test_square_kilometres_give_no_believable_rate_of_infection(notebook):
    def infections(room, **values):
        """Those of one case in a full camp, from the model's own equation for the latent."""
        camp = notebook.model.with_values(A=room / 1e6 * notebook.population, **values)
        return camp.evaluate(camp.equations()["L"], {"S": notebook.population, "L": 0, "I": 1, "T": 0})

    crowded = notebook.model.with_values(A=STANDARD / 1e6 * notebook.population)
    says("one case infects ## people a year even at the recommended area", infections(250_000))
    says(
        "At ## m² it starts at a rate of ## a year, and $R_0$ is ##.",
        STANDARD,
        infections(STANDARD),
        tb.reproduction_number(crowded).value,
    )
    says("Surveys find ## to ## infections", *SURVEYS)
    says("gives ## to ## (van Leth et al. 2008,", *STYBLO)
    says("not ## times as bad", infections(STANDARD) / STYBLO[1])
    says("lowest contact rate gives ## a year", infections(STANDARD, c=notebook.table_3["c"].min()))


def test_the_prose_on_the_tables(notebook):
    n, claims = notebook, notebook.chapter["claims"]
    rows = [part["verdict"] for part in claims["table_2"]["parts"]]
    says("four rows follow the right formula", holds=rows == ["conditional"] * 4 + ["contradicted"])
    is_multiplied = round(n.critical_area * 0.99, 3) == n.table_2.iloc[-1, 1]
    says("the critical area multiplied by ##", n.table_2["R0"].iloc[-1], holds=is_multiplied)
    says("Both tables scale ## km², where the threshold gives ##,", n.printed_area, n.critical_area)
    for shortfall in 1 - n.table_3.iloc[:, 1] / list(n.by_contacts.values()):
        says("Each entry is ## below", shortfall)
    columns = n.table_4.columns[2:]
    for shortfall in (1 - n.table_4[columns] / n.camp_areas[columns]).to_numpy().ravel():
        says("so each area is ## too small", shortfall)
        says("Each area is ## below", shortfall)
    halved = {"c": sympy.Symbol("c") / 2, "A": n.A / 2}
    says("only through $c/A$", holds=all(each.subs(halved) == each for each in n.model.equations().values()))
    total, people = n.paper.printed("total_area"), n.paper.printed("capacity")
    says("own ## km² for ## people is ## km² each", total, people, total / people)
    mended = n.chosen["c = 100"].to_numpy() == pytest.approx(CRITICAL_AREA * n.table_4["Population"])
    says("mend the shortfall", holds=mended)


def test_the_prose_on_the_figures(notebook):
    n = notebook
    S, L, I, T = (n.filling[name] for name in "SLIT")
    for number, curves in enumerate([S, L, I, T], start=2):
        drawn = curves_of(n, f"figure-{number}")
        for r0, curve in zip(n.r0_values, curves, strict=True):
            assert drawn[f"R₀ = {r0:g}"][1] == pytest.approx(curve, abs=1e-4 * curves.max())
    steady = curves_of(n, "figure-1")
    assert "With TB, unstable" not in steady
    begins = steady["With TB, stable"][0].min()
    says("TB cannot last below $R_0 = ##$", begins, holds=n.branch["R0"].min() > 1)
    last_stable, first_unstable = (
        steady["Without TB, stable"][0].max(),
        steady["Without TB, unstable"][0].min(),
    )
    says("begins at $R_0 = ##$, where", begins, holds=last_stable <= 1 + 1e-6 and first_unstable >= 1 - 1e-6)
    says(
        "rise and then drop</a>, sooner", holds=n.rise_then_drop(n.filling) and n.drop_comes_sooner(n.filling)
    )
    says("The rise needs a camp that is still filling", holds=not n.rise_then_drop(n.full))
    says("S rises throughout at R0 = ##.", n.r0_values[0], holds=n.keep_rising(n.filling))
    says("rise sharply</a> in each epidemic", holds=n.surges(L))
    says("make up most of the camp", holds=(L > S + I + T)[1:, -1].all())
    says("keep growing as the camp fills", holds=(np.diff(L[1:, 200:]) > 0).all())
    says("follow the same pattern</a>", holds=n.surges(I))
    says("one case for every 500 latent", holds=np.allclose(L[1:, -1] / I[1:, -1], 500, rtol=0.1))
    says("increase in each epidemic", holds=n.treated_increase(n.filling))
    says("level off lower for a higher $R_0$", holds=(np.diff(T[1:, -1]) < 0).all())
    says("only just fails", holds=1 < n.shared_movement(n.filling) / (L.max() / 100) < 1.1)
    says("passes narrowly", holds=0.7 < n.gain(T)[0] / (T.max() / 100) < 1)
    # At the low point, the cases still to come bound the chance that TB survives.
    to_come = [(camp["I"] + K / LEAVING_L * camp["L"])[1].min() for camp in (n.filling, n.filling_by_6)]
    says("would probably have died out", holds=max(to_come) < 0.1)


def test_a_first_cases_chain_of_infection_usually_dies_out(notebook):
    """The chance is the least fixed point of a branching process with two types, the latent and the cases."""
    infecting, from_case = BETA * C / 0.25, 0.0
    for _ in range(1000):
        from_latent = (MU + R1 + K * from_case) / LEAVING_L
        from_case = LEAVING_I / (LEAVING_I + infecting * (1 - from_latent))
    assert from_case == pytest.approx(1 / notebook.chapter["numbers"]["r0_at_printed_area"])
    says("probability $##/R_0$, which here is ##", 1, from_case)
    says("So TB stays", holds=notebook.settled["I"] > 1)


def test_the_calibrated_area(notebook):
    def area(risk, recovery, anchor=STANDARD):
        """The anchor's area times the R0 there: infections a year, for so long, of which so many fall ill."""
        return anchor * 10 / (MU + D + recovery) * risk

    drawn = curves_of(notebook, "calibrated-area")
    risks, treated = drawn["r₂ = 1.5 (paper's rate)"]
    _, untreated = drawn["r₂ = 0.231 (self-cure)"]
    assert treated == pytest.approx(area(risks / 100, R2))
    assert untreated == pytest.approx(area(risks / 100, 0.231))
    says("infects ## people a year at ## m² a person", notebook.anchor_infections, notebook.anchor_area)
    says("runs from ## m² to ## m² a person", treated.min(), untreated.max())
    says(
        "only ## of the infected fall ill",
        risks.min() / 100,
        holds=np.isclose(risks.min(), 100 * K / LEAVING_L),
    )
    says(
        "At the ## that its introduction quotes, the area is ## m² with the paper's recovery of cases, "
        "and ## m²",
        0.1,
        np.interp(10, risks, treated),
        np.interp(10, risks, untreated),
    )
    says("Only the line for self-cure passes ##", STANDARD, holds=treated.max() < STANDARD < untreated.max())
    says("on either side of our anchor", holds=untreated.min() < STANDARD < untreated.max())
    model, r0 = notebook.model, notebook.r0
    faster, wider = model.with_values(r2=R2 + 2 * LEAVING_I), model.with_values(A=3 * model.values["A"])
    says("three times as fast does as much", holds=np.isclose(faster.evaluate(r0), wider.evaluate(r0)))
    moved = model.with_values(beta1=450 * notebook.anchor_infections / C).evaluate(notebook.threshold)
    is_tenfold = np.isclose(moved, 10 * treated[0])
    says("the ## infections at ## m², each area would be ten times", 10, 450, holds=is_tenfold)


def test_the_prose_of_the_exercises(notebook):
    n = notebook
    says("falls as progression slows", holds=(np.diff(n.by_rate) < 0).all())
    drops = np.diff(n.mild["S"]).argmin(axis=1)
    says(
        "near year 30 at R0 = 4, 80 at 2, 140 at 1.5 and 570",
        holds=np.allclose(drops, [570, 140, 80, 30], atol=8),
    )
    says("do the susceptible drop within sixty years", holds=list(drops < 60) == [False, False, False, True])
    fewest = (n.mild["L"] + n.mild["I"])[:3].min(axis=1)
    says("each epidemic regrows from a tiny fraction of a person", holds=(fewest < 0.01).all())
    is_recommended = np.isclose(CRITICAL_AREA / n.mild_r0[0], n.printed_area, rtol=1e-3)
    says("The mildest run has the paper's recommended area", holds=is_recommended)


def test_the_prose_of_the_audit(notebook):
    n, turning = notebook, notebook.chapter["numbers"]["turning"]
    slow, never = (n.model.with_values(r1=rate).evaluate(n.threshold) for rate in (0.1, 0))
    says("at ## a year the area is ## km², and with no clearance it is ## km²", 0.1, slow, never)
    bars = n.correlations["PRCC"]
    says("beta1, c and k are near 1", holds=(bars[["beta1", "c", "k"]] > 0.8).all())
    says("r1 and r2 are near minus 1", holds=(bars[["r1", "r2"]] < -0.8).all())
    says("lasts until $R_0$ is about ##.", n.bent["R0"].min())
    says(r"backward if $\beta_2$ is ## in place of ##.", turning, BETA)
    says(r"that begins at $\beta_2 = ##$", turning)
    says("true even of (6), for all positive inputs", holds=n.ends_tb_below_one(n.paper.printed("r0")))
    is_proved = n.proved == 3 and n.model.values["beta1"] == n.model.values["beta2"]
    says("stable, however crowded the camp is", holds=is_proved and n.are_stable(n.branch))
    says("stability is never lost", holds=is_proved)
    says("The last column stays negative", holds=n.are_stable(n.rows) and n.are_stable(n.largest))
    says("the small state is the unstable one", holds=n.large.stable and not n.small.stable)
    says("are negative even at the smallest", holds=max(n.at_smallest.values()) < 0)
    says("is still over 67,000", holds=(n.branch["S"] + n.branch["T"])[0] > 67_000)
    says("progression ## times as fast", n.far.values["k"] / K)
    ends = n.is_unstable(n.swinging[:10]) and n.are_stable(n.swinging[-10:])
    says("the smallest states are unstable and the largest are stable", holds=ends)


def test_stability_is_lost_and_regained_at_roots_and_not_at_points_of_a_grid(notebook):
    lost, regained = notebook.stretch.values()
    assert [lost, regained] == pytest.approx([1.035, 1.187], abs=5e-4)
    area_at_one = notebook.far.evaluate(notebook.r0 * notebook.A)
    sides = [lost - 1e-4, lost + 1e-4, regained - 1e-4, regained + 1e-4]
    states = [tb.equilibria(notebook.far.with_values(A=area_at_one / r0))[-1] for r0 in sides]
    assert [state.stable for state in states] == [True, False, False, True]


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
    assert verdicts(notebook, "hurwitz_large") == ["reproduced"]


def test_half_a_sentence_takes_the_verdict_of_the_whole(notebook):
    assert verdicts(notebook, "stability_may_change", "stable_then_unstable") == ["contradicted"] * 2
    assert verdicts(notebook, "no_endemic_below_one", "forward") == ["misprint"] * 2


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
    assert "With TB, unstable" in curves_of(rerun, "figure-1")
    assert "physical basis" not in rerun.page


def test_with_a_tenth_of_the_contacts_the_opening_is_recomputed(tmp_path):
    rerun = run_chapter("mugisha", tmp_path, c=10)
    assert verdicts(rerun, "critical_area", "area_unit") == ["reproduced", "undetermined"]
    for words in ["0.0275 km² a person", "0.11 cases", "440,000 people a year"]:
        assert words in rerun.page
    assert rerun.settled["I"] == 0 and "nearly everyone" not in rerun.page
    across, _ = curves_of(rerun, "room-and-tb")["Coefficient read in km²"]
    assert across[1] == pytest.approx(1e5 * CRITICAL_AREA)
