"""Citations, PDFs and Jupyter Book's own features. The tests share one rebuild of the tiny book."""

import re
import shutil
import subprocess
from contextlib import chdir, suppress
from pathlib import Path

import nbformat
import pandas as pd
import pytest
import yaml

from optional import lacking
from tbrepro.book import pdf
from tbrepro.book.citation import read_citation
from tbrepro.book.settings import configure
from tbrepro.commands.cli import main
from tbrepro.common.errors import InputError

REPOSITORY = Path(__file__).parents[2]
CITATION = """title: Towns & <b>camps</b>
authors: [{given-names: Ada, name-particle: van, family-names: Dijk}, {name: The town group}]
version: 1.10
license: CC-BY-4.0
date-released: 2031-05-06
abstract: All of it is made up. No town was counted.
"""
ADDRESSES = """logo: logo.svg
html: {baseurl: "https://example.org/tb", extra_footer: A footer of my own}
repository: {url: "https://gitlab.example.org/me/towns"}
author:"""
# A logo, styles, pages at the top and in subfolders, a glob, an environment, and notebooks with no Paper.
FILES = {
    "_toc.yml": "root: intro\nentries:\n- file: notebooks/index.md\n- glob: papers/*/*\n- file: plain\n"
    + "- file: myst\n"
    + "".join(f"- file: notebooks/{name}\n" for name in ("towns", "words", "errata")),
    "intro.md": "# Intro",
    "myst.md": "---\nfile_format: mystnb\nkernelspec: {name: python3}\n---\n# M\n"
    "```{code-cell}\n7 * 1001\n```",
    "README.md": "Not a page",
    "_static/mine.css": "a {}",
    "logo.svg": '<svg xmlns="http://www.w3.org/2000/svg"/>',
    "env/pyvenv.cfg": "",
    "env/a.md": "",
    "CITATION.cff": CITATION,
}
WIDE = " + ".join(f"x_{{{number}}}" for number in range(1000, 1060))
EDITS = [
    ("data/demo/model.toml", "value = 1.5", "value = 2.7"),
    ("data/demo/model.toml", '{ name = "death", from = "R", rate = "mu * R" },', ""),
    ("notebooks/helper.py", "111", "222"),
    ("notebooks/towns.ipynb", "fold: Solution", "fold: Show the solution"),
    ("notebooks/towns.ipynb", "Forty-two huts.", rf"Forty-two huts.\n\n$$\n{WIDE}\n$$"),
    ("notebooks/towns.ipynb", "(demo.ipynb)", "(../papers/old/demo.ipynb)"),
    ("notebooks/towns.ipynb", '"parameters"', '"parameters", "hide-input"'),
    ("_config.yml", "author:", ADDRESSES),
    ("_config.yml", "title: ", "title: When <R0 & co> < 1 in "),
]


@pytest.fixture(scope="session")
def rebuilt(built, made_once):
    """The site of a copy of `built` that was edited and built again in place, with PDFs if that can be."""

    def rebuild(folder):
        with chdir(shutil.copytree(built, folder / built.name)), pytest.MonkeyPatch.context() as patch:
            for name, text in FILES.items():
                Path(name).parent.mkdir(exist_ok=True)
                Path(name).write_text(text, "utf-8")
            for name, old, new in EDITS:
                text = Path(name).read_text("utf-8")
                assert old in text
                Path(name).write_text(text.replace(old, new), "utf-8")
            plain = nbformat.read("notebooks/towns.ipynb", as_version=4)
            plain.cells = [
                nbformat.v4.new_markdown_cell("# Plain"),
                nbformat.v4.new_code_cell("6 * 7 * 1001"),
            ]
            nbformat.write(plain, "plain.ipynb")
            Path("papers/old").mkdir(parents=True)
            Path("notebooks/demo.ipynb").rename("papers/old/demo.ipynb")
            (folder / "scratch [1]").mkdir()
            patch.setattr("tempfile.tempdir", str(folder / "scratch [1]"))
            flags = []
            with suppress(InputError):
                flags = ["--pdf"] * bool(pdf.browsers())
            assert main(["build", *flags]) == 0
            assert not any((folder / "scratch [1]").iterdir())

    return made_once("rebuilt", rebuild) / built.name / "_build/html"


def page(folder, name):
    return (folder / f"{name}.html").read_text("utf-8")


def words(html):
    return " ".join(re.sub("<[^>]*>", "", html).split())


def test_an_edited_parameter_or_helper_changes_its_page(built, rebuilt):
    before = built / "_build/html"
    assert "2.8846" in page(before, "notebooks/demo") and "on 111 hectares" in page(before, "notebooks/towns")
    assert "5.192" in page(rebuilt, "papers/old/demo") and "5.192" in page(rebuilt, "notebooks/errata")
    assert "on 222 hectares" in page(rebuilt, "notebooks/towns")


def test_a_removed_flow_leaves_the_equations_and_the_chart(built, rebuilt):
    sites = built / "_build/html", rebuilt
    before, after = page(sites[0], "notebooks/demo"), page(rebuilt, "papers/old/demo")
    assert r"\mu R" in before and r"\mu R" not in after
    assert len({re.search(r'src="data:image[^"]+', html)[0] for html in (before, after)}) == 2
    old, new = (pd.read_csv(folder / "downloads/demo/flow-chart.csv") for folder in sites)
    assert len(new) == len(old) - 1


def test_it_is_an_ordinary_jupyter_book(rebuilt):
    assert all(name in page(rebuilt, "intro") for name in ("logo.svg", "mine.css", "A footer of my own"))
    assert (rebuilt / "_static/logo.svg").exists() and "42042" in page(rebuilt, "plain")
    assert "7007" in page(rebuilt, "myst")
    assert 'href="../papers/old/demo.html#claim-r0"' in page(rebuilt, "notebooks/index")
    links = re.findall(r'(?:href|src)="([^"]*downloads/[^"]*)"', page(rebuilt, "papers/old/demo"))
    assert "../../downloads/demo/figure-1.png" in links  # and so is not in the page a second time
    assert all((rebuilt / "papers/old" / link).is_file() for link in links)


def test_a_chapter_is_signed_from_the_books_own_files_as_they_were_typed(rebuilt):
    html = page(rebuilt, "notebooks/towns")
    line = words(re.search(r'</h1>\s*<p class="byline">(.*?)</p>', html, re.DOTALL)[1])
    assert line.startswith(
        "Ada van Dijk, The town group · v1.10 · CC-BY-4.0 licence · All of it is made up · How"
    )
    assert (
        "Ada van Dijk, The town group (2031). “Towns”. In Towns &amp; &lt;b&gt;camps&lt;/b&gt;, "
        "version 1.10. https://example.org/tb/notebooks/towns.html The licence is CC-BY-4.0. "
        "The code and data are at https://gitlab.example.org/me/towns. "
        "All of it is made up. No town was counted."
    ) in words(html)
    assert 'href="https://gitlab.example.org/me/towns/-/issues/new' in html
    assert "byline" not in page(rebuilt, "plain")


def test_the_books_title_stays_text_in_the_page_and_in_the_tags_for_zotero(rebuilt):
    html = page(rebuilt, "notebooks/towns")
    assert all("<R0" not in page(rebuilt, name) for name in ("notebooks/towns", "search"))
    assert "When &lt;R0 &amp; co&gt; &lt; 1 in" in re.search("<title>(.*?)</title>", html)[1]
    assert re.findall(r'<meta name="citation_(\w+)" content="(.*?)">', html)[:6] == [
        ("title", "Towns"),
        ("book_title", "Towns &amp; &lt;b&gt;camps&lt;/b&gt;"),
        ("author", "Ada van Dijk"),
        ("author", "The town group"),
        ("publication_date", "2031"),
        ("public_url", "https://example.org/tb/notebooks/towns.html"),
    ]


def test_a_book_takes_its_version_from_pyproject_if_its_citation_has_none(tmp_path):
    assert "version" not in yaml.safe_load((REPOSITORY / "CITATION.cff").read_text("utf-8"))
    shutil.copy(REPOSITORY / "CITATION.cff", tmp_path)
    assert read_citation(tmp_path)["version"] == read_citation(tmp_path)["year"] == ""
    (tmp_path / "pyproject.toml").write_text('[project]\nversion = "7.1"')
    assert read_citation(tmp_path)["version"] == "7.1"


def test_a_doi_may_stand_among_the_identifiers(tmp_path):
    listed = "identifiers: [{type: url, value: 'https://example.org'}, {type: doi, value: 10.5555/12345678}]"
    (tmp_path / "CITATION.cff").write_text(CITATION + listed)
    assert read_citation(tmp_path)["doi"] == "10.5555/12345678"
    (tmp_path / "CITATION.cff").write_text(f"{CITATION}{listed}\ndoi: 10.5555/own")
    assert read_citation(tmp_path)["doi"] == "10.5555/own"


def test_a_repository_on_a_host_that_the_theme_does_not_know_gets_no_buttons(empty_book, edit):
    edit("_config.yml", "author:", "repository: {url: 'https://example.org/towns'}\nauthor:")
    config = configure(empty_book)
    assert "html" not in config and config["sphinx"]["config"]["html_theme_options"]["repository_url"] == ""
    assert "binderhub_url" not in config["launch_buttons"]


def test_there_is_no_binder_button_without_a_repository_that_binder_can_fetch(built, rebuilt):
    assert "binder" not in page(built / "_build/html", "notebooks/demo") + page(rebuilt, "notebooks/towns")


@pytest.mark.parametrize(
    ("repository", "place", "branch"),
    [
        ("url: 'https://github.com/me/towns'", "gh/me/towns", "main"),
        ("url: 'https://gitlab.com/me/towns', branch: master", "gl/me%2Ftowns", "master"),
    ],
)
def test_the_binder_and_edit_buttons_lead_to_the_published_branch(
    book, command, edit, repository, place, branch
):
    settings = f"repository: {{{repository}}}\nhtml: {{use_edit_page_button: true}}"
    edit("_config.yml", "author:", f"{settings}\nauthor:")
    assert command("run", "towns", "--out", "mine").status == 0
    html = page(book / "mine/html", "notebooks/towns")
    assert f'"https://mybinder.org/v2/{place}/{branch}?urlpath=lab/tree/notebooks/towns.ipynb"' in html
    assert f'/edit/{branch}/notebooks/towns.ipynb"' in html


def test_hidden_code_takes_no_room_until_the_switch_is_on(rebuilt, open_file):
    tab = open_file(rebuilt / "notebooks/towns.html")
    tab.get_by_text("Show the solution").click()
    assert tab.locator(".tag_parameters").bounding_box() is None
    tab.get_by_role("switch", name="Show all code").press("Space")
    assert "camps = None" in tab.locator(".tag_parameters").inner_text()
    assert "Show all code" not in page(rebuilt, "plain")


def poppler(*command):
    if not shutil.which(command[0]):
        lacking(f"needs {command[0]}: install poppler-utils")
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=True).stdout


@pytest.mark.usefixtures("browser")
def test_a_pdf_holds_the_whole_chapter_typeset_and_nothing_else(built, rebuilt):
    assert "towns.pdf" not in page(built / "_build/html", "notebooks/towns")
    assert 'href="../downloads/towns/towns.pdf"' in page(rebuilt, "notebooks/towns")
    assert sorted(path.name for path in rebuilt.rglob("*.p[dr]*")) == ["demo.pdf", "towns.pdf"]
    file = rebuilt / "downloads/towns/towns.pdf"
    text = poppler("pdftotext", file, "-")
    assert text.split()[0] == "Towns"
    assert [
        each for each in ("The solution", "huts", "(7)", "1059", "version 1.10") if each not in text
    ] == []
    assert not re.findall(r"\\begin|Errata|Contents|previous|PDF|Show|forgotten", text)
    assert (
        b"file:" not in file.read_bytes() and b"https://example.org/tb/notebooks/words" in file.read_bytes()
    )


@pytest.mark.usefixtures("browser")
def test_a_wide_formula_is_broken_over_lines_and_nothing_is_shrunk_for_it(rebuilt):
    boxes = poppler("pdftotext", "-bbox", rebuilt / "downloads/towns/towns.pdf", "-")
    found = re.findall(r'xMin="(\S+)" yMin="(\S+)" xMax="(\S+)" yMax="(\S+)">(.*?)<', boxes)
    left, top, right, bottom = ({box[4]: float(box[side]) for box in found} for side in range(4))
    assert bottom["huts."] - top["huts."] > 9.5
    assert right["1059"] - left["1059"] > 12 and top["1059"] > top["1000"] + 30  # four digits of 6 pt or more


@pytest.mark.usefixtures("browser")
def test_a_pdf_is_tagged_and_has_an_outline(rebuilt):
    file = rebuilt / "downloads/towns/towns.pdf"
    assert re.search(r"Tagged: +yes", poppler("pdfinfo", file))
    assert re.search(r"Author: +Ada van Dijk; The town group\n", poppler("pdfinfo", file))
    assert all(
        part in file.read_bytes() for part in (b"/Outlines", b"/Title (How to cite)", b"/Alt (x_{1000} + ")
    )
