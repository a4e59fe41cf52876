import json
import re

import numpy as np
import pytest
import sympy

from tbrepro import InputError
from tbrepro.book import baseline
from tbrepro.book.shown import SHOWN_FILE, Shown
from tbrepro.chapter.results import CHAPTER_FILE, write_json
from tbrepro.common.records import as_plain

CURVE = "time,I\n0,1000.0\n1,500.0\n2,0.001\n"


@pytest.fixture
def stored(tmp_path):
    return tmp_path / "baseline"


@pytest.fixture
def run(tmp_path, judged):
    """The folder that a notebook would leave, with any of its results changed."""

    def run(r0=0.251234567891, numbers=None, data=CURVE, kind="figure", claims=None):
        chapter = {
            "claims": as_plain([judged('printed = "0.25"', r0)] if claims is None else claims),
            "paper": "x",
            "about": {},
            "what_if": {},
            "unchecked": [],
            "meanings": {},
            "main_numbers": [],
            "answer": None,
            "setups": [],
            "equations": [],
            "numbers": {"peak": 123.456789012} if numbers is None else numbers,
            "exhibits": [{"label": "Figure 1", "kind": kind, "caption": "", "data": "figure-1.csv"}]
            if data
            else [],
        }
        write_json(tmp_path / "run" / CHAPTER_FILE, chapter)
        write_json(tmp_path / "run" / SHOWN_FILE, as_plain(Shown([], {}, {}, [])))
        (tmp_path / "run" / "figure-1.csv").write_text(data)
        return tmp_path / "run"

    return run


def messages(stored, run):
    return [str(drift) for drift in baseline.drift(stored, run)]


def contents(folder):
    return {path.name: path.read_text("utf-8") for path in folder.iterdir()}


def test_with_no_baseline_everything_has_appeared(stored, run):
    assert [drift.detail for drift in baseline.drift(stored, run())] == ["appeared"] * 5


@pytest.mark.parametrize(
    "change, expected",
    [
        ({}, []),
        ({"r0": 0.2512346, "data": CURVE.replace("0.001", "0.0015")}, []),
        ({"r0": 0.25124}, ["claim x (Table 1), computed: was 0.25123457, now 0.25124"]),
        (
            {"r0": 0.3},
            [
                "claim x (Table 1), verdict: was reproduced, now contradicted",
                "claim x (Table 1), computed: was 0.25123457, now 0.3",
            ],
        ),
        ({"claims": []}, ["claim x (Table 1), vanished: was reproduced, now (absent)"]),
        ({"numbers": {}}, ["number peak, vanished: was 123.45679, now (absent)"]),
        ({"data": ""}, ["exhibit Figure 1, vanished: was present, now (absent)"]),
        ({"data": CURVE.replace("I", "E")}, ["exhibit Figure 1, columns: was time, I, now time, E"]),
        ({"data": CURVE + "3,0\n"}, ["exhibit Figure 1, cells: was 8, now 10"]),
        (
            {"data": CURVE.replace("1000.0", "1001").replace("500.0", "600")},
            ["exhibit Figure 1, column 'I' at line 3 (time 1), the worst of 2: was 500, now 600"],
        ),
        (
            {"data": CURVE.replace("500.0", "nan")},
            ["exhibit Figure 1, column 'I' at line 3 (time 1), the worst of 1: was 500, now nan"],
        ),
    ],
)
def test_drift_gives_where_old_and_new_and_ignores_noise(stored, run, change, expected):
    baseline.accept(stored, run())
    assert messages(stored, run(**change)) == expected


@pytest.mark.parametrize(
    "kind, data", [("table", CURVE), ("figure", "panel,time,I\nlarge,0,1000\nsmall,0,0.001\n")]
)
def test_a_large_value_elsewhere_hides_no_change_in_a_table_or_another_panel(stored, run, kind, data):
    baseline.accept(stored, run(kind=kind, data=data))
    (found,) = baseline.drift(stored, run(kind=kind, data=data.replace("0.001", "0.0015")))
    assert (found.old, found.new) == (0.001, 0.0015)


def test_a_formula_drifts_when_its_value_does_and_not_its_spelling(stored, run, judged):
    a, b = sympy.symbols("a b")
    baseline.accept(stored, run(claims=[judged('formula = "a"', a * (1 + b))]))
    assert not messages(stored, run(claims=[judged('formula = "a"', a + a * b)]))
    assert len(messages(stored, run(claims=[judged('formula = "a"', a + 2 * b)]))) == 1


def test_one_cell_of_a_claim_is_named_when_it_moves(stored, run, judged):
    lines = 'printed = { S = "10", I = "2" }'
    baseline.accept(stored, run(claims=[judged(lines, [10, 2.1])]))
    found = messages(stored, run(claims=[judged(lines, [10, 2.2])]))
    assert found == ["claim x (Table 1), I: computed: was 2.1, now 2.2"]


def test_accepting_changes_only_the_lines_that_drifted(stored, run):
    baseline.accept(stored, run())
    before = contents(stored)
    baseline.accept(
        stored, run(r0=0.2512349, numbers={"peak": 200.5}, data=CURVE.replace("500.0", "500.001"))
    )
    assert contents(stored) == {name: text.replace("123.45679", "200.5") for name, text in before.items()}
    assert ["123.45679"] in [re.findall(r"[\d.]+", line) for line in before["baseline.json"].splitlines()]


def test_accepting_removes_the_data_of_a_vanished_exhibit(stored, run):
    baseline.accept(stored, run())
    baseline.accept(stored, run(data=""))
    assert list(contents(stored)) == ["baseline.json"]


def test_accepting_keeps_whatever_else_is_in_the_folder(stored, run):
    baseline.accept(stored, run())
    (stored / "old").mkdir()
    mine = {"NOTES.md": "Why we accepted.", "mine.csv": "a,b", "old/figure-1.csv": CURVE}
    for name, text in mine.items():
        (stored / name).write_text(text)
    baseline.accept(stored, run(data=""))
    assert {name: (stored / name).read_text() for name in mine} == mine
    assert not (stored / "figure-1.csv").exists()


def test_each_drift_has_its_kind(stored, run, judged):
    baseline.accept(stored, run())
    claims = [judged('printed = "0.25"\ngravity = "slip"', 0.3)]
    found = baseline.drift(stored, run(claims=claims, numbers={"peak": 1}, data=CURVE + "3,0\n"))
    assert [(drift.kind, drift.detail) for drift in found] == [
        ("verdict", "verdict"),
        ("number", "computed"),
        ("text", "gravity"),
        ("number", "value"),
        ("exhibit", "cells"),
    ]


def test_a_figure_of_more_than_50_megabytes_is_stored_small_and_one_pixel_still_counts(stored, run):
    def image(values):  # long names make the file large, without the time that more rows would take
        rows = (f"{'panel' * 500},1,image,{x},{value}\n" for x, value in enumerate(values))
        return run(data="panel,series,kind,x,value\n" + "".join(rows))

    values = np.random.default_rng(0).uniform(1, 2, 21_000)
    baseline.accept(stored, results := image(values))
    assert (results / "figure-1.csv").stat().st_size > 50e6
    assert len(contents(stored)["figure-1.csv"].splitlines()) == 2101
    values *= 1 + 1e-7
    values[[5, 6]] = values[[6, 5]]
    values[10_000] *= 1.001
    (found,) = baseline.drift(stored, image(values))
    assert found.detail.startswith("column 'value'") and found.detail.endswith("the worst of 2")


def test_lost_data_is_drift_and_accepting_restores_it(stored, run):
    baseline.accept(stored, run())
    (stored / "figure-1.csv").unlink()
    assert messages(stored, run()) == ["exhibit Figure 1, stored data: was (absent), now present"]
    baseline.accept(stored, run())
    assert contents(stored)["figure-1.csv"] == CURVE


def test_a_first_baseline_with_windows_line_ends_matches_until_a_number_moves_and_can_be_upgraded(
    stored, run
):
    entries = {
        "claim x (Table 1)": {"verdict": "reproduced", "printed": "0.25", "computed": 0.25123457},
        "number peak": {"value": 123.45679},
        "exhibit Figure 1": {"kind": "figure", "data": "figure-1.csv"},
    }
    stored.mkdir()
    (stored / "baseline.json").write_text(json.dumps({"entries": entries}, indent=1), newline="\r\n")
    (stored / "figure-1.csv").write_text(CURVE, newline="\r\n")
    assert messages(stored, run()) == []
    assert len(messages(stored, run(r0=0.252))) == 1
    baseline.accept(stored, run())
    upgraded = json.loads(contents(stored)["baseline.json"])
    assert (upgraded["format_version"], upgraded["entries"]["claim x (Table 1)"]["gravity"]) == (4, "result")
    assert all(upgraded["entries"][subject].items() >= entry.items() for subject, entry in entries.items())


@pytest.mark.parametrize(
    "text, message",
    [
        ('{"format_version": 5, "entries": {}}', "has format version 5, but this tbrepro reads up to 4"),
        ("<<<<<<< HEAD", "line 1"),
        ("[]", "must hold a JSON object"),
        ('{"entries": {"x": 1}}', "has no table of entries"),
        ('{"entries": {"the page": {"lines": [1]}}}', "has no table of entries"),
    ],
)
@pytest.mark.parametrize("action", [baseline.drift, baseline.accept])
def test_a_newer_or_damaged_baseline_is_refused_and_kept(stored, run, text, message, action):
    stored.mkdir()
    (stored / "baseline.json").write_text(text)
    with pytest.raises(InputError, match=f"baseline.json: .*{message}"):
        action(stored, run())
    assert contents(stored) == {"baseline.json": text}


def test_shorthand_is_stored_as_typed_and_not_as_it_is_set(stored, run, judged):
    def with_shorthand(meaning):
        return run(claims=[judged(f'formula = "2*D"\n[shorthand]\nD = "{meaning}"', True)])

    baseline.accept(stored, with_shorthand("a + b"))
    assert messages(stored, with_shorthand("a+b")) == []
    assert messages(stored, with_shorthand("a - b")) == [
        "claim x (Table 1), abbreviations: was D=a+b, now D=a-b"
    ]
