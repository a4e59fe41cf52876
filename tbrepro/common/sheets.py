"""The rows of a CSV file or a workbook, as text."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from itertools import islice
from pathlib import Path
from typing import Any

from tbrepro.common.errors import InputError
from tbrepro.common.reading import read_text

MAX_BYTES = 20_000_000
MAX_ROWS = 200_000
MAX_COLUMNS = 1_000
MAX_UNZIPPED_BYTES = 10 * MAX_BYTES  # a workbook spells out each cell at about ten times its length in CSV

Row = tuple[int, list[str]]  # a line number, and the cells that begin there


class Stored(str):
    """A cell that a workbook holds as a number, so that there is no doubt about its decimal mark."""


def read_sheets(path: Path) -> tuple[dict[str, list[Row]], str]:
    """The rows that are not empty, by sheet, and the delimiter. A workbook has none."""
    if zipfile.is_zipfile(path):
        return _workbook(path), ""
    text = unicodedata.normalize("NFC", read_text(path, MAX_BYTES))
    if text.count("\n") > MAX_ROWS + 1:
        raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
    if declared := re.match(r'"?sep=([^\n"])"?[,;\t]*(?=\n)', text, re.IGNORECASE):  # Excel's own hint
        text, delimiter = text[declared.end() :], declared[1]
    else:
        # A tie goes to the tab or the semicolon: such files are full of commas, but not the reverse.
        delimiter = max("\t;,", key=lambda mark: _rows_split(text, mark))
        delimiter = delimiter if _rows_split(text, delimiter) > min(1, text.strip().count("\n")) else ","
    return {"": list(_rows(text, delimiter, strict=True))}, delimiter


def _rows(text: str, delimiter: str, strict: bool) -> Iterator[Row]:
    """The rows that are not empty, with each cell trimmed."""
    lines = io.StringIO(text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
            if any(cells := [_trimmed(cell) for cell in cells]):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"line {line}: {error}; close each quote at its cell's end, and double a quote inside one"
            ) from None


def _rows_split(text: str, delimiter: str) -> int:
    return sum(len(cells) > 1 for _, cells in islice(_rows(text, delimiter, strict=False), 200))


def _trimmed(cell: str) -> str:
    return cell.strip().strip("\u200b\ufeff")


def _workbook(path: Path) -> dict[str, list[Row]]:
    import openpyxl  # slow to import, and seldom needed

    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles, which we drop
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_UNZIPPED_BYTES:
                raise InputError(f"unzips to more than the limit of {MAX_UNZIPPED_BYTES:,} bytes")
            values, formulas = (
                openpyxl.load_workbook(file, read_only=True, data_only=choice) for choice in (True, False)
            )
            shown = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: list(_sheet_rows(sheet, formulas[sheet.title])) for sheet in shown}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"cannot be read as a workbook ({error!s:.80}); save it as .xlsx or CSV") from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[Row]:
    for sheet in (values, formulas):
        sheet.reset_dimensions()  # some programs state them wrongly
    for line, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        for cell, source in zip(row, typed, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                raise InputError(
                    f"cell {cell.coordinate} of {values.title!r} has a formula that was never worked out; "
                    "open the workbook in a spreadsheet and save it"
                )
        cells = [_text(cell) for cell in row]
        while cells and not cells[-1]:
            cells.pop()
        if cells and line > MAX_ROWS + 1:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
        if len(cells) > MAX_COLUMNS:
            raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
        if cells:
            yield line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        if re.fullmatch("00+", cell.number_format) and value == int(value):  # a code, such as 007
            return f"{value:0{len(cell.number_format)}.0f}"
        # Zeros that the sheet shows are kept, as a printed 8.30 says more than 8.3. No digit is dropped.
        decimals = re.fullmatch(r"[#,]*0\.(0+)", cell.number_format)
        shown = f"{value:.{len(decimals[1])}f}" if decimals else repr(value)
        return Stored(shown if float(shown) == value else repr(value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else _trimmed(unicodedata.normalize("NFC", str(value)))
