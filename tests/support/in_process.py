"""Running a chapter's code cells without a kernel, so that a test can call the functions that they define."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import nbformat
import pytest

import tbrepro

REPOSITORY = Path(__file__).parents[2]


def cells_of(key):
    return nbformat.read(REPOSITORY / f"notebooks/{key}.ipynb", as_version=4).cells


def code_cells(key):
    return [cell for cell in cells_of(key) if cell.cell_type == "code"]


def watch_display(patch):
    """A list that holds what a `Paper` shows, in the page's order."""
    shown = []

    class Handle:
        def __init__(self, output, **_):
            self.place = len(shown)
            shown.append("")
            self.update(output)

        def update(self, output, **_):
            shown[self.place] = output.data.partition('\n\n<style class="cards">')[0]

    patch.setattr("tbrepro.chapter.page.display", Handle)
    return shown


def run_chapter(key, folder, **values):
    """The notebook's names; and, as `chapter` and `page`, its results and all that it displayed.

    A later cell may use a name again, so `after[ID]` has the names as they were after the cell with that id.
    `solved` has the result of each call of `tb.simulate`, and `results_folder` the exhibits' CSV files.
    With any values it is a what-if, and takes few samples. With none it is the book's own run.
    """
    names, after, solved, simulate = {"In": [""]}, {}, [], tbrepro.simulate

    def simulate_and_keep(*arguments, **options):
        solved.append(simulate(*arguments, **options))
        return solved[-1]

    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(REPOSITORY)
        patch.setenv("TBREPRO_RESULTS", str(folder))
        plt.switch_backend("agg")
        patch.setenv("TBREPRO_NO_PICTURES", "" if values else "1")  # the shared build draws the book's own
        patch.setattr(tbrepro, "simulate", simulate_and_keep)
        patch.setattr(plt, "show", lambda: plt.close("all"))
        shown = watch_display(patch)
        for number, cell in enumerate(code_cells(key), start=1):
            names["In"].append(cell.source)
            exec(compile(cell.source, f"{key}, code cell {number}", "exec"), names)
            after[cell.id] = SimpleNamespace(**names)
            if "parameters" in cell.metadata.get("tags", ()) and values:
                given = ({"samples": 16} if "samples" in names else {}) | values
                lines = [f"{name} = {value!r}" for name, value in given.items()]
                names["In"].append("\n".join(["# Parameters", *lines]))  # as papermill does
                names |= given
    chapter = json.loads((Path(folder) / key / "chapter.json").read_text("utf-8"))
    chapter["claims"] = {claim["id"]: claim for claim in chapter["claims"]}
    names |= {"after": after, "solved": solved, "results_folder": Path(folder) / key}
    return SimpleNamespace(**names | {"chapter": chapter, "page": "\n".join(shown)})


def run_plain_cell(key, *formulas):
    """Run the cell tagged `plain-scipy` where tbrepro cannot be imported, and give these formulas' values."""
    (cell,) = [cell for cell in code_cells(key) if "plain-scipy" in cell.metadata.get("tags", ())]
    script = [
        "import sys; sys.modules['tbrepro'] = None",
        "import matplotlib.pyplot; matplotlib.use('agg'); matplotlib.pyplot.show = lambda: None",
        cell.source,
        "import json, numpy; assert matplotlib.pyplot.gca().has_data()",
        f"print(json.dumps([numpy.asarray(each).tolist() for each in [{', '.join(formulas)}]]))",
    ]
    command = [sys.executable, "-I", "-X", "utf8", "-c", "\n".join(script)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
