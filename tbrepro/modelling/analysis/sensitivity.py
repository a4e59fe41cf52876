"""Sampling inputs over their ranges, and ranking them by their effect."""

from collections.abc import Collection, Mapping, Sequence
from numbers import Real
from statistics import NormalDist
from typing import Literal, SupportsFloat

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from tbrepro.common.errors import InputError, unknown
from tbrepro.modelling.solvers.memory import check_fits


def sample(
    ranges: Mapping[str, Sequence[float]],
    runs: int = 512,
    log: Collection[str] = (),
    seed: int = 0,
    method: Literal["sobol", "latin"] = "sobol",
) -> pd.DataFrame:
    """A scrambled Sobol sample or a Latin hypercube, a row a run. Use the latter for `prcc`.

    A range (low, high) is uniform, and (low, mode, high) triangular; for inputs in `log`, in the logarithm.
    """
    from scipy.stats import qmc, triang  # slow to import, and most commands never need it

    if not hasattr(ranges, "items"):
        raise InputError(f"ranges must be a dict of names and (low, high), not {ranges!r:.80}")
    for name in log:
        if name not in ranges:
            raise unknown("input", name, ranges)
    if not (isinstance(runs, Real) and 1 <= runs < np.inf and len(ranges)):
        raise InputError("a sample needs at least one run and one range")
    check_fits(3, runs=int(runs), inputs=len(ranges))
    try:
        np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r:.80}") from None
    if method == "sobol":
        unit = qmc.Sobol(len(ranges), rng=seed).random_base2(int(np.ceil(np.log2(runs))))[: int(runs)]
    elif method == "latin":
        unit = qmc.LatinHypercube(len(ranges), rng=seed).random(int(runs))
    else:
        raise unknown("method", method, ["sobol", "latin"])
    columns = {}
    for (name, ends), share in zip(ranges.items(), unit.T, strict=True):
        are_numbers = isinstance(ends, Collection) and all(isinstance(end, SupportsFloat) for end in ends)
        if not are_numbers or len(ends) != 2 and (len(ends) != 3 or list(ends) != sorted(ends)):
            raise InputError(f"the range of {name} must be (low, high) or (low, mode, high), not {ends}")
        low, *mode, high = ends
        if not -np.inf < low < high < np.inf or (name in log and low <= 0):
            raise InputError(
                f"the range of {name} must rise, be finite, and be positive on a log scale: {low} to {high}"
            )
        if mode:
            first, peak, last = np.log(ends) if name in log else ends
            share = triang.ppf(share, (peak - first) / (last - first))
        columns[name] = low * (high / low) ** share if name in log else low + (high - low) * share
    return pd.DataFrame(columns)


def prcc(inputs: pd.DataFrame, outcome: ArrayLike, interval: float | None = None) -> pd.Series | pd.DataFrame:
    """Each input's partial rank correlation with the outcome. It suits monotone effects only.

    With an `interval`, such as 0.95, the result is a table that adds the columns `low` and `high`.
    """
    if not isinstance(inputs, pd.DataFrame):
        raise InputError(f"inputs must be a pandas DataFrame with a row a run, not {type(inputs).__name__}")
    outcome = _in_order_of(inputs, outcome)
    try:
        values = np.asarray(outcome, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"the outcome must be a number for each run, not {outcome!r:.80}") from None
    if values.shape != (len(inputs),) or len(inputs) < inputs.shape[1] + 3:
        raise InputError("prcc needs one outcome a run, and at least three more runs than inputs")
    if not np.isfinite(values).all():
        raise InputError(f"{np.sum(~np.isfinite(values))} runs have no outcome; drop or mend them first")
    for name, column in inputs.items():
        if not np.isfinite(pd.to_numeric(column, errors="coerce").astype(float)).all():
            raise InputError(
                f"the input {name!r} is not a finite number in every run; drop or mend those runs"
            )
    if interval is not None and not (isinstance(interval, Real) and 0 < interval < 1):
        raise InputError(f"interval must be a share between 0 and 1, such as 0.95, not {interval!r}")
    ranks = pd.DataFrame(np.column_stack([inputs.astype(float), values])).rank().to_numpy()
    ranks = ranks - ranks.mean(axis=0)
    found = {}
    for column, name in enumerate(inputs.columns):
        pair, others = ranks[:, [column, -1]], np.delete(ranks[:, :-1], column, axis=1)
        left, right = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        sizes = np.linalg.norm([left, right], axis=1)
        # Where the other inputs explain all, what is left is rounding error.
        is_left = sizes > 1e-9 * np.linalg.norm(pair, axis=0)
        if pair[:, 0].any() and not is_left[0]:
            raise InputError(
                f"the other inputs fix the order of {name!r}, so its own effect cannot be told; leave one out"
            )
        found[name] = float(left @ right / sizes.prod()) if is_left.all() else 0.0
    result = pd.Series(found, name="PRCC")
    if interval is None:
        return result
    # Fisher's transformation, less a degree of freedom for each input that is held fixed.
    reach = NormalDist().inv_cdf(0.5 + interval / 2) / np.sqrt(len(inputs) - inputs.shape[1] - 2)
    centre = np.arctanh(result.clip(-1 + 1e-15, 1 - 1e-15))
    return result.to_frame().assign(low=np.tanh(centre - reach), high=np.tanh(centre + reach))


def _in_order_of(inputs: pd.DataFrame, outcome: ArrayLike) -> ArrayLike:
    """A Series with the same labels as the inputs is matched by label; anything else, by position."""
    if (
        not isinstance(outcome, pd.Series)
        or outcome.index.equals(inputs.index)
        or len(outcome) != len(inputs)
    ):
        return outcome
    if outcome.index.is_unique and inputs.index.is_unique and outcome.index.isin(inputs.index).all():
        return outcome.loc[inputs.index]
    if outcome.index.equals(pd.RangeIndex(len(outcome))):  # no labels of its own
        return outcome
    raise InputError(
        "the outcome's index differs from the inputs'; to match by position, pass its .to_numpy()"
    )
