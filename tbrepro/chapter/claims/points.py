"""Points that were read off a paper's figure, and how far our values miss them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tbrepro.common.errors import InputError, within
from tbrepro.common.tables import read_table


@dataclass(frozen=True)
class Miss:
    """The point of `series` at `place` on the x axis: its value as `read`, ours, and the error `allowed`."""

    series: str
    place: float
    read: float
    ours: float
    allowed: float
    points: int  # how many it is the worst of

    @property
    def size(self) -> float:
        return abs(self.ours - self.read)


def read_points(path: Path) -> pd.DataFrame:
    """A column a series, in the file's order, indexed by its first column. A cell with no point is NaN."""
    table = read_table(path)
    if wordy := [name for name in table if table[name].dtype.kind not in "fiu"]:
        read_table(path, numbers=wordy)  # which names the cell that is no number
    with within(path.name):
        points = table.set_index(table.columns[0]).astype(float)
        if points.empty or points.isna().all().any():
            raise InputError("needs a first column of times, and one or more columns of values")
        if points.index.hasnans:
            raise InputError(f"a point has no {points.index.name!r}")
    return points


def aligned(points: pd.DataFrame, values: Any) -> pd.DataFrame:
    """Our values, given as for a table (a DataFrame with its columns, or a list by rows), in its shape."""
    if isinstance(values, pd.DataFrame):
        if absent := [name for name in points if name not in values]:
            raise InputError(f"the computed table lacks the columns {absent}")
        values = values[points.columns]
    try:
        numbers = np.asarray(values, dtype=float).reshape(points.shape)
    except (TypeError, ValueError):
        raise InputError(
            f"points are checked with a model, or with {points.size} numbers in the order of their file"
        ) from None
    if not np.isfinite(numbers[points.notna()]).all():
        raise InputError("expected a finite number at every point")
    return pd.DataFrame(numbers, points.index, points.columns)


def worst_miss(points: pd.DataFrame, values: Any, share: float, amount: float) -> Miss:
    """The miss that uses most of its allowance: the larger of a `share` of the point and an `amount`."""
    read, ours = points.to_numpy(), aligned(points, values).to_numpy()
    allowed = np.maximum(share * np.abs(read), amount)
    used = np.abs(ours - read) / np.maximum(allowed, 1e-100)  # a share of zero allows nothing
    cell = row, column = np.unravel_index(np.nanargmax(used), used.shape)
    place, count = float(points.index[row]), int(points.count().sum())
    return Miss(
        points.columns[column], place, read[cell].item(), ours[cell].item(), allowed[cell].item(), count
    )
