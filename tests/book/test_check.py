import re
import shutil

import nbformat
import pytest

from no_kernel import run_notebook
from tbrepro.book.baseline.lines import Line
from tbrepro.book.baseline.lines import drift as text_drift
from tbrepro.book.drift import Kind
from tbrepro.commands.changes import print_changes

R0_CLAIM = re.compile(r"\[claims\.r0\].*?\n\n", re.DOTALL)


@pytest.fixture
def no_kernels(monkeypatch):
    """`check` runs `demo` in this process, for tests that are not about how a notebook is run."""

    def execute(root, keys, stage, **_):
        return {key: run_notebook(nbformat.read(f"notebooks/{key}.ipynb", 4), key, stage) for key in keys}

    monkeypatch.setattr("tbrepro.book.check.execute", execute)


def test_an_unchanged_book_passes_from_any_folder_inside_it(book, command, snapshot, monkeypatch):
    before = snapshot(book)
    monkeypatch.chdir("data/demo")
    done = command("check")
    assert done.status == 0
    *lines, limit = done.out.splitlines()
    assert sorted(lines) == ["demo: matches the baseline", "towns: matches the baseline"]
    assert "does not guard looks" in limit
    assert snapshot(book) == before


def test_a_changed_parameter_fails_with_old_new_and_where(book, command, edit, snapshot, no_kernels):
    edit("data/demo/model.toml", "value = 1.5", "value = 2.6")
    before = snapshot(book)
    done = command("check", "demo")
    assert done.status == 1
    assert "claim r0 (Made-up Section 2), computed: was 2.8846154, now 5\n" in done.out
    assert "claim r0 (Made-up Section 2), verdict: was reproduced, now contradicted" in done.out
    assert re.search(
        r"exhibit Figure 1, column 'I' at line \d+ \(time [\d.]+\).*: was \d.*, now \d", done.out
    )
    assert "tbrepro check demo --accept\n" in done.out and snapshot(book) == before


def test_accept_rewrites_only_what_moved(book, command, edit, snapshot):
    edit("notebooks/helper.py", "111", "222")
    expected = snapshot(book / "data")
    stored = "towns/baseline/baseline.json"
    expected[stored] = expected[stored].replace(b"111", b"222")
    done = command("check", "towns", "--accept")
    assert done.status == 0
    assert done.out.splitlines()[:-1] == [
        "towns: 2 accepted",
        "  In all: inputs 0, verdicts 0, numbers 1, exhibits 0, texts 1, downloads 0",
        "towns, in detail:",
        "  number area, value: was 111, now 222",
        '  cell 3 (Towns), text: was "100 people on 111 hectares leave at the rate 2.", '
        'now "100 people on 222 hectares leave at the rate 2."',
    ]
    assert snapshot(book / "data") == expected


def test_a_vanished_claim_fails(book, command, edit, no_kernels):
    claims = book / "data/demo/claims.toml"
    claims.write_text(R0_CLAIM.sub("", claims.read_text("utf-8")), encoding="utf-8")
    edit("notebooks/demo.ipynb", 'paper.check("r0", r0.value)', "")
    done = command("check", "demo")
    assert done.status == 1
    assert "changed\n  claim r0 (Made-up Section 2), vanished: was reproduced" in done.out


def test_a_claim_that_no_cell_checks_fails_and_cannot_be_accepted(book, command, edit, snapshot):
    edit("notebooks/demo.ipynb", 'paper.check("r0", r0.value)', "")
    before = snapshot(book)
    done = command("check", "demo", "--accept")
    assert done.status == 2 and "no cell checks these claims of demo: r0\n" in done.err
    assert snapshot(book) == before


def test_a_notebook_that_never_finishes_fails(book, command, edit):
    edit("notebooks/towns.ipynb", "paper.finish()", "")
    done = command("check", "towns")
    assert done.status == 1 and "towns.ipynb: left no results" in done.err


def test_a_baseline_is_removed_only_once_its_notebook_is(book, command, edit, snapshot, monkeypatch):
    monkeypatch.setattr("tbrepro.book.check.execute", lambda *_, **__: {})  # no listed chapter matters here
    edit("_toc.yml", "  - file: notebooks/demo\n", "")
    (book / "drafts").mkdir()
    (book / "notebooks/demo.ipynb").rename("drafts/demo.ipynb")
    shutil.copytree("data/demo/baseline", "data/gone/baseline")
    (shutil.copytree("data/demo/baseline", book / "data/noted/baseline") / "NOTES.md").write_text("Mine.")
    kept = snapshot(book / "data/demo")
    done = command("check")
    assert done.status == 1 and "gone: 1 changed\n  the chapter, vanished from _toc.yml" in done.out
    assert "tbrepro check --accept" in done.out
    assert command("check", "--accept").status == 0
    assert snapshot(book / "data/demo") == kept and not any((book / "data/gone").iterdir())
    assert snapshot(book / "data/noted") == {"baseline/NOTES.md": b"Mine."}
    done = command("check")
    assert done.status == 1 and "demo: not run, as drafts/demo.ipynb is missing from _toc.yml" in done.out
    assert "--accept" not in done.out


@pytest.mark.parametrize("flags", [[], ["--accept"]])
def test_a_check_with_nothing_to_run_does_not_pass(empty_book, command, flags):
    (empty_book / "data/gone/baseline").mkdir(parents=True)
    done = command("check", *flags)
    assert done.status == 2 and "lists no chapter" in done.err
    assert (empty_book / "data/gone/baseline").exists()


def test_a_misspelt_paper_gets_the_nearest(book, command):
    done = command("check", "dmeo")
    assert done.status == 2 and "unknown paper 'dmeo'; the nearest is 'demo'" in done.err


def test_advice_reaches_the_terminal_and_fails_neither_the_check_nor_the_build(book, command, edit):
    advice = 'from tbrepro.common.errors import advise; advise("Did you mean it?")'
    edit("notebooks/towns.ipynb", "paper.finish()", f"{advice}\npaper.finish()")
    for words in (["check", "towns"], ["build"]):
        done = command(*words)
        assert (
            done.status == 0 and "towns.ipynb, cell 3: Warning from tbrepro: Did you mean it?\n" in done.err
        )


def test_every_chapters_inputs_verdicts_and_counts_come_before_any_detail(book, command, edit, no_kernels):
    edit("data/demo/model.toml", "value = 1.5", "value = 2.6")
    edit("notebooks/towns.ipynb", "forgotten = None", "forgotten = 2")
    edit(
        "notebooks/towns.ipynb",
        "import helper, ",
        "import sys; sys.path.append('notebooks'); import helper, ",
    )
    lead, detail = command("check").out.split("demo, in detail:\n")
    assert re.fullmatch(
        r"""demo: \d+ changed
  beta: was 1.5, now 2.6 \(model.toml\)
(  claim .*verdict: was .*\n)+  In all: inputs 1, verdicts [1-9].*
towns: 1 changed
  forgotten: was None, now 2 \(the parameters cell\)
  In all: inputs 1, verdicts 0, numbers 0, exhibits 0, texts 0, downloads 0
""",
        lead,
    )
    assert "computed: was 2.8846154, now 5" in detail


def test_one_change_in_many_places_is_said_once_with_its_places(capsys):
    lines = [
        Line(f"{word} are now fewer.", f"cell {at}") for at, word in enumerate(["Cases", "Deaths", "Births"])
    ]
    old = [line.text.replace("fewer", "more") for line in lines]
    print_changes({"x": list(text_drift(Kind.TEXT, "the page", old, lines))}, "changed")
    assert capsys.readouterr().out.splitlines()[3:] == [
        '  cell 0, text: was "Cases are now more.", now "Cases are now fewer."',
        "    and 2 more the same: cell 1; cell 2",
    ]


@pytest.mark.parametrize(
    ("cell", "file", "flags"), [(3, 2, []), (2, 3, []), (3, 2, ["--accept"]), (3, 3, [])]
)
def test_a_parameters_cell_that_differs_from_the_model_file_is_said_first(
    book, command, edit, cell, file, flags
):
    edit("notebooks/towns.ipynb", "camps = None", f"lambda_ = {cell}\ncamps = None")
    edit("data/towns/model.toml", "lambda = 2", f"lambda = {file}")
    done = command("check", "towns", *flags)
    first, second, *_ = done.out.splitlines()
    assert done.status == (not flags)
    if cell == file:
        assert second == "  lambda: was 2, now 3 (model.toml)" and "Warning" not in done.out
    else:
        assert first.startswith(
            f"Warning: towns: lambda is {cell}.0 in the parameters cell, but {file}.0 in model.toml. "
            "The two should agree."
        )


@pytest.mark.parametrize(
    ("policy", "tags", "fails"),
    [
        ("warn", [], True),
        ("warn", ["not-in-baseline"], True),
        ("warn", ["remove-stderr"], False),
        ("show", [], False),
    ],
)
def test_a_cell_that_warns_passes_with_word_of_whether_the_build_will(
    book, command, edit, policy, tags, fails
):
    edit("_config.yml", "stderr_output: warn", f"stderr_output: {policy}")
    notebook = nbformat.read("notebooks/towns.ipynb", 4)
    notebook.cells.append(
        nbformat.v4.new_code_cell("import numpy; _ = numpy.log(0)", metadata={"tags": tags})
    )
    nbformat.write(notebook, "notebooks/towns.ipynb")
    done = command("check", "towns")
    assert done.status == 0 and "cell 4: " in done.err and "divide by zero" in done.err
    assert ("the build will fail, since cell 4 of towns" in done.out) == fails


@pytest.mark.slow
@pytest.mark.parametrize(("kind", "code"), [("md", "1 / 0"), ("md", "1 / 2"), ("ipynb", "1 / 0")])
def test_a_notebook_that_is_no_chapter_is_tried_too(
    book, command, edit, write, notebook, snapshot, kind, code
):
    head = "---\nfile_format: mystnb\nkernelspec: {name: python3, display_name: Python}\n---"
    if kind == "md":
        write({"notebooks/sums.md": f"{head}\n# Sums\n\n```{{code-cell}}\n{code}\n```\n"})
    else:
        notebook("notebooks/sums.ipynb", "# Sums", code)
    edit("_toc.yml", "notebooks/words\n", "notebooks/words\n  - file: notebooks/sums\n")
    before, done = snapshot(book), command("check")
    assert done.status == 0 and snapshot(book) == before
    said = ["the build will fail" in done.out, f"sums.{kind}" in done.out, "ZeroDivisionError" in done.out]
    assert said == [code == "1 / 0"] * 3
