"""We replace only what we made, and say so before any notebook runs."""

import errno
import os
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from optional import lacking
from tbrepro.book.contents import MARK
from tbrepro.book.output import check_output, replacing_output
from tbrepro.common.errors import InputError
from tbrepro.common.writing import SCRATCH, scratch_folder


@pytest.mark.parametrize("arguments", [["build"], ["run", "demo"]])
@pytest.mark.parametrize(
    "files, message",
    [
        ({"html/mine.txt": "mine"}, "html is not a built book"),
        ({"html/.buildinfo": "# Sphinx", "html/_static/basic.css": ""}, "html is not a built book"),
        ({"results.json": '{"format_version": 1, "accuracy": 0.9}'}, "results.json was not written by"),
        ({"results.json/mine": ""}, "results.json was not written by"),
    ],
)
def test_the_users_own_files_are_not_replaced(book, command, write, snapshot, arguments, files, message):
    write({f"site/{name}": text for name, text in files.items()})
    done = command(*arguments, "--out", "site")
    assert done.status == 2 and message in done.err and "running" not in done.err
    assert snapshot(book / "site") == {name: text.encode() for name, text in files.items()}


def test_a_what_if_replaces_its_own_notebook_until_the_reader_edits_it(book, command, edit):
    assert command("run", "towns", "--out", "mine").status == 0
    saved = nbformat.read("mine/towns.ipynb", as_version=4)
    saved.cells[-1].outputs = []
    nbformat.write(saved, "mine/towns.ipynb")
    check_output(book / "mine", "towns.ipynb")
    edit("mine/towns.ipynb", "Forty-two huts", "My own notes")
    shutil.copy("notebooks/demo.ipynb", "mine")
    for key in ("towns", "demo"):
        done = command("run", key, "--out", "mine")
        assert done.status == 2 and f"{key}.ipynb was edited, or was not written by" in done.err


def test_the_first_releases_output_counts_as_ours(book, write, edit):
    out = book / "_build"
    (out / "html" / MARK).unlink()
    check_output(out)
    (out / "html/notebooks/index.html").unlink()  # which leaves a what-if, with its page's source beside it
    shutil.copy(out / "html/_sources/notebooks/towns.ipynb", out)
    check_output(out, "towns.ipynb")
    edit(out / "towns.ipynb", "Forty-two huts", "My own notes")
    with pytest.raises(InputError, match="was edited"):
        check_output(out, "towns.ipynb")


def test_files_added_to_our_site_are_kept_and_our_stale_ones_are_not(empty_book, write, snapshot):
    def build(page):
        with replacing_output(empty_book / "out") as new:
            write({new / "html" / page: "ours"})

    build("first.html")
    write({"out/html/CNAME": "mine", "out/html/.git/HEAD": "mine"})
    build("second.html")
    kept = snapshot(empty_book / "out/html")
    assert kept.keys() == {"CNAME", ".git/HEAD", "second.html", MARK}
    with pytest.raises(InputError, match="CNAME was not written by"):
        build("CNAME")
    assert snapshot(empty_book / "out/html") == kept


def test_the_next_command_finishes_an_accept_that_was_killed(book, command):
    ready = book / "data/towns/.tbrepro-1-0123abcd/ready"
    ready.mkdir(parents=True)
    (book / "data/towns/baseline").rename(ready / "baseline")
    assert command("check", "towns").out.startswith("towns: matches the baseline\n")
    assert not ready.parent.exists()


@pytest.mark.parametrize(
    "arguments, folder",
    [
        ("build", "_build"),
        ("build", "_build/html"),
        ("run demo", "_build"),
        ("check --accept", "data/towns"),
        ("check --accept", "data/towns/baseline"),
    ],
)
def test_a_read_only_folder_is_refused_before_the_notebooks_run(book, arguments, folder):
    is_root = os.name == "posix" and os.geteuid() == 0
    if os.name != "posix" or (is_root and not shutil.which("setpriv")):
        lacking("a folder cannot be made read-only for this user")
    as_a_user = ["setpriv", "--bounding-set=-dac_override"] * is_root
    (book / folder).chmod(0o555)
    done = subprocess.run(
        [*as_a_user, sys.executable, "-m", "tbrepro", *arguments.split()], capture_output=True, text=True
    )
    (book / folder).chmod(0o755)
    assert done.returncode == 2 and "cannot be written" in done.stderr and "running" not in done.stderr


def test_what_was_added_to_a_site_of_the_first_release_is_kept(empty_book, write, snapshot):
    old = [".buildinfo", "_static/tbrepro.css", "_sources/gone.md", "gone.html", "index.html"]
    old += ["downloads/x/chapter.json", "downloads/x/old.csv"]
    mine = ["CNAME", "talk.html", "downloads/slides.pdf"]
    write({f"out/html/{name}": "old" for name in [*old, *mine]})
    with replacing_output(empty_book / "out") as new:
        write({new / "html" / name: "new" for name in (".buildinfo", "index.html")})
    assert snapshot("out/html").keys() == {*mine, ".buildinfo", "index.html", MARK}
    assert snapshot("out/html")["index.html"] == b"new"


def test_a_git_repository_in_the_site_still_opens_after_a_build(empty_book, write):
    def git(*words):
        identity = ["-c", "user.name=x", "-c", "user.email=x@example.org"]
        return subprocess.run(
            ["git", *identity, *words], cwd="out/html", check=True, capture_output=True
        ).stdout

    def build():
        with replacing_output(empty_book / "out") as new:
            write({new / "html/index.html": "ours"})

    build()
    for words in (["init"], ["add", "."], ["commit", "-m", "First"], ["gc"]):
        git(*words)
    build()
    assert git("--git-dir=.git", "log", "--format=%s") == b"First\n"


@pytest.fixture
def held_open(monkeypatch):
    """A list of files. As on Windows, none of them can be moved, nor can a folder that holds one."""
    held, rename = [], os.rename

    def refuse(source, target):
        if any(file.is_relative_to(source) for file in held):
            raise PermissionError(errno.EACCES, "Access is denied")
        rename(source, target)

    monkeypatch.setattr(os, "rename", refuse)
    return held


def test_a_file_that_is_open_is_named_before_the_notebooks_run(book, command, held_open):
    held_open.append(book / "_build/html/downloads/demo/figure-1.csv")
    done = command("build")
    assert done.status == 2 and f"{held_open[0]} is open" in done.err and "running" not in done.err


def test_a_file_that_is_opened_during_the_build_costs_neither_site(empty_book, write, held_open):
    def build(text):
        with replacing_output(empty_book / "out") as new:
            write({new / "html/table.csv": text})

    build("old")
    held_open.append(table := empty_book / "out/html/table.csv")
    with pytest.raises(InputError, match="table.csv is open .* is kept in") as caught:
        build("new")
    assert table.read_text() == "old"
    assert Path(str(caught.value).partition("kept in ")[2], "html/table.csv").read_text() == "new"
    held_open.clear()
    check_output(empty_book / "out")
    assert table.read_text() == "new" and list(Path("out").iterdir()) == [Path("out/html")]


def test_a_full_disk_gets_one_line(empty_book, write):
    def full(source, target):
        raise OSError(errno.ENOSPC, "No space left on device")

    write({f"site/{number}.html": "" for number in range(300)})
    with (
        pytest.raises(InputError, match="No space left") as caught,
        replacing_output(empty_book / "out") as new,
    ):
        shutil.copytree("site", new / "html", copy_function=full)
    assert len(str(caught.value)) < 300


def test_a_later_run_clears_the_scratch_of_a_killed_one_and_leaves_that_of_a_live_one(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    ended = subprocess.Popen([sys.executable, "-c", ""])
    ended.wait()
    (left := tmp_path / f"{SCRATCH}{ended.pid}-abc").mkdir()
    with scratch_folder() as first, scratch_folder():
        assert first.exists() and not left.exists()
    assert list(tmp_path.iterdir()) == []
