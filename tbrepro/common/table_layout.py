"""Finding the table in a file: its sheet, its row of headers and its columns."""

import re
import unicodedata
import zipfile
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from tbrepro.common.errors import InputError, advise, unknown, within
from tbrepro.common.sheets import Row, Sheet, read_csv
from tbrepro.common.table_numbers import is_number
from tbrepro.common.workbook import read_workbook

_HALVES = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")  # a number that a comma may have split between two cells
_CODES = re.compile(r"code|\b(id|no|nr|ref)\b", re.IGNORECASE)  # in the header of a column of codes
_NOTE = re.compile(r"(data )?(sources?|notes?)\s*:", re.IGNORECASE)


class Found(NamedTuple):
    """A table's cells as text, indexed by their line in the file.

    `asked` has the columns that were asked for, by name. `whole` has every column, by its place in `header`.
    """

    asked: pd.DataFrame
    whole: pd.DataFrame
    header: list[str]
    delimiter: str


def find_table(
    path: Path, columns: Sequence[str] | None, as_shown: bool = False, hidden: bool = False
) -> Found:
    """Read the table that has these `columns`. With `as_shown`, a workbook's numbers are as it shows them."""
    sheets = read_workbook(path, as_shown, hidden) if zipfile.is_zipfile(path) else [read_csv(path)]
    sheet = _one_sheet(sheets, columns)
    if sheet.hides_cells:
        advise(f"{path.name}: its hidden rows and columns are left out, unless a claim gets a value for each")
    rows = sheet.rows[_header_row(sheet.rows, columns) :]
    if not sheet.delimiter:  # a workbook stores no empty cell at a row's end
        width = max(len(cells) for _, cells in rows)
        rows = [(line, cells + [""] * (width - len(cells))) for line, cells in rows]
    (top, header), *body = rows
    with within("without its hidden rows and columns" * sheet.hides_cells):
        _check_rows(rows, sheet.delimiter)
        content = [(cells + [""] * len(header))[: len(header)] for _, cells in body]
        whole = pd.DataFrame(content, [line for line, _ in body], range(len(header)), dtype=object)
        _refuse_cells_without_header(whole, rows[0], sheet.delimiter)
        with within(f"line {top}"):
            if columns is None:  # every column but those that have neither a header nor a cell
                used = [place for place, name in enumerate(header) if name or any(whole[place])]
                names = [header[place] for place in used]
                places = {name: used[position(name, names)] for name in names}
            else:
                places = {name: position(name, header) for name in columns}
    for place in places.values() if sheet.delimiter == "," else ():
        _refuse_split_thousands(whole, place, header)
    return Found(whole[list(places.values())].set_axis(list(places), axis=1), whole, header, sheet.delimiter)


def position(name: str, header: list[str]) -> int:
    """Where a column is, whatever its case or spacing. An exact match wins: `Lambda` is not `lambda`."""
    places = [place for place, other in enumerate(header) if other == name]
    places = places or [place for place, other in enumerate(header) if _key(other) == _key(name)]
    if len(places) == 1:
        return places[0]
    problem = unknown("column", name, filter(None, header))
    advice = "; if this row is data, add a row of headers above it" if any(map(is_number, header)) else ""
    raise InputError(
        f"two columns are headed {name!r}; rename one{advice}" if places else f"{problem}{advice}"
    )


def _key(header: str) -> str:
    """A header without what people vary: case, spaces and underscores."""
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", header)).casefold()


def _one_sheet(sheets: list[Sheet], columns: Sequence[str] | None) -> Sheet:
    """The sheet with the most of the headers asked for."""
    scored = [(max(_headers_found(sheet.rows, columns)), sheet) for sheet in sheets if sheet.rows]
    if not scored:
        raise InputError("is empty")
    most = max(score for score, _ in scored)
    best, *others = [sheet for score, sheet in scored if score == most]
    if others:
        raise InputError(
            f"the table may be on sheet {best.name!r} or {others[0].name!r}; delete or hide the others"
        )
    return best


def _headers_found(rows: list[Row], columns: Sequence[str] | None) -> list[int]:
    """How many of the headers asked for each of the first 50 rows holds."""
    return [len({*map(_key, columns or ())} & {*map(_key, cells)}) for _, cells in rows[:50]]


def _width(cells: list[str]) -> int:
    """The number of cells, less the empty ones at the end."""
    return next(len(cells) - back for back, cell in enumerate(reversed(cells)) if cell)


def _header_row(rows: list[Row], columns: Sequence[str] | None) -> int:
    """The first row with the headers asked for; failing that, the first that is wider than a title."""
    top, found = [cells for _, cells in rows[:50]], _headers_found(rows, columns)
    if any(found):
        return found.index(max(found))
    margin = min(next(place for place, cell in enumerate(cells) if cell) for cells in top)
    wide = (row for row, cells in enumerate(top) if _width(cells) > margin + 1 and cells[0][:2] != "# ")
    return next(wide, 0)


def _check_rows(rows: list[Row], delimiter: str) -> None:
    """Refuse a row that does not fit the header, repeats it, or is a note. The first row is the header."""
    (top, header), *body = rows
    # Every row may end in spare delimiters. One that is longer than the rest may hold an unquoted 12,500.
    usual = max(len(header), min(len(cells) for _, cells in body) if len(body) > 1 else 0)
    for line, cells in body:
        is_split = len(cells) > usual and _is_split(cells, delimiter)
        if len(cells) < _width(header) or _width(cells) > len(header) or is_split:
            raise InputError(
                f"line {line}: {delimiter.join(cells)!r:.80} has {len(cells)} cells, but the header on line "
                f"{top} has {_width(header)}; put quotes round a cell that holds {delimiter!r}, "
                "and delete any notes"
            )
        if cells == header:
            raise InputError(f"line {line} repeats the header; delete it")
        first, *rest = filter(None, cells)
        if not rest and _NOTE.match(first) and cells.index(first) < _width(header) - 1:
            raise InputError(f"line {line}: {first!r:.80} is a note, and not a row of the table; delete it")


def _refuse_cells_without_header(whole: pd.DataFrame, headers: Row, delimiter: str) -> None:
    """Right of the first header, a cell under no header may be the tail of an unquoted 10,726."""
    top, header = headers
    advice = f", or put quotes round a cell that holds {delimiter!r}" if delimiter else ""
    for place, name in enumerate(header):
        if not name and any(header[:place]):
            for line, cell in whole[place].items():
                if cell:
                    raise InputError(
                        f"line {line}: {cell!r:.80} has no header above it on line {top}; add one{advice}. "
                        "If a digitiser wrote X and Y under each curve's name, use one row of headers, such "
                        "as time,I,R, and give each point a row"
                    )


def _is_split(cells: Sequence[str], delimiter: str) -> bool:
    """Whether two neighbours might be the halves of an unquoted 12,500."""
    return delimiter == "," and any(_HALVES.fullmatch(f"{left},{right}") for left, right in pairwise(cells))


def _refuse_split_thousands(whole: pd.DataFrame, place: int, header: list[str]) -> None:
    """Refuse an unquoted 12,000 whose second half has fallen into an empty cell to its right.

    The row then has the right length. The sign is a leading zero, or three digits in a column of words,
    unless that column holds codes.
    """
    if place + 1 == len(header) or _CODES.search(header[place + 1].replace("_", " ")):
        return
    pairs = [pair for pair in zip(whole.index, whole[place], whole[place + 1], strict=True) if pair[2]]
    split = [(line, left, right) for line, left, right in pairs if _is_split([left, right], ",")]
    others = [right for _, left, right in pairs if not _is_split([left, right], ",")]
    has_codes = any(re.fullmatch(r"0\d+", cell) for cell in others)
    has_words = bool(others) and not any(map(is_number, others))
    for line, left, right in () if has_codes else split:
        if right[0] == "0" or has_words:
            raise InputError(
                f"line {line}: {left},{right} may be one number, or the cells {header[place]!r} and "
                f"{header[place + 1]!r}; write {left}{right}, or if they are two, save with semicolons"
            )
