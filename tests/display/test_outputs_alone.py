"""Colab and VS Code show each output in a frame of its own, which the styles of the others do not reach."""

import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest
from markdown_it import MarkdownIt

from tbrepro import Paper

CLAIMS = '[claims.large]\nwhere = "Table 1"\nstatement = "It is large."\n'


@pytest.fixture
def alone(open_file, tmp_path, monkeypatch):
    """A `Paper`, and a function that opens its last output by itself, as a notebook's editor would."""
    outputs = []
    (tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "data/x/claims.toml").write_text(CLAIMS)
    shutil.copy(Path(__file__).parents[1] / "cases/seir.toml", tmp_path / "data/x/model.toml")
    (tmp_path / "_toc.yml").touch()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tbrepro.chapter.page.display", lambda output, **_: outputs.append(output.data))

    def last_output():
        html = MarkdownIt().render(outputs[-1])
        (tmp_path / "output.html").write_text(f'<!doctype html><meta charset="utf-8">{html}', "utf-8")
        return open_file(tmp_path / "output.html")

    return Paper("x"), last_output


def test_a_card_keeps_its_frame_and_prose_carries_no_styles(alone):
    paper, last_output = alone
    paper.check("large", False)
    assert last_output().locator(".claim").evaluate("e => getComputedStyle(e).borderLeftWidth") == "5px"
    paper.say("Plain words.")
    assert last_output().locator("style").count() == 0


def test_a_figure_keeps_its_size_even_if_the_editor_drops_every_style(alone):
    paper, last_output = alone
    figure, axes = plt.subplots(figsize=(5, 3))
    axes.plot([0, 1])
    paper.figure("Figure 1", figure, caption="A line.", alt="A line.")
    page = last_output()
    assert page.locator("img").evaluate("e => e.naturalWidth") > 700
    assert 450 < page.locator("img").bounding_box()["width"] < 600
    page.locator("style").evaluate("e => e.remove()")
    assert 450 < page.locator("img").bounding_box()["width"] < 600
