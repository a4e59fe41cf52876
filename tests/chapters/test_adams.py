"""The chapter on Adams et al.: its prose against its run, and its run against a solver written here."""

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import statements
import tbrepro as tb
from in_process import run_chapter, run_plain_cell
from sentences import sentences_of
from tbrepro import InputError

pytestmark = pytest.mark.slow

MU, K, R, D, BETA, SIGMA, RHO = 0.0167, 0.005, 2, 0.1, 80, 0.9, 0.4
REMOVAL = MU + R + D
START, INFLOW, BIRTHS = (13250, 10500, 1000, 250), 417, 0.1668
OTHER_START = (22000, 2900, 50, 50)
PEOPLE, SHARES = ["E", "I"], ["E / N", "I / N"]

says = sentences_of("adams")


@pytest.fixture
def notebook(book_run):
    return book_run("adams")


@pytest.fixture
def numbers(notebook):
    return notebook.chapter["numbers"]


def verdicts(notebook, *names):
    claims = notebook.chapter["claims"]
    return [claims[name]["basis"] or claims[name]["verdict"] for name in names]


def limits(holds):
    """The first and last contact rates at which something holds. It must hold at all those between."""
    first, last = holds[holds].index[[0, -1]]
    assert holds.loc[first:last].all()
    return first, last


def at_the_end(c, years, inflow=0, births=0, start=START):
    """The cases, the share exposed and the share ill. Solving for shares keeps the numbers finite."""

    def change(_, state):
        s, e, i, t = np.exp(state[:4])
        newcomers = births + inflow * np.exp(-state[4])
        force, dilution = BETA * c * i, newcomers - D * i
        return [
            newcomers / s - force - dilution,
            force * (s + SIGMA * t) / e - RHO * force - K - dilution,
            (K + RHO * force) * e / i - R - D - dilution,
            R * i / t - SIGMA * force - dilution,
            dilution - MU,
        ]

    logs = np.log([*np.divide(start, sum(start)), sum(start)])
    end = solve_ivp(change, (0, years), logs, "LSODA", rtol=1e-9, atol=1e-9).y[:, -1]
    return np.exp([end[2] + end[4], end[1], end[2]])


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


def test_the_plain_cell_redraws_the_opening(notebook):
    contacts, number, share = run_plain_cell("adams", "contacts", "number_ratio", "share_ratio")
    effect = notebook.effect.loc[contacts]
    assert number == pytest.approx(effect["I"].tolist(), rel=1e-3)
    assert share == pytest.approx(effect["I / N"].tolist(), rel=1e-3)


def test_the_opening(notebook, numbers):
    for c, ending in [(0.05, "_low"), (1, "")]:
        cases, _, share = at_the_end(c, 50, 3 * INFLOW) / at_the_end(c, 50, INFLOW)
        ours = numbers[f"cases_multiplied_by{ending}"], numbers[f"share_multiplied_by{ending}"]
        assert ours == pytest.approx((cases, share), rel=1e-5)

    effect = notebook.effect
    low, high, collapsed = effect.loc[:0.06], effect.loc[0.2:], effect[effect["I"] < 0.2]
    is_diluted = low["I"].between(0.9, 1).all() and low["I / N"].between(0.4, 0.5).all()
    says("lower the share who are ill and hardly change the number of cases", holds=is_diluted)
    says("Well below that, newcomers hardly change the number of cases", holds=is_diluted)
    is_scaled = (high["I"] > 2.5).all() and np.allclose(high["I / N"], 1, atol=0.01)
    says("they add cases and leave the share alone", holds=is_scaled)
    is_between = numbers["fold_c"] < collapsed.index[0] < collapsed.index[-1] < numbers["critical_c"]
    says("Both collapse only where TB barely survives", holds=is_between)
    dip, last, spike = notebook.tripling([0.1, 0.109, 0.11])["I"]
    says("at our $c$, which lies in the dip", holds=dip < 0.2)
    says("from ## there are more cases by the end of our run", 0.11, holds=last < 1 < spike)
    ends, returns = (at_the_end(c, 10_000, 3 * INFLOW)[0] for c in (0.106, 0.107))
    says("From $c$ = ## it only delays TB", 0.107, holds=ends < 1 < returns)
    is_narrow = numbers["fold_c"] < 0.1 < numbers["critical_c"]
    says("Our $c$ lies in the narrow range where TB barely survives", holds=is_narrow)


@pytest.mark.parametrize("start", [START, OTHER_START])
@pytest.mark.parametrize("step", [1.2, 10])
def test_the_headline_survives_other_starts_steps_and_lengths(start, step):
    for years in (5, 20, 200):
        for c in (0.02, 0.09):
            fixed = at_the_end(c, years, step * INFLOW, 0, start) / at_the_end(c, years, INFLOW, 0, start)
            growing = at_the_end(c, years, 0, 1.2 * BIRTHS, start) / at_the_end(c, years, 0, BIRTHS, start)
            says(
                "At low contact rates the share who are ill does decline",
                holds=max(*fixed[1:], *growing[1:]) < 1,
            )

    fading = at_the_end(0.09, 2000, INFLOW / step, start=start)[0]
    says("TB fades there without help", holds=fading < 1)
    for c in (0.12, 1):
        single, larger = (at_the_end(c, 10_000, each * INFLOW, start=start) for each in (1, step))
        says("a larger fixed inflow ends in more cases", holds=np.allclose(larger / single, [step, 1, 1]))
        sooner, later = (at_the_end(c, years, births=0.1 + step / 50, start=start) for years in (300, 600))
        says("newcomers cannot remove the last case", holds=1 < sooner[0] < later[0])


def test_the_three_ranges_of_the_contact_rate(notebook, numbers):
    n = notebook
    says("Below $c$ = ##, TB fades anyway", numbers["fold_c"])
    says("Above $c$ = ##, $R_0$ is over one", numbers["critical_c"])
    says("Recruitment is not in it", holds=not {"Lambda", "b"} & set(map(str, n.r0.free_symbols)))
    says("rightly finds to be the same in both its models", holds=n.r0 == n.r0_modified)
    printed = "k * beta * c / ((mu + k) * (mu + r + d))"
    is_the_product = sympy.simplify(n.r0 - n.existing.formula(printed)) == 0
    says(r"for $1/(\mu + r + d)$ years", holds=is_the_product)

    tripled = {symbol: 3 * symbol for symbol in sympy.symbols("S E I T Lambda")}
    gaps = [sympy.cancel(rate.xreplace(tripled) - 3 * rate) for rate in n.existing.equations().values()]
    says("each term of the equations triples", holds=gaps == [0] * 4)
    larger = tb.branches(n.recruiting(n.existing, 10), "c", 0.08, 0.13).folds["c"][0]
    says("depend on neither the inflow, the start", holds=np.isclose(larger, numbers["fold_c"]))

    stays, ends = (at_the_end(0.1, 5000, each * INFLOW)[0] for each in (1, 2))
    says("dilution can tip it out", holds=ends < 1 < stays)
    without = tb.simulate(n.existing.with_values(rho=0), [0, 5000])["I"].iloc[-1]
    says("reinfection can keep TB going", holds=without < 1 < stays and numbers["r0_low"] < 1)


def test_the_experiment_in_people(notebook, numbers):
    n = notebook
    old, new, equal = n.old, n.new, n.equal
    names = "existing_cases", "existing_cases_tripled", "modified_cases", "modified_cases_tripled"
    cases = [numbers[name] for name in names]
    says("cases from ## to ## in the existing model, and only from ## to ## in the modified one", *cases)
    recruits = [(INFLOW, 0), (3 * INFLOW, 0), (0, BIRTHS), (0, 3 * BIRTHS)]
    assert cases == pytest.approx([at_the_end(0.1, 50, *each)[0] for each in recruits], rel=1e-5)
    says("Both models decline, as the paper says", holds=n.both_decline(old, new, PEOPLE)[0.1])
    ends_lower = all(n.is_lower(new[each], old[each], PEOPLE)[0.1] for each in old)
    says("the modified one ends lower", holds=ends_lower)
    says("it responds *less*", holds=n.decline_is_greater(new, old, PEOPLE)[0.1])
    says("The effect is large with a fixed inflow", holds=cases[1] < cases[0] / 5 < cases[3] * 3)

    gain = ((1 - equal[3] / equal[1]) / (1 - old[3] / old[1])).loc[0.1, PEOPLE]
    says("much like the existing one, and declines slightly more", holds=gain.between(1, 1.1).all())
    says("starts with ## times the inflow", numbers["b_ratio"])
    says("doubles the population every ## years", np.log(2) / (BIRTHS - MU))
    says("a misprint for ##, which is", numbers["equal_b"])
    says("The digits are the same", holds=np.isclose(numbers["b_ratio"], 10))

    rises = [n.declines({1: each[3], 2: each[2], 3: each[1]}, ["I"]) for each in (old, new)]
    says("gives *more* cases in both models", holds=rises[0][1] and rises[1][1])
    says("that is so from $c$ = ## up", 0.11, holds=rises[0].loc[0.11:].all())
    for ends in old.values():
        says("## of people end up ill in all three runs", ends.loc[1, "I / N"])
    ratio = old[3] / old[1]
    says("well over twice the cases", holds=(ratio.loc[0.2:, "I"] > 2.2).all())
    says("more people exposed at contact rates below ##", 0.095, holds=(ratio.loc[:0.095, "E"] > 1).all())
    says("more infectious from ## up", 0.11, holds=(ratio.loc[0.11:, PEOPLE] > 1).all(axis=None))


def test_the_readings_of_the_decline_in_runs_of_other_lengths(notebook, numbers):
    n, in_people, with_equal_b = notebook, {}, {}
    for years in (20, 50, 100, 200):
        old, new, equal = (n.end_values(each, years) for each in (n.existing, n.modified, n.equalised))
        as_shares = limits(n.decline_is_greater(old, new, SHARES))
        says("that we tried from ## to about ##, in runs of ## to ## years", *as_shares, 20, 200)
        assert as_shares[1] >= 0.1
        is_never = not n.decline_is_greater(old, new, PEOPLE).any()
        says("no $c$ that we tried gives the statement with the printed birth rate", holds=is_never)
        in_people[years] = n.both_decline(old, new, PEOPLE)
        with_equal_b[years] = n.decline_is_greater(old, equal, PEOPLE)[0.1]
    says("in runs of ## years there is none", 20, holds=not in_people[20].any())
    passes = [years for years, holds in with_equal_b.items() if holds]
    says("gives the larger fraction at $c$ = 0.1 in a run of ## years, but not in one of 20 or 100", *passes)

    first, last = limits(in_people[50])
    assert (first, last) == (numbers["decline_from"], numbers["decline_to"]) == (0.097, 0.101)
    ends_lower = n.windows["c, in people"]["Both decline, and the modified ends lower"].split(" to ")
    says("If it means ending lower, it holds for $c$ from ## to ##", *ends_lower)
    says("It lies at the fold", holds=first < numbers["fold_c"] < last)
    without = n.end_values(n.existing.with_values(rho=0), 50)
    says("without reinfection there is none either", holds=not n.declines(without, PEOPLE).any())


def test_the_decline_as_a_share(notebook, numbers):
    n = notebook
    old, new = (np.array([each[m].loc[0.1, SHARES] for m in (1, 3)]) for each in (n.old, n.new))
    assert old[0] == pytest.approx(at_the_end(0.1, 50, INFLOW)[1:], rel=1e-5)
    assert new[1] == pytest.approx(at_the_end(0.1, 50, births=3 * BIRTHS)[1:], rel=1e-5, abs=0)
    says("by a far larger factor in the modified one", holds=(new[1] / new[0] < 1e-5 * old[1] / old[0]).all())
    says("fastest if their number grows with the population", holds=(new < old).all())
    says("In percentage points it is smaller there", holds=(new[0] - new[1] < old[0] - old[1]).all())
    fails = [not n.decline_is_greater(n.old, n.new, names).loc[0.2:].any() for names in (PEOPLE, SHARES)]
    says("At high contact rates it fails in people and as shares", holds=all(fails))
    ends = numbers["modified_share_end"], numbers["existing_share_end"]
    says("in year ##, and the existing one only in year ##", *ends)
    ends = numbers["cases_left"], numbers["modified_end"], numbers["existing_end"]
    says("still has ## cases then, and keeps its last until year ##, against ## in", *ends)


def test_how_much_of_the_fall_in_shares_is_dilution_alone():
    fixed = at_the_end(0, 5, 3 * INFLOW) / at_the_end(0, 5, INFLOW)
    growing = at_the_end(0, 5, births=3 * BIRTHS) / at_the_end(0, 5, births=BIRTHS)
    is_diluted = np.allclose([fixed[0], growing[0]], 1) and (growing[1:] < fixed[1:]).all() and fixed[2] < 1
    says("the shares would fall even with no transmission", holds=is_diluted)
    says("would hold even with no transmission", holds=is_diluted)
    runs = [tb.simulate(tb.load("adams").with_values(Lambda=each * INFLOW), 50) for each in (1, 3)]
    single, triple = (
        (run.total("first infection") + run.total("infection after treatment")).iloc[-1] for run in runs
    )
    says("a larger fixed inflow also prevents infections", holds=triple < 0.6 * single)


def test_the_authors_best_case_for_eradication():
    year = brentq(lambda years: at_the_end(0.1, years, births=BIRTHS)[0] - 1, 1000, 1500, xtol=0.01)
    stays = at_the_end(0.1, 10_000, INFLOW)[0] > 100
    says("loses its last case in year ##, and the existing one never does", np.ceil(year), holds=stays)


def test_the_verdicts(notebook):
    assert [each["holds"] for each in notebook.chapter["setups"]] == [0, 1, 0, 1]
    assert "replaced" in notebook.chapter["setups"][1]["name"]
    assert verdicts(notebook, "decline", "decline_greater") == ["assumption"] * 2
    assert verdicts(notebook, "eradication", "all_negative", "any_size") == ["narrower"] * 3
    claims = notebook.chapter["claims"]
    conclusions = {name for name, each in claims.items() if each["gravity"] == "conclusion"}
    assert conclusions == {"decline", "decline_greater", "eradication"}


def test_each_experiment_says_that_the_paper_gives_it_no_number(notebook):
    exhibits = [each for each in notebook.chapter["exhibits"] if each["label"].startswith("Experiment")]
    assert len(exhibits) == 3 and all("no figure number" in each["caption"] for each in exhibits)


def least_contact_rate(births):
    """The least contact rate with an endemic state of the shares, from the steady state's closed form."""

    def contact_rate(force):
        def excess(ill):
            dilution = births - D * ill
            exposed = (dilution + R + D) * ill / (K + RHO * force)
            return births / (force + dilution) + exposed + ill + R * ill / (dilution + SIGMA * force) - 1

        return force / BETA / brentq(excess, 0, min(1, births / D))

    return minimize_scalar(contact_rate, bounds=(0.05, 2), method="bounded").fun


def test_the_tipping_points(notebook):
    tips = np.array(notebook.tipping_b) / 100
    rates = [least_contact_rate(each) for each in tips]
    assert rates == pytest.approx([0.1, 0.11, 0.12], rel=1e-6)
    pairs = [value for pair in zip(tips, rates, strict=True) for value in pair]
    says("The point is ## a year at $c$ = ##, but ## at $c$ = ## and ## at $c$ = ##", *pairs)
    says("## a year, is past all three points", BIRTHS, holds=tips.max() < BIRTHS)
    says("leaves an endemic state above $c$ = ##", least_contact_rate(BIRTHS))

    sick = (1000, 15000, 5000, 4000)
    for tip, c in zip(tips, rates, strict=True):
        shares = [at_the_end(c, 1500, births=each * tip, start=sick)[2] for each in (0.8, 0.9, 1.1)]
        says("lowers the share who are ill, and past a tipping point", holds=shares[0] > shares[1] > 0.02)
        says("that share falls towards zero", holds=shares[2] < 1e-6)
    sooner, later = (at_the_end(0.12, years, births=BIRTHS) for years in (300, 600))
    is_outgrown = later[0] > sooner[0] and later[2] < sooner[2]
    r0 = K * BETA * 0.12 / (MU + K) / REMOVAL
    says("at $c$ = ##, $R_0$ is ##, so the cases go on multiplying", 0.12, r0, holds=is_outgrown)


def test_the_model_of_shares_is_the_modified_model():
    shares = tb.simulate(tb.load("adams/shares").with_values(c=0.2), 50)
    people = tb.simulate(tb.load("adams/modified").with_values(c=0.2), 50)
    for share, name in [("exposed", "E"), ("ill", "I"), ("treated", "T")]:
        assert shares[share].to_numpy() == pytest.approx(people[f"{name} / N"].to_numpy(), rel=1e-6)


def test_the_exercises(notebook, numbers):
    n = notebook
    tip = brentq(lambda inflow: at_the_end(0.1, 5000, inflow)[2] - 0.01, 400, 600, xtol=0.5)
    says("The tipping point is near ## people a year", tip)
    assert 0 <= n.inflows["Lambda"][n.has_ended].min() - round(tip) <= 10
    stable = [each for each in tb.equilibria(n.existing) if each.stable]
    says("there are two stable states", holds=len(stable) == 2)

    run = n.after["4b78496c"].run
    is_most = (run["reinfection while exposed"] > 5 * run["progression"]).all()
    says("Reinfection makes most of the cases", holds=is_most)

    single, tripled = n.after["141259e0"].single, n.tripled
    extra = (tripled["E"] - single["E"]).iloc[1:]
    says("a run that stops before then shows no decline", holds=(extra.loc[: numbers["last_year"]] > 0).all())
    says("if the run lasts over ## years", int(numbers["last_year"]), holds=(extra.loc[19:] < 0).all())
    says("Their share is lower from the first year", holds=(tripled["E / N"] < single["E / N"]).loc[1:].all())

    invasion = (BIRTHS + K) * (BIRTHS + R + D) / (K * BETA)
    assert tb.threshold(n.shares, "c") == pytest.approx(invasion)
    says("Between $c$ = ## and ##, a few cases multiply", numbers["critical_c"], invasion)
    says("A large outbreak can still take hold there", holds=at_the_end(0.2, 500, births=BIRTHS)[2] > 0.4)


def test_a_decline_over_time_says_nothing_of_recruitment(notebook, numbers):
    n = notebook
    _, highest = limits(n.is_below_start)
    says("the exposed end above their start", holds=numbers["least_growth"] > 0)
    says("TB fades at any of the three recruitments", holds=highest < numbers["fold_c"])


def test_eradication(notebook):
    n = notebook
    last_case, per_million = n.meanings
    old, new = n.old_years, n.new_years
    assert limits(n.sooner) == (0.096, 0.11)
    is_sooner = (new < old).loc[:0.12, per_million].all()
    says("sooner at every $c$ that we tried up to ##, by dilution", 0.12, holds=is_sooner)
    delay = (new / old).loc[:0.094, last_case]
    is_later = delay.between(1, 1.1, inclusive="neither").all()
    says("at contact rates up to ##, the modified model is slightly *later*", 0.094, holds=is_later)
    says("up to a tenth later for $c$ from ## to ##", 0.02, 0.094, holds=is_later)
    says("At $c$ = ## neither model ends TB", 1, holds=np.isinf([old.loc[1], new.loc[1]]).all())
    left = [n.long_run(each.with_values(c=0.112), 8000)[0][-1] for each in (n.existing, n.modified)]
    says("longer ones would raise its upper limit a little", holds=left[1] < 1 < left[0])
    says("The last case takes centuries", holds=pd.concat([old, new])[last_case].min() > 150)
    early = n.new_doubled.loc[:0.11, per_million]
    says("lies flat near ## years", 22, holds=early.between(20, 25).all())
    says("far below the other", holds=n.old_doubled[per_million].min() > 300)


def test_the_sensitivity(notebook, numbers):
    n = notebook
    strength = n.correlations.iloc[:, 0]
    says("about as steadily as $c$ does", holds=min(*strength[["beta", "c", "rho"]], -strength["r"]) > 0.65)
    says("slightly *raises* the cases here", holds=0 < strength["Lambda"] < 0.3)
    r0 = n.draws.eval("k * beta * c / (mu + k) / (mu + r + d)")
    says("Most of these draws fall outside", holds=r0.between(numbers["fold_r0"], 1).mean() < 0.5)
    says("In many of them TB stays", holds=(r0 > 1).mean() > 0.25)


def test_the_notes_on_the_algebra(notebook):
    n = notebook
    says(
        "The inequality is the wrong way round",
        holds=sympy.expand(sum(n.eigenvalues(n.J)[1:3]) - n.bound) == 0,
    )
    says("about ten times", holds=round(n.modified.evaluate("b / mu")) == 10)
    for model, claim in [(n.existing, "derivatives"), (n.modified, "derivatives_modified")]:
        slips = sympy.Matrix(4, 4, list(n.paper.printed(claim).values())) - model.jacobian()
        vanish = sympy.simplify(slips.subs(n.no_tb)).is_zero_matrix
        says("Each wrong term vanishes at the disease-free state", holds=vanish)
        says("slips that change no result", holds=vanish and verdicts(n, claim) == ["contradicted"])


def test_at_a_low_contact_rate_more_births_mean_more_cases(notebook):
    runs = [notebook.recruiting(notebook.modified.with_values(c=0.05), each) for each in (1, 2, 3)]
    cases = [tb.simulate(each, 50)["I"].iloc[-1] for each in runs]
    assert cases == pytest.approx([14.69, 14.95, 15.08], abs=0.005)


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
    assert notebook.capped(state, 0, **values) == pytest.approx(declared)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [{"c": 1}, {"c": 1, "b": 0.01, "rho": 0}])
def test_a_population_that_dies_out_has_not_eradicated_tb(notebook, values):
    assert np.isinf(notebook.end_of_tb(notebook.equalised.with_values(values))).all()


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook
    printed, _, high, as_shares = n.setups.values()
    balanced = n.J_modified.subs("b", n.mu)
    third = n.eigenvalues(n.J)[2:3]
    cases = {
        "sentence_holds": [(as_shares,), (printed,), (high,), ((n.new, SHARES, 1),), ((n.old, SHARES, 0.1),)],
        "is_eradicated_sooner": [(n.old_years.loc[c], n.new_years.loc[c]) for c in (0.1, 0.05, 1)],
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


def test_without_reinfection_there_is_no_window_and_no_tipping_point(tmp_path):
    what_if = run_chapter("adams", tmp_path, rho=0)
    assert not {"decline_from", "fold_c"} & set(what_if.chapter["numbers"])
    assert what_if.tipping_b == []
    assert [each["holds"] for each in what_if.chapter["setups"]] == [0, 0, 0, 1]  # dilution needs none
    assert "Both collapse" not in what_if.page and "may well have shown" not in what_if.page


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("values", [{"beta": 240, "years": 20}, {"E": 0, "I": 0}])
def test_a_what_if_in_which_tb_thrives_or_is_absent_runs_through(tmp_path, values):
    what_if = run_chapter("adams", tmp_path, **values)
    assert verdicts(what_if, "decline", "decline_greater") == ["undetermined"] * 2


def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="k = 0 cannot be used in this chapter, because"):
        run_chapter("adams", tmp_path, k=0)
