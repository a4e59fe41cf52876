"""The reality check's numbers, against closed forms and a matrix exponential, and its sentences."""

import numpy as np
import pytest
from scipy.linalg import expm

from in_process import run_chapter
from sentences import sentences_of

pytestmark = pytest.mark.slow
says = sentences_of("comparison")

PAPERS = ["Mwenyeheri", "Adams", "Mugisha", "Momoh"]
UNTREATED = "Mugisha, r₁ = 0"


@pytest.fixture
def notebook(book_run):
    return book_run("comparison")


def passes(notebook):
    marks = notebook.history[["Death rate passes", "Risk passes"]]
    return {name: tuple(row) for name, row in marks.iterrows()}


def test_each_models_risk_of_disease_equals_its_closed_form(notebook):
    later = 0.083 * (1 - np.exp(-20 * 0.0016)) + 0.917 * (1 - np.exp(-20 * 0.0001))
    early, settle, late = 0.0826, 0.872, 0.000594
    real = expm(20 * np.array([[-early - settle, 0, 0], [settle, -late, 0], [early, late, 0]]))[2, 0]
    assert (notebook.ill.loc[20] / 100).to_dict() == pytest.approx(
        {
            "Mwenyeheri": 0.35 + 0.65 * later,
            "Adams": 1 - np.exp(-20 * 0.005),
            "Mugisha": 0.00396 / 1.50396,
            UNTREATED: 1 - np.exp(-20 * 0.00396),
            "Momoh": 1,
            "Control": real,
        }
    )
    numbers = notebook.chapter["numbers"]
    assert numbers["risk"] == pytest.approx(real)
    assert [numbers["shortest_years"], numbers["longest_years"]] == pytest.approx([1 / 0.3872, 100])


def test_who_passes(notebook):
    marks, ill = passes(notebook), notebook.ill
    scores = {name: sum(marks[name]) for name in PAPERS}
    says("fall ill within ## years", ill.index[-1])
    says("Adams's model comes closest to real TB", holds=sorted(scores.values())[-2] < scores["Adams"])
    says(
        "only Mwenyeheri's misses on both", holds=[name for name in scores if not scores[name]] == PAPERS[:1]
    )
    says("**Adams et al.** pass on both measures", holds=all(marks["Adams"]))
    says("Momoh's has a realistic death rate", holds=marks["Mugisha"] == marks["Momoh"] == (1, 0))
    says("So is Mugisha's, once its treatment of the latent is switched off", holds=all(marks[UNTREATED]))
    says("so does Mugisha's if the latent do not recover", holds=all(marks[UNTREATED]))
    says("**Mwenyeheri et al.** pass on neither", holds=not any(marks["Mwenyeheri"]))
    says("The control passes both", holds=all(marks["Control"]))


def test_the_control_can_fail_too(tmp_path):
    assert passes(run_chapter("comparison", tmp_path, k_early=0.3, d=0.5))["Control"] == (False, False)


def test_what_is_said_of_each_model(notebook):
    ill, first = notebook.ill / 100, notebook.models["Mwenyeheri"].values
    says("Their latent recover within a year on average", holds=notebook.models["Mugisha"].values["r1"] > 1)
    says("only ## fall ill. Without that recovery ## do", ill["Mugisha"][20], ill[UNTREATED][20])
    says("everyone who is infected falls ill", holds=np.allclose(ill["Momoh"], 1))
    says("kills about ## times more slowly", notebook.least_deadly / first["d"])
    says("## of the infected fall ill at once", ill["Mwenyeheri"][0])


def test_the_scores_do_not_rest_on_our_allowance(notebook):
    misses = (notebook.ill.loc[20] / 100 / notebook.real_risk - 1).abs()
    passing = misses <= notebook.allowed
    tightest, loosest = (
        np.ceil(100 * misses[passing].max()) / 100,
        np.floor(100 * misses[~passing].min()) / 100,
    )
    says("allows the risk to be ## off", notebook.allowed)
    says("Any allowance from ## to ## gives the same table", tightest, loosest)
    says("a tighter one would fail Mugisha's second reading", holds=misses[passing].idxmax() == UNTREATED)


def test_what_is_said_of_the_timing(notebook):
    soon, in_all = notebook.ill.loc[2] / 100, notebook.ill.loc[20] / 100
    says("In the control, ## are ill by the second year and ## by", soon["Control"], in_all["Control"])
    says("only ## are ill by the second year", soon["Adams"])
    says("sends ## down the fast one", notebook.p)
    share_soon = soon / in_all
    says(
        "three-quarters of those real cases come in the first two", holds=0.72 < share_soon["Control"] < 0.78
    )
    says(
        "each model has a tenth or nearly all", holds=not share_soon.drop("Control").between(0.12, 0.9).any()
    )


def test_the_table_of_what_each_model_includes(notebook):
    models = [notebook.models[name] for name in PAPERS]
    assert [len(model.infected) - 1 for model in models] == [2, 1, 1, 0]
    routes = [
        {
            f"{flow.source}>{flow.target}"
            for flow in model.structure.flows
            if model.formula(flow.rate).has(model.formula(contact))
        }
        for model, contact in zip(models, ["alpha", "c", "c", "beta"], strict=True)
    ]
    assert routes == [{"S>E_H", "S>E_A", "S>I"}, {"S>E", "T>E", "E>I"}, {"S>L", "T>L"}, {"S>I"}]
    divisors = []  # the names by which each rate of infection divides
    for model in models:
        flow = next(flow for flow in model.structure.flows if flow.infection)
        divisors.append({name.name for name in model.formula(flow.rate).as_numer_denom()[1].free_symbols})
    assert divisors == [set(models[0].compartments), set(models[1].compartments), {"A"}, set()]
    returns = [any(flow.source and flow.target == "S" for flow in model.structure.flows) for model in models]
    assert returns == [False, False, False, True]
    assert models[-1].equations()["S"].has(models[-1].formula("theta * R"))


def test_the_scorecards_caption(notebook):
    answers = notebook.scorecard.set_index("Question")[PAPERS]
    says("All four papers give their equations", holds=set(answers.loc["Equations given"]) == {"yes"})
    says("none gives its code", holds=set(answers.loc["Code public"]) == {"no"})
