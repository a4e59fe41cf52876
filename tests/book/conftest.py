"""A tiny book with the real book's settings. Its folder's name has a space, an accent and brackets."""

import re
import shutil
from contextlib import chdir
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from tbrepro.book import baseline
from tbrepro.commands.cli import main

REPOSITORY = Path(__file__).parents[2]
RELEASED = REPOSITORY / "tests/released/book"
FOLDER = "my bøk é {1} [2]"
PAGES = {
    "_toc.yml": "format: jb-book\nroot: notebooks/index\nchapters:\n  - file: notebooks/errata\n",
    "notebooks/index.md": "# Front\n\n```{include} ../_generated/scoreboard.md\n```\n",
    "notebooks/errata.md": "# Errata\n\n```{include} ../_generated/errata.md\n```\n",
    "notebooks/references.bib": "",
}
# A second chapter, with no claims, that reads a helper module and a reader's own table.
TOWNS_FILES = {
    "notebooks/words.md": "# Words\n\n## Camp\n\nA place to live.\n",
    "data/towns/private.pdf": "a copy of the paper",
    "notebooks/helper.py": "AREA = 111\n",
    "data/towns/camps.csv": "Camp,Population\nNorth,100\n",
    "data/towns/model.toml": 'flows = [{ from = "S", rate = "lambda * S" }]\n'
    "compartments = { S = 1 }\nparameters = { lambda = 2 }\n",
}
TOWNS_TEXT = r"""# Towns

Each is a [camp](words.md#camp), as in [the demo](demo.ipynb) and `[code](words.md)`.

$$
\begin{aligned} \boldsymbol{M} &= \begin{bmatrix} [a](b) & \displaystyle\frac12 \end{bmatrix} \text{ a year}
\end{aligned} \tag{7}
$$

<!-- fold: Solution -->

Forty-two huts."""
TOWNS_SETTINGS = "# Parameters\ncamps = None\nforgotten = None"  # it begins as papermill's own cell does
TOWNS_CODE = """import helper, tbrepro
paper = tbrepro.Paper("towns", globals())
table = tbrepro.read_table(camps or paper.folder / "camps.csv", ["Camp", "Population"], ["Population"])
paper.table("Camps", table, "The camps.")
paper.say(
    "{{people}} people on {{area}} hectares leave at the rate {{rate}}.",
    people=table["Population"].sum(), area=helper.AREA, rate=paper.model().values["lambda"],
)
paper.finish()"""


def write(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text, encoding="utf-8")


def start_book(root):
    write(root, PAGES | {"_config.yml": (REPOSITORY / "_config.yml").read_text("utf-8")})
    return root


@pytest.fixture
def empty_book(tmp_path, monkeypatch):
    """The current folder, holding a book with no notebooks."""
    monkeypatch.chdir(start_book(tmp_path / FOLDER))
    return Path.cwd()


def write_notebook(path, *cells):
    """A cell that begins with a title is Markdown. Of several code cells, the first is the parameters."""
    made = [
        new_markdown_cell(cell) if re.match(r"# (?!Parameters)[A-Z]", cell) else new_code_cell(cell)
        for cell in cells
    ]
    code = [cell for cell in made if cell.cell_type == "code"]
    code[0].metadata.tags = ["parameters"] * (len(code) > 1)
    notebook = nbformat.v4.new_notebook(cells=made)
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)


@pytest.fixture(name="write")
def write_here():
    return lambda files: write(Path.cwd(), files)


@pytest.fixture
def notebook():
    return write_notebook


@pytest.fixture(scope="session")
def built(made_once):
    """`demo`, as the first release's `tbrepro new` wrote it, and `towns`: built once, with baselines."""

    def build(folder):
        root = start_book(folder / FOLDER)
        listed = "".join(f"  - file: notebooks/{name}\n" for name in ("demo", "towns", "words"))
        write(root, TOWNS_FILES | {"_toc.yml": PAGES["_toc.yml"] + listed})
        write_notebook(root / "notebooks/towns.ipynb", TOWNS_TEXT, TOWNS_SETTINGS, TOWNS_CODE)
        shutil.copy(RELEASED / "notebooks/demo.ipynb", root / "notebooks")
        shutil.copytree(RELEASED / "data/demo", root / "data/demo", ignore=shutil.ignore_patterns("baseline"))
        with chdir(root):
            assert main(["build"]) == 0
        for key in ("demo", "towns"):
            baseline.accept(root / "data" / key / "baseline", root / "_build/html/downloads" / key)

    return made_once("built", build) / FOLDER


@pytest.fixture
def book(built, tmp_path, monkeypatch):
    """The current folder, holding a copy of `built` to edit."""
    shutil.copytree(built, tmp_path / FOLDER, ignore=shutil.ignore_patterns("_static"))
    monkeypatch.chdir(tmp_path / FOLDER)
    return Path.cwd()


@pytest.fixture
def command(capsys):
    def command(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return command


@pytest.fixture
def edit():
    """Replace text in a file, or in a notebook's cells. The text must be there."""

    def edit(path, old, new):
        before = Path(path).read_text("utf-8")
        if Path(path).suffix == ".ipynb":
            notebook = nbformat.reads(before, as_version=4)
            (cell,) = [cell for cell in notebook.cells if old in cell.source]
            cell.source = cell.source.replace(old, new)
            nbformat.write(notebook, path)
        else:
            assert old in before
            Path(path).write_text(before.replace(old, new), encoding="utf-8")

    return edit


@pytest.fixture
def snapshot():
    """Each file under a folder, with its bytes."""
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
