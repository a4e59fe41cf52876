"""The real chapters, with a reader's own numbers."""

import csv
import re

import pytest
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from in_process import watch_display
from tbrepro.commands.cli import main

CAMPS = ["<b>A&B</b>", "a_b $x$ | y", "=1+1", "Águas"]


pytestmark = pytest.mark.slow


def test_mugisha_with_my_contact_rate_and_camps(tmp_path, capsys, open_file):
    table = tmp_path / "my camps.csv"
    rows = [f'"{name}";{1000 * number}' for number, name in enumerate(CAMPS, 1)]
    table.write_text("\r\n".join(["camp;POPULATION", *rows]), encoding="utf-16")
    out = tmp_path / "out"
    assert main(["run", "mugisha", "--set", "c=10", "--set", f"camps={table}", "--out", str(out)]) == 0
    moved = capsys.readouterr().out
    assert "now 0.027498" in moved
    assert re.search(r"critical_area .*verdict: was contradicted, now reproduced", moved)

    with (out / "html/downloads/mugisha/corrected-areas.csv").open(encoding="utf-8-sig") as file:
        areas = list(csv.DictReader(file))
    assert [float(row["c = 10"]) for row in areas] == pytest.approx(
        [27.498 * n for n in (1, 2, 3, 4)], rel=1e-4
    )
    assert not areas[2]["Camp"].startswith("=")

    page = open_file(out / "html/notebooks/mugisha.html")
    assert "c = 10" in page.locator(".what-if").inner_text()
    assert page.locator("table", has_text="Águas").locator("td:first-child").all_inner_texts() == CAMPS


@pytest.mark.parametrize(
    ("key", "name"), [("mwenyeheri", "alpha"), ("adams", "c"), ("mugisha", "c"), ("momoh", "theta")]
)
def test_each_chapter_takes_a_value_from_plain_papermill(key, name, monkeypatch):
    """These are the cells that papermill makes. Each chapter's own file tests a whole rerun."""
    shown = watch_display(monkeypatch)
    notebook = parameterize_notebook(load_notebook_node(f"notebooks/{key}.ipynb"), {name: 0.5, "samples": 16})
    names = {"In": [""]}
    for cell in [cell for cell in notebook.cells if cell.cell_type == "code"][:3]:
        names["In"].append(cell.source)
        exec(cell.source, names)
    assert names["paper"].what_if == {name: 0.5, "samples": 16}
    assert names["paper"].model().values[name] == 0.5 and "samples = 16, where the book has" in shown[0]
