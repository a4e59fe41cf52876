"""Readers' books, as earlier releases wrote and accepted them. Never edit one, as we could not edit theirs.

`book` and `fold-book` were stored by c78e5a6, `second-book` by 4083b61, and `third-book` by 7d05783.
"""

import json
import shutil
from pathlib import Path

import nbformat
import pytest

from no_kernel import run_notebook
from tbrepro.book import baseline
from tbrepro.commands.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("book"), tmp_path / "book"))
    return Path.cwd()


@pytest.fixture(scope="module")
def runs():
    return {}


@pytest.fixture
def chapter(runs, tmp_path_factory, tmp_path, monkeypatch):
    """A copy of a stored baseline, and the results of its chapter, which is run once for all the tests."""

    def chapter(book, key):
        monkeypatch.chdir(Path(__file__).with_name(book))
        if key not in runs:
            notebook = nbformat.read(f"notebooks/{key}.ipynb", as_version=4)
            runs[key] = run_notebook(notebook, key, tmp_path_factory.mktemp(key))
        return shutil.copytree(f"data/{key}/baseline", tmp_path / "baseline"), runs[key]

    return chapter


def version(stored):
    return json.loads((stored / "baseline.json").read_bytes())["format_version"]


def replace(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.mark.parametrize(
    ("book", "key", "stored_as"),
    [
        ("book", "demo", 1),
        ("book", "seir", 1),
        ("fold-book", "fold", 1),
        ("second-book", "camp", 2),
        ("third-book", "example", 3),
        ("third-book", "town", 3),
    ],
)
def test_an_unchanged_chapter_matches_before_and_after_its_baseline_is_upgraded(
    chapter, book, key, stored_as
):
    stored, run = chapter(book, key)
    assert (version(stored), baseline.drift(stored, run)) == (stored_as, [])
    baseline.accept(stored, run)
    assert (version(stored), baseline.drift(stored, run)) == (4, [])


@pytest.mark.parametrize(
    ("file", "old", "new", "subject"),
    [
        ("baseline.json", "nearly three", "nearly two", "claim r0 (Section 2)"),
        ("baseline.json", '"slip"', '"result"', "claim r0_formula (Equation 5)"),
        ("baseline.json", "D=gamma+mu", "D=gamma", "claim r0_formula (Equation 5)"),
        ("baseline.json", '"at least"', '"at most"', "claim peak (Figure 1)"),
        ("baseline.json", ", log", ", linear", "exhibit Courses"),
        ("baseline.json", "dS", "dX", "equations 1"),
        ("baseline.json", '"R_0 = ', '"R_1 = ', "typed equation 1"),
        ("baseline.json", '"holds": 1', '"holds": 0', "set-up few"),
        ("flow-chart.csv", "recovery", "cure", "exhibit Flow chart"),
        ("plain.csv", "18263.0", "18264.0", "exhibit Plain"),
        ("plain.csv", "trend", "fit", "exhibit Plain"),
        ("plain.csv", "north", "east", "exhibit Plain"),
        ("plain.csv", "0.75,0.0", "0.7,0.0", "exhibit Plain"),
    ],
)
def test_a_second_baseline_is_still_held_to_all_that_it_holds(chapter, file, old, new, subject):
    stored, run = chapter("second-book", "camp")
    replace(stored / file, old, new)
    assert [drift.subject for drift in baseline.drift(stored, run)] == [subject]


@pytest.mark.parametrize(
    ("file", "old", "new", "subject"),
    [
        ("baseline.json", '"printed": "2.88"', '"printed": "2.89"', "claim r0 (Section 2)"),
        ("baseline.json", "miss among the 6", "miss among the 7", "cell 11 (Tables and points)"),
        ("baseline.json", "'Cases', linear", "'Cases', log", "exhibit Sizes"),
        ("table-1.csv", "contradicted", "reproduced", "exhibit Table 1"),
        ("figure-4.csv", "60.0", "61.0", "exhibit Figure 4"),
    ],
)
def test_a_third_baseline_is_still_held_to_all_that_it_holds(chapter, file, old, new, subject):
    stored, run = chapter("third-book", "town")
    replace(stored / file, old, new)
    assert [drift.subject for drift in baseline.drift(stored, run)] == [subject]


def test_only_the_fold_itself_may_have_had_another_stability(chapter):
    stored, run = chapter("fold-book", "fold")
    rows = [line.split(",") for line in (stored / "branch.csv").read_text("utf-8").splitlines()]
    fold = min((row for row in rows[1:] if float(row[2])), key=lambda row: float(row[1]))
    assert fold[3] == "True"  # as rounding decided, in the first release
    for step in (-1, 1):
        neighbour = rows[rows.index(fold) + step]
        flipped = [[*row[:3], str(row[3] == "False")] if row is neighbour else row for row in rows]
        (stored / "branch.csv").write_text("\n".join(map(",".join, flipped)), encoding="utf-8")
        (drift,) = baseline.drift(stored, run)
        assert drift.detail.startswith("column 'stable'")


def test_the_first_book_builds_with_its_own_settings_small_and_offline(released, open_file):
    assert main(["build"]) == 0
    site = released / "_build/html"
    counts = json.loads((released / "_build/results.json").read_bytes())["counts"]["seir"]
    assert counts == {"reproduced": 2, "conditional": 1, "contradicted": 2, "undetermined": 1}
    assert sum(path.stat().st_size for path in site.rglob("*")) < 8e6
    tab = open_file(site / "notebooks/seir.html")
    tab.wait_for_selector("div.math mjx-container")
    assert not tab.faults


def test_a_third_baseline_lacks_what_the_fourth_added_and_still_matches(tmp_path, monkeypatch):
    """`third-additions` holds a cell, and the baseline that 7d05783 stored for it."""
    (tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    shutil.copy(Path(__file__).parents[1] / "cases/waves.toml", tmp_path / "data/x/model.toml")
    monkeypatch.chdir(tmp_path)
    stored = Path(__file__).with_name("third-additions")
    cell = nbformat.v4.new_code_cell((stored / "cell.txt").read_text("utf-8"))
    run = run_notebook(nbformat.v4.new_notebook(cells=[cell]), "x", "run")
    assert (version(stored), baseline.drift(stored, run)) == (3, [])
    baseline.accept(tmp_path / "new", run)
    held = "".join(path.read_text("utf-8") for path in (tmp_path / "new").iterdir())
    assert all(words in held for words in ["0.11✱✱", "second scale", "only for", "unlabelled", "| 2020 |"])
