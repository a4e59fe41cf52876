"""A run as baselines of versions 1 to 3 would have stored it, so that each is held only to what it holds.

Stored files must go on matching an unchanged book, so what this module gives for one must never change.
"""

import re
from pathlib import Path

from tbrepro.book.baseline import entries as newest
from tbrepro.book.baseline.data import Rows
from tbrepro.book.baseline.entries import LINES, Entry, grounds, results, subject_of
from tbrepro.chapter.results import read_chapter, read_json

_GROUNDS = ("statement", "basis", "tolerance", "absolute_tolerance", "missing", "gravity", "headline")
_ADDED_KINDS = ("shape", "contour")  # of mark, which these versions left out or stored with gaps for labels
# What version 4 added to lines and cells: a star with no partner, a second scale, whose an input is, and the
# words round an unlabelled mark's number.
_ADDED_WORDS = re.compile(
    r"(?s)^(?:✱+ )+| ✱+(?!\S)|✱|^.*a second scale, of .*"
    r"| ?\(only for model “.*”\)|^.*\(unlabelled \w+ (\d+)\)$"
)


def snapshot(run: Path, version: int) -> dict[str, Entry]:
    """Version 1 holds verdicts, numbers and data. Version 2 adds grounds, axes, set-ups and equations."""
    if version == 3:
        return {
            subject: _third(entry)
            for subject, entry in newest.snapshot(run).items()
            if not subject.startswith("input ")
        }
    chapter = read_chapter(run)
    entries = results(chapter)
    if version == 1:
        return entries
    for claim in chapter.claims:
        entry = entries[subject_of(claim)]
        entry |= grounds(claim, (*_GROUNDS, "assuming_text", "abbreviations_text"))
        entry |= {} if claim.compare == "equal" else {"compare": claim.compare}
        for part in claim.findings:
            for slip in part.retraced:
                entry[f"{part.label or 'claim'}: retraced {slip.reading}"] = "yes" if slip.holds else "no"
    for exhibit in chapter.exhibits:
        for number, axes in enumerate(exhibit.axes, start=1):
            entries[f"exhibit {exhibit.label}"][f"axes {number}"] = axes
    for setup in chapter.setups:
        entries[f"set-up {setup.name}"] = {"holds": setup.holds, "of": setup.of}
    for kind, formulas in [("equations", chapter.equations), ("typed equation", _typed_equations(run))]:
        for number, latex in enumerate(formulas, start=1):
            entries[f"{kind} {number}"] = {"latex": " ".join(latex.split())}
    return entries


def _third(entry: Entry) -> Entry:
    """Version 3 holds all that version 4 does, but for the inputs, `describes` and a few words."""
    entry.pop("describes", None)
    lines = (line._replace(text=_ADDED_WORDS.sub("", line.text)) for line in entry.get(LINES, ()))
    return entry | {LINES: [line for line in lines if line.text]}


def comparable(old: Rows, new: Rows, version: int) -> tuple[Rows, Rows]:
    """An exhibit's stored and new rows, less the differences that later releases made and not the book."""
    new = [[_ADDED_WORDS.sub(r"\1", cell) if cell.endswith(")") else cell for cell in row] for row in new]
    if version == 3 or not old or not new or not set(old[0]) - {"label"} <= set(new[0]):
        return old, new
    if old[0][:3] == ["panel", "series", "kind"]:
        return _as_captured_before(old, new)
    if {"branch", "stable"} <= set(old[0]) and list(map(len, old)) == list(map(len, new)):
        stable = old[0].index("stable")
        # A fold's own point is neither stable nor unstable, and its cell is empty. These versions chose one.
        for stored, row in zip(old, new, strict=True):
            row[stable] = row[stable] or stored[stable]
    return old, new


def _typed_equations(run: Path) -> list[str]:
    """The displayed maths in the text cells of the notebook that the run left."""
    cells = [cell for path in run.glob("*.ipynb") for cell in read_json(path)["cells"]]
    texts = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return [formula for text in texts for formula in re.findall(r"(?s)\$\$(.+?)\$\$", text)]


def _as_captured_before(old: Rows, new: Rows) -> tuple[Rows, Rows]:
    """The rows of a plain Matplotlib figure, whose CSV has since gained names, dates and marks."""
    added = {tuple(row[:2]) for row in new if row[2] in _ADDED_KINDS}
    old, new = ([row for row in rows if tuple(row[:2]) not in added] for rows in (old, new))
    header = old[0]
    rows = [dict(zip(new[0], row, strict=True)) for row in new[1:]]
    for stored, row in zip(old[1:], rows, strict=False):
        for name, was in zip(header, stored, strict=False):
            row[name] = row.get(f"{name}_drawn") or row.get(name, "")
            # Only bars had a label, even from automatic ticks; and a series with no label had a number.
            is_new = (name == "label" and not row[name]) or (name == "series" and was.isdigit())
            row[name] = was if is_new or not was else row[name]
    return old, [header, *([row.get(name, "") for name in header] for row in rows)]
