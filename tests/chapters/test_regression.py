"""Each chapter of the built book, against its stored baseline."""

from pathlib import Path

import pytest

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, chapters

REPOSITORY = Path(__file__).parents[2]
KEYS = chapters(REPOSITORY)
HINT = "If this is meant, store it with: python3 run.py tbrepro check --accept"


@pytest.mark.parametrize("key", KEYS)
def test_matches_the_baseline(site, key):
    moved = baseline.drift(baseline_folder(REPOSITORY, key), site / "downloads" / key)
    assert not moved, "\n".join([*map(str, moved), HINT])


@pytest.mark.parametrize("key", KEYS)
def test_the_baseline_is_new_enough_to_hold_the_whole_page(key):
    assert baseline.read_baseline(baseline_folder(REPOSITORY, key))["the page"]["lines"], HINT


def test_no_chapter_has_vanished():
    assert {path.parents[1].name for path in REPOSITORY.glob("data/*/baseline/baseline.json")} == set(KEYS)
