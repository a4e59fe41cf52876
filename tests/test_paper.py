"""`Paper`, run without a kernel: set-ups, bases, figures and the opening."""

import html
import re
import shutil
import tomllib
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

from in_process import watch_display
from tbrepro import InputError, Paper, plot, simulate
from tbrepro.chapter.display.overview import fragments
from tbrepro.chapter.results import combine, read_chapter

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
    return watch_display(monkeypatch)


@pytest.fixture
def paper(shown):
    paper = Paper("x")
    paper.setup("one", 1, "It is the least.")
    paper.setup("nine", 9, "It is the most.", search="We tried two.")
    return paper


def test_statements_that_each_hold_somewhere_need_not_hold_together(paper, shown):
    paper.test("small", lambda size: size < 5)
    paper.test("large", lambda size: size > 5)
    paper.check("year", 6.5)
    paper.grid()
    paper.finish()
    results = combine([read_chapter(Path("run/x"))])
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
    assert "**1 of 2**" in page and "It is common." in page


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
            "give Matplotlib Figures",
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


def finish_with_opening(paper):
    paper.say("The working comes first in the notebook: {{step}}.", step=1)
    paper.check("year", 5)
    paper.check("small", True)
    paper.check("large", False)
    with paper.opening("It peaks in year {{year}}.", "We get\n{{ours}}.", "All of it.", year=5, ours=5.25):
        paper.say("The answer is {{ours}}.", ours=5.25)
        paper.figure(
            "Figure 2", plot.courses(simulate(paper.model(), 1, 3)), caption="It falls.", alt="A fall."
        )
    paper.finish()
    return read_chapter(Path("run/x"))


def test_the_opening_stands_before_the_working_and_gives_the_front_page_its_row(shown):
    chapter = finish_with_opening(Paper("x"))
    page = "\n".join(shown)
    assert page.index("The answer is 5.25.") < page.index("It falls.") < page.index("The working comes")
    assert page.count("The answer is") == 1 and chapter.main_numbers == ["ours"]
    assert "| It peaks in year 5. | We get 5.25. | All of it. |" in fragments([chapter])["answers"]


def test_the_gallery_and_the_errata_follow_the_claims(shown):
    described = CLAIMS.replace('"It is large."', '"It is large."\ndescribes = ["Figure 2"]')
    Path("data/x/claims.toml").write_text(described)
    pages = fragments([finish_with_opening(Paper("x"))])
    assert 'href="x.html#exhibit-figure-2"' in pages["gallery"] and "verdict contradicted" in pages["gallery"]
    assert "downloads/x/figure-2.png" in pages["gallery"] and Path("run/x/figure-2.png").is_file()
    assert "x, Figure 2" in pages["errata"] and "It is small." not in pages["errata"]


@pytest.mark.parametrize(("gravity", "is_listed"), [("conclusion", True), ("result", False)])
def test_a_conclusion_that_needs_an_assumption_is_in_the_errata(shown, gravity, is_listed):
    Path("data/x/claims.toml").write_text(
        CLAIMS.replace('"It is small."', f'"It is small."\ngravity = "{gravity}"')
    )
    paper = Paper("x")
    paper.setup("one", 1, "It is the least.")
    paper.test("small", lambda size: size < 5)
    paper.check("large", True)
    paper.check("year", 5)
    paper.grid()
    paper.finish()
    assert ("It is the least." in fragments([read_chapter(Path("run/x"))])["errata"]) == is_listed


def test_a_claim_cannot_describe_an_exhibit_that_is_not_there(shown):
    Path("data/x/claims.toml").write_text(
        CLAIMS.replace('"It is large."', '"It is large."\ndescribes = ["Fig 2"]')
    )
    with pytest.raises(InputError, match="unknown exhibit 'Fig 2'; the nearest is 'Figure 2'"):
        finish_with_opening(Paper("x"))


def test_a_what_if_gives_old_values_says_which_models_take_them_and_leaves_out_captions(shown):
    Path("data/x/other.toml").write_text('extends = "model"\n[parameters]\nonly_here = 0.25')
    finish_with_opening(Paper("x", {"only_here": 0.5}))
    box = html.unescape(shown[0])
    assert (
        "only_here = 0.5, where the book has 0.25. Setting only_here changes other.toml; there is no" in box
    )
    assert "**Figure 2.**" in shown[1] and "It falls." not in shown[1] and "A fall." not in shown[1]


def test_a_what_if_leaves_out_a_cards_note_and_names_each_inputs_meaning(shown):
    Path("data/x/claims.toml").write_text(CLAIMS.replace('"It is large."', '"It is large."\nnote = "Just."'))
    Path("data/x/model.toml").write_text(
        'flows = [{ from = "S", rate = "mu * S" }]\ncompartments = { S = 1 }\n'
        'parameters.mu = { value = 0.02, meaning = "death rate", unit = "1/year" }'
    )
    Paper("x").check("large", True)
    Paper("x", {"mu": 0.5}).check("large", True)
    assert ["Just." in each for each in shown if "It is large." in each] == [True, False]
    assert "mu = 0.5, where the book has 0.02 (death rate, 1/year)." in html.unescape("".join(shown))


WORDING = """
[exhibits."Figure 1"]
caption = 'It falls as $\\mu$ rises.'
alt = "A fall."

[exhibits.Inputs]
caption = "As printed."
"""


def test_captions_and_alt_text_come_from_the_claims_file_unless_the_cell_gives_them(shown):
    Path("data/x/claims.toml").write_text(WORDING)
    paper = Paper("x")
    paper.figure("Figure 1", plot.courses(simulate(paper.model(), 1, 3)), alt="The cell's own.")
    assert r"It falls as $\mu$ rises." in shown[-1] and "own." in shown[-1] and "A fall." not in shown[-1]
    paper.inputs("Inputs", paper.model())
    assert "**Inputs.** As printed." in shown[-1]
    with pytest.raises(InputError, match=r'Inputs has no alt; .* under \[exhibits."Inputs"\]'):
        paper.figure("Inputs", Figure())
    with pytest.raises(InputError, match="Table 9 has no caption"):
        paper.table("Table 9", pd.DataFrame({"a": [1]}))


def test_a_misspelt_key_of_an_exhibit_is_refused(shown):
    Path("data/x/claims.toml").write_text(WORDING.replace("alt =", "alt_text ="))
    with pytest.raises(InputError, match="exhibit 'Figure 1'.*alt_text"):
        Paper("x")


def test_flows_are_shown_as_they_were_typed(shown):
    paper = Paper("x")
    paper.flows(paper.model())
    typed = [flow["rate"] for flow in tomllib.loads(Path("data/x/model.toml").read_text("utf-8"))["flows"]]
    assert re.findall("`(.+?)`", shown[-1]) == typed


def test_several_figures_are_several_pictures_with_one_table(shown):
    figures = [Figure().add_subplot().plot([0, 1], [0, top])[0].figure for top in (2, 3)]
    Paper("x").figure("Pair", *figures, caption="Two.", alt="Two lines.")
    assert shown[-1].count("<img") == 2
    assert pd.read_csv("run/x/pair.csv").groupby("panel")["y"].max().tolist() == [2, 3]


@pytest.mark.parametrize(("limit", "message"), [(5, None), (10, "'large' must hold under the same set-ups")])
def test_a_sentence_counts_once_and_its_parts_cannot_pass_apart(shown, limit, message):
    Path("data/x/claims.toml").write_text(CLAIMS.replace('is large."', 'is large."\njudged_with = "small"'))
    paper = Paper("x")
    paper.setup("one", 1, "It is the least.")
    paper.setup("nine", 9, "It is the most.")
    paper.test("small", lambda size: size < 5)
    paper.test("large", lambda size: size < limit)
    paper.check("year", 5)
    paper.grid()
    assert "| **1 of 1** | **0 of 1** |" in shown[-1]
    with pytest.raises(InputError, match=message) if message else nullcontext():
        paper.finish()
        assert sum(combine([read_chapter(Path("run/x"))])["counts"]["x"].values()) == 2


def test_require_positive_warns_of_a_name_that_nothing_can_set(shown):
    paper = Paper("x", {"samples": 3})
    with pytest.warns(
        UserWarning, match="guards nothing: unknown input 'bta'; the nearest is 'beta'"
    ) as said:
        paper.require_positive("beta", "samples", "bta", because="it must")
    assert len(said) == 1
