"""Reading the sheets of an .xlsx workbook as a spreadsheet shows them."""

import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime, time
from decimal import MAX_PREC, ROUND_HALF_UP, Context, Decimal
from pathlib import Path
from typing import Any

from tbrepro.common.errors import InputError
from tbrepro.common.sheets import MAX_BYTES, MAX_COLUMNS, MAX_ROWS, Row, Sheet, Stored, trimmed

MAX_UNZIPPED_BYTES = 10 * MAX_BYTES  # a workbook spells out each cell at about ten times its length in CSV

# The parts of a number format that show no digit: "text", an escaped sign, padding, [Red] or a currency.
_ORNAMENT = re.compile(r'"[^"]*"|[\\_*].|\[[^]<=>]*\]')
# Its digits. 0 is always shown, and # or ? only if needed; each comma at the end divides by 1,000.
_DIGITS = re.compile(
    r"(?P<whole>[#0?,]*[#0?]|(?=\.[#0?]))(?:\.(?P<decimals>[#0?]*))?(?P<thousands>,*)(?P<power>[eE][-+][#0]+)?"
)
_ROUNDING = Context(prec=MAX_PREC, rounding=ROUND_HALF_UP)  # as spreadsheets round


def read_workbook(path: Path, as_shown: bool, hidden: bool) -> list[Sheet]:
    """Read the visible sheets, less their hidden rows and columns unless `hidden` asks for those too.

    With `as_shown`, a number has the digits that its format shows. Otherwise it keeps its whole value.
    """
    import openpyxl  # slow to import, and seldom needed

    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"is larger than the limit of {MAX_BYTES:,} bytes")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):  # of styles, which we drop
            if sum(part.file_size for part in zipfile.ZipFile(file).infolist()) > MAX_UNZIPPED_BYTES:
                raise InputError(f"unzips to more than the limit of {MAX_UNZIPPED_BYTES:,} bytes")
            # openpyxl gives either formulas or their values, so the file is read twice. Only a full read
            # tells what is hidden or merged, and only a read-only one passes over empty cells cheaply.
            values = openpyxl.load_workbook(file, data_only=True)
            formulas = openpyxl.load_workbook(file, read_only=True)
            visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
            return [_sheet(sheet, formulas[sheet.title], as_shown, hidden) for sheet in visible]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(f"cannot be read as a workbook ({error!s:.80}); save it as .xlsx or CSV") from None


def _sheet(values: Any, formulas: Any, as_shown: bool, hidden: bool) -> Sheet:
    """One sheet, from openpyxl's two readings of it."""
    hidden_rows = {line for line, row in values.row_dimensions.items() if row.hidden and not hidden}
    hidden_columns = {
        place
        for span in values.column_dimensions.values()
        if span.hidden and not hidden
        for place in range(span.min, span.max + 1)
    }
    merged_from = {
        (line, span.min_col): values.cell(span.min_row, span.min_col)
        for span in values.merged_cells.ranges
        for line in range(span.min_row + 1, span.max_row + 1)
    }

    def cells(line: int, typed: Any) -> Iterator[str]:
        """The visible cells of one row, as text. `typed` is that row in the reading that has formulas."""
        for place, source in enumerate(typed, start=1):
            if place in hidden_columns:
                continue
            if top := merged_from.get((line, place)):
                # A name belongs to each row that it spans. A number would be counted twice.
                yield _text(top, as_shown) if top.data_type == "s" else ""
            elif source.value is None:
                yield ""
            else:
                cell = values.cell(line, place)
                if source.data_type == "f" and cell.value is None and cell.data_type == "n":
                    raise InputError(
                        f"cell {cell.coordinate} of {values.title!r} has a formula that was never worked "
                        "out; open the workbook in a spreadsheet and save it"
                    )
                yield _text(cell, as_shown)

    rows: list[Row] = []
    formulas.reset_dimensions()  # some programs state them wrongly
    for line, typed in enumerate(formulas.rows, start=1):
        if line in hidden_rows or all(source.value is None for source in typed):
            continue
        row = list(cells(line, typed))
        while row and not row[-1]:
            row.pop()
        if row and line > MAX_ROWS + 1:
            raise InputError(f"has more than the limit of {MAX_ROWS:,} rows")
        if len(row) > MAX_COLUMNS:
            raise InputError(f"line {line} has more than the limit of {MAX_COLUMNS:,} columns")
        if row:
            rows.append((line, row))
    return Sheet(rows, name=values.title, hides_cells=bool(hidden_rows or hidden_columns))


def _text(cell: Any, as_shown: bool) -> str:
    """A cell as text. A number is `Stored`, and a date at midnight loses its time of day."""
    value = cell.value
    if type(value) in (int, float):
        if re.fullmatch("00+", cell.number_format) and value == int(value):  # a code, such as 007
            return f"{value:0{len(cell.number_format)}.0f}"
        shown = _formatted(value, cell.number_format)
        keeps_value = not re.search("[%E]", shown) and float(shown) == value
        return Stored(shown if as_shown or keeps_value else repr(value))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return "" if value is None else trimmed(unicodedata.normalize("NFC", str(value)))


def _formatted(value: float, number_format: str) -> str:
    """The digits that a number format shows, without its currency, units or marks between thousands.

    A format that fixes no digits (General, a fraction, or one with conditions) gives the whole value.

    >>> [_formatted(0.5, form) for form in ["0%", "#,##0.00_)", "0.00E+00", "General"]]
    ['50%', '0.50', '5.00E-01', '0.5']
    """
    sections = _ORNAMENT.sub("", number_format).split(";")  # for positive numbers, negative ones and zero
    place = 0 if value > 0 else 1 if value < 0 else 2
    section = sections[place if place < len(sections) else 0]
    digits = _DIGITS.search(section)
    if not digits or "/" in section or "[" in sections[0]:
        return repr(value)
    percent = "%" if "%" in section else ""
    number = Decimal(f"{value:.15g}").scaleb(2 if percent else 0)  # a spreadsheet keeps 15 digits
    power = 3 * len(digits["thousands"])
    if digits["power"] and number:
        power = number.adjusted() - number.adjusted() % max(1, len(digits["whole"]))
    decimals = digits["decimals"] or ""
    rounded = number.scaleb(-power).quantize(Decimal(1).scaleb(-len(decimals)), context=_ROUNDING)
    needed = -int(rounded.normalize().as_tuple().exponent)
    places = max(needed, decimals.count("0"))
    return f"{rounded:.{places}f}" + (f"E{power:+03d}" if power or digits["power"] else "") + percent
