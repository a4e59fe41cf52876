"""The files around the code: notebooks, CI, the citation and the manual."""

import re
import subprocess
import sys
from operator import attrgetter
from pathlib import Path

import nbformat
import pytest

import tbrepro
from optional import check_jsonschema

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


@pytest.mark.parametrize(
    ("schema", "name"),
    [("github-workflows", ".github/workflows/book.yml"), ("citation-file-format", "CITATION.cff")],
)
def test_file_fits_its_schema(schema, name):
    check_jsonschema.need()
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
