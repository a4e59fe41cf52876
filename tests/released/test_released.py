"""A reader's book, as version 0.1.0 wrote and accepted it. Never edit book/, as we could not edit theirs."""

import json
import shutil
from pathlib import Path

import pytest

from tbrepro.commands.cli import main

pytestmark = pytest.mark.slow


@pytest.fixture
def released(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("book"), tmp_path / "book"))
    return Path.cwd()


def test_its_chapters_match_their_version_1_baselines(released, capsys):
    versions = [json.loads(path.read_bytes())["format_version"] for path in released.glob("data/*/*/*.json")]
    assert versions == [1, 1]
    status = main(["check"])
    assert (capsys.readouterr().out, status) == (
        "demo: matches the baseline\nseir: matches the baseline\n",
        0,
    )


def test_it_builds_with_its_own_settings_small_and_offline(released, browser):
    assert main(["build"]) == 0
    site = released / "_build/html"
    counts = json.loads((released / "_build/results.json").read_bytes())["counts"]["seir"]
    assert counts == {"reproduced": 2, "conditional": 1, "contradicted": 2, "undetermined": 1}
    assert sum(path.stat().st_size for path in site.rglob("*")) < 8e6
    with browser.new_context(offline=True) as context:
        tab, faults = context.new_page(), []
        tab.on("requestfailed", lambda request: faults.append(request.url))
        tab.on("pageerror", faults.append)
        tab.goto((site / "notebooks/seir.html").as_uri())
        tab.wait_for_selector("div.math mjx-container")
        assert not faults
