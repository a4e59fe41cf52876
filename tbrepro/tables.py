"""Reading tables as spreadsheets save them, and writing CSV that is safe to open in one."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from tbrepro.errors import InputError, unknown, within
from tbrepro.files import MINUS_SIGNS, read_text

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000

Row = tuple[int, list[str]]  # a line number, and the cells that begin there


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    # No leading zeros: 007 is a name. Groups are of three digits, or of two as in India's 1,00,000.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:{grouped}|[1-9]\d*|0)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    minus = re.escape("".join(map(chr, MINUS_SIGNS)))
    return re.compile(rf"[-+{minus}]?(?:{digits})(?:[eE][-+{minus}]?\d+)?")


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
_SWAP_MARKS = str.maketrans(".,", ",.")


def read_table(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, numbers: Sequence[str] | None = None
) -> pd.DataFrame:
    """A CSV or tab-separated file. A column of numbers becomes numbers; text stays as typed.

    `columns` picks headers, whatever their case or spacing. `numbers` names the columns that must
    hold a number in every row; the others then stay text.
    """
    with within(path):
        table, delimiter = _read(Path(path), columns)
        if numbers is None:
            wanted = [name for name in table if _holds_numbers(table, name)]
        else:
            wanted = [table.columns[_position(name, list(table))] for name in numbers]
        if columns is None and wanted and all(map(_is_number, wanted)):
            raise InputError(
                f"the first row holds the number {wanted[0]!r} where a header belongs; add a row of headers, "
                "or name them with columns=[...]"
            )
        _use_decimal_points(table, wanted, delimiter)
        for name in wanted:
            table[name] = [
                _number(cell, line, name) if cell or numbers else math.nan
                for line, cell in table[name].items()
            ]
        _refuse_total(table, wanted)
        return table.reset_index(drop=True)


def read_text_table(path: str | os.PathLike[str], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """As `read_table`, but each cell is text and keeps its digits. Only a decimal comma changes: 8.30."""
    with within(path):
        table, delimiter = _read(Path(path), columns)
        _use_decimal_points(table, [name for name in table if any(map(_is_number, table[name]))], delimiter)
        return table.reset_index(drop=True)


def to_csv(frame: pd.DataFrame) -> str:
    """The frame as CSV, without its index. Text that a spreadsheet would run gets a ' in front."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_inert, frame.columns))
    writer.writerows(map(_inert, row) for row in frame.itertuples(index=False, name=None))
    return out.getvalue()


def _inert(value: Any) -> str:
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and math.isnan(value)):
        return ""
    text = re.sub(r"\r\n?", "\n", str(value))
    if isinstance(value, int | float) or _WITH_POINT.fullmatch(text):
        return text
    return f"'{text}" if re.match(r"\s*[-+=@＝＋－＠]|[\t\n]", text) else text


def _read(path: Path, columns: Sequence[str] | None) -> tuple[pd.DataFrame, str]:
    """The cells as text, indexed by their line in the file, and the delimiter."""
    text = unicodedata.normalize("NFC", read_text(path, MAX_BYTES))
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        text, delimiter = text[declared.end() :], declared[1]
    else:
        # A tie goes to the tab or the semicolon: such files are full of commas, but not the reverse.
        delimiter = max("\t;,", key=lambda mark: _rows_split(text, mark))
        delimiter = delimiter if _rows_split(text, delimiter) > min(1, text.strip().count("\n")) else ","
    rows = list(_rows(text, delimiter, strict=True))
    if not rows:
        raise InputError("is empty")
    (top, header), *body = rows[_header_row(rows, columns) :]
    for line, cells in body:
        if len(cells) < _width(header) or _width(cells) > len(header):
            raise InputError(
                f"line {line}: {delimiter.join(cells)!r:.80} has {len(cells)} cells, but the header on line "
                f"{top} has {_width(header)}; put quotes round a cell that holds {delimiter!r}, "
                "and delete any notes"
            )
        if cells == header:
            raise InputError(f"line {line} repeats the header; delete it")
        cells += [""] * (len(header) - len(cells))
    for place, name in enumerate(header):
        # A cell under no header, right of the first, may be the tail of an unquoted 10,726.
        stray = next((row for row in body if row[1][place]), None) if not name else None
        if stray and any(header[:place]):
            raise InputError(
                f"line {stray[0]}: {stray[1][place]!r:.80} has no header above it on line {top}; "
                f"add one, or put quotes round a cell that holds {delimiter!r}"
            )
    if columns is None:
        used = [place for place, name in enumerate(header) if name or any(row[place] for _, row in body)]
        places = {header[place]: place for place in used}
        if len(places) < len(used):
            twice = next(header[place] for place in used if places[header[place]] != place)
            raise InputError(f"line {top}: two columns are headed {twice!r}; rename one")
    else:
        with within(f"line {top}"):
            places = {name: _position(name, header) for name in columns}
    content = {name: [cells[place] for _, cells in body] for name, place in places.items()}
    return pd.DataFrame(content, index=[line for line, _ in body], dtype=str), delimiter


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """The rows that are not empty, with each cell trimmed."""
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
            if any(cells := [cell.strip().strip("\u200b\ufeff") for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line}: {error}; close each quote at its cell's end, and double a quote inside one"
            ) from None


def _rows_split(text: str, delimiter: str) -> int:
    return sum(len(cells) > 1 for _, cells in islice(_rows(text, delimiter, strict=False), 200))


def _width(cells: list[str]) -> int:
    return next(len(cells) - back for back, cell in enumerate(reversed(cells)) if cell)


def _header_row(rows: list[Row], columns: Sequence[str] | None) -> int:
    """The first row with the headers asked for; failing that, the first that is wider than a title."""
    top = [cells for _, cells in rows[:50]]
    found = [len({*map(_key, columns or ())} & {*map(_key, cells)}) for cells in top]
    if any(found):
        return found.index(max(found))
    margin = min(next(place for place, cell in enumerate(cells) if cell) for cells in top)
    wide = (row for row, cells in enumerate(top) if _width(cells) > margin + 1 and cells[0][:2] != "# ")
    return next(wide, 0)


def _key(header: str) -> str:
    return re.sub(r"[\s_]", "", unicodedata.normalize("NFKC", header)).casefold()


def _position(name: str, header: list[str]) -> int:
    """An exact match goes first, so that a table can have both `Lambda` and `lambda`."""
    places = [place for place, other in enumerate(header) if other == name]
    places = places or [place for place, other in enumerate(header) if _key(other) == _key(name)]
    if not places:
        raise unknown("column", name, filter(None, header))
    if len(places) > 1:
        raise InputError(f"two columns are headed {name!r}; rename one")
    return places[0]


def _is_number(cell: str) -> bool:
    return bool(_WITH_POINT.fullmatch(cell) or _WITH_COMMA.fullmatch(cell))


def _holds_numbers(table: pd.DataFrame, name: str) -> bool:
    """A stray word does not turn numbers into text, except in the first column, where names usually are."""
    filled = [cell for cell in table[name].tolist() if cell]
    if not filled or any(re.fullmatch(r"0\d+", cell) for cell in filled):
        return False
    needed = 1 if name == table.columns[0] and len(table.columns) > 1 else 0.5
    return sum(map(_is_number, filled)) >= needed * len(filled)


def _refuse_total(table: pd.DataFrame, wanted: list[str]) -> None:
    last = table.iloc[-1].tolist() if len(table) > 2 else []
    label = next((cell for cell in last if re.fullmatch(r"(grand)?(totals?|sum):?", _key(str(cell)))), None)
    if label and any(math.isclose(table[name].sum(), 2 * table[name].iloc[-1]) for name in wanted):
        raise InputError(f"line {table.index[-1]}: {label!r} is the sum of the rows above it; delete the row")


def _use_decimal_points(table: pd.DataFrame, names: list[str], delimiter: str) -> None:
    """Settle, once for the file, whether 1,234 is a thousand or a little over one."""
    seen: dict[tuple[bool, bool], str] = {}  # the first cell that reads with a point, a comma, or both
    for name in names:
        for line, cell in table[name].items():
            if "," in cell or "." in cell:
                reads = bool(_WITH_POINT.fullmatch(cell)), bool(_WITH_COMMA.fullmatch(cell))
                seen.setdefault(reads, f"line {line}: {cell!r}")
    point, comma, either = seen.get((True, False)), seen.get((False, True)), seen.get((True, True))
    if point and comma:
        raise InputError(f"{point} has a decimal point, but {comma} has a decimal comma; use one of the two")
    if either and not point and not comma and delimiter != ",":
        raise InputError(
            f"{either} may hold thousands or decimals; drop the mark if thousands, add a final 0 if decimals"
        )
    for name in names if comma else ():
        cells = table[name].tolist()
        table[name] = [cell.translate(_SWAP_MARKS) if _WITH_COMMA.fullmatch(cell) else cell for cell in cells]


def _number(cell: str, line: object, column: str) -> int | float:
    plain = re.sub(r"[,\s'’]", "", cell).translate(MINUS_SIGNS)
    if not _WITH_POINT.fullmatch(cell) or not math.isfinite(float(plain)):
        raise InputError(f"line {line}: {column} must be a plain number, such as 1234.5, not {cell!r:.80}")
    return int(plain) if re.fullmatch(r"[-+]?\d{1,18}", plain) else float(plain)
