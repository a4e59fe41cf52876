import pytest

from tbrepro import InputError
from tbrepro.chapter.what_if import DECLARED_VARIABLE, from_notebook

INPUTS = {"beta": 1.5, "lambda": 7, "μ": 0.02, "S": 990}
CELL = "beta = None\nlambda_ = None\nμ = None\ncamps = None\nruns = 8\nbands = True\nareas = [1, 2]"
PAPER = "paper = None"


def after(*cells):
    """The namespace that IPython would hold once these cells have run."""
    namespace = {"In": ["", *cells]}
    for cell in cells:
        exec(cell, namespace)
    return namespace


@pytest.mark.parametrize(
    "injected, changed",
    [
        ("beta = 3", {"beta": 3}),
        ('beta = "5e-5"', {"beta": 5e-5}),
        ('beta = "1/4"', {"beta": 0.25}),
        ("S = 0", {"S": 0}),
        ("lambda_ = 2", {"lambda": 2}),
        ("µ = 2", {"μ": 2}),
        ('camps = "my camps.csv"', {"camps": "my camps.csv"}),
        ('bands = "false"\nareas = "[3, 4.5]"', {"bands": False, "areas": [3, 4.5]}),
        ("beta = None\nruns = 8", {}),
    ],
)
def test_what_papermill_changed_is_found(injected, changed):
    assert from_notebook(after(CELL, f"# Parameters\n{injected}\n", PAPER), INPUTS).values == changed


def test_the_notebook_then_sees_numbers_and_not_text():
    namespace = after(CELL, '# Parameters\nbeta = "5e-5"\nruns = "1e3"\n', PAPER)
    from_notebook(namespace, INPUTS)
    assert (namespace["beta"], repr(namespace["runs"])) == (5e-5, "1000")


@pytest.mark.parametrize(
    "injected, message",
    [
        ("betta = 3", "unknown parameter 'betta'; the nearest is 'beta'"),
        ('camp = "x.csv"', "the nearest is 'camps'"),
        ('beta = "high"', "beta: 'high' is not a number"),
        ("beta = float('nan')", "beta: NaN is not a finite number"),
        ('bands = "maybe"', "bands: must be a bool like true"),
        ("areas = 3", "areas: must be a list"),
    ],
)
def test_a_bad_name_or_value_is_an_error(injected, message):
    with pytest.raises(InputError, match=message):
        from_notebook(after(CELL, f"# Parameters\n{injected}\n", PAPER), INPUTS)


def test_an_edit_to_the_cell_counts_but_a_later_variable_does_not():
    edited = CELL.replace("beta = None", "beta = 1 / 4")
    first_run = [CELL, PAPER, "S = 'a symbol, say'"]
    assert from_notebook(after(*first_run, edited, PAPER), INPUTS).values == {"beta": 0.25}


@pytest.mark.parametrize(
    "typed, injected, changed",
    [
        ("beta = 1.5", "", {}),
        ("beta = 3 / 2", "", {}),
        ("beta = 1.5001", "", {"beta": 1.5001}),
        ("beta = 1.5", "# Parameters\nbeta = 3", {"beta": 3}),
        ("beta = 1.5", "# Parameters\nbeta = 1.5", {"beta": 1.5}),  # which a variant may not have
        ("beta = 1.5", "# Parameters\nbeta = None\nruns = 4", {"runs": 4}),
    ],
)
def test_the_cell_may_give_the_models_own_value(typed, injected, changed):
    cells = [CELL.replace("beta = None", typed), injected, PAPER]
    assert from_notebook(after(*cells), INPUTS).values == changed


OWN = f"# Parameters\n{CELL}"  # an author's cell that begins as papermill's does


@pytest.mark.parametrize(
    "cells, changed",
    [
        ([OWN], {}),
        (["import math\nseed = 1", OWN], {}),
        (["seed = 1", OWN.replace("beta = None", "beta = 2")], {"beta": 2}),
        ([OWN, "# Parameters\nbeta = 3\nruns = 4"], {"beta": 3, "runs": 4}),
        ([OWN, PAPER, "S = 'a symbol'", OWN], {}),
        ([OWN, f"{OWN}\nyears = 3"], {}),
    ],
)
def test_an_authors_own_comment_is_not_taken_for_papermills(cells, changed):
    assert from_notebook(after(*cells, PAPER), INPUTS).values == changed


@pytest.mark.parametrize("cell", [OWN, "years = 60", "# Parameters\nyears = 60"])
def test_a_misspelt_name_is_found_after_any_parameters_cell(cell):
    with pytest.raises(InputError, match="unknown parameter 'yaers'"):
        from_notebook(after(cell, "# Parameters\nyaers = 3", PAPER), INPUTS)


def test_our_commands_say_which_cell_is_the_parameters_cell(monkeypatch):
    monkeypatch.setenv(DECLARED_VARIABLE, "years")
    cells = ["seed = 1", "# Parameters\nyears = 60"]
    assert from_notebook(after(*cells, PAPER), INPUTS).values == {}
    assert from_notebook(after(*cells, "# Parameters\nyears = 5", PAPER), INPUTS).values == {"years": 5}
