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
    """Draw inputs from their ranges, evenly and repeatably.

    The inputs are independent. Sobol points cover the ranges most evenly, but their pattern can give an
    input a false rank correlation, so use the Latin hypercube for `prcc`.

    Parameters
    ----------
    ranges : dict
        For each name, ``(low, high)`` for a uniform range or ``(low, mode, high)`` for a triangular one.
    runs : int, default 512
        How many rows to draw.
    log : collection of str, optional
        The names whose logarithm, and not whose value, has that shape.
    seed : int, default 0
        The same seed gives the same sample.
    method : {"sobol", "latin"}, default "sobol"
        A scrambled Sobol sequence, or a Latin hypercube.

    Returns
    -------
    pandas.DataFrame
        A row for each run and a column for each input, as `simulate_many` takes it.

    Examples
    --------
    >>> runs = tb.sample({"beta": (5, 15), "k": (0.001, 0.01)}, runs=100, log=["k"], method="latin")
    >>> runs.shape, int((runs["beta"] < 10).sum())
    ((100, 2), 50)
    """
    if not hasattr(ranges, "items"):
        raise InputError(f"ranges must be a dict of names and (low, high), not {ranges!r:.80}")
    for name in log:
        if name not in ranges:
            raise unknown("input", name, ranges)
    if not (isinstance(runs, Real) and 1 <= runs < np.inf and len(ranges)):
        raise InputError("a sample needs at least one run and one range")
    check_fits(3, runs=(count := int(runs)), inputs=len(ranges))
    try:
        random = np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r:.80}") from None
    if method == "sobol":
        from scipy.stats import qmc  # it takes a second to import, and nothing else needs it

        unit = qmc.Sobol(len(ranges), rng=seed).random_base2(int(np.ceil(np.log2(runs))))[:count]
    elif method == "latin":
        # One point in each of `runs` equal slices of each input's 0 to 1. The draws are those of SciPy's.
        (random,) = random.spawn(1)
        places = random.uniform(size=(count, len(ranges)))
        unit = (np.column_stack([random.permutation(count) + 1 for _ in ranges]) - places) / count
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
            top = (peak - first) / (last - first)
            share = np.where(share < top, np.sqrt(top * share), 1 - np.sqrt((1 - top) * (1 - share)))
        columns[name] = low * (high / low) ** share if name in log else low + (high - low) * share
    return pd.DataFrame(columns)


def prcc(inputs: pd.DataFrame, outcome: ArrayLike, interval: float | None = None) -> pd.Series | pd.DataFrame:
    """Rank inputs by their partial rank correlation with an outcome.

    The inputs and the outcome are ranked. For each input, the linear effect of the other inputs' ranks is
    taken from both, and what is left is correlated. It measures how consistently an input moves the
    outcome, not how far, and suits only an effect that goes one way.

    Parameters
    ----------
    inputs : pandas.DataFrame
        A row for each run, as `sample` gives.
    outcome : array_like
        A number for each run. A Series is matched to the inputs by its labels.
    interval : float, optional
        A confidence level, such as 0.95. The intervals come from Fisher's transformation.

    Returns
    -------
    pandas.Series or pandas.DataFrame
        Each input's correlation, from -1 to 1. With `interval`, a table of ``PRCC``, ``low`` and ``high``.

    Examples
    --------
    >>> runs = tb.sample({"beta": (5, 15), "r": (0.3, 1), "dummy": (0, 1)}, method="latin")
    >>> tb.prcc(runs, runs["beta"] / runs["r"]).round().abs().to_dict()
    {'beta': 1.0, 'r': 1.0, 'dummy': 0.0}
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
