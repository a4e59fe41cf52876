"""The primer's numbers, against closed forms, and its sentences, against its run."""

import pytest
import sympy

from in_process import run_chapter
from sentences import sentences_of
from tbrepro import InputError

pytestmark = pytest.mark.slow
says = sentences_of("primer")


@pytest.fixture
def notebook(book_run):
    return book_run("primer")


def test_the_primers_numbers(book_run):
    numbers = book_run("primer").chapter["numbers"]
    falls_ill = 0.0025 / 0.0225
    assert numbers["gap"] == "less than"
    assert numbers["r0"] == pytest.approx(10 / 0.52 * falls_ill)
    assert [numbers["needed"], numbers["found"]] == pytest.approx([10 * falls_ill - 0.02] * 2)


def test_what_is_said_of_the_epidemic(notebook):
    cases, latent = notebook.run["I"], notebook.run["L"]
    says(
        "The infectious drop within years from ## to about ##",
        cases[0],
        cases.min(),
        holds=cases.idxmin() < 20,
    )
    says("then slowly rise", holds=(cases.loc[20:].diff().dropna() > 0).all())
    says("This epidemic takes centuries", holds=cases[300] > 1.1 * cases[100])
    says(
        "outnumber the ill by more than a hundred to one",
        holds=(latent.loc[10:] > 100 * cases.loc[10:]).all(),
    )
    says(
        "for each ## people", notebook.incidence.iloc[-1] * notebook.run["N"][300] / notebook.falling_ill[300]
    )


def test_what_is_said_of_r0_and_stability(notebook):
    by_reasoning = notebook.model.formula("beta / (mu + r) * k / (mu + k)")
    says("The product of the three is", holds=sympy.cancel(notebook.r0 - by_reasoning) == 0)
    corner = notebook.J[1:, 1:] - (notebook.F - notebook.V)
    says("its lower right corner is $F - V$", holds=sympy.simplify(corner).is_zero_matrix)
    says("With $R_0$ above one", holds=notebook.model.evaluate(notebook.r0) > 1)
    says(
        "the disease-free state is unstable and the endemic one is stable",
        holds=[(each.endemic, each.stable) for each in notebook.states] == [(False, False), (True, True)],
    )


def test_what_is_said_of_the_bifurcations(notebook):
    forward, backward, critical = notebook.forward, notebook.backward, notebook.critical
    says(
        "Without reinfection the bifurcation is **forward**",
        holds=forward.folds.empty and (forward.points.query("I > 1e-6")["beta"] > critical).all(),
    )
    says("An endemic state then exists below one", holds=backward.folds["beta"].item() < 0.9 * critical)
    few, many = notebook.few_cases["I"], notebook.many_latent["I"]
    says("With the same rates, and $R_0 = ##$", notebook.below_one.evaluate(notebook.r0))
    says("TB fades from a few cases", holds=(few.loc[30:].diff().dropna() < 0).all() and few.iloc[-1] < 1)
    says(
        "stays where many people are latent",
        holds=50 < many.iloc[-1] == pytest.approx(many.iloc[-20], rel=0.01),
    )


def test_where_tb_cannot_invade_no_cure_rate_is_asked_for(tmp_path):
    numbers = run_chapter("primer", tmp_path, beta=0.1).chapter["numbers"]
    assert numbers["r0"] < 1 and "needed" not in numbers


def test_a_value_that_leaves_nothing_to_study_is_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="beta = 0 cannot be used in this chapter, because"):
        run_chapter("primer", tmp_path, beta=0)
