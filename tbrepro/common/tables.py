"""Reading tables as spreadsheets save them, and writing CSV that is safe to open in one.

A file becomes rows of text in `sheets` or `workbook`. `table_layout` finds the table among the rows, and
`table_numbers` reads its numbers.
"""

import csv
import io
import os
import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tbrepro.common.errors import InputError, within
from tbrepro.common.table_layout import Found, find_table, position
from tbrepro.common.table_numbers import as_number, holds_numbers, is_number, numbers_in, use_decimal_points

_TOTAL = re.compile(r"\b(grand|sub)?total|\b(sum|overall)\b", re.IGNORECASE)


def read_table(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, numbers: Sequence[str] | None = None
) -> pd.DataFrame:
    """Read a CSV, tab-separated or .xlsx file, in which numbers become numbers and text stays as typed.

    The delimiter, encoding and decimal mark are detected. Titles, empty rows, and a workbook's hidden rows
    and columns are left out, the last with a warning. A workbook's number keeps its whole value, however few
    digits it shows.

    Parameters
    ----------
    path : str or path
        The file.
    columns : list of str, optional
        The headers to find, whatever their case, spacing or order. The result has them as spelt here.
        By default it has every column.
    numbers : list of str, optional
        The columns that must hold a number in every row; the others then stay text. By default, columns
        of numbers are detected, and an empty cell in one is NaN.

    Returns
    -------
    pandas.DataFrame
        A row for each row of the table.

    Raises
    ------
    InputError
        If the file could be read in two ways, or has a total or a note among its rows. The message names
        the line.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "camps.csv")
    ...     _ = path.write_text("camp;area\\nNorth;8,30\\n")
    ...     read_table(path, ["Camp", "Area"]).to_dict("list")
    {'Camp': ['North'], 'Area': [8.3]}
    """
    with within(path):
        found = find_table(Path(path), _names("columns", columns))
        table = found.asked
        if (required := _names("numbers", numbers)) is None:
            wanted = [name for name in table if holds_numbers(table, name)]
        else:
            wanted = [table.columns[position(name, list(table))] for name in required]
        if columns is None and wanted and all(map(is_number, wanted)):
            raise InputError(
                f"the first row holds the number {wanted[0]!r} where a header belongs; "
                "add a row of headers above it"
            )
        use_decimal_points(table, found.whole, wanted, found.delimiter)
        for name in wanted:
            table[name] = numbers_in(table, name, allow_gaps=not required)
        _refuse_totals(found, wanted)
        return table.astype({name: str for name in table if name not in wanted}).reset_index(drop=True)


def read_text_table(
    path: str | os.PathLike[str], columns: Sequence[str] | None = None, hidden: bool = False
) -> pd.DataFrame:
    """Read a table as `read_table` does, but keep every cell as text, with its digits as printed.

    A printed 8.30 says more than 8.3, so this is how a claim's table is read. A workbook's number has the
    digits that its format shows, such as 50% or 1.20E-04. A file with decimal commas has its two marks
    swapped, so 8,30 gives 8.30. A total is a row like any other.

    Parameters
    ----------
    path : str or path
        A CSV, tab-separated or .xlsx file.
    columns : list of str, optional
        The headers to find, whatever their case, spacing or order; every column by default.
    hidden : bool, default False
        Whether to read a workbook's hidden rows and columns too.

    Returns
    -------
    pandas.DataFrame
        Every cell is a string, and an empty cell is "".
    """
    with within(path):
        table, whole, _, delimiter = find_table(
            Path(path), _names("columns", columns), as_shown=True, hidden=hidden
        )
        numeric = [name for name in table if any(map(is_number, table[name]))]
        use_decimal_points(table, whole, numeric, delimiter)
        return table.map(str).astype(str).reset_index(drop=True)


def to_csv(frame: pd.DataFrame) -> str:
    """Write a table as CSV that is safe to open in a spreadsheet.

    Floats keep their full precision, and a missing value is an empty cell. Text that begins with =, +, -
    or @ and is not a number gets a ' in front, so that a spreadsheet does not run it as a formula.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table. Its index is not written.

    Returns
    -------
    str
        The headers and the rows, one to a line.

    Examples
    --------
    >>> print(to_csv(pd.DataFrame({"name": ["=1+1"], "value": [-0.5]})), end="")
    name,value
    '=1+1,-0.5
    """
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(map(_inert, frame.columns))
    writer.writerows(map(_inert, row) for row in frame.itertuples(index=False, name=None))
    return out.getvalue()


def _inert(value: Any) -> str:
    """One cell's text, which no spreadsheet will take for a formula."""
    if pd.isna(value) is True:  # of a list, it would be an array
        return ""
    text = re.sub(r"\r\n?", "\n", str(value))
    is_risky = re.match(r"\s*[-+=@＝＋－＠]|[\t\n]", text)
    return f"'{text}" if is_risky and not (isinstance(value, int | float) or as_number(text)) else text


def _names(argument: str, names: Sequence[str] | None) -> Sequence[str] | None:
    """Refuse one name in place of a list, which would otherwise be read letter by letter."""
    if isinstance(names, str):
        raise InputError(f"{argument} must be a list of headers, such as [{names!r}]")
    return names


def _refuse_totals(found: Found, wanted: list[str]) -> None:
    """Refuse a row that is named like a total, and is one: it adds up all the others, or its neighbours."""
    labels = _total_labels(found)
    ends = [-1, *labels, len(found.whole)]
    for name in wanted if labels else ():
        values = found.asked[name].fillna(0).to_numpy(float)
        everything, in_totals = values.sum(), values[list(labels)].sum()
        for (before, row), after in zip(pairwise(ends), ends[2:], strict=False):
            # To equal one neighbour is too often chance, unless the row calls itself a subtotal.
            least = 0 if re.search("sub.?total", labels[row], re.IGNORECASE) else 1
            above, below = values[before + 1 : row][::-1], values[row + 1 : after]
            sums = [everything - values[row], everything - in_totals]
            sums += [*above.cumsum()[least:], *below.cumsum()[least:]]
            if values[row] and np.isclose(sums, values[row], rtol=1e-9, atol=0).any():
                raise InputError(
                    f"line {found.whole.index[row]}: {labels[row]} is the sum of other rows; delete the row"
                )


def _total_labels(found: Found) -> dict[int, str]:
    """The rows that are named like totals, by their place in the table, each with its name in quotes."""
    whole, last = found.whole, len(found.whole) - 1
    words = [place for place in whole if not holds_numbers(whole, place)]
    # Columns of remarks come after the numbers, and a remark may well say "total".
    first_number = next((place for place in whole if words and place > words[0] and place not in words), 0)
    labels: dict[int, str] = {}
    for row, cells in enumerate(whole.to_numpy().tolist()):
        for cell in cells if row == last else cells[: first_number or None]:
            if _is_total(cell.replace("_", " "), found.header):
                labels.setdefault(row, repr(cell))
    for row in {0, last} if last > 1 else ():
        named = [place for place in words if all(whole[place].drop(whole.index[row]))]
        if named and not whole[named[0]].iloc[row]:
            labels.setdefault(row, "the row with no name")
    return dict(sorted(labels.items()))


def _is_total(name: str, header: list[str]) -> bool:
    """Whether a row's name says that it is a total.

    "All" and "All ages" do, and so does "All Camps" under the header Camp. "All Saints" is a place.
    """
    first, _, rest = name.partition(" ")
    if first.casefold().rstrip(":") != "all":
        return bool(_TOTAL.search(name))
    stems = tuple(word[:4] for word in re.findall(r"[^\W_]{3,}", " ".join(header).casefold()))
    return not rest[:1].isupper() or rest.casefold().startswith(stems) or bool(_TOTAL.search(rest))
