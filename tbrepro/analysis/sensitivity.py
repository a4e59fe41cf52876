"""Sampling inputs over their ranges, and ranking them by their effect."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tbrepro.errors import InputError, unknown


def sample(
    ranges: Mapping[str, tuple[float, float]], runs: int = 512, log: Collection[str] = (), seed: int = 0
) -> pd.DataFrame:
    """A scrambled Sobol sample, a row a run. Inputs named in `log` are uniform in their logarithm."""
    from scipy.stats import qmc  # slow to import, and most commands never need it

    for name in log:
        if name not in ranges:
            raise unknown("input", name, ranges)
    if runs < 1 or not ranges:
        raise InputError("a sample needs at least one run and one range")
    unit = qmc.Sobol(len(ranges), rng=seed).random_base2(int(np.ceil(np.log2(runs))))[: int(runs)]
    columns = {}
    for (name, (low, high)), share in zip(ranges.items(), unit.T, strict=True):
        if not -np.inf < low < high < np.inf or (name in log and low <= 0):
            raise InputError(
                f"the range of {name} must rise, be finite, and be positive on a log scale: {low} to {high}"
            )
        columns[name] = low * (high / low) ** share if name in log else low + (high - low) * share
    return pd.DataFrame(columns)


def prcc(inputs: pd.DataFrame, outcome: ArrayLike) -> pd.Series:
    """Each input's partial rank correlation with the outcome. It suits monotone effects only."""
    values = np.asarray(outcome, dtype=float)
    if values.shape != (len(inputs),) or len(inputs) < inputs.shape[1] + 3:
        raise InputError("prcc needs one outcome a run, and at least three more runs than inputs")
    if not np.isfinite(values).all():
        raise InputError(f"{np.sum(~np.isfinite(values))} runs have no outcome; drop or mend them first")
    ranks = pd.DataFrame(np.column_stack([inputs, values])).rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    found = {}
    for column, name in enumerate(inputs.columns):
        pair, others = ranks[:, [column, -1]], np.delete(ranks[:, :-1], column, axis=1)
        left, right = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        sizes = np.linalg.norm([left, right], axis=1)
        # Where the other inputs explain all, what is left is rounding error.
        is_clear = (sizes > 1e-9 * np.linalg.norm(pair, axis=0)).all()
        found[name] = float(left @ right / sizes.prod()) if is_clear else 0.0
    return pd.Series(found, name="PRCC")
