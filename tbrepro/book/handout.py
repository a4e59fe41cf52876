"""Turning a notebook that ran with a reader's values into a page on which nothing is false."""

import re

from nbformat import NotebookNode

from tbrepro.book.drift import ABSENT, Drift, Kind
from tbrepro.chapter.display import text
from tbrepro.chapter.results import Chapter

FINDING = "finding"  # the tag of a text cell whose sentences report the book's own results


def make_handout(notebook: NotebookNode, chapter: Chapter, moved: list[Drift] | None) -> None:
    """Fold the book's findings, and open the page with the changed values and with what `moved`.

    With no baseline, nothing is known of what moved.
    """
    head = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown" and FINDING in cell.metadata.get("tags", ()):
            cell.source = text.folded("What the book concludes here, for its own inputs", cell.source)
        if "injected-parameters" in cell.metadata.get("tags", ()):  # the box gives the same values
            cell.metadata.tags.append("hide-input")
        for output in list(cell.get("outputs", ())):
            if (box := output.get("data", {}).get("text/markdown", "")).startswith('<div class="what-if"'):
                head = [box]
                cell.outputs.remove(output)
    head += [] if moved is None else [_verdicts(chapter, moved), _numbers(chapter, moved)]
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            title = re.match(r"\s*(\(.*\)=\s*)?# .*|", cell.source)  # with its MyST label, if it has one
            end = title.end() if title else 0
            cell.source = text.blocks(cell.source[:end], *head, cell.source[end:].lstrip("\n"))
            return


def _verdicts(chapter: Chapter, moved: list[Drift]) -> str:
    old = {
        drift.subject: drift.old
        for drift in moved
        if drift.kind == Kind.VERDICT and drift.detail == "verdict"
    }
    rows = [
        [
            f'<a href="#claim-{claim.id}">{text.literal(claim.where)}</a>: {text.prose(claim.statement)}',
            text.literal(old[subject]),
            claim.verdict,
        ]
        for claim in chapter.claims
        if (subject := f"claim {claim.id} ({claim.where})") in old
    ]
    return text.grid(["Verdicts that moved", "In the book", "Here"], rows) if rows else "No verdict moved."


def _numbers(chapter: Chapter, moved: list[Drift]) -> str:
    """A chapter's main numbers are those of its opening; if it has none, all that it quotes."""
    main = {f"number {name}": name.replace("_", " ") for name in chapter.main_numbers or chapter.numbers}
    rows = [
        [text.literal(main[drift.subject]), text.cell(drift.old, 3), text.cell(drift.new, 3)]
        for drift in moved
        if drift.subject in main and ABSENT not in (drift.old, drift.new)
    ]
    header = ["Main numbers that moved", "In the book", "Here"]
    return text.grid(header, rows, [False, True, True]) if rows else "None of the main numbers moved."
