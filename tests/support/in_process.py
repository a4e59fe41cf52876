"""Running a chapter's code cells without a kernel, so that a test can call the functions that they define."""

import json
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest

REPOSITORY = Path(__file__).parents[2]


def code_cells(key):
    cells = nbformat.read(REPOSITORY / f"notebooks/{key}.ipynb", as_version=4).cells
    return [cell for cell in cells if cell.cell_type == "code"]


def watch_display(patch):
    """A list that holds what a `Paper` shows, in the page's order."""
    shown = []

    class Handle:
        def __init__(self, output, **_):
            self.place = len(shown)
            shown.append(output.data)

        def update(self, output, **_):
            shown[self.place] = output.data

    patch.setattr("tbrepro.chapter.page.display", Handle)
    return shown


def run_chapter(key, folder, **values):
    """The notebook's names; and, as `chapter` and `page`, its results and all that it displayed.

    With any values it is a what-if, and takes few samples. With none it is the book's own run.
    """
    names = {}
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(REPOSITORY)
        patch.setenv("TBREPRO_RESULTS", str(folder))
        patch.setenv("MPLBACKEND", "agg")
        patch.setenv("TBREPRO_NO_PICTURES", "" if values else "1")  # the shared build draws the book's own
        shown = watch_display(patch)
        for number, cell in enumerate(code_cells(key), start=1):
            exec(compile(cell.source, f"{key}, code cell {number}", "exec"), names)
            if "parameters" in cell.metadata.get("tags", ()) and values:
                names |= {"samples": 16} | values
    chapter = json.loads((Path(folder) / key / "chapter.json").read_text("utf-8"))
    chapter["claims"] = {claim["id"]: claim for claim in chapter["claims"]}
    return SimpleNamespace(**names | {"chapter": chapter, "page": "\n".join(shown)})
