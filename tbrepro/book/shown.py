"""What an executed notebook shows to a reader."""

from pathlib import Path

from nbformat import NotebookNode

from tbrepro.chapter.results import write_json

SHOWN_FILE = "shown.json"


def record(notebook: NotebookNode, results: Path) -> None:
    """Leave the text of the notebook's outputs in the chapter's folder of results."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    write_json(results / SHOWN_FILE, {"shown": [output.text for output in outputs if "text" in output]})
