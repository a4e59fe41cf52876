"""The package as a user installs it: from a wheel or a git URL, outside the checkout."""

import json
from pathlib import Path

import pytest

from installing import contents, install, run

REPOSITORY = Path(__file__).parents[1]
pytestmark = pytest.mark.slow


def test_a_wheel_builds_the_whole_book_and_stays_untouched(site, installed_package):
    results = json.loads((site.parent / "results.json").read_text("utf-8"))
    assert set(results["counts"]) >= {"mwenyeheri", "adams", "mugisha", "momoh"}
    assert (site / "docs" / "method.html").is_file()
    package, before = installed_package
    assert contents(package) == before


@pytest.mark.skipif(not (REPOSITORY / ".git").exists(), reason="not a git checkout")
def test_a_git_url_brings_the_book(tmp_path):
    (elsewhere := tmp_path / "mes données").mkdir()
    tbrepro, _ = install(f"git+{REPOSITORY.as_uri()}", elsewhere)
    assert json.loads(run(tbrepro, "analyse", "mugisha", "--json", cwd=elsewhere))["R0"] == pytest.approx(
        4, rel=1e-4
    )
