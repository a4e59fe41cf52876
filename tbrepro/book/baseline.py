"""Comparing a run with our own stored numbers. This says nothing about the paper."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tbrepro.book.drift import ABSENT, DIGITS, Drift, Kind
from tbrepro.chapter.results import CHAPTER_FILE, flatten, read_json, write_json
from tbrepro.chapter.results import Json as Record
from tbrepro.common.errors import InputError, within
from tbrepro.common.reading import read_text
from tbrepro.common.writing import replacing, write_text

# Wide enough for another CPU or BLAS, and far narrower than any printed digit.
RELATIVE = 1e-5
ABSOLUTE = 1e-12
OF_PEAK = 1e-6  # plotted data may also differ by this share of its curve's largest value
VERSION = 2
BASELINE_FILE = "baseline.json"

Rows = list[list[str]]


def drift(baseline: Path, run: Path) -> list[Drift]:
    """All that moved, appeared or vanished between a baseline's folder and a run's."""
    old = read_baseline(baseline)
    is_first_format = bool(old) and read_json(baseline / BASELINE_FILE, VERSION)["format_version"] == 1
    new = _snapshot(run, numbers_only=is_first_format)
    found = []
    for subject in dict.fromkeys([*old, *new]):
        if subject in old and subject in new:
            found += _differences(subject, old[subject], new[subject], baseline, run)
        else:
            was, now = (_gist(side[subject]) if subject in side else ABSENT for side in (old, new))
            found.append(
                Drift(
                    _kind(subject, "verdict"), subject, "vanished" if subject in old else "appeared", was, now
                )
            )
    return found


def accept(baseline: Path, run: Path) -> None:
    """Store the run. What has not drifted keeps its old digits, so that the diff shows real changes only."""
    old, new = read_baseline(baseline), _snapshot(run)
    with replacing(baseline) as folder:
        folder.mkdir()
        for subject, entry in new.items():
            was = old.get(subject, {})
            new[subject] = {
                name: was[name] if name in was and _close(was[name], value) else _short(value)
                for name, value in entry.items()
            }
            if "data" in entry:
                is_kept = was.get("data") == entry["data"] and not _differences(
                    subject, entry, entry, baseline, run
                )
                rows = _rows((baseline if is_kept else run) / entry["data"])
                text = io.StringIO()
                csv.writer(text, lineterminator="\n").writerows(
                    [_short_text(cell) for cell in row] for row in rows
                )
                write_text(folder / entry["data"], text.getvalue())
        write_json(folder / BASELINE_FILE, {"format_version": VERSION, "entries": new})


def read_baseline(folder: Path) -> dict[str, Record]:
    """Each stored claim, quoted number and exhibit, by subject; nothing if there is no baseline yet."""
    path = folder / BASELINE_FILE
    entries = read_json(path, VERSION).get("entries") if path.exists() else {}
    if not isinstance(entries, dict) or not all(isinstance(entry, dict) for entry in entries.values()):
        raise InputError(f"{path}: has no table of entries; restore it, or delete it and accept a new one")
    return entries


def _snapshot(run: Path, numbers_only: bool = False) -> dict[str, Record]:
    """A version 1 baseline holds verdicts and numbers only, and is compared with no more than those."""
    chapter = read_json(run / CHAPTER_FILE)
    entries: dict[str, Record] = {}
    for whole in chapter["claims"]:
        entry = entries[f"claim {whole['id']} ({whole['where']})"] = {}
        for claim in flatten(whole):
            prefix = f"{claim['label']}: " if "label" in claim else ""
            entry |= {prefix + name: value for name, value in _claim_values(claim) if value is not None}
        entry |= {} if numbers_only else {name: value for name, value in _grounds(whole) if value}
    entries |= {f"number {name}": {"value": value} for name, value in chapter["numbers"].items()}
    for exhibit in chapter["exhibits"]:
        entry = entries[f"exhibit {exhibit['label']}"] = {"kind": exhibit["kind"], "data": exhibit["data"]}
        for number, axes in enumerate(() if numbers_only else exhibit.get("axes", ()), start=1):
            entry[f"axes {number}"] = axes
    if not numbers_only:
        entries |= {
            f"set-up {each['name']}": {"holds": each["holds"], "of": each["of"]} for each in chapter["setups"]
        }
        for kind, formulas in [
            ("equations", chapter["equations"]),
            ("typed equation", _typed_equations(run)),
        ]:
            entries |= {
                f"{kind} {n}": {"latex": " ".join(text.split())} for n, text in enumerate(formulas, 1)
            }
    return entries


def _grounds(claim: Record) -> Iterator[tuple[str, Any]]:
    """All else that a verdict rests on, or that says how much it matters."""
    for name in (
        "statement",
        "basis",
        "compare",
        "tolerance",
        "absolute_tolerance",
        "missing",
        "gravity",
        "headline",
    ):
        yield name, claim[name] if claim[name] != "equal" else None
    for name in ("assuming", "abbreviations"):
        yield name, claim.get(f"{name}_text")
    for part in claim.get("parts", [claim]):
        for each in part["retraced"]:
            yield (
                f"{part.get('label', 'claim')}: retraced {each['reading']}",
                "yes" if each["holds"] else "no",
            )


def _typed_equations(run: Path) -> list[str]:
    """The displayed maths in the text cells of the notebook that the run left."""
    cells = [cell for path in run.glob("*.ipynb") for cell in read_json(path)["cells"]]
    texts = ("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")
    return [formula for text in texts for formula in re.findall(r"\$\$(.+?)\$\$", text, re.DOTALL)]


def _claim_values(claim: Record) -> Iterator[tuple[str, Any]]:
    yield "verdict", claim["verdict"]
    yield "printed", claim["printed"]
    for name, outcome in [
        ("computed", claim),
        *((f"under {other['reading']}", other) for other in claim["readings"]),
    ]:
        # A formula is held by its value at a fixed point: its spelling may change with SymPy's version.
        yield name, outcome["comparison"]["right"] if "comparison" in outcome else outcome["computed"]
    yield from claim.get("evidence", {}).items()


def _kind(subject: str, name: str) -> Kind:
    if subject.startswith("claim "):
        return Kind.VERDICT if name.rpartition(": ")[2] == "verdict" else Kind.NUMBER
    return {"number": Kind.NUMBER, "exhibit": Kind.EXHIBIT}.get(subject.split()[0], Kind.TEXT)


def _gist(entry: Record) -> Any:
    return entry.get("verdict", entry.get("value", "present"))


def _differences(subject: str, old: Record, new: Record, baseline: Path, run: Path) -> list[Drift]:
    pairs = ((name, old.get(name, ABSENT), new.get(name, ABSENT)) for name in dict.fromkeys([*old, *new]))
    found = [
        Drift(_kind(subject, name), subject, name, was, now)
        for name, was, now in pairs
        if not _close(was, now)
    ]
    if "data" in new and not found:
        if not (baseline / old["data"]).exists():
            return [Drift(Kind.EXHIBIT, subject, "stored data", ABSENT, "present")]
        found += _data_drift(subject, _rows(baseline / old["data"]), _rows(run / new["data"]), new["kind"])
    return found


def _data_drift(subject: str, old: Rows, new: Rows, kind: str) -> Iterator[Drift]:
    """For each column that moved, its worst cell."""
    if old[:1] != new[:1]:
        yield Drift(
            Kind.EXHIBIT, subject, "columns", *(", ".join(rows[0]) if rows else ABSENT for rows in (old, new))
        )
        return
    if list(map(len, old)) != list(map(len, new)):
        yield Drift(Kind.EXHIBIT, subject, "cells", sum(map(len, old)), sum(map(len, new)))
        return
    header = old[0]
    naming = 2 if header[:3] == ["panel", "series", "kind"] else int(header[0] == "panel")
    panels = [tuple(row[:naming]) for row in old[1:]]
    for column, name in enumerate(header):
        was, now = ([_cell(row[column]) for row in rows[1:]] for rows in (old, new))
        peaks = dict.fromkeys(panels, 0.0)
        for panel, value in zip(panels, was, strict=True):
            if kind == "figure" and isinstance(value, float) and abs(value) < math.inf:
                peaks[panel] = max(peaks[panel], abs(value))
        moved = [
            row for row, panel in enumerate(panels) if not _close(was[row], now[row], OF_PEAK * peaks[panel])
        ]
        if moved:
            worst = max(moved, key=lambda row: _gap(was[row], now[row]))
            place = f"line {worst + 2} ({header[0]} {old[worst + 1][0]}), the worst of {len(moved)}"
            yield Drift(Kind.EXHIBIT, subject, f"column {name!r} at {place}", was[worst], now[worst])


def _rows(path: Path) -> Rows:
    with within(path):
        return list(csv.reader(io.StringIO(read_text(path, 50_000_000))))


def _cell(text: str) -> float | str:
    try:
        return text if math.isnan(float(text)) else float(text)
    except ValueError:
        return text


def _gap(old: Any, new: Any) -> float:
    return abs(old - new) if type(old) in (int, float) and type(new) in (int, float) else math.inf


def _close(old: Any, new: Any, floor: float = 0.0) -> bool:
    gap = _gap(old, new)
    return old == new or (gap < math.inf and gap <= max(RELATIVE * abs(old), ABSOLUTE, floor))


def _short(value: Any) -> Any:
    return float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value


def _short_text(cell: str) -> str:
    value = _cell(cell)
    return f"{value:.{DIGITS}g}" if isinstance(value, float) and len(cell) > DIGITS + 2 else cell
