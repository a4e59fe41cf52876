import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest


def test_a_rerun_is_apart_and_marked_and_prints_what_moved(book, command, snapshot):
    notebook = nbformat.read("notebooks/demo.ipynb", as_version=4)
    (settings,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", ())]
    settings.source = f"%matplotlib inline\n{settings.source}"
    notebook.cells.insert(3, nbformat.v4.new_markdown_cell("So it stays.", metadata={"tags": ["finding"]}))
    notebook.cells += [
        nbformat.v4.new_markdown_cell("## The audit\n\n<!-- fold: Show it -->"),
        nbformat.v4.new_markdown_cell("### Deep in it"),
        nbformat.v4.new_code_cell("# Not a heading\nprint('Printed in the audit')"),
        nbformat.v4.new_markdown_cell("## Its sequel"),
    ]
    nbformat.write(notebook, "notebooks/demo.ipynb")
    Path("data/demo/other.toml").write_text('flows = [{ from = "S", rate = "S" }]\ncompartments = { S = 1 }')
    before = snapshot(book)
    done = command("run", "demo", "--set", "beta=2.6")
    assert done.status == 0
    verdicts, numbers, exhibits = done.out.split(" that moved:")[1:]
    assert "claim r0 (Made-up Section 2), verdict: was reproduced, now contradicted" in verdicts
    assert "claim r0 (Made-up Section 2), computed: was 2.8846154, now 5\n" in numbers
    assert "Figure 1" in exhibits and "r0_formula" not in done.out
    out = book / "_build/what-if/demo"
    assert (out / "html/notebooks/demo.html").as_uri() in done.out
    for name in ("html/notebooks/demo.html", "demo.ipynb"):
        page = (out / name).read_text("utf-8")
        assert re.search(
            "What-if.*beta = 2.6, where the book has 1.5.*reproduced.*contradicted", page, re.DOTALL
        )
        assert "So it stays" not in page and "Its sequel" in page
    page = (out / "html/notebooks/demo.html").read_text("utf-8")
    assert "The audit" not in page and "Deep in it" not in page and "Printed in the audit" not in page
    cells = nbformat.read(out / "demo.ipynb", as_version=4).cells
    assert any("Printed in the audit" in cell.source for cell in cells)  # the notebook must still run
    shown = [output.get("data", {}) for cell in cells for output in cell.get("outputs", ())]
    links = re.findall(r'href="([^"]+)" download', "".join(each.get("text/markdown", "") for each in shown))
    assert links and all((out / link).is_file() for link in links)
    assert "beta changes model.toml; there is no such input in other.toml" in done.err
    for name in ("html/downloads/demo/demo.ipynb", "html/_sources/notebooks/demo.ipynb", "demo.ipynb"):
        assert any("beta = 2.6" in cell.source for cell in nbformat.read(out / name, as_version=4).cells)
    assert json.loads((out / "results.json").read_text("utf-8"))["what_if"] == {"beta": 2.6}
    assert {name: data for name, data in snapshot(book).items() if "what-if" not in name} == before


def test_a_table_is_found_from_where_the_user_stands(book, command, monkeypatch):
    (book / "my dätä").mkdir()
    monkeypatch.chdir(book / "my dätä")
    Path("cämps 2.csv").write_text('camp;POPULATION\n<b>A&B</b>;"10 726"\n=1+1;4\n', encoding="utf-16")
    done = command("run", "towns", "--set", "camps=cämps 2.csv", "--set", "lambda=5e-5", "--out", "réport")
    assert done.status == 0, done.err
    assert "number people, value: was 100, now 10730" in done.out
    assert "number rate, value: was 2, now 5e-05" in done.out
    page = Path("réport/html/notebooks/towns.html").read_text("utf-8")
    assert "&lt;b&gt;A&amp;B&lt;/b&gt;" in page
    assert "<a " not in re.search("Each is a .*camp.*the demo", page)[0]  # those pages are not built here
    assert "'=1+1,4" in Path("réport/html/downloads/towns/camps.csv").read_text("utf-8")


def test_a_value_that_the_notebook_does_not_take_stops_the_run(book, command, edit):
    edit("notebooks/towns.ipynb", ", globals()", "")
    done = command("run", "towns", "--set", "lambda=3")
    assert done.status == 2 and "did not take lambda" in done.err


def test_a_missing_table_is_bad_input(book, command):
    done = command("run", "towns", "--set", "camps=absent.csv")
    assert done.status == 2 and "absent.csv: cannot be read" in done.err


@pytest.mark.parametrize(
    "arguments, message",
    [
        ("demo --set betta=3", "unknown parameter 'betta'; the nearest is 'beta'"),
        ("towns --set camp=x.csv", "the nearest is 'camps'"),
        ("towns --set forgotten=1", "unknown parameter 'forgotten'"),
        ("demo --set beta=high", "beta: 'high' is not a number"),
        ("demo --set beta=nan", "is not a number"),
        ("demo --set S=-1", "cannot be negative"),
        ("demo --set beta", "--set needs NAME=VALUE"),
        ("dmeo", "the nearest is 'demo'"),
        ("demo --out _build", "a what-if would overwrite"),
        ("demo --out notebooks", "a what-if would overwrite"),
    ],
)
def test_bad_input_is_refused_before_anything_runs(book, command, arguments, message):
    done = command("run", *arguments.split())
    assert done.status == 2 and message in done.err and "running" not in done.err


def papermill(*arguments):
    return subprocess.run(
        [sys.executable, "-m", "papermill", "notebooks/demo.ipynb", "out.ipynb", *arguments],
        env=os.environ | {"JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter"))},
        capture_output=True,
        text=True,
        errors="replace",
    )


def test_plain_papermill_fails_on_a_misspelt_name(book):
    done = papermill("-p", "betta", "3")
    assert done.returncode and "unknown parameter 'betta'; the nearest is 'beta'" in done.stderr


def test_plain_papermill_takes_a_number_that_yaml_made_text(book, snapshot):
    before = snapshot(book)
    assert papermill("-y", "mu: 5e-5", "-p", "beta", "1.0001").returncode == 0
    after = snapshot(book)
    notebook = after.pop("out.ipynb").decode()
    assert r"mu = \"5e-5\"" in notebook
    assert "What-if" in notebook and "mu = 5e-05" in notebook
    assert after == before
