"""Storing and comparing the CSV files of figures and tables."""

import csv
import io
import math
import zlib
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from tbrepro.book.drift import ABSENT, DIGITS, Drift, Kind, gap, is_close
from tbrepro.common.errors import within
from tbrepro.common.reading import read_text
from tbrepro.common.writing import write_text

OF_PEAK = 1e-6  # plotted data may also differ by this share of its curve's largest value
MOST_ROWS = 20_000  # a figure with more is stored as the means of about BLOCKS blocks of rows
BLOCKS = 2_000

Rows = list[list[str]]  # the header first


def read(path: Path) -> Rows:
    with within(path):
        return list(csv.reader(io.StringIO(read_text(path, path.stat().st_size))))


def write(path: Path, rows: Rows) -> None:
    """Write rows with no more digits than the baseline keeps."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_short, row) for row in rows)
    write_text(path, text.getvalue())


def as_stored(path: Path, kind: str) -> Rows:
    """An exhibit's rows. Those of a very large figure are condensed, so that its baseline stays small."""
    rows = read(path)
    if kind != "figure" or len(rows) <= MOST_ROWS:
        return rows
    header, size = rows[0], len(rows) // BLOCKS
    naming, blocks = _naming_columns(header), []
    for _, group in groupby(rows[1:], lambda row: row[:naming]):
        curve = list(group)
        blocks += [curve[start : start + size] for start in range(0, len(curve), size)]
    means = [[*map(_condensed, zip(*block, strict=True)), str(len(block))] for block in blocks]
    return [[*header, "mean of rows"], *means]


def drift(subject: str, old: Rows, new: Rows, is_linear_plot: bool) -> Iterator[Drift]:
    """For each column that moved, its worst cell. A linear plot cannot show a tiny share of its peak."""
    if old[:1] != new[:1]:
        before, after = (", ".join(rows[0]) if rows else ABSENT for rows in (old, new))
        yield Drift(Kind.EXHIBIT, subject, "columns", before, after)
        return
    if list(map(len, old)) != list(map(len, new)):
        yield Drift(Kind.EXHIBIT, subject, "cells", sum(map(len, old)), sum(map(len, new)))
        return
    header = old[0]
    naming = _naming_columns(header)
    curves = [tuple(row[:naming]) for row in old[1:]]
    for column, name in enumerate(header):
        was, now = ([cell(row[column]) for row in rows[1:]] for rows in (old, new))
        peaks = dict.fromkeys(curves, 0.0)
        for curve, value in zip(curves, was, strict=True):
            if is_linear_plot and (size := gap(value, 0)) < math.inf:
                peaks[curve] = max(peaks[curve], size)
        moved = [
            row
            for row, curve in enumerate(curves)
            if not is_close(was[row], now[row], OF_PEAK * peaks[curve])
        ]
        if moved:
            worst = max(moved, key=lambda row: gap(was[row], now[row]))
            place = f"line {worst + 2} ({header[0]} {old[worst + 1][0]}), the worst of {len(moved)}"
            yield Drift(Kind.EXHIBIT, subject, f"column {name!r} at {place}", was[worst], now[worst])


def cell(text: str) -> float | str:
    """A cell's number, or else its text. NaN stays text, so that it equals itself."""
    try:
        number = float(text)
    except ValueError:
        return text
    return text if math.isnan(number) else number


def _naming_columns(header: list[str]) -> int:
    """How many of the first columns say which curve a row belongs to."""
    return 2 if header[:3] == ["panel", "series", "kind"] else int(header[:1] == ["panel"])


def _condensed(cells: Sequence[str]) -> str:
    """One cell that stands for a block of a column: its mean, or a checksum if it holds text."""
    if len(set(cells)) == 1:
        return cells[0]
    try:
        numbers = np.array([float(text or 0) for text in cells])
    except ValueError:
        return f"{cells[0]} and others (#{zlib.crc32(','.join(cells).encode()):08x})"
    # Later rows weigh more, so that the mean also changes when rows change places.
    weights = np.linspace(1, 2, len(cells))
    return str(np.average(np.where(np.isfinite(numbers), numbers, 0), weights=weights))


def _short(text: str) -> str:
    value = cell(text)
    return f"{value:.{DIGITS}g}" if isinstance(value, float) and len(text) > DIGITS + 2 else text
