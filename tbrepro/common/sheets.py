"""A sheet is rows of cells as text, with no meaning given to them yet. This reads one from a CSV file."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tbrepro.common.errors import InputError
from tbrepro.common.reading import read_text

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000

Row = tuple[int, list[str]]  # a line number, and the cells that begin there


class Sheet(NamedTuple):
    """The rows that are not empty. A workbook's sheet has a name and no delimiter, and may hide cells."""

    rows: list[Row]
    delimiter: str = ""
    name: str = ""
    hides_cells: bool = False


class Stored(str):
    """A cell that a workbook holds as a number, so that there is no doubt about its decimal mark."""


def read_csv(path: Path) -> Sheet:
    """Read a text file whose cells are set apart by commas, semicolons or tabs, or as its `sep=` says."""
    text = unicodedata.normalize("NFC", read_text(path, MAX_BYTES))
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        text, delimiter = text[declared.end() :], declared[1]
    else:
        # A tie goes to the tab or the semicolon: such files are full of commas, but not the reverse.
        delimiter = max("\t;,", key=lambda mark: _rows_split(text, mark))
        delimiter = delimiter if _rows_split(text, delimiter) > min(1, text.strip().count("\n")) else ","
    return Sheet(list(_rows(text, delimiter, strict=True)), delimiter)


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """The rows that are not empty, with each cell trimmed."""
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
            if any(cells := [trimmed(cell) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line}: {error}; close each quote at its cell's end, and double a quote inside one"
            ) from None


def _rows_split(text: str, delimiter: str) -> int:
    """How many of the first 200 rows have more than one cell, if this is the delimiter."""
    return sum(len(cells) > 1 for _, cells in islice(_rows(text, delimiter, strict=False), 200))


def trimmed(cell: str) -> str:
    """A cell without the spaces round it, even those that have no width."""
    return cell.strip().strip("\u200b\ufeff")
