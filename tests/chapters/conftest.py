"""The real book, built once for all the tests in this folder."""

import json
from contextlib import chdir
from pathlib import Path

import pytest

from tbrepro.cli import main

REPOSITORY = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The folder html/ of a fresh build."""
    out = tmp_path_factory.mktemp("book")
    with chdir(REPOSITORY):
        assert main(["build", "--out", str(out)]) == 0
    return out / "html"


@pytest.fixture(scope="session")
def results(site):
    return json.loads((site.parent / "results.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def in_the_repository(monkeypatch):
    monkeypatch.chdir(REPOSITORY)
