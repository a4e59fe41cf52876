"""The tests of the real book. Their `site` is in support/suite.py."""

import json
from functools import cache
from pathlib import Path

import pytest

from in_process import run_chapter

REPOSITORY = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def results(site):
    return json.loads((site.parent / "results.json").read_text("utf-8"))


@pytest.fixture(scope="session")
def book_run(tmp_path_factory):
    """`book_run(key)` is a chapter's run with the book's own inputs, made once in each process."""
    return cache(lambda key: run_chapter(key, tmp_path_factory.mktemp(key)))


@pytest.fixture
def visit(open_file, site):
    return lambda name, *query, **settings: open_file(site / f"{name}.html", *query, **settings)


@pytest.fixture(autouse=True)
def in_the_repository(monkeypatch):
    monkeypatch.chdir(REPOSITORY)
