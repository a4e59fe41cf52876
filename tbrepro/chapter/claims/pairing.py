"""Which value of ours goes with which printed one: by name where both have names, and else by position."""

import re
from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import sympy

from tbrepro.common.errors import InputError, advise
from tbrepro.common.numerals import plain_number
from tbrepro.common.table_layout import position
from tbrepro.modelling.model.expressions import canonical
from tbrepro.modelling.model.latex import spelt_out


def matrix_entries(rows: list[list[Any]]) -> dict[str, Any]:
    """A matrix's entries, by the labels that they have as parts of a claim."""
    return {f"row {i}, column {j}": entry for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1)}


def in_order(value: Any, rows: pd.Index, columns: Collection[str], parts: Collection[str] = ()) -> Any:
    """Our values as an array, one for each printed one, row after row.

    `rows` and `columns` are the paper's names, and `parts` the labels of its cells. A claim that is no table
    has a row for each part, and no columns.
    """
    if isinstance(value, set):
        raise InputError("a set has no order; give a list, or a dict by label")
    if isinstance(value, sympy.MatrixBase) and min(value.shape) > 1:
        value = matrix_entries(value.tolist())
    if is_dict := isinstance(value, Mapping):
        value = pd.Series(value, dtype=object)
    if isinstance(value, pd.DataFrame):
        # The rows' names may be in a column, as in the file: the one with the same header, or the first.
        key = rows.name if rows.name in value else value.columns[0]
        if key not in columns and 2 * len({*_spelt(value[key])} & {*_spelt(rows)}) > len(rows):
            value = value.set_index(key)
        places = [position(name, [*map(str, value)]) for name in columns]
        value = value.iloc[:, places] if places else value.squeeze()
    if isinstance(value, pd.Series | pd.DataFrame):
        value = value.to_numpy()[_order(value.index, is_dict, parts, rows, columns)].ravel()
    values = np.array(list(value) if np.iterable(value) and not isinstance(value, str) else [value], object)
    size = len(rows) * (len(columns) or 1)
    if values.size != size or len(values) not in (1, len(rows), size):
        raise InputError(f"expected {size} values, row by row, but got an array of shape {values.shape}")
    return values.ravel()


def _order(labels: pd.Index, is_dict: bool, *namings: Any) -> Any:
    """The place among our labels of each of the paper's names, in the first of its namings that fits."""
    ours, rows = _spelt(labels), _spelt(namings[1])
    is_numbered = labels.dtype.kind == "i" and not (labels.name or is_dict)  # perhaps only by pandas
    if not (is_numbered and labels.max() <= len(labels)):  # such numbers may be left over from a sort
        for case, names in product([str, str.casefold], namings):  # Lambda is not lambda, if both are there
            one, other = ([*map(case, side)] for side in (ours, _spelt(names)))
            if sorted(one) == sorted(other):
                return np.argsort(one)[np.argsort(other).argsort()]
    problem = f"expected values for {list(namings[1])!s:.300}, but got them for {list(labels)!s:.300}"
    is_moved = any(label != row in ours for label, row in zip(ours, rows, strict=False))
    if is_dict or (is_moved and not is_numbered):
        raise InputError(f"{problem}; use the paper's names, or give a list in its order")
    if (is_moved or not is_numbered) and not isinstance(labels, pd.RangeIndex):
        advise(f"{problem}, so they are paired by position; an index of numbers counts only if it has a name")
    return ...  # as an index, it keeps the order


def _spelt(labels: Any) -> list[str]:
    r"""Labels without what people vary: 1.50 is 1.5, and `$\beta_1$`, β₁ and `beta_1` are all beta1."""
    texts = [re.sub(r"[\s_$\\{}]", "", spelt_out(canonical(str(label)))) for label in labels]
    return [f"{float(number):.12g}" if (number := plain_number(text)) else text for text in texts]
