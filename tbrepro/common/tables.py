"""Reading tables as spreadsheets save them, and writing CSV that is safe to open in one."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.reading import MINUS_SIGNS
from tbrepro.common.sheets import MAX_BYTES as MAX_BYTES
from tbrepro.common.sheets import MAX_COLUMNS as MAX_COLUMNS
from tbrepro.common.sheets import MAX_ROWS as MAX_ROWS
from tbrepro.common.sheets import Row, Stored, read_sheets


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    # No leading zeros: 007 is a name. Groups are of three digits, or of two as in India's 1,00,000.
    grouped = rf"[1-9]\d{{0,2}}(?:[{group}\s'’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    digits = rf"(?:{grouped}|[1-9]\d*|0)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    minus = re.escape("".join(map(chr, MINUS_SIGNS)))
    return re.compile(rf"[-+{minus}]?(?:{digits})(?:[eE][-+{minus}]?\d+)?")


_WITH_POINT, _WITH_COMMA = _number_pattern(".", ","), _number_pattern(",", ".")
_SWAP_MARKS = str.maketrans(".,", ",.")
_HALVES = re.compile(r"[1-9]\d{0,2},\d{3}(\.\d+)?")
_TOTAL = re.compile(r"\b(grand|sub)?total|\b(sum|overall)\b|^all\b")
_COUNT = re.compile(
    r"\b(population|pop|people|persons|residents|inhabitants|households|cases|deaths|count)\b"
)
_RATE = re.compile(r"[/%]|\b(per|rate|mean|share|density|growth|thousands?|millions?)\b")


def read_table(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, numbers: Sequence[str] | None = None
) -> pd.DataFrame:
    """A CSV, tab-separated or .xlsx file. A column of numbers becomes numbers; text stays as typed.

    `columns` picks headers, whatever their case or spacing. `numbers` names the columns that must
    hold a number in every row; the others then stay text.
    """
    with within(path):
        table, whole, delimiter = _read(Path(path), columns)
        if numbers is None:
            wanted = [name for name in table if _holds_numbers(table, name)]
        else:
            wanted = [table.columns[_position(name, list(table))] for name in numbers]
        if columns is None and wanted and all(map(_is_number, wanted)):
            raise InputError(
                f"the first row holds the number {wanted[0]!r} where a header belongs; add a row of headers, "
                "or name them with columns=[...]"
            )
        _use_decimal_points(table, whole, wanted, delimiter)
        for name in wanted:
            table[name] = [
                _number(cell, line, name) if cell or numbers else math.nan
                for line, cell in table[name].items()
            ]
        _refuse_total(table, whole, wanted)
        return table.astype({name: str for name in table if name not in wanted}).reset_index(drop=True)


def read_text_table(path: str | os.PathLike[str], columns: Sequence[str] | None = None) -> pd.DataFrame:
    """As `read_table`, but each cell is text and keeps its digits. Only a decimal comma changes: 8.30."""
    with within(path):
        table, whole, delimiter = _read(Path(path), columns)
        numeric = [name for name in table if any(map(_is_number, table[name]))]
        _use_decimal_points(table, whole, numeric, delimiter)
        return table.map(str).astype(str).reset_index(drop=True)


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


def _read(path: Path, columns: Sequence[str] | None) -> tuple[pd.DataFrame, pd.DataFrame, str]:
    """The columns asked for and the whole table, as text indexed by line, and the delimiter."""
    sheets, delimiter = read_sheets(path)
    rows = _one_sheet(sheets, columns)
    (top, header), *body = rows[_header_row(rows, columns) :]
    if not delimiter:  # a workbook stores no empty cell at a row's end
        width = max(len(cells) for cells in [header, *(cells for _, cells in body)])
        header, body = (
            header + [""] * (width - len(header)),
            [(line, cells + [""] * (width - len(cells))) for line, cells in body],
        )
    usual = min((len(cells) for _, cells in body), default=0)
    for line, cells in body:
        is_split = len(cells) > max(len(header), usual if len(body) > 1 else 0) and _is_split(
            cells, delimiter
        )
        if len(cells) < _width(header) or _width(cells) > len(header) or is_split:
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
                + (
                    f"add one, or put quotes round a cell that holds {delimiter!r}"
                    if delimiter
                    else "add one"
                )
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
    lines, content = [line for line, _ in body], [cells[: len(header)] for _, cells in body]
    whole = pd.DataFrame(content, index=lines, columns=range(len(header)), dtype=object)
    for place in places.values() if delimiter == "," else ():
        _refuse_split_thousands(whole, place, header)
    return whole[list(places.values())].set_axis(list(places), axis=1), whole, delimiter


def _one_sheet(sheets: dict[str, list[Row]], columns: Sequence[str] | None) -> list[Row]:
    """The sheet with the most of the headers asked for."""
    found = {name: max(_headers_found(rows, columns)) for name, rows in sheets.items() if rows}
    if not found:
        raise InputError("is empty")
    best = [name for name in found if found[name] == max(found.values())]
    if len(best) > 1:
        raise InputError(f"the table may be on sheet {best[0]!r} or {best[1]!r}; delete or hide the others")
    return sheets[best[0]]


def _headers_found(rows: list[Row], columns: Sequence[str] | None) -> list[int]:
    return [len({*map(_key, columns or ())} & {*map(_key, cells)}) for _, cells in rows[:50]]


def _width(cells: list[str]) -> int:
    return next(len(cells) - back for back, cell in enumerate(reversed(cells)) if cell)


def _header_row(rows: list[Row], columns: Sequence[str] | None) -> int:
    """The first row with the headers asked for; failing that, the first that is wider than a title."""
    top, found = [cells for _, cells in rows[:50]], _headers_found(rows, columns)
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


def _holds_numbers(table: pd.DataFrame, name: Any) -> bool:
    """A stray word does not turn numbers into text, except in the first column, where names usually are."""
    filled = [cell for cell in table[name].tolist() if cell]
    if not filled or any(re.fullmatch(r"0\d+", cell) for cell in filled):
        return False
    needed = 1 if name == table.columns[0] and len(table.columns) > 1 else 0.5
    return sum(map(_is_number, filled)) >= needed * len(filled)


def _is_split(cells: Sequence[str], delimiter: str) -> bool:
    """Whether two neighbours might be the halves of an unquoted 12,500."""
    return delimiter == "," and any(_HALVES.fullmatch(f"{left},{right}") for left, right in pairwise(cells))


def _refuse_split_thousands(whole: pd.DataFrame, place: int, header: list[str]) -> None:
    """An unquoted 12,000 fills an empty column to its right. What lands there must then look out of place."""
    if place + 1 == len(header) or re.search(r"code|\b(id|no|nr|ref)\b", _words(header[place + 1])):
        return
    pairs = [pair for pair in zip(whole.index, whole[place], whole[place + 1], strict=True) if pair[2]]
    split = [(line, left, right) for line, left, right in pairs if _is_split([left, right], ",")]
    others = [right for _, left, right in pairs if not _is_split([left, right], ",")]
    has_codes = any(re.fullmatch(r"0\d+", cell) for cell in others)
    has_words = bool(others) and not any(map(_is_number, others))
    for line, left, right in () if has_codes else split:
        if right[0] == "0" or has_words:
            raise InputError(
                f"line {line}: {left},{right} may be one number, or the cells {header[place]!r} and "
                f"{header[place + 1]!r}; write {left}{right}, or if they are two, save with semicolons"
            )


def _words(text: object) -> str:
    return str(text).replace("_", " ").casefold()


def _refuse_total(table: pd.DataFrame, whole: pd.DataFrame, wanted: list[str]) -> None:
    if len(table) < 2:
        return
    last = whole.iloc[-1].tolist()
    label = next((repr(cell) for cell in last if _TOTAL.search(_words(cell))), None)
    names = [place for place in whole if all(whole[place].iloc[:-1]) and not _holds_numbers(whole, place)]
    if not label and len(table) > 2 and names and not last[names[0]]:
        label = "the row with no name"
    sums = ((table[name].sum(), table[name].iloc[-1]) for name in wanted)
    if label and any(end and math.isclose(both, 2 * end) for both, end in sums):
        raise InputError(f"line {table.index[-1]}: {label} is the sum of the rows above it; delete the row")


def _marks(table: pd.DataFrame, names: Iterable[Any], suffix: str = "") -> list[str | None]:
    """The first cell that reads only with a decimal point, the first only with a comma, and with either."""
    seen: dict[tuple[bool, bool], str] = {}
    for name in names:
        for line, cell in table[name].items():
            if ("," in cell or "." in cell) and not isinstance(cell, Stored):
                digits = cell.rstrip(suffix)
                reads = bool(_WITH_POINT.fullmatch(digits)), bool(_WITH_COMMA.fullmatch(digits))
                seen.setdefault(reads, f"line {line}: {cell!r}")
    return [seen.get(reads) for reads in [(True, False), (False, True), (True, True)]]


def _use_decimal_points(table: pd.DataFrame, whole: pd.DataFrame, names: list[str], delimiter: str) -> None:
    """Settle, once for the file, whether 1,234 is a thousand or a little over one."""
    point, comma, either = _marks(table, names)
    if either and not point and not comma:
        point, comma, _ = _marks(whole, whole.columns, suffix="% \u00a0\u202f")
    if point and comma:
        raise InputError(f"{point} has a decimal point, but {comma} has a decimal comma; use one of the two")
    if either and not point and not comma:
        doubtful = either if delimiter != "," else next(_counts_with_points(table, names), None)
        if doubtful:
            raise InputError(
                f"{doubtful} may hold thousands or decimals; "
                "drop the mark if thousands, add a final 0 if decimals"
            )
    for name in names if comma else ():
        table[name] = [
            cell.translate(_SWAP_MARKS)
            if _WITH_COMMA.fullmatch(cell) and not isinstance(cell, Stored)
            else cell
            for cell in table[name].tolist()
        ]


def _counts_with_points(table: pd.DataFrame, names: list[str]) -> Iterator[str]:
    """Between commas a point is a decimal mark, but not in 4.500 people, or beside whole numbers like 980."""
    for name in names:
        is_count = _COUNT.search(_words(name)) and not _RATE.search(_words(name))
        has_whole = any(re.fullmatch(r"\d{2,3}", cell) for cell in table[name].tolist())
        for line, cell in table[name].items():
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell) and (is_count or (has_whole and cell[-1] == "0")):
                yield f"line {line}: {cell!r}"


def _number(cell: str, line: object, column: str) -> int | float:
    plain = re.sub(r"[,\s'’]", "", cell).translate(MINUS_SIGNS)
    if not _WITH_POINT.fullmatch(cell) or not math.isfinite(float(plain)):
        raise InputError(f"line {line}: {column} must be a plain number, such as 1234.5, not {cell!r:.80}")
    return int(plain) if re.fullmatch(r"[-+]?\d{1,18}", plain) else float(plain)
