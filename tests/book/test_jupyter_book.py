"""`jupyter-book build`, as its users type it. .ci/fresh runs it on the real book, in a new environment."""

import re
import subprocess

import pytest

from installing import JUPYTER_BOOK


def jupyter_book(*flags):
    command = [*JUPYTER_BOOK, "build", ".", *map(str, flags)]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


def test_it_gives_what_our_command_gives_and_writes_nothing_else(built, book, snapshot, tmp_path):
    before = snapshot(book)
    done = jupyter_book("--path-output", tmp_path / "out", "-W", "-n")
    assert done.returncode == 0, done.stderr
    assert snapshot(book) == before
    ours, theirs = snapshot(built / "_build"), snapshot(tmp_path / "out/_build")
    assert theirs.keys() == ours.keys()
    assert [name for name in ours if ours[name] != theirs[name]] == []


def test_a_second_build_follows_the_model_and_the_claims(book, edit):
    assert jupyter_book().returncode == 0
    edit("data/demo/model.toml", "value = 1.5", "value = 2.7")
    edit("data/demo/claims.toml", "nearly three others", "a few neighbours")
    assert jupyter_book().returncode == 0
    for name in ("html/notebooks/demo.html", "html/notebooks/errata.html", "results.json"):
        text = (book / "_build" / name).read_text("utf-8")
        assert "5.192" in text and "a few neighbours" in text and "nearly three others" not in text


@pytest.mark.parametrize(
    ("change", "flags", "message"),
    [
        (("notebooks/demo.ipynb", "gamma = None", "gamma = 1 / 0"), [], "demo.ipynb, cell 2: ZeroDivision"),
        (("data/demo/claims.toml", "statement", "statment"), [], "claims.toml.*statment"),
        (
            ("notebooks/errata.md", "# Errata", "# E\n[a](b.md)"),
            ["-W", "--keep-going"],
            r"\[2\].notebooks.errata",
        ),
        (("notebooks/errata.md", "# Errata", "# E"), ["--builder", "linkcheck"], "only the builder html"),
    ],
)
def test_a_failure_is_told_plainly_and_the_last_good_book_stays(book, edit, snapshot, change, flags, message):
    edit(*change)
    before = snapshot(book)
    done = jupyter_book(*flags)
    assert done.returncode == 1 and re.search(message, done.stderr) and "Traceback" not in done.stderr
    assert snapshot(book) == before
