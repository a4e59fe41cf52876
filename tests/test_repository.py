"""The files around the code: notebooks, CI, the citation and the manual."""

import ast
import re
import subprocess
import sys
from itertools import pairwise
from operator import attrgetter
from pathlib import Path

import nbformat
import pytest

import tbrepro

REPOSITORY = Path(__file__).parents[1]
NOTEBOOKS = sorted(REPOSITORY.glob("notebooks/*.ipynb"))


def read(name):
    return (REPOSITORY / name).read_text("utf-8")


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_one_parameters_cell_and_no_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert sum("parameters" in cell.metadata.get("tags", ()) for cell in notebook.cells) == 1
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells)


def tags(cell):
    return cell.metadata.get("tags", ())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_the_working_is_in_sight_in_short_cells_that_a_sentence_leads_into(path):
    cells = [cell for cell in nbformat.read(path, as_version=4).cells if "hide-input" not in tags(cell)]
    shown = [number for number, cell in enumerate(cells) if cell.cell_type == "code"]
    assert [cells[number].source for number in shown if cells[number - 1].cell_type != "markdown"] == []
    assert max(len(list(filter(None, cells[number].source.splitlines()))) for number in shown) <= 18


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_at_most_a_tenth_of_the_visible_code_publishes(path):
    """To hand a result to its claim is part of the working. Every other call to `paper` that shows is not."""
    cells = nbformat.read(path, as_version=4).cells
    code = "\n".join(cell.source for cell in cells if cell.cell_type == "code" and not tags(cell))
    publishing = [
        ast.get_source_segment(code, call)
        for call in ast.walk(ast.parse(code))
        if isinstance(call, ast.Call)
        and re.fullmatch(r"paper\.(?!check|test|model|printed)\w+", ast.unparse(call.func))
    ]
    assert sum(map(len, publishing)) <= len(code) / 10
    assert "assert " not in code


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_each_fixed_finding_has_a_hidden_assertion_after_it(path):
    pairs = pairwise(nbformat.read(path, as_version=4).cells)
    checks = [after for cell, after in pairs if "finding" in tags(cell)]
    assert checks
    for cell in checks:
        assert "hide-input" in tags(cell) and "assert " in cell.source, cell.source


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_no_assertion_can_stop_a_what_if(path):
    cells = nbformat.read(path, as_version=4).cells
    nodes = list(ast.walk(ast.parse("\n".join(cell.source for cell in cells if cell.cell_type == "code"))))
    guards = [
        node for node in nodes if isinstance(node, ast.If) and ast.unparse(node.test).startswith("own_run")
    ]
    guarded = {inner for guard in guards for line in guard.body for inner in ast.walk(line)}
    assert [ast.unparse(node) for node in nodes if isinstance(node, ast.Assert) and node not in guarded] == []


@pytest.mark.parametrize(
    ("schema", "name"),
    [("github-workflows", ".github/workflows/book.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_file_fits_its_schema(schema, name):
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", f"vendor.{schema}"]
    done = subprocess.run(
        [*command, "--default-filetype", "yaml", REPOSITORY / name], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_api_page_lists_exactly_the_public_calls_and_its_example_runs(capsys):
    page = read("docs/python.md")
    listed = set(re.findall(r"(?m)^\.\. auto\w+:: tbrepro\.(?!modelling)([\w.]+)", page))
    by_path = {"model.archive.export", "paths.unpack", "tables.read_text_table", "tables.to_csv"}
    panels = {f"plot.{name}" for name in tbrepro.plot.__all__}
    assert listed == {*tbrepro.__all__, *panels, *by_path} - {"plot"}
    assert all(attrgetter(name)(tbrepro).__doc__ for name in listed)
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], {})
    assert float(capsys.readouterr().out.split()[0]) == pytest.approx(0.005 * 80 * 0.11 / (0.0217 * 2.1167))


def test_the_readme_links_every_page_of_the_manual():
    links = re.findall(r"\]\(([^)#]+)", read("README.md"))
    assert [link for link in links if not (REPOSITORY / link).exists()] == []
    assert {f"docs/{page.name}" for page in REPOSITORY.glob("docs/*.md")} <= set(links)
