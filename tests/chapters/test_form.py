"""Every notebook of the book has the form that docs/adding-a-paper.md teaches."""

import ast
import builtins
import re
import symtable

import pytest
import sympy

import tbrepro
from in_process import REPOSITORY, cells_of, code_cells
from sentences import check_sentence, unread
from tbrepro.chapter.what_if import declared_in, from_notebook, variable

PAPERS = ["mwenyeheri", "adams", "mugisha", "momoh"]
KEYS = ["primer", *PAPERS, "comparison"]


def tags(cell):
    return cell.metadata.get("tags", ())


def in_sight(key):
    """The code cells that come before the audit, and are not hidden."""
    cells = cells_of(key)
    end = next((place for place, cell in enumerate(cells) if "## The audit" in cell.source), None)
    return [cell for cell in cells[:end] if cell.cell_type == "code" and "hide-input" not in tags(cell)]


def names_in(source):
    """The names that a cell defines, and those that it must take from another cell."""
    top = symtable.symtable(source, "cell", "exec")
    defined = {each.get_name() for each in top.get_symbols() if each.is_assigned() or each.is_imported()}
    used, tables = set(), [top]
    for table in tables:
        tables += table.get_children()
        symbols = [each for each in table.get_symbols() if each.is_referenced()]
        used |= {each.get_name() for each in symbols if table is top or each.is_global()}
    return defined, used - defined - set(dir(builtins))


@pytest.mark.parametrize("key", KEYS)
def test_only_the_cell_that_makes_the_opening_is_hidden(key):
    for cell in code_cells(key):
        is_hidden = {"hide-input", "remove-input", "remove-cell"} & {
            *tags(cell)
        } or "jupyter" in cell.metadata
        assert bool(is_hidden) == ("paper.opening(" in cell.source), cell.source


@pytest.mark.parametrize("key", KEYS)
def test_a_notebook_holds_no_test_and_no_caption(key):
    code = "\n".join(cell.source for cell in code_cells(key))
    assert re.findall(r"(?m)^\s*assert .*|own_run|\b(?:caption|alt)=", code) == []


@pytest.mark.parametrize("key", KEYS)
def test_each_name_in_sight_is_defined_in_sight_and_each_function_is_called_there(key):
    known, trees = set(), []
    for cell in in_sight(key):
        defined, needed = names_in(cell.source)
        assert needed - known == set(), cell.source
        known |= defined
        trees.append(ast.parse(cell.source))
    functions = {node.name for tree in trees for node in tree.body if isinstance(node, ast.FunctionDef)}
    used = {node.id for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Name)}
    assert functions - used == set()


@pytest.mark.parametrize("key", PAPERS)
def test_each_of_the_papers_figures_is_drawn_in_sight_by_a_cell_that_can_be_copied(key, book_run):
    """Such a cell needs only the first three: the inputs, the imports and the model."""
    cells = in_sight(key)
    prepared = {name for cell in cells[:3] for name in names_in(cell.source)[0]}
    for exhibit in book_run(key).chapter["exhibits"]:
        if re.fullmatch(r"(Figure|Table) \d+|Experiment.*", exhibit["label"]):
            shows = rf'paper\.(figure|table|inputs)\(\s*"{exhibit["label"]}"'
            if exhibit["caption"] == "The printed values beside ours.":  # a claim's own table
                claims = book_run(key).chapter["claims"].values()
                ids = [each["id"] for each in claims if exhibit["label"] in each.get("describes", ())]
                shows = rf'paper\.check\(\s*"({"|".join(ids)})"'
            drawing = [cell for cell in cells if re.search(shows, cell.source)]
            assert drawing, exhibit["label"]
            if exhibit["kind"] == "figure":
                assert names_in(drawing[0].source)[1] - prepared == set(), exhibit["label"]


@pytest.mark.parametrize("key", PAPERS)
def test_one_cell_in_sight_needs_no_other_and_nothing_of_ours(key):
    """Each chapter's own tests run it without tbrepro, and compare its numbers with the chapter's."""
    (cell,) = [cell for cell in in_sight(key) if "plain-scipy" in tags(cell)]
    assert names_in(cell.source)[1] == set() and "tbrepro" not in cell.source
    assert "finding" in tags(cell) and cell.metadata.mystnb.image.alt
    assert "run_plain_cell(" in (REPOSITORY / f"tests/chapters/test_{key}.py").read_text("utf-8")


@pytest.mark.parametrize("key", KEYS)
def test_the_first_cell_gives_each_inputs_own_value_and_says_what_it_is(key):
    first = code_cells(key)[0]
    assert "parameters" in tags(first)
    assert [line for line in first.source.splitlines() if line and "#" not in line] == []
    if (REPOSITORY / f"data/{key}/model.toml").exists():
        given, values = declared_in([first]), tbrepro.load(key).values
        listed = [name for name in values if variable(name) in given]
        assert listed and [given[variable(name)] for name in listed] == [values[name] for name in listed]


@pytest.mark.parametrize("key", KEYS)
def test_the_books_own_run_is_no_what_if_and_nor_is_a_second_run_of_all_the_cells(key, book_run):
    run = book_run(key)
    assert run.chapter["what_if"] == {}
    names = vars(run) | {"In": [*run.In, *run.In[1:3]]}
    exec(run.In[1], names)
    inputs = tbrepro.load(key).values if (REPOSITORY / f"data/{key}/model.toml").exists() else {}
    assert from_notebook(names, inputs).values == {}


@pytest.mark.parametrize("key", KEYS)
def test_a_test_reads_each_number_in_a_finding(key):
    assert any("finding" in tags(cell) for cell in cells_of(key))
    assert unread(key) == []


@pytest.mark.parametrize(
    ("quoted", "near", "far"),
    [
        ("0.275", 0.27498, 0.2756),
        ("5,600", 5556, 5549),
        ("100", 104, 106),
        ("12", 12.4, 12.6),
        ("3", 3.4, 3.6),
        ("9.0%", 0.0904, 0.0906),
        ("−0.047", -0.0474, 0.047),
        ("4.4 million", 4.44e6, 4.46e6),
    ],
)
def test_a_quoted_number_is_held_to_its_digits(quoted, near, far):
    check_sentence(f"It is {quoted} in all.", "is ## in", near)
    with pytest.raises(AssertionError, match="but the run gives"):
        check_sentence(f"It is {quoted} in all.", "is ## in", far)


def test_a_sentence_must_be_there_and_must_hold():
    for sentence, holds, message in [("TB ends", True, "no longer says"), ("TB stays", False, "not bear")]:
        with pytest.raises(AssertionError, match=message):
            check_sentence("So TB stays.", sentence, holds=holds)


@pytest.mark.parametrize(
    ("formula", "is_proved"),
    [
        ("a / (a + b)", True),
        ("1 - a / (a + b)", True),
        ("(a**2 - b**2) / (a - b)", True),
        ("-a / (-a - b)", True),
        ("0.25 * a + 1e-3", True),
        ("a - b", False),
        ("a / (a - b)", False),
        ("(a - b)**2", False),
        ("-a", False),
        ("0", False),
    ],
)
def test_the_audits_prover_of_positivity(formula, is_proved, monkeypatch):
    monkeypatch.syspath_prepend(REPOSITORY / "notebooks")
    from audit import are_positive

    assert are_positive(sympy.Symbol("c"), sympy.sympify(formula)) == is_proved
