"""`Paper`, run without a kernel: set-ups, bases, figures, and all that the baseline guards."""

import json
import shutil
from pathlib import Path

import nbformat
import pytest
from matplotlib.figure import Figure

from tbrepro import InputError, Paper, plot, simulate
from tbrepro.book import baseline
from tbrepro.chapter.results import combine

CLAIMS = """
[claims.small]
where = "Figure 1"
statement = "It is small."
missing = "the size."

[claims.large]
where = "Figure 2"
statement = "It is large."
missing = "the size."

[claims.year]
where = "Figure 3"
statement = "It peaks in year 5."
printed = "5"
absolute_tolerance = 2
tolerance_reason = "it is read off a plot."
headline = false
gravity = "slip"

[[unchecked]]
where = "Section 1"
what = "It is common."
why = "It is background."
"""


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """What the chapter `x` of a book in the current folder displays."""
    (tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    (tmp_path / "data/x/claims.toml").write_text(CLAIMS)
    shutil.copy(Path(__file__).parent / "cases/seir.toml", tmp_path / "data/x/model.toml")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TBREPRO_RESULTS", str(tmp_path / "run"))
    outputs = []

    class Handle:
        def __init__(self, output, **_):
            self.update(output)

        def update(self, output):
            outputs.append(output.data)

    monkeypatch.setattr("tbrepro.chapter.paper.display", Handle)
    return outputs


@pytest.fixture
def paper(shown):
    paper = Paper("x")
    paper.setup("one", 1, "It is the least.")
    paper.setup("nine", 9, "It is the most.", search="We tried two.")
    return paper


def run_chapter(label="Time", scale="linear", typed="a = b", height=2):
    paper = Paper("x")
    paper.setup("one", 1, "It is the least.")
    paper.setup("nine", 9, "It is the most.", search="We tried two.")
    paper.test("small", lambda size: size < 5)
    paper.test("large", lambda size: size > 5)
    paper.check("year", 6.5)
    paper.grid()
    paper.equations(paper.model())
    ax = Figure().add_subplot(xlabel=label)
    ax.plot([1, 2], [1e9, 1e9])
    ax.plot([1, 2], [1, height])
    paper.figure("Plain", ax.figure, caption="Two lines.", alt="Two lines.")
    panel = plot.courses(simulate(paper.model(), 1, 3), "S", log=scale == "log")
    paper.figure("Panel", panel, caption="A run.", alt="A run.")
    paper.finish()
    cells = [nbformat.v4.new_markdown_cell(f"So\n\n$$\n{typed}\n$$")]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), "run/x/x.ipynb")
    return Path("run/x")


def test_statements_that_each_hold_somewhere_need_not_hold_together(shown):
    results = combine([json.loads((run_chapter() / "chapter.json").read_text("utf-8"))])
    assert [(claim["verdict"], claim["basis"]) for claim in results["claims"]] == [
        ("conditional", "assumption"),
        ("conditional", "assumption"),
        ("reproduced", None),
    ]
    together = [(each["name"], each["holds"], each["of"]) for each in results["setups"]["x"]]
    assert together == [("one", 1, 2), ("nine", 1, 2)]
    assert results["unchecked"]["x"] == [
        {"where": "Section 1", "what": "It is common.", "why": "It is background."}
    ]
    page = "\n".join(shown)
    assert "**1 of 2** statements" in page and "2 rest on an assumption" in page and "It is common." in page


@pytest.mark.parametrize(
    ("value", "readings", "outcome"),
    [
        (9, {"misprint": {"mended": 5}}, 'conditional</span> <span class="basis">on mending a misprint'),
        (9, {"narrower": {"within": 5}}, 'conditional</span> <span class="basis">on a narrower'),
        (9, {"retraced": {"slipped": 5}}, "contradicted</span>"),
        (9, {"under": {"mended": 5}}, "on mending a misprint"),
        (None, {"under": {"assumed": 5}}, "on an assumption"),
    ],
)
def test_a_conditional_gives_its_basis_and_a_retraced_slip_softens_nothing(shown, value, readings, outcome):
    Paper("x").check("year", value, **readings)
    assert outcome in shown[-1]


def test_failing_under_our_guesses_is_undetermined_but_failing_as_printed_is_not(paper, shown):
    paper.test("large", lambda size: size > 10)
    assert 'class="claim undetermined"' in shown[-1]
    paper = Paper("x")
    paper.setup("printed", 20, "It assumes nothing.", as_printed=True)
    paper.test("year", lambda size: size)
    assert 'class="claim contradicted"' in shown[-1]


@pytest.mark.parametrize(
    ("slip", "message"),
    [
        (lambda paper: paper.check("small", under={"my own reading": True}), "has set-ups"),
        (lambda paper: paper.check("small", narrower={"within": True}), "needs the value as printed"),
        (lambda paper: paper.test("small", lambda size: None), "the test gave nothing"),
        (lambda paper: paper.test("year", lambda size: size), "say under `missing`"),
        (lambda paper: (paper.test("small", bool), paper.setup("late", 2, "It fits.")), "before the first"),
        (lambda paper: Paper("x").test("small", bool), "declare the set-ups first"),
        (
            lambda paper: paper.figure("F", Figure().add_subplot(), caption="", alt=""),
            "one Matplotlib Figure",
        ),
    ],
)
def test_a_way_round_the_rules_is_refused(paper, slip, message):
    with pytest.raises(InputError, match=message):
        slip(paper)


def test_the_grid_must_show_every_statement(paper):
    paper.check("year", 5)
    paper.test("small", bool)
    paper.grid()
    paper.test("large", bool)
    with pytest.raises(InputError, match=r"call paper.grid\(\)"):
        paper.finish()


def test_the_caption_says_what_the_data_leave_out(paper, shown):
    paper.figure("Solid", Figure().add_subplot(projection="3d").figure, caption="A solid.", alt="A solid.")
    assert "could not be read: 1 three-dimensional panel" in shown[-1]


def test_a_what_if_can_be_refused_with_its_reason(shown):
    Paper("x", {"beta": 0.1}).require_positive("beta", because="nothing would spread")
    with pytest.raises(
        InputError, match="beta = 0 cannot be used in this chapter, because nothing would spread"
    ):
        Paper("x", {"beta": 0}).require_positive("beta", because="nothing would spread")


@pytest.mark.parametrize(
    ("edit", "change", "moved"),
    [
        (("It is small", "It is not small"), {}, "statement"),
        (("absolute_tolerance = 2", "absolute_tolerance = 3"), {}, "absolute_tolerance"),
        (("absolute_tolerance = 2", "absolute_tolerance = 2\ntolerance = 0.5"), {}, "tolerance"),
        (('"slip"', '"conclusion"'), {}, "gravity"),
        (("false", "true"), {}, "headline"),
        (("", ""), {"label": "Days"}, "axes 1"),
        (("", ""), {"scale": "log"}, "axes 1"),
        (("", ""), {"typed": "a = -b"}, "latex"),
    ],
)
def test_the_baseline_guards_all_that_a_verdict_rests_on(shown, edit, change, moved):
    stored = Path("baseline")
    baseline.accept(stored, run_chapter())
    assert baseline.drift(stored, run_chapter()) == []
    Path("data/x/claims.toml").write_text(CLAIMS.replace(*edit))
    assert [each.detail for each in baseline.drift(stored, run_chapter(**change))] == [moved]


def test_the_baseline_guards_the_equations_and_a_small_curve_beside_a_large_one(shown, monkeypatch):
    baseline.accept(Path("baseline"), run_chapter())
    monkeypatch.setattr("tbrepro.chapter.display.describe.equations", lambda model: "$$x$$")
    moved = baseline.drift(Path("baseline"), run_chapter(height=2.1))
    assert [each.subject for each in moved] == ["exhibit Plain", "equations 1"]
