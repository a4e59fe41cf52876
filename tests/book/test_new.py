import compileall
import json
import re
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
import yaml

from installing import run
from optional import check_jsonschema
from tbrepro import load
from tbrepro.book import scaffold
from tbrepro.book.contents import chapters
from tbrepro.chapter.what_if import declared_in
from tbrepro.commands import book as book_commands
from tbrepro.common import places

PARTS = """format: jb-book
root: notebooks/index
parts:
  - caption: The papers  # a comment
    chapters:
      - file: notebooks/demo
        title: A title
  - caption: The rest
    chapters:
      - file: notebooks/towns
"""


def test_new_adds_its_files_and_a_line_after_the_last_paper(book, command, snapshot):
    (book / "_toc.yml").write_text(PARTS)
    before = snapshot(book)
    assert command("new", "smith2020").status == 0
    changed = {name: data.decode() for name, data in snapshot(book).items() if before.get(name) != data}
    assert changed.pop("_toc.yml") == PARTS.replace(
        "A title\n", "A title\n      - file: notebooks/smith2020\n"
    )
    assert set(changed) >= {
        "data/smith2020/model.toml",
        "data/smith2020/claims.toml",
        "notebooks/smith2020.ipynb",
    }
    assert all("smith2020" in name and "CHAPTER_KEY" not in text for name, text in changed.items())
    assert all("made-up" in text.lower() for name, text in changed.items() if not name.endswith(".csv"))


@pytest.mark.slow
def test_a_new_book_builds_at_once_and_again_with_a_new_chapter(empty_folder, command):
    for arguments in (["init", "."], ["build"], ["new", "fresh"], ["build"]):
        done = command(*arguments)
        assert done.status == 0, done.err
    pages = {path.stem: path.read_text("utf-8") for path in Path("_build/html/notebooks").iterdir()}
    assert "Its model gives 2.88" in pages["index"] and "fresh.html#" in pages["gallery"]
    assert not re.findall("(?i)tuberculosis|maintainers|Jupyter Book community", "".join(pages.values()))
    cells = nbformat.read("notebooks/fresh.ipynb", as_version=4).cells
    assert declared_in(cells) == {name: each.value for name, each in load("fresh").parameters.items()}


@pytest.mark.parametrize(
    "name, message",
    [
        ("demo", "exists already"),
        ("errata", "exists already"),
        ("notes", "exists already"),
        ("Smith 2020", "cannot name a chapter"),
        ("a/b", "cannot name a chapter"),
    ],
)
def test_new_overwrites_nothing(book, command, snapshot, name, message):
    (book / "data/notes").mkdir()
    before = snapshot(book)
    done = command("new", name)
    assert done.status == 2 and message in done.err
    assert snapshot(book) == before


@pytest.mark.parametrize("entry", ["file: notebooks/early", "glob: notebooks/ea*"])
def test_a_chapter_that_is_listed_already_is_not_listed_twice(empty_book, command, edit, entry):
    edit("_toc.yml", "chapters:\n", f"chapters:\n  - {entry}\n")
    before = (empty_book / "_toc.yml").read_bytes()
    assert command("new", "early").status == 0
    assert (empty_book / "_toc.yml").read_bytes() == before
    assert chapters(empty_book) == ["early"]


@pytest.fixture
def empty_folder(tmp_path, monkeypatch):
    (tmp_path / "mine").mkdir()
    monkeypatch.chdir(tmp_path / "mine")
    return tmp_path / "mine"


@pytest.fixture
def installed(book, empty_folder, monkeypatch):
    """An empty current folder, with `book` standing in for the copy inside an installed package."""
    (book / "docs").mkdir()
    for module in (places, book_commands):
        monkeypatch.setattr(module, "PACKAGED_BOOK", book)
    return empty_folder


def test_outside_a_book_new_copies_the_installed_one(book, installed, command, snapshot):
    (book / "CITATION.cff").write_text("title: Ours")
    before = snapshot(book)
    done = command("new", "fifth")
    assert done.status == 0 and "tbrepro init" in done.out
    assert not (installed / "CITATION.cff").exists()
    assert chapters(installed) == ["demo", "fifth", "towns"]
    assert snapshot(book) == before


def test_the_copy_overwrites_nothing(installed, command):
    (installed / "docs").mkdir()
    done = command("new", "fifth")
    assert done.status == 2 and "is in the way" in done.err
    assert [path.name for path in installed.iterdir()] == ["docs"]


def test_the_installed_baseline_cannot_be_rewritten(installed, command):
    done = command("check", "--accept")
    assert done.status == 2 and "needs a book of your own" in done.err


def test_init_writes_a_neutral_book_whose_check_passes(tmp_path, command, snapshot, monkeypatch):
    assert command("init", tmp_path / "my/book").status == 0
    files = snapshot(tmp_path / "my/book")
    assert files.keys() >= {"_config.yml", "_toc.yml", ".gitignore", ".github/workflows/book.yml"}
    ours = r"mwenyeheri|adams|mugisha|momoh|tuberculosis|maintainers|model-labelled|\bMIT\b"
    assert re.findall(ours, b"".join(files.values()).decode(), re.IGNORECASE) == []
    monkeypatch.chdir(tmp_path / "my/book")
    done = command("check")
    assert done.status == 0 and "no chapter yet" in done.out
    assert [command("new", name).status for name in ("first", "second")] == [0, 0]
    assert re.findall(r"file: notebooks/(\w+)", Path("_toc.yml").read_text("utf-8"))[1:3] == [
        "first",
        "second",
    ]


def test_the_workflow_of_a_new_book_builds_a_pull_request_and_fits_the_schema():
    workflow = scaffold.TEMPLATE / "book/.github/workflows/book.yml"
    content = yaml.load(workflow.read_text("utf-8"), yaml.BaseLoader)
    assert "pull_request" in content["on"] and "if" not in content["jobs"]["check"]
    assert {"if": "github.ref != 'refs/heads/main'", "run": "tbrepro build"} in content["jobs"]["check"][
        "steps"
    ]
    check_jsonschema.need()
    run(
        sys.executable,
        "-m",
        "check_jsonschema",
        "--builtin-schema",
        "vendor.github-workflows",
        workflow,
        cwd=".",
    )


@pytest.mark.parametrize("name", ["_config.yml", "notebooks", ".github/workflows/book.yml"])
def test_init_writes_nothing_if_a_file_is_in_its_way(empty_folder, write, command, snapshot, name):
    write({name: "mine"})
    done = command("init", ".")
    assert done.status == 2 and "nothing was written" in done.err
    assert snapshot(empty_folder) == {name: b"mine"}


def test_init_keeps_the_readme_of_a_new_repository(empty_folder, write, command):
    write({"README.md": "mine"})
    assert command("init", ".").status == 0
    assert Path("README.md").read_text() == "mine" and Path("_toc.yml").exists()


@pytest.mark.parametrize(
    ("record", "lines"),
    [
        (
            {"url": "https://example.org/tb.git", "vcs_info": {"vcs": "git", "commit_id": "abc"}},
            ["tbrepro @ git+https://example.org/tb.git@abc"],
        ),
        ({"url": "file:///home/me/tb", "dir_info": {"editable": True}}, ["tbrepro @ file:///home/me/tb"]),
        ({"url": "file:///home/me/tb.whl", "archive_info": {}}, ["tbrepro @ file:///home/me/tb.whl"]),
        ({}, []),
    ],
)
def test_a_new_book_installs_tbrepro_from_where_pip_took_it(empty_folder, monkeypatch, record, lines):
    found = SimpleNamespace(read_text=lambda file: json.dumps(record))
    monkeypatch.setattr(scaffold, "distribution", lambda name: found)
    scaffold.init_book(empty_folder)
    assert re.findall(r"(?m)^[^#\n].*", Path("requirements.txt").read_text()) == ["pytest", *lines]


def test_init_leaves_out_what_pip_compiled_in_the_template(empty_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(scaffold, "TEMPLATE", shutil.copytree(scaffold.TEMPLATE, tmp_path / "template"))
    assert compileall.compile_dir(scaffold.TEMPLATE, quiet=1)
    scaffold.init_book(empty_folder)
    assert [path.name for path in Path("tests").iterdir()] == ["test_baseline.py"]
