"""Each claim, exhibit and quoted number of the book, against its stored baseline."""

from functools import cache
from pathlib import Path

import pytest

from tbrepro.book import baseline
from tbrepro.book.contents import baseline_folder, chapters

REPOSITORY = Path(__file__).parents[2]
KEYS = chapters(REPOSITORY)
STORED = {key: baseline.read_baseline(baseline_folder(REPOSITORY, key)) for key in KEYS}
HINT = "If this is meant, store it with: python3 run.py tbrepro check --accept"


@cache
def drift(site, key):
    return baseline.drift(baseline_folder(REPOSITORY, key), site / "downloads" / key)


@pytest.mark.parametrize(("key", "subject"), [(key, subject) for key in KEYS for subject in STORED[key]])
def test_matches_the_baseline(site, key, subject):
    moved = [str(each) for each in drift(site, key) if each.subject == subject]
    assert not moved, "\n".join([*moved, HINT])


@pytest.mark.parametrize("key", KEYS)
def test_nothing_lacks_a_baseline(site, key):
    new = [str(each) for each in drift(site, key) if each.subject not in STORED[key]]
    assert not new, "\n".join([*new, HINT])


def test_no_chapter_has_vanished():
    assert {folder.parent.name for folder in REPOSITORY.glob("data/*/baseline")} == set(KEYS)
