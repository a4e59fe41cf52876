"""Finding the book, and the chapters in each form of _toc.yml."""

from pathlib import Path

import pytest

from tbrepro import InputError, load
from tbrepro.book.contents import chapters
from tbrepro.common import places

FORMS = {
    "a book": "format: jb-book\nroot: a\nchapters:\n- file: x/b.ipynb\n  sections: [file: x/y/c]",
    "parts": "format: jb-book\nroot: a\nparts:\n- chapters: [file: x/b]\n- chapters: [file: x/y/c]",
    "an article": "format: jb-article\nroot: a\nsections: [file: x/b, file: x/y/c, file: x/page]",
    "no format": "root: a\nsubtrees:\n- entries: [glob: x/*, url: 'https://example.org', glob: x/y/*]",
    "globs that overlap": "root: a\nentries: [file: x/b, glob: x/**]",
}


@pytest.fixture
def scattered(empty_book, write, notebook):
    for name in ("a", "x/b", "x/y/c", "x/.ipynb_checkpoints/b", "x/_build/b"):
        notebook(f"{name}.ipynb", "Paper('...')")
    notebook("x/plain.ipynb", "1 + 1")
    write({"x/page.md": "# A page"})
    return empty_book


@pytest.mark.parametrize("form", FORMS)
def test_each_form_lists_the_chapters_in_order(scattered, write, form):
    write({"_toc.yml": FORMS[form]})
    assert chapters(scattered) == ["a", "b", "c"]


def test_a_glob_passes_over_what_the_settings_exclude(scattered, write):
    write({"_toc.yml": FORMS["globs that overlap"], "_config.yml": "exclude_patterns: [x/y]"})
    assert chapters(scattered) == ["a", "b"]


def test_two_chapters_cannot_share_a_key(scattered, write, notebook):
    notebook("x/y/b.ipynb", "Paper('b')")
    write({"_toc.yml": FORMS["globs that overlap"]})
    with pytest.raises(InputError, match="b.ipynb would both be the chapter 'b'"):
        chapters(scattered)


def test_someone_elses_book_does_not_hide_the_packaged_one(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    packaged = places.book_root()
    write({"_toc.yml": "root: intro", "_config.yml": "title: Cookery", "data/soup/x.csv": "", "sub/x": ""})
    assert load("adams").path.is_relative_to(packaged)
    monkeypatch.chdir("sub")
    assert places.book_root() == packaged
    write({"../data/soup/model.toml": ""})
    assert places.book_root() == Path.cwd().parent
