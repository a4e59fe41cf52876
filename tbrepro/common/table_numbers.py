"""Telling which cells of a table are numbers, and whether its decimal mark is a point or a comma.

Every table here holds text, and its index is each row's line in the file.
"""

import math
import re
from collections.abc import Hashable, Iterable, Iterator

import pandas as pd

from tbrepro.common.errors import InputError
from tbrepro.common.numerals import SWAP_MARKS, plain_number
from tbrepro.common.sheets import Stored


def as_number(cell: str, decimal: str = ".") -> str | None:
    """The cell as `float` reads it, or None. A cell with a leading zero, such as 007, is a name."""
    plain = plain_number(cell, decimal)
    return None if plain is None or re.match(r"[-+]?0\d", plain) else plain


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return bool(as_number(cell) or as_number(cell, ","))


def holds_numbers(table: pd.DataFrame, name: Hashable) -> bool:
    """A stray word does not turn numbers into text, except in the first column, where names usually are."""
    filled = [cell for cell in table[name].tolist() if cell]
    if not filled or any(re.fullmatch(r"0\d+", cell) for cell in filled):
        return False
    needed = 1 if name == table.columns[0] and len(table.columns) > 1 else 0.5
    return sum(map(is_number, filled)) >= needed * len(filled)


def numbers_in(table: pd.DataFrame, name: str, allow_gaps: bool) -> list[int | float]:
    """A column with decimal points, as numbers. An empty cell is NaN, if gaps are allowed."""
    numbers: list[int | float] = []
    for line, cell in table[name].items():
        if not cell and not allow_gaps:
            raise InputError(
                f"line {line}: {name} must be a plain number, but its cell is empty or merged with another; "
                "fill it in, or delete the line if it is a note"
            )
        plain = as_number(cell) if cell else "nan"
        if plain is None or math.isinf(float(plain)):
            raise InputError(f"line {line}: {name} must be a plain number, such as 1234.5, not {cell!r:.80}")
        numbers.append(int(plain) if re.fullmatch(r"[-+]?\d{1,18}", plain) else float(plain))
    return numbers


def use_decimal_points(table: pd.DataFrame, whole: pd.DataFrame, names: list[str], delimiter: str) -> None:
    """Settle, once for the file, whether 1,234 is a thousand or a little over one.

    The columns `names` of `table` decide if they can, and otherwise the `whole` table does. If the mark is
    a comma, those columns are rewritten in place with decimal points.
    """
    point, comma, either = _marks(table, names)
    if either and not point and not comma:
        point, comma, _ = _marks(whole, whole.columns, suffix="% \u00a0\u202f")
    if point and comma:
        raise InputError(f"{point} has a decimal point, but {comma} has a decimal comma; use one of the two")
    if either and not point and not comma:
        doubtful = either if delimiter != "," else next(_likely_thousands(table, names), None)
        if doubtful:
            raise InputError(
                f"{doubtful} may hold thousands or decimals; "
                "drop the mark if thousands, add a final 0 if decimals"
            )
    for name in names if comma else ():
        table[name] = [
            cell.translate(SWAP_MARKS) if as_number(cell, ",") and not isinstance(cell, Stored) else cell
            for cell in table[name].tolist()
        ]


def _marks(table: pd.DataFrame, names: Iterable[Hashable], suffix: str = "") -> list[str | None]:
    """Quote the first cell that needs a decimal point, the first that needs a comma, and the first in doubt.

    The characters of `suffix`, such as a per cent sign, are ignored at a cell's end.
    """
    seen: dict[tuple[bool, bool], str] = {}
    for name in names:
        for line, cell in table[name].items():
            if ("," in cell or "." in cell) and not isinstance(cell, Stored):
                digits = cell.rstrip(suffix)
                reads = bool(as_number(digits)), bool(as_number(digits, ","))
                seen.setdefault(reads, f"line {line}: {cell!r}")
    return [seen.get(reads) for reads in [(True, False), (False, True), (True, True)]]


def _likely_thousands(table: pd.DataFrame, names: list[str]) -> Iterator[str]:
    """Quote each cell like 4.500 in a column with whole numbers like 980, where it may mean 4,500.

    Any other point in a comma-separated file is taken as a decimal mark.
    """
    for name in names:
        if any(re.fullmatch(r"\d{2,3}", cell) for cell in table[name].tolist()):
            for line, cell in table[name].items():
                if re.fullmatch(r"[1-9]\d{0,2}\.\d\d0", cell):
                    yield f"line {line}: {cell!r}"
