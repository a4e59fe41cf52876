import json
import re

import pandas as pd
import pytest


def page(root, name):
    return (root / f"_build/html/notebooks/{name}.html").read_text("utf-8")


def test_results_json_has_the_fixed_shape(built):
    results = json.loads((built / "_build/results.json").read_text("utf-8"))
    r0 = {
        "id": "r0",
        "paper": "demo",
        "where": "Made-up Section 2",
        "statement": "One case infects nearly three others.",
        "printed": "2.88",
        "computed": pytest.approx(1.5 / 0.52),
        "verdict": "reproduced",
    }
    claims = [{key: claim[key] for key in r0} for claim in results["claims"]]
    assert r0 in claims and [claim["verdict"] for claim in claims] == ["reproduced"] * 3
    assert (results["format_version"], results["what_if"]) == (1, {})
    data = {
        (exhibit["paper"], exhibit["label"]): pd.read_csv(built / "_build/html" / exhibit["data"])
        for exhibit in results["exhibits"]
    }
    assert data["demo", "Figure 1"].iloc[0].to_dict() == {"time": 0, "S": 990, "I": 10, "R": 0}


def test_the_front_page_links_to_the_evidence(built):
    assert 'href="demo.html#claim-r0"' in page(built, "index")
    assert 'id="claim-r0"' in page(built, "demo")


def test_the_site_holds_no_path_of_the_machine_that_built_it(built, snapshot):
    folder = built.parent.name.encode()
    assert not [name for name, data in snapshot(built / "_build").items() if folder + b"/" in data]


def test_a_page_has_no_thebe_and_loads_nothing_from_the_network(built):
    html = page(built, "demo")
    assert "thebe" not in html.lower()
    assert re.search(r'<script[^>]* src="../_static/mathjax/', html)
    assert not re.search(r'<(script|link|img)[^>]* (src|href)="(https?:)?//', html)


def test_a_book_with_no_citation_file_gets_no_author_licence_or_repository_of_ours(built):
    assert not re.findall(
        "byline|How to cite|licence|model-labelled|source-buttons|executablebooks/", page(built, "demo")
    )


def test_maths_is_typeset_offline_with_no_error(built, open_file):
    tab = open_file(built / "_build/html/notebooks/towns.html")
    tab.wait_for_selector("div.math mjx-labels", state="attached")
    assert not tab.faults and not tab.locator("mjx-merror").count()
    tab.locator("div.math mjx-container").click(button="right")
    tab.get_by_text("Math Settings").hover()
    tab.locator("[aria-disabled=true]", has_text="Math Renderer").wait_for()


@pytest.mark.parametrize("name", ["build", "check"])
def test_a_raising_cell_is_named_and_the_last_good_book_stays(book, command, edit, snapshot, name):
    edit("notebooks/demo.ipynb", "gamma = None", "gamma = 1 / 0")
    edit("_toc.yml", "  - file: notebooks/towns\n", "")
    before = snapshot(book)
    done = command(name)
    assert done.status == 1
    assert "demo.ipynb, cell 2: ZeroDivisionError: division by zero\n    line 4: gamma = 1 / 0" in done.err
    assert snapshot(book) == before


def test_a_warning_fails_the_build_and_the_last_good_book_stays(book, command, edit, snapshot):
    """One warning comes from a page and one from a cell, and the message must quote both."""
    edit("_toc.yml", "  - file: notebooks/demo\n", "")
    edit("notebooks/towns.ipynb", "[the demo](demo.ipynb)", "")
    edit("notebooks/helper.py", "AREA", "import warnings\nwarnings.warn('mind the gap')\nAREA")
    edit("notebooks/errata.md", "# Errata", "# Errata\n\nSee [this](nowhere.md).")
    before = snapshot(book)
    done = command("build")
    assert done.status == 1 and re.search(r"errata.md:3: .*nowhere", done.err)
    assert re.search("towns.ipynb, cell 3: .*UserWarning: mind the gap", done.err)
    assert "stderr" in done.err.partition("Jupyter Book failed")[2]
    assert snapshot(book) == before


@pytest.mark.slow
def test_a_myst_notebook_that_fails_is_quoted_with_its_cell_and_its_cause(empty_book, command, write, edit):
    cells = "```{code-cell}\nhuts = 0\n```\n```{code-cell}\nprint(42 / huts)\n```"
    write({"myst.md": f"---\nfile_format: mystnb\nkernelspec: {{name: python3}}\n---\n# M\n{cells}"})
    edit("_toc.yml", "chapters:\n", "chapters:\n  - file: myst\n")
    done = command("build")
    assert done.status == 1
    assert re.search(r"(?s)myst.md.*print\(42 / huts\).*ZeroDivisionError: division by zero", done.err)
    assert not re.findall(r"\.log|site-packages|tbrepro-scratch", done.err)


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("notebooks/demo.ipynb", "<<<<<<< HEAD", "demo.ipynb: cannot be read as a notebook"),
        ("notebooks/demo.ipynb", "{}", "demo.ipynb: cannot be read as a notebook"),
        ("_toc.yml", "root: [", "_toc.yml: is not valid YAML"),
        ("_toc.yml", "chapters: []", "_toc.yml: is not a table of contents.*'root'"),
        ("_config.yml", "just words", "_config.yml: must hold settings"),
        ("_config.yml", "execute: {timeout: soon}", "timeout must be a whole number of seconds"),
        ("_config.yml", "title: [", "_config.yml: is not valid YAML"),
        ("CITATION.cff", "title: [", "CITATION.cff: is not valid YAML"),
        ("CITATION.cff", "title: Mine\nauthors: me", "CITATION.cff: must give .* a list of `authors`"),
        ("CITATION.cff", "", "CITATION.cff: must give a `title`"),
    ],
)
def test_a_damaged_file_is_named_before_anything_runs(book, command, name, text, message):
    (book / name).write_text(text)
    done = command("build")
    assert done.status == 2 and re.search(message, done.err) and "running" not in done.err
