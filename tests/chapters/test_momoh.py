"""Momoh et al.: the chapter's sentences against its run, closed forms and SciPy; and its what-ifs."""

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
says = sentences_of("momoh")

Q, MU, MU_M, THETA, DELTA, PSI, BETA = 0.03923, 0.01433, 0.15, 0.5, 0.02, 0.23, 0.01
START = np.array([419_359, 838_712, 536, 427])
REMOVAL = MU + MU_M + PSI
R0 = "beta / (mu + mu_m + psi) * Q / mu * delta / (mu + delta)"


@pytest.fixture
def notebook(book_run):
    return book_run("momoh")


def verdicts(notebook, *names):
    claims = notebook.chapter["claims"]
    return [claims[name]["basis"] or claims[name]["verdict"] for name in names]


def exhibit(notebook, name):
    return pd.read_csv(notebook.results_folder / f"{name}.csv")


def by_scipy(until, is_printed, beta=BETA, births=Q, protected=1):
    """Either model, typed afresh. Its events are the turning points of I."""

    def change(_, state):
        v, s, i, r = state
        gain = (1 - protected) * births + DELTA * v + THETA * (s if is_printed else r)
        infection = beta * s * i
        return [
            protected * births - (MU + DELTA) * v,
            gain - MU * s - infection,
            infection - REMOVAL * i,
            PSI * i - (MU + THETA) * r,
        ]

    def turns(_, state):
        return beta * state[1] - REMOVAL

    return solve_ivp(change, (0, until), START, "LSODA", events=turns, rtol=1e-10, atol=1e-10)


def test_with_no_tb_the_printed_population_explodes(notebook):
    numbers = notebook.chapter["numbers"]
    first, bred, kept = (numbers[f"millions_{each}"] for each in ("at_start", "as_printed", "corrected"))
    # With no TB the model is linear. The births, 0.4 of a person in all, are left out.
    v, s, _, r = START
    assert kept * 1e6 == pytest.approx((v + s + r) * np.exp(-10 * MU), rel=1e-6)
    immune, growth = np.exp(-10 * (MU + DELTA)), np.exp(10 * (THETA - MU))
    total = v * immune + s * growth + DELTA * v * (growth - immune) / (THETA + DELTA)
    assert bred * 1e6 == pytest.approx(total, rel=1e-6)
    says("In ten years the printed model turns ## people into ##.", 1e6 * first, 1e6 * bred)
    says("the population grows ##-fold in ten years", bred / first)
    says("In the corrected model it shrinks a little", holds=0.8 < kept / first < 1)
    ends = run_plain_cell("momoh", "millions['Printed'][-1]", "millions['Corrected'][-1]")
    assert ends == pytest.approx([bred, kept], rel=1e-6)


def test_the_two_models_differ_in_one_term(notebook):
    n = notebook
    printed, corrected = n.printed.equations(), n.corrected.equations()
    gaps = [sympy.expand(printed[name] - corrected[name]) for name in "VSIR"]
    says("differ in one term, in the line for $S$", holds=gaps == [0, n.theta * n.S - n.theta * n.R, 0, 0])
    says("other people appear in $S$ from nowhere", holds=verdicts(n, "equations") == ["contradicted"])
    says("by setting $I = 0$", holds=n.dS.subs(n.I, 0) == (n.delta * n.V + (n.theta - n.mu) * n.S).expand())
    says(r"it is ## times the death rate $\mu$", n.breeding)


def test_the_printed_model_has_no_state_without_tb_whatever_the_units(notebook):
    n = notebook
    needed = n.chapter["numbers"]["susceptibles_without_tb"]
    assert needed == pytest.approx(DELTA * Q / ((MU + DELTA) * (MU - THETA)))
    says("that needs ## susceptible people", needed)
    # A change of units keeps theta above mu, and so does every row of the paper's table.
    is_negative = n.are_positive(-n.free[n.S].subs(n.theta, n.mu + n.gap))
    breeds = n.breeding > 1 and (n.table["theta"] > n.table["mu"]).all()
    says("the TB-free state that it calls stable cannot exist", holds=is_negative and breeds)
    says("The paper's inputs lie far to the right", holds=n.breeding > 10)
    rate = n.printed.evaluate(n.eigenvalues[1])
    says("at its own values it is positive", holds=n.invasion_rate < 0 < rate)
    assert verdicts(n, "two_equilibria", "disease_free_stable") == ["narrower"] * 2


def test_which_states_each_model_has(notebook):
    n = notebook
    states = exhibit(n, "the-states-that-exist")
    found = states[["Model", "State", "Stable"]].to_numpy().tolist()
    expected = [["Printed", "with TB", "yes"], ["Corrected", "without TB", "yes"]]
    says("each model has only one steady state", holds=found == expected)
    assert states["I (people)"][0] == pytest.approx(n.chapter["numbers"]["endemic_cases"])
    assert [n.r0, n.high_r0] == pytest.approx(n.corrected.evaluate(R0) * np.array([1, 10]))
    excess = n.printed.formula(f"({R0} - (1 - theta / mu)) * mu / beta")
    says(r"a state with TB when $R_0 > 1 - \theta / \mu$", holds=sympy.cancel(n.endemic[n.I] - excess) == 0)

    lasting = [by_scipy(3000, True, beta).y[2, -1] for beta in (BETA, BETA / 2)]
    assert lasting == pytest.approx([n.lasting_cases(n.printed), n.lasting_cases(n.fewer_contacts)])
    says("raises the lasting number of cases from ## to ##", *lasting)

    ends = [by_scipy(3000, False, beta).y[:, -1] for beta in (BETA, 10 * BETA)]
    says("**The corrected model loses TB**", holds=all(abs(end[2]) < 1e-6 for end in ends))
    says(
        "after about three centuries", holds=by_scipy(250, False).y[2, -1] > 1 > by_scipy(350, False).y[2, -1]
    )
    says("So ## births a year shrink ## people to ##,", Q, START.sum(), ends[0].sum())
    says("no success of the vaccine", holds=n.unvaccinated_r0 * 10 < 1)
    above = sum(n.corrected.with_values(row).evaluate(R0) > 1 for row in n.rows)
    says("## of the ## rows of Figure 2 have $R_0$ above one", above, len(n.rows))


def test_the_units_decide_whether_tb_stays(notebook):
    numbers = notebook.chapter["numbers"]
    per_head = notebook.r0 * START.sum()
    assert [numbers["per_head_r0"], numbers["rescaled_r0"]] == pytest.approx([per_head, per_head / 1000])
    says("Figure 3 is about ## (Exercise 1)", per_head)
    says("whether TB stays depends on units", holds=numbers["r0"] < 1 < numbers["rescaled_r0"])


def test_the_state_with_tb_is_stable_in_both_models(notebook):
    n = notebook
    is_proved = verdicts(n, "endemic_stable") == ["reproduced"]
    is_proved_corrected = n.are_positive(n.a2, n.a0, n.a1 * n.a2 - n.a0) and not n.negative
    says("The state with TB is stable, as the authors conclude", holds=is_proved)
    says("Each of the three is a sum of positive terms", holds=is_proved_corrected)
    says("which we prove for both models", holds=is_proved and is_proved_corrected)


def test_the_table_of_j(notebook):
    n = notebook
    printed_j, ours, leading = n.table["J"], np.array(n.right_j), np.array(n.largest_real_parts)
    # The chapter searches for each state. This is the closed form.
    formula = (n.polynomial * n.polynomial.diff(n.lam)).subs(n.lam, 0).subs(n.endemic)
    assert ours == pytest.approx(n.by_row(formula, n.rows))
    assert leading == pytest.approx(n.largest_real_part(n.rows))
    says("None of the printed values is right", holds=(abs(ours - printed_j) > 1e-4).all())
    says(
        "its one “unstable” row is stable", holds=n.table["remark"].iloc[-1] == "UNSTABLE" and leading[-1] < 0
    )
    says(
        "the right sign in every row but the last", holds=list(ours * printed_j > 0) == [True] * 10 + [False]
    )
    says("the right $J$ stays positive", holds=(ours > 0).all())
    says("largest real part is below zero in every row", holds=(leading < 0).all())
    says("falls further below zero", holds=leading[-1] < 0.999 * leading[:-2].min())
    says(r"$\psi$ falls as $\beta$ rises", holds=(np.diff(n.table["psi"]) < 0).all())
    says("where nobody is treated", holds=n.table["psi"].iloc[-1] == 0)
    says("The paper's J falls from ## to just below zero", printed_j[0])


def test_the_slips_behind_the_table(notebook):
    n = notebook
    _, printed_j, theirs, slipped = n.retraced.to_numpy().T
    missed = np.flatnonzero(abs(slipped - printed_j) > 1e-7).tolist()
    says("The slips give ten of the eleven printed values, and the ninth", holds=missed == [8])
    says("does not give the printed table either", holds=(abs(theirs - printed_j) > 1e-3).all())
    says("Even without them the values are wrong", holds=(abs(theirs - n.right_j) > n.right_j).all())
    assert verdicts(n, "criterion") == ["narrower"]
    assert n.j_there == pytest.approx(-0.0111866, abs=1e-7)
    says("where the printed formulas give a negative $J$", holds=n.j_there < 0 and n.part_there < 0)
    # The authors' own arithmetic has the right sign there, and the wrong one in the table's last row.
    assert n.by_row(n.inverted * n.g_trimmed, n.figure_3) == pytest.approx([0.0096], abs=5e-5)


def test_the_notes_on_the_papers_algebra(notebook):
    n = notebook
    block = n.their_jacobian[1:3, 1:3].subs(n.at_rest)
    says("stable with or without it", holds=n.are_positive(-block.trace(), block.det(method="laplace")))
    gap = (n.paper.printed("characteristic") - n.polynomial).subs(n.I, 0)
    says("The two forms agree where $I = 0$", holds=sympy.expand(gap) == 0)
    says("the printed $F$ but for the sign of $2w^2$", holds=n.misses == [4 * n.w**2, 0])


def test_the_advice_holds_in_the_corrected_model_and_partly_fails_in_the_printed(notebook):
    n = notebook
    r0 = n.corrected.formula(R0)
    state = {n.V: n.endemic[n.V], n.S: n.endemic[n.S], n.R: n.solve_for(n.R, n.dR)}
    cases = n.solve_for(n.I, n.corrected.equations()["S"].subs(state))
    helps = n.all_three_help(r0, {}) and n.all_three_help(cases, {n.Q: (1 + n.extra) * n.Q / r0})
    says("each measure lowers both $R_0$ and the lasting number of cases", holds=helps)
    says("their advice holds: vaccinate, treat and reduce contacts", holds=helps)
    contacts, waning, treatment = (n.endemic[n.I].diff(x) for x in (n.beta, n.delta, n.psi))
    backfires = n.are_positive(-contacts.subs(n.theta, n.mu + n.gap))
    says("fewer contacts leave more people infected", holds=backfires)
    says("treatment and a longer-lasting vaccine still help", holds=n.are_positive(waning, -treatment))


def test_the_peaks_do_not_reproduce(notebook):
    n = notebook
    peaks = [n.low_peak, n.high_peak]
    betas = [BETA, 10 * BETA]
    assert peaks == pytest.approx([by_scipy(1, True, beta).t_events[0][0] for beta in betas], rel=1e-4)
    # Over so short a time the infection is logistic, and it peaks when beta * S falls to the removal rate.
    _, s, i, _ = START
    assert n.low_peak == pytest.approx(np.log(s / i * BETA * s / REMOVAL) / (BETA * s), rel=0.01)
    fails = verdicts(n, "low_peak", "rise_and_fall", "high_peak", "exponential") == ["contradicted"] * 4
    says("do not give the peak times that they report", holds=fails)
    says("at ## years, which is within a day", n.low_peak, holds=n.low_peak < 1 / 365)
    says("at ## years, or about two hours", n.high_peak, holds=round(n.high_peak * 365 * 24) == 2)
    at_peak = by_scipy(n.low_peak, True).y[:, -1]
    says("By then ## of all people are infectious", at_peak[2] / at_peak.sum())
    says("nearly every susceptible is infected", holds=at_peak[1] < 0.001 * s)
    says("The shape is right", holds=[n.low_time, n.high_time] == pytest.approx(peaks))
    corrected = [by_scipy(1, False, beta).t_events[0][0] for beta in betas]
    says("the corrected model peaks just as early", holds=corrected == pytest.approx(peaks, rel=0.01))
    low, high = n.paper.printed("low_peak"), n.paper.printed("high_peak")
    says("first time is ## times its second, and ours is ## times", low / high, n.low_peak / n.high_peak)
    says("No other unit of time can give both peaks", holds=n.low_peak / n.high_peak > 1.4 / 0.245)
    for name, time in [("figure-3", low), ("figure-4", high)]:
        drawn = exhibit(n, name).set_index("series")
        assert set(drawn.loc[f"the paper's peak, at {time}", "x"]) == {time}


def test_the_search_is_no_match(notebook):
    n = notebook
    cells = n.search.stack()
    near = cells[cells.str.fullmatch(r"1\.(2[5-9]|3\d?), 0\.25\d?")]
    says("One cell of the ## comes near both", len(cells), holds=list(near.index) == [(1000, "Step 0.25")])
    first, second = map(float, near.iloc[0].split(","))
    says("Its ## rounds to the paper's time only by a tie", first, holds=first == 1.25)
    says("seems to peak at ## and ##", first, second)
    says("its second peak is merely the first point plotted", holds=second == 0.25)
    low, high = (n.chapter["numbers"][name] for name in ("corrected_peak", "corrected_high_peak"))
    says("the corrected model peaks at ## and ##, near their first", low, high)
    says("fits the first time but not the second", holds=n.agrees(low, 1.3, 0.1) and high < 0.2)
    claims = [n.chapter["claims"][name] for name in ("low_peak", "high_peak")]
    says("it changes no verdict", holds=not any(claim["readings"] for claim in claims))


def test_vaccination_multiplies_r0_by_the_susceptible_share(notebook):
    drawn = exhibit(notebook, "vaccination").groupby("series", sort=False)
    for (_, line), waning in zip(drawn, [0.1, DELTA, 0], strict=True):
        assert line["y"].tolist() == pytest.approx(list(100 - line["x"] * MU / (MU + waning)), abs=1e-4)
    left = notebook.share_left
    says("lasts ## years on average, and still leaves $R_0$ at ## of", 1 / DELTA, left)
    says("cuts the new cases that each case causes by ##,", 1 - left)
    says("only where $R_0$ without it is below ##.", 1 / left)
    bcg = tb.reproduction_number(notebook.vaccination.with_values(p=0.19)).value / notebook.unvaccinated_r0
    says(
        "It protects ## of children from infection, according to the abstract of Roy et al. (2014), "
        "*BMJ* 349, g4643. With that share for $p$, $R_0$ falls by ## "
        "if protection lasts as long as in the paper, and by ##",
        0.19,
        1 - bcg,
        0.19 * MU / (MU + 0.1),
    )


@pytest.mark.parametrize("people", [1e4, 1e6])
@pytest.mark.parametrize(
    ("unvaccinated_r0", "protected", "stays"), [(1.65, 1, False), (1.8, 1, True), (1.65, 0.19, True)]
)
def test_scipy_finds_the_same_limit_to_vaccination(people, unvaccinated_r0, protected, stays):
    solved = by_scipy(4000, False, unvaccinated_r0 * REMOVAL / people, MU * people, protected)
    assert (solved.y[2, -1] > 1e-4 * people) == stays


def test_what_sets_the_time_of_the_peak(notebook):
    effects = notebook.effects
    strongest = set(effects["PRCC"].nsmallest(2).index)
    says("sooner with more contacts or more susceptibles", holds=strongest == {"beta", "S"})
    idle = effects.loc[["dummy", "V", "Q", "R"]]
    says("make no clear difference", holds=(idle["low"] < 0).all() and (idle["high"] > 0).all())
    assert (idle["high"] - idle["low"]).max() < 0.3


def test_every_figure_of_the_paper_is_redrawn(notebook):
    labels = {each["label"] for each in notebook.chapter["exhibits"]}
    assert labels >= {f"Figure {number}" for number in range(1, 5)}


def test_each_test_of_a_statement_can_fail(notebook):
    n = notebook
    slow = n.in_units(n.printed, 1000)
    fading = tb.simulate(n.corrected.with_values(beta=1e-9), 5)
    rising, waves = tb.simulate(slow, 0.5), tb.simulate(slow, 50)
    coarse = tb.simulate(slow.with_values(beta=1e-4), 5, points=21)
    rows, cases = n.rows + n.figure_3, n.endemic[n.I]
    right_j = (n.polynomial * n.polynomial.diff(n.lam)).subs(n.lam, 0).subs(n.endemic)
    arguments = {
        "has_both_states": [(n.invaded,), (n.safe,), (n.values,)],
        "disease_free_is_stable": [(n.safe,), (n.invaded,), (n.values,)],
        "has_stable_roots": [(n.quadratic,), (n.lam**2 - n.lam + 1,), (n.lam**2 + n.lam - n.S,)],
        "sign_tells_stability": [(right_j, rows), (-right_j, rows), (n.f_25 * n.g_27, rows)],
        "rises_then_falls": [(n.low_run,), (fading,), (rising,), (waves,)],
        "grows_exponentially": [(n.high_run,), (coarse,), (fading,)],
        "peak_time": [(coarse, n.rises_then_falls), (coarse, n.grows_exponentially)],
        "agrees": [(1.25, 1.3, 0.1), (1.24, 1.3, 0.1), (1.4, 1.3, 0.1), (False, 0.25, 0.01)],
        "all_three_help": [(cases, n.invaded), (cases, n.safe), (cases, n.values)],
    }
    check_each_can_fail(n, arguments)


def test_a_vaccine_that_lasts_for_life_leaves_nobody_to_infect(tmp_path):
    assert run_chapter("momoh", tmp_path, delta=0).chapter["numbers"]["r0"] == 0


def test_a_state_with_negative_people_is_no_state(tmp_path):
    notebook = run_chapter("momoh", tmp_path, theta=0.01)
    assert notebook.chapter["numbers"]["endemic_cases"] == pytest.approx(-0.375, abs=5e-4)
    assert exhibit(notebook, "the-states-that-exist")["State"].tolist() == ["without TB"] * 2
    assert verdicts(notebook, "advice", "two_equilibria") == ["narrower"] * 2
    assert list(notebook.chapter["claims"]["advice"]["evidence"].values()) == [0, 0]


def test_with_no_loss_of_immunity_nobody_is_made_from_nothing(tmp_path):
    notebook = run_chapter("momoh", tmp_path, theta=0, beta=0.5, p=0.5)
    numbers = notebook.chapter["numbers"]
    assert numbers["millions_as_printed"] == pytest.approx(numbers["millions_corrected"])
    assert numbers["susceptibles_without_tb"] == pytest.approx(DELTA * Q / ((MU + DELTA) * MU))
    assert verdicts(notebook, "advice", "two_equilibria") == ["reproduced"] * 2
    assert exhibit(notebook, "the-states-that-exist")["Stable"].tolist() == ["no", "yes"] * 2
    assert notebook.share_left == pytest.approx(1 - 0.5 * MU / (MU + DELTA))


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"mu": 0}, "mu = 0 cannot be used in this chapter, because"),
        ({"Q": 0}, "Q = 0 cannot be used in this chapter, because"),
        ({"theta": MU}, "theta cannot equal mu"),
        ({"p": 1.5}, "p is a share"),
    ],
)
def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path, values, message):
    with pytest.raises(tb.InputError, match=message):
        run_chapter("momoh", tmp_path, **values)
