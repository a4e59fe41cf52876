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


def run_chapter(key, folder, **values):
    """The notebook's names; and, as `chapter` and `page`, its results and all that it displayed."""
    names, shown = {}, []
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(REPOSITORY)
        patch.setenv("TBREPRO_RESULTS", str(folder))
        patch.setattr("tbrepro.chapter.paper.display", lambda output, **_: shown.append(output.data))
        for cell in code_cells(key):
            exec(cell.source, names)
            if "parameters" in cell.metadata.get("tags", ()):
                names |= {"samples": 16} | values
    chapter = json.loads((folder / key / "chapter.json").read_text("utf-8"))
    chapter["claims"] = {claim["id"]: claim for claim in chapter["claims"]}
    return SimpleNamespace(**names, chapter=chapter, page="\n".join(shown))
