"""Points that were read off a paper's figure, and how far our values miss them."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tbrepro.chapter.claims.pairing import in_order
from tbrepro.common.errors import InputError
from tbrepro.common.tables import read_table, read_text_table

# The header of a column of times: "t", "Year", "time (days)", "time in days", "t2", "time.1" or "time_I".
TIME_HEADER = re.compile(r"(t|(?i:time|year|month|week|day)s?)([ .]?\d+|_\w+| in \w+| ?[(\[].*)?")


@dataclass(frozen=True)
class Miss:
    """The point of `series` at `place` on the x axis: its value as `read`, ours, and the error `allowed`."""

    series: str
    points: int  # how many it is the worst of
    place: float
    read: float
    ours: float
    allowed: float

    @property
    def size(self) -> float:
        return abs(self.ours - self.read)


def read_points(path: Path) -> pd.DataFrame:
    """A column a series, in the file's order, indexed by its first column. A cell with no point is NaN."""
    fault = InputError(
        f"{path.name}: needs one column of times with no gaps, and one or more columns of values, "
        "parted by commas, semicolons or tabs and not by spaces"
    )
    first, *others = read_text_table(path)
    if not others:
        raise fault
    table = read_table(path)
    if wordy := [name for name in table if table[name].dtype.kind not in "fiu"]:
        read_table(path, numbers=wordy)  # which names the cell that is no number
    if first in ("", "index", "Unnamed: 0") and any(map(TIME_HEADER.fullmatch, others)):
        del table[first]  # the numbers that pandas or R gave to the rows
    points = table.set_index(table.columns[0]).astype(float)
    if points.empty or points.index.hasnans or points.isna().all().any():
        raise fault
    return points


def aligned(points: pd.DataFrame, values: Any) -> pd.DataFrame:
    """Our values, given as for a table, in the shape of the points."""
    values = in_order(values, points.index, points.columns).reshape(points.shape)
    with suppress(TypeError, ValueError):
        if np.isfinite(values[points.notna()].astype(float)).all():
            return pd.DataFrame(values, points.index, points.columns, float)
    raise InputError("points are checked with a model, or with a finite number at every point")


def worst_miss(points: pd.DataFrame, values: Any, share: float, amount: float) -> Miss:
    """The miss that uses most of its allowance: the larger of a `share` of the point and an `amount`."""
    read, ours = points.to_numpy(), aligned(points, values).to_numpy()
    allowed = np.maximum(share * np.abs(read), amount)
    used = np.abs(ours - read) / np.maximum(allowed, 1e-100)  # a share of zero allows nothing
    cell = row, column = np.unravel_index(np.nanargmax(used), used.shape)
    numbers = points.index[row], read[cell], ours[cell], allowed[cell]
    return Miss(points.columns[column], int(points.count().sum()), *map(float, numbers))
