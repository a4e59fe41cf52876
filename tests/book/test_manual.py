"""The manual's pages on chapters and commands, followed as a reader would."""

import json
import re
import shlex
from pathlib import Path
from unittest.mock import Mock

import nbformat
import pytest

from no_kernel import run_notebook
from tbrepro.book.baseline import read_baseline
from tbrepro.book.drift import Drift, Kind
from tbrepro.chapter.claims import claims_file
from tbrepro.chapter.results import read_chapter
from tbrepro.common.errors import BuildError, InputError

DOCS = Path(__file__).parents[2] / "docs"
FLAG = r"(?<![\w-])--[a-z][a-z-]*"


def manual(name):
    return (DOCS / f"{name}.md").read_text("utf-8")


def code_blocks(name):
    return re.findall(r"^```(\w+)\n(.*?)^```", manual(name), re.DOTALL | re.MULTILINE)


def paste(code):
    """Put a block where its first line says."""
    path, action = re.match(r"# (\S+): replace the (.*)", code).groups()
    if action == "whole file":
        assert Path(path).exists()
        Path(path).write_text(code, encoding="utf-8")
        return
    notebook = nbformat.read(path, as_version=4)
    first = next(index for index, cell in enumerate(notebook.cells) if cell.cell_type == "code")
    if action == "parameters cell":
        notebook.cells[first].source = code
    else:
        assert action == "cells between"
        notebook.cells[first + 2 : -1] = [nbformat.v4.new_code_cell(code)]
    nbformat.write(notebook, path)


@pytest.mark.slow
def test_the_walk_through_leads_to_verdicts_and_a_baseline(empty_book, command):
    printed = []
    for language, code in code_blocks("adding-a-paper"):
        if language == "bash":
            program, *arguments = shlex.split(code)
            done = command(*arguments)
            assert (program, done.status) == ("tbrepro", 0), done.err
            printed.append(done.out)
        elif language == "text":
            assert printed[-1] == code
        else:
            paste(code)
    assert "R0 = 2.5\n" in printed[1] and "There is no baseline to compare with" in printed[2]
    assert read_baseline(empty_book / "data/example/baseline")["claim r0 (Section 3)"]["computed"] == 2.5
    counts = json.loads((empty_book / "_build/results.json").read_text("utf-8"))["counts"]
    assert counts == {"example": {"reproduced": 0, "conditional": 1, "contradicted": 2, "undetermined": 0}}
    for page in ("index", "errata"):
        assert "example.html#claim-" in (empty_book / f"_build/html/notebooks/{page}.html").read_text("utf-8")


def test_the_commands_page_has_every_command_and_flag_and_no_other(command, capsys):
    def usage(*words):
        with pytest.raises(SystemExit):
            command(*words, "--help")
        return capsys.readouterr().out

    def flags(text):
        return set(re.findall(FLAG, text))

    overview, page = usage(), manual("commands")
    offered = {
        name: flags(usage(name)) - {"--help"} for name in re.findall(r"^    (\w+) ", overview, re.MULTILINE)
    }
    sections = re.findall(r"^## ([a-z]+)\n(.*?)(?=^## |\Z)", page, re.DOTALL | re.MULTILINE)
    assert "build" in offered and {name: flags(text) for name, text in sections} == offered
    assert flags(overview) <= flags(page)


@pytest.mark.parametrize(
    ("meaning", "outcome"),
    [
        ("success", ({"x": []}, [], {})),
        ("drift from the baseline", ({"x": [Drift(Kind.NUMBER, "number n", "value", 1, 2)]}, [], {})),
        ("a cell that raised", BuildError("a cell failed")),
        ("bad input", InputError("a bad name")),
        ("a full disk", OSError(28, "No space left on device")),
        ("Ctrl-C", KeyboardInterrupt()),
    ],
)
def test_each_exit_status_means_what_the_commands_page_says(
    empty_book, command, monkeypatch, meaning, outcome
):
    monkeypatch.setattr("tbrepro.commands.book.check", Mock(side_effect=[outcome]))
    (listed,) = re.findall(rf"^\| (\d+) \|.*{meaning}", manual("commands"), re.MULTILINE)
    assert command("check", "x").status == int(listed)


def test_the_claims_page_has_every_key_and_its_examples_read(tmp_path):
    assert [key for key in claims_file._CLAIM_KEYS if f"`{key}`" not in manual("claims")] == []
    examples = dict(code_blocks("claims"))
    (tmp_path / "claims.toml").write_text(examples["toml"], encoding="utf-8")
    assert (
        claims_file.read_claims(tmp_path / "claims.toml").claims["endemic_state"].parts["I"].printed == "96.0"
    )


def test_the_page_on_points_leads_to_a_verdict_and_to_a_fit(empty_book, command, tmp_path):
    assert command("new", "example").status == 0
    (_, points), (_, claim), (_, check), (_, fit) = code_blocks("digitised-points")
    Path("data/example/figure-2.csv").write_text(points)
    claims = Path("data/example/claims.toml")
    claims.write_text(f'{claims.read_text()}\n{claim}missing = "the transmission rate."')

    def verdict_with(code):
        """The code goes into the chapter as `new` wrote it, just before its first test."""
        notebook = nbformat.read("notebooks/example.ipynb", as_version=4)
        place = next(index for index, cell in enumerate(notebook.cells) if "paper.test(" in cell.source)
        notebook.cells.insert(place, nbformat.v4.new_code_cell(code))
        chapter = read_chapter(run_notebook(notebook, "example", tmp_path / "results"))
        return next(each.verdict for each in chapter.claims if each.id == "figure_2")

    assert verdict_with(check) == "contradicted"
    # The points are a run at this rate, rounded.
    assert verdict_with(f"{fit}assert abs(fitted.values['beta'] / 2.2 - 1) < 0.01") == "conditional"
