"""A correct paper is reproduced however its values are laid out, and one wrong value is found alone."""

import json

import pandas as pd
import pytest
import sympy

import tbrepro as tb
from in_process import watch_display
from made_up_paper import GREEK, MadeUpPaper

pytestmark = pytest.mark.filterwarnings("error")  # nothing here may need to go by position


@pytest.fixture
def failures(tmp_path, monkeypatch):
    """Check a made-up paper as a chapter would, and give each claim and part that is not reproduced."""
    (folder := tmp_path / "data/x").mkdir(parents=True)
    (tmp_path / "_toc.yml").write_text("format: jb-book\nroot: notebooks/x\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TBREPRO_RESULTS", str(tmp_path / "run"))
    monkeypatch.setenv("TBREPRO_NO_PICTURES", "1")
    watch_display(monkeypatch)

    def failures(made):
        made.write(folder)
        check_every_claim(tb.Paper("x"), made)
        found = []
        for claim in json.loads((tmp_path / "run/x/chapter.json").read_bytes())["claims"]:
            for part in claim.get("parts", [claim]):
                if part["verdict"] != "reproduced":
                    miss = part.get("worst_miss")
                    label = (miss["series"], miss["place"]) if miss else part.get("label", "")
                    found.append((part["verdict"], claim["id"], label))
        return found

    return failures


def check_every_claim(paper, made):
    model, choose = paper.model(), made.draw.choice
    r0, run = tb.reproduction_number(model), tb.simulate(model, made.times)
    paper.check("r0", r0.value)
    paper.check("r0_formula", r0.formula)
    paper.check("equations", made.contained(model.equations(), "change", paper.printed("equations")))
    block = model.jacobian()[1:-1, 1:-1]
    paper.check(
        "jacobian", choose([block, list(block), pd.DataFrame(block.tolist()), sympy.ImmutableMatrix(block)])
    )
    latin = {letter: name for name, letter in GREEK.items()}
    rows = [latin.get(label, label.replace("_", "")) for label in paper.printed("indices")]
    paper.check("indices", made.contained(tb.elasticities(model), "Index", rows))
    table = run.table.sample(frac=1, random_state=0)[choose([["S", "I"], ["R", "I", "S"]])]
    cells = [label.removeprefix("Year = ").split(": ") for label in paper.printed("course")]
    flat = [table[name][float(time)] for time, name in cells]
    by_label = dict(reversed(list(zip(paper.printed("course"), flat, strict=True))))
    paper.check(
        "course", choose([table, table.reset_index(), table.reset_index(names="Year"), flat, by_label])
    )
    last = run.table.iloc[-1].to_dict()
    paper.check("state", choose([made.contained(last, "size", paper.printed("state")), run.table.tail(1)]))
    paper.check("curve", model)
    paper.finish()


@pytest.mark.parametrize("seed", range(100, 108))
def test_a_correct_paper_is_reproduced(failures, seed):
    assert failures(MadeUpPaper(seed)) == []


@pytest.mark.parametrize("seed", range(8))  # one for each claim
def test_one_spoilt_value_is_contradicted_alone(failures, seed):
    made = MadeUpPaper(seed, spoil=True)
    assert failures(made) == [("contradicted", *made.spoilt)]
