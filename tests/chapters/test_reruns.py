"""The real chapters, with a reader's own numbers."""

import csv
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tbrepro.commands.cli import main

CAMPS = ["<b>A&B</b>", "a_b $x$ | y", "=1+1", "Águas"]


pytestmark = pytest.mark.slow


def test_mugisha_with_my_contact_rate_and_camps(tmp_path, capsys, browser):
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

    page = browser.new_page(offline=True)
    page.goto((out / "html/notebooks/mugisha.html").as_uri())
    page.evaluate("async () => { await MathJax.startup.promise; }")
    assert "c = 10" in page.locator(".what-if").inner_text()
    assert page.locator("table", has_text="Águas").locator("td:first-child").all_inner_texts() == CAMPS
    page.close()


@pytest.mark.parametrize(
    ("key", "name", "value", "number", "expected"),
    [
        ("mwenyeheri", "alpha", "3.5", "r0", 1.479),
        ("adams", "c", "0.2", "r0_low", 1.742),
        ("momoh", "theta", "0", "r0", 0.0404),
    ],
)
def test_plain_papermill(tmp_path, key, name, value, number, expected):
    command = [sys.executable, "-m", "papermill", f"notebooks/{key}.ipynb", str(tmp_path / "out.ipynb")]
    environment = {
        "TBREPRO_RESULTS": str(tmp_path),
        "JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter")),
    }
    subprocess.run(
        [*command, "-p", name, value, "-p", "samples", "16"], env=os.environ | environment, check=True
    )
    chapter = json.loads((tmp_path / key / "chapter.json").read_text("utf-8"))
    assert chapter["what_if"] == {name: float(value), "samples": 16}
    assert key == "momoh" or chapter["setups"][0]["name"].endswith(f" = {value}")
    assert chapter["numbers"][number] == pytest.approx(expected, rel=2e-3)
