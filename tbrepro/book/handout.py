"""Turning a notebook that ran with a reader's values into a page on which nothing is false."""

import re

from nbformat import NotebookNode

from tbrepro.book.drift import Drift
from tbrepro.book.folding import FOLD
from tbrepro.chapter.display import text
from tbrepro.chapter.results import Chapter

FINDING = "finding"  # the tag of a cell that holds only for the book's own inputs


def make_handout(notebook: NotebookNode, chapter: Chapter, moved: list[Drift] | None) -> None:
    """Leave out the book's findings and folds, and open with the new values and what verdicts `moved`.

    Code is only kept off the page, so that the notebook still runs. With no baseline, `moved` is None.
    """
    _keep_folds_off_the_page(notebook.cells)
    head = []
    for cell in list(notebook.cells):
        tags = cell.metadata.setdefault("tags", [])
        if cell.cell_type == "code":
            cell.metadata.tags = sorted({*tags, "remove-cell" if FINDING in tags else "hide-input"})
        elif FINDING in tags:
            notebook.cells.remove(cell)
        for output in list(cell.get("outputs", ())):
            if (box := output.get("data", {}).get("text/markdown", "")).startswith('<div class="what-if"'):
                head = [box]
                cell.outputs.remove(output)
    head += [] if moved is None else [_verdicts(chapter, moved)]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            title = re.match(r"\s*(\(.*\)=\s*)?# .*|", cell.source)  # with its MyST label, if it has one
            end = title.end() if title else 0
            cell.source = text.blocks(cell.source[:end], *head, cell.source[end:].lstrip("\n"))
            return


def _keep_folds_off_the_page(cells: list[NotebookNode]) -> None:
    """Mark the cells from each fold to the end of its section. One under the title would leave no page."""
    depth, fold_depth = 1, 0
    for cell in cells:
        for heading, _ in re.findall(f"(?m)^(#+) |{FOLD}", cell.source * (cell.cell_type == "markdown")):
            if heading:
                depth = len(heading)
                fold_depth *= depth > fold_depth
            elif depth > 1:
                fold_depth = fold_depth or depth
        if fold_depth:
            cell.metadata.tags = sorted({*cell.metadata.get("tags", ()), "remove-cell"})


def _verdicts(chapter: Chapter, moved: list[Drift]) -> str:
    old = {drift.subject: drift.old for drift in moved if drift.detail == "verdict"}
    rows = [
        [
            f"{text.literal(claim.where)}: {text.prose(claim.statement)}",
            text.literal(old[subject]),
            claim.verdict,
        ]
        for claim in chapter.claims
        if (subject := f"claim {claim.id} ({claim.where})") in old
    ]
    return text.grid(["Verdicts that moved", "In the book", "Here"], rows) if rows else "No verdict moved."
