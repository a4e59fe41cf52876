"""The one rule: if anything that a chapter shows or offers changes, there is a drift that says where.

Each fault is planted in a tiny chapter. In its code, «old|new» stands for `old` when the baseline is
accepted, and for `new` afterwards.
"""

import re
import shutil
from pathlib import Path

import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from no_kernel import run_notebook
from tbrepro.book import baseline, shown
from tbrepro.book.drift import Kind

MODEL = Path(__file__).parents[1] / "cases/closed-sir.toml"
START = """
import numpy as np, pandas as pd, sympy
from IPython.display import HTML, Markdown, Math
from matplotlib.figure import Figure
import tbrepro as tb
paper = tb.Paper("x")
model, (a, b) = paper.model(), sympy.symbols("a b")
"""
CLAIM = '[claims.c]\nwhere = "Table 1"\nstatement = "It is so."\n'
UNCHECKED = '[[unchecked]]\nwhere = "Section 1"\nwhat = "It is common."\nwhy = "It is background."\n'
PLOT = "ax = Figure((2, 2)).add_subplot(); ax.plot([1, 2]); ax.plot([2, 1]); "
FIGURE = '; paper.figure("F", ax.figure, caption="", alt="")'
WORDS = ', caption="", alt="")'
PAGE = "cell 3 (Results)"


@pytest.fixture
def drifts(tmp_path, monkeypatch):
    """What moves when a chapter's cells, its claims and its table go from their old forms to their new."""
    (tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    shutil.copy(MODEL, tmp_path / "data/x/model.toml")
    monkeypatch.chdir(tmp_path)

    def run(side, cells, files):
        def chosen(text):
            return re.sub(r"«(.*?)\|(.*?)»", lambda found: found[side], text, flags=re.DOTALL)

        for name, text in files.items():
            Path("data/x", name).write_text(chosen(text), encoding="utf-8")
        sources = filter(None, map(chosen, [START, "# Results", *cells, "paper.finish()"]))
        made = [(new_markdown_cell if each[0] == "#" else new_code_cell)(each) for each in sources]
        return run_notebook(new_notebook(cells=made), "x", "run")

    def drifts(*cells, claims="", table="", model=""):
        named = {"claims.toml": claims, "table.csv": table, "model.toml": model}
        files = {name: text for name, text in named.items() if text}
        baseline.accept(Path("baseline"), run(1, cells, files))
        return baseline.drift(Path("baseline"), run(2, cells, files))

    return drifts


@pytest.mark.parametrize(
    ("code", "place"),
    [
        ('paper.say("Cases «rise|fall» to {{n}}.", n=3)', PAGE),
        ('paper.say("It is {{n:«.0%|.2f»}}.", n=0.5)', PAGE),
        ('paper.say("{{«x|y»}} exceeds {{«y|x»}}.", x=2, y=1)', PAGE),
        ('paper.say("See Table «2|3».")', PAGE),
        ('paper.say("In «2010|2011» it fell.")', PAGE),
        ('paper.say("It is «-|»0.5.")', PAGE),
        ('paper.say("It is «2 × 10⁻⁵|2 × 10⁻⁶».")', PAGE),
        ('paper.say("So $R_0 «<|>» 1$, and $b>a$.")', PAGE),
        ('paper.say("So $a<b$ «always|never», and $b>a$.")', PAGE),
        ('paper.say("If a <b «always|never» and c> d.")', PAGE),
        ('paper.say("So $«a/b|b/a»$ and $I^*$.")', PAGE),
        ('paper.say("So $I^{«*|»}$.")', PAGE),
        ('paper.say("Read [this](«glossary|errata».md).")', PAGE),
        ('paper.say("It is {{f}}.", f=a «+|-» b)', "number f"),
        ('paper.say("{{n}}", n=«1.2341|1.2342»); paper.say("{{n}}", n=2)', "number n"),
        ('paper.table("T", pd.DataFrame({"n": [1]}), "«Cases|Deaths».")', PAGE),
        ('paper.table("T", pd.DataFrame({"n": [1.2345]}), "", digits=«4|2»)', PAGE),
        ('paper.say("{{n}}", n=2.5); paper.say("Up to year «2|3».")', PAGE),
        ('paper.say("{{n}} up to year «1|4».", n=2.5)', PAGE),
        ('with paper.opening("", "", ""): paper.say("It «holds|fails».")', "cell 1"),
        ('with paper.opening("", "It «holds|fails».", ""): pass', "the front page"),
        ('print("R0 is", «1.5|1.5001»)', PAGE),
        ('print("«|a stray line»")', PAGE),
        ('pd.DataFrame({"camp": ["North"], "n": [«1|2»]})', PAGE),
        ('pd.DataFrame({"«cases|deaths»": [1]}).style', PAGE),
        ("np.array([1, «2|3»])", PAGE),
        ("a «**|*» 2", PAGE),
        ('display(Math("x = «1|2»"))', PAGE),
        ('display(HTML("<ul><li>«one|two»</li></ul>"))', PAGE),
        ("""display(HTML('<a href="https://example.org/«a|b»">It</a>'))""", PAGE),
        ('display(*map(Markdown, «["one", "two"]|["two", "one"]»))', PAGE),
        ("# Results\n\n$$\na = «|-»b\n$$", PAGE),
        ('paper.explorer({"it": model«|.with_values(gamma=0.123)»}, ["beta"], 10)', PAGE),
        ('paper.explorer({"it": model}, ["«beta|gamma»"], 10)', PAGE),
        ('paper.explorer({"it": model}, {"beta": (0, «5|6», 0.5)}, 10)', PAGE),
        ('paper.explorer({"«as printed|corrected»": model}, ["beta"], 10)', PAGE),
        ('paper.explorer({"it": model}, ["beta"], «10|20»)', PAGE),
        ('paper.explorer({"it": model}, ["beta"], 10, show=["«S|I»"])', PAGE),
        ('paper.downloads({"it": model«|.with_values(gamma=0.123)»}, 10)', "download x-it.xml"),
        ('paper.downloads({"it": model}, «10|20»)', "download x-it.omex/simulation.sedml"),
        (PLOT + 'paper.figure("F", ax.figure, caption="It «rises|falls».", alt="")', PAGE),
        (PLOT + 'paper.figure("F", ax.figure, caption="", alt="It «rises|falls».")', PAGE),
        (PLOT + 'ax.legend(«["a", "b"]|["b", "a"]»)' + FIGURE, "exhibit F"),
        (PLOT + 'ax.annotate("«peak|trough»", (1, 2))' + FIGURE, "exhibit F"),
        ('paper.say("| a | b |\\n|--|--|\\n| 0.11«|**» | 0.2** |")', PAGE),
        ('paper.say("It is 0.11«*|**».")', PAGE),
        ('pd.DataFrame({"p": [0.11]}).style.format("{:.2f}«|**»")', PAGE),
        ('pd.DataFrame({"p": ["0.11«|*»"]})', PAGE),
        (
            PLOT + 'ax.secondary_xaxis("top", (lambda x: x + «1|2», lambda x: x - «1|2»))' + FIGURE,
            "exhibit F",
        ),
        (PLOT + "ax.secondary_yaxis(«1.0|0.5»)" + FIGURE, "exhibit F"),
        (PLOT + "ax.twinx().set_ylim(0, «10|20»)" + FIGURE, "exhibit F"),
        (PLOT + "ax.semilogy([1e6, «1e-4|0.5»])" + FIGURE, "exhibit F"),
        (PLOT + "ax.semilogx([1e6, «1e-4|0.5»], [1, 2])" + FIGURE, "exhibit F"),
        (PLOT + 'ax.imshow([[1e-5, 1e6, «1e-4|0.5»]], norm="log")' + FIGURE, "exhibit F"),
        (
            'paper.figure("F", tb.plot.lines(pd.DataFrame([1e6, «1e-4|0.5»]), "", log=True)' + WORDS,
            "exhibit F",
        ),
        (PLOT + "ax.axline((0, 1), slope=«1|2»)" + FIGURE, "exhibit F"),
    ],
)
def test_a_fault_in_the_code_is_found_in_its_place(drifts, code, place):
    assert place in [drift.subject for drift in drifts(code)]


@pytest.mark.parametrize(
    ("code", "claims"),
    [
        ('paper.check("c", True)', CLAIM.replace("It is so", "It is «so|not»")),
        ('paper.check("c", True)', CLAIM + 'note = "It is «fair|unfair»."'),
        ('paper.check("c", True)', CLAIM + 'extraction = "A «sign|digit» may be lost."'),
        ('paper.check("c", True)', CLAIM + 'gravity = "«slip|conclusion»"'),
        ('paper.check("c", True)', CLAIM + "headline = «true|false»"),
        ('paper.check("c", True)', CLAIM + f"«{UNCHECKED}|»"),
        ('paper.check("c", True)', CLAIM + UNCHECKED.replace("background", "«background|wrong»")),
        ('paper.check("c", True)', '[paper]\nsummary = "It «holds|fails»."\n' + CLAIM),
        ('paper.check("c", True)', '[paper]\nlabel = "«Adams|Adam»"\n' + CLAIM),
        (PLOT + 'paper.check("c", True)' + FIGURE, CLAIM + '«describes = ["F"]|»'),
        ('paper.check("c", True, evidence={"«cases|deaths»": 1})', CLAIM),
        ('paper.check("c", False, retraced={"so": «True|False»})', CLAIM),
        ('paper.check("c", False, «misprint|narrower»={"so": True})', CLAIM),
        ('paper.check("c", 5)', CLAIM + 'printed = "5"\ntolerance = «0.1|0.2»\ntolerance_reason = "why"'),
        ('paper.check("c", 5)', CLAIM + 'printed = "5"\ntolerance = 0.1\ntolerance_reason = "«why|how»"'),
        ('paper.check("c", 5)', CLAIM + 'printed = "5"\ncompare = "at «most|least»"'),
        ('paper.check("c", a + «2|3» * b)', CLAIM + 'formula = "a + b"'),
        ('paper.check("c", True)', CLAIM + 'formula = "2*D"\n[shorthand]\nD = "a «+|-» b"'),
        (
            'paper.setup("s", 1, "It is the «least|most»."); paper.test("c", bool); paper.grid()',
            CLAIM + 'missing = "the size."',
        ),
        (
            'paper.setup("s", 1, "So.", search="We tried «2|900»."); paper.test("c", bool); paper.grid()',
            CLAIM + 'missing = "the size."',
        ),
    ],
)
def test_a_fault_in_a_claim_or_a_set_up_is_found(drifts, code, claims):
    assert drifts(code, claims=claims)


@pytest.mark.parametrize("call", ["equations(model)", "flows(model)", 'explorer({"it": model}, [], 10)'])
def test_a_changed_rate_is_found_wherever_the_model_is_shown(drifts, call):
    model = MODEL.read_text("utf-8").replace("gamma * I", "gamma «*|/» (I + 1)")
    assert PAGE in [drift.subject for drift in drifts(f"paper.{call}", model=model)]


def test_a_cell_that_is_shown_but_not_checked_is_guarded(drifts):
    claims = CLAIM + 'table = "table.csv"\ncolumns = ["Camp", "n"]\nshow = ["Camp", "Area", "n"]'
    (drift,) = drifts('paper.check("c", [5])', claims=claims, table="Camp,Area,n\nNorth,«12.35|12.36»,5\n")
    assert (drift.kind, drift.subject) == (Kind.TEXT, PAGE)
    assert "North | 12.35" in drift.old and "North | 12.36" in drift.new


@pytest.mark.parametrize(
    ("code", "claims"),
    [
        ('paper.say("{{n:.2f}} or {{n:.0%}}", n=0.125 «-|+» 1e-12)', ""),
        ('paper.say("{{n}}", n=0.1235 «-|+» 1e-12); paper.say("{{n}}", n=1)', ""),
        ('paper.say("{{n}} or {{n:.2f}} or {{n:+.1e}}", n=«2.2e-16|-1.1e-17»)', ""),
        ('paper.table("T", pd.DataFrame({"n": [«0.0|-3e-16», 999.95 «-|+» 1e-10]}), "")', ""),
        ('paper.check("c", 0.7, evidence={"n": 1.0005 «-|+» 1e-12})', CLAIM + 'printed = "0.7"'),
        ('paper.check("c", 0.7125 «-|+» 1e-12)', CLAIM + 'printed = "0.5"'),
        ('paper.check("c", «a * (1 + b)|a + a * b»)', CLAIM + 'formula = "a"'),
        ("print(«0.3|0.1 + 0.2», «1234.5678|1234.5679», object())", ""),
        ('pd.Series(["x"], dtype="«object|string»")', ""),
        ('display(HTML("<style>«a|b» {}</style><p class=«a|b»>One</p><script>«1|2»</script>"))', ""),
        ('display(Markdown("«*One* $a$|<b>One</b> $\\\\displaystyle a$»"))', ""),
        ("""display(HTML('It <span class="note not-in-baseline">0.«1|2».0</span>'))""", ""),
        ('paper.downloads({"it": model.with_values(gamma=«0.3|0.3 + 1e-9»)}, 10)', ""),
        ('paper.explorer({"it": model.with_values(gamma=«0.3|0.3 + 1e-9»)}, ["gamma"], 10)', ""),
        ("# Results\n\nThe author's «own|fixed» words.", ""),
    ],
)
def test_noise_ties_and_markup_are_no_drift_and_change_no_stored_line(drifts, code, claims):
    assert drifts(code, claims=claims) == []
    before = Path("baseline/baseline.json").read_bytes()
    baseline.accept(Path("baseline"), Path("run/x"))
    assert Path("baseline/baseline.json").read_bytes() == before


def test_a_new_cell_is_one_drift_however_like_its_neighbours(drifts):
    later = [f'print("Cases:", {count} «+ 1e-9|»)' for count in range(2, 6)]
    assert list(map(str, drifts('print("Cases:", 1)', '«|print("Cases:", 9)»', *later))) == [
        'cell 4 (Results), text: was (absent), now "Cases: 9"'
    ]


def test_a_long_line_is_quoted_where_it_differs_and_a_stretch_of_lines_once(drifts):
    (drift,) = drifts('for _ in range(3): print("a " * 99 + "«rise|fall»" + " z" * 99)')
    assert drift.detail == "text, the first of 3 lines"
    assert re.fullmatch(r'"(a ){15}\.\.\.(a ){15}rise[ z]+\.\.\."', drift.old) and " fall " in drift.new


def test_a_change_in_a_model_is_not_repeated_for_the_archive_that_holds_it(drifts):
    (drift,) = drifts('paper.downloads({"it": model.with_values(gamma=«0.25|0.5»)}, 10)')
    assert (drift.kind, drift.subject) == (Kind.FILE, "download x-it.xml")
    assert "id=gamma" in drift.new and "value=0.5" in drift.new


def test_what_a_reader_cannot_see_or_a_clock_decides_is_not_recorded(drifts):
    def cell(*texts, tags=(), name="stdout"):
        outputs = [new_output("stream", name=name, text=text) for text in texts]
        return new_code_cell(outputs=outputs, metadata={"tags": list(tags)})

    cells = [cell("private", tags=[tag]) for tag in ("remove-cell", "remove-output", "not-in-baseline")]
    cells += [cell(tags=["injected-parameters"]), cell("A warning", name="stderr"), cell("One ", "line\n")]
    assert drifts() == []  # which leaves the results of an empty chapter
    shown.record(new_notebook(cells=cells), Path("run/x"))
    assert shown.read_shown(Path("run/x")).passages == [shown.Passage("cell 5", ["One line"], {}, [])]


def test_a_changed_input_is_named_even_if_nothing_shows_it(drifts):
    found = drifts(model=MODEL.read_text("utf-8").replace("0.25", "«0.25|0.26»"))
    assert list(map(str, found)) == ["gamma: was 0.25, now 0.26 (model.toml)"]


def test_a_lost_note_is_not_set_against_the_next_cells_line(drifts):
    found = drifts('print("Card\\n«A note on its sign.|»")', 'print("We get «1|2» cases.")')
    assert {(drift.old, drift.new) for drift in found} == {
        ('"We get 1 cases."', '"We get 2 cases."'),
        ('"A note on its sign."', "(absent)"),
    }


def test_a_change_in_the_sliders_is_given_without_their_json(drifts):
    (drift,) = drifts('paper.explorer({"it": model}, {"beta": (0, «5|6», 0.5)}, 10)')
    assert str(drift) == 'cell 3 (Results), the sliders\' settings: was "5.0", now "6.0"'
