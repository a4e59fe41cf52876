"""What must be true of every paper's chapter. Each chapter's own numbers are in its own file."""

from pathlib import Path

import pandas as pd
import pytest


@pytest.mark.parametrize(
    ("key", "figures", "tables"), [("mwenyeheri", 9, 2), ("mugisha", 5, 4), ("momoh", 4, 0)]
)
def test_every_exhibit_of_the_paper_is_redrawn(results, site, key, figures, tables):
    files = {each["label"]: site / each["data"] for each in results["exhibits"] if each["paper"] == key}
    for kind, count in [("Figure", figures), ("Table", tables)]:
        for number in range(1, count + 1):
            assert len(files[f"{kind} {number}"].read_text("utf-8").splitlines()) > 2


@pytest.mark.parametrize(
    ("key", "idle"), [("mwenyeheri", ["d"]), ("adams", []), ("mugisha", []), ("momoh", ["V", "Q", "R"])]
)
def test_an_input_that_does_next_to_nothing_has_no_rank_correlation(site, key, idle):
    bars = pd.read_csv(site / f"downloads/{key}/sensitivity.csv", index_col="input").loc[["dummy", *idle]]
    assert (bars["low"] < 0).all() and (bars["high"] > 0).all()
    assert (bars["high"] - bars["low"]).max() < 0.3


@pytest.mark.parametrize("key", ["mwenyeheri", "adams", "mugisha", "momoh"])
def test_each_conditional_has_a_basis_and_each_assumption_is_in_the_grid(results, key):
    claims = [each for each in results["claims"] if each["paper"] == key and "part_of" not in each]
    assert all((each["verdict"] == "conditional") == bool(each["basis"]) for each in claims)
    assert all(each["by_setup"] for each in claims if each["basis"] == "assumption")
    scored = sum(each["by_setup"] and "judged_with" not in each for each in claims)
    assert {each["of"] for each in results["setups"][key]} == ({scored} if scored else set())
    assert results["unchecked"][key]


@pytest.mark.parametrize("key", ["mwenyeheri", "adams", "mugisha", "momoh"])
def test_a_sentence_has_one_verdict_and_counts_once(results, key):
    claims = {
        each["id"]: each for each in results["claims"] if each["paper"] == key and "part_of" not in each
    }
    fragments = [each for each in claims.values() if "judged_with" in each]
    assert all(each["verdict"] == claims[each["judged_with"]]["verdict"] for each in fragments)
    assert sum(results["counts"][key].values()) == len(claims) - len(fragments)


@pytest.mark.parametrize("key", ["mwenyeheri", "adams", "mugisha", "momoh"])
def test_the_readme_gives_the_chapters_own_answer(book_run, key):
    chapter = book_run(key).chapter
    row = f"| {chapter['about']['label']} | {chapter['answer']['claim']} | {chapter['answer']['finding']} |"
    assert row in Path("README.md").read_text("utf-8")
