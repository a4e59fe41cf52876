"""Many runs of one model."""

import os
import sys
import warnings
from collections import deque
from collections.abc import Callable, Generator, Hashable, Iterable
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from math import ceil
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, DTypeLike
from tqdm import tqdm

from tbrepro.common.errors import InputError, advise
from tbrepro.modelling.model.expressions import to_number
from tbrepro.modelling.model.model import Model, start_value
from tbrepro.modelling.solvers import stepper, taylor
from tbrepro.modelling.solvers.memory import check_fits
from tbrepro.modelling.solvers.schedule import time_grid
from tbrepro.modelling.solvers.simulate import solve

RTOL = 1e-8
BATCH = 2000  # runs: enough to hide the cost of calling NumPy
BATCH_NUMBERS = 2**23  # fewer runs a batch where the times or compartments are many
JOBS_AHEAD = max(32, 2 * (os.cpu_count() or 1))
QUIET_SECONDS = 3.0


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Many solved runs, as `simulate_many` gives them.

    ``ensemble["I"]`` is an array of runs by times; a definition, a named flow or any formula can stand in
    the brackets too. ``numpy.asarray(ensemble)`` is runs by times by compartments. A failed run is all NaN.

    Attributes
    ----------
    model : Model
        The model that was solved.
    runs : pandas.DataFrame
        The inputs of each run.
    times : numpy.ndarray
        The times that were asked for.
    failures : dict
        The cause of each failure, by the row's label, or by its position if labels repeat.
    """

    model: Model
    runs: pd.DataFrame = field(repr=False)
    times: np.ndarray = field(repr=False)
    failures: dict[Hashable, str] = field(repr=False)
    _states: np.ndarray = field(repr=False)
    _rtol: float = field(default=RTOL, repr=False)
    _engine: str = field(default="numpy", repr=False)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> np.ndarray:
        return np.array(self._states, dtype=dtype, copy=copy)

    def __len__(self) -> int:
        return len(self._states)

    def __getitem__(self, formula: str) -> np.ndarray:
        """A compartment, a named flow or a formula, at each run's own parameters: (runs, times)."""
        names = list(self.model.compartments)
        if formula in names:
            return self._states[:, :, names.index(formula)]
        function = self.model.along(formula)
        values = np.empty(self._states.shape[:2])
        for first in range(0, len(self), BATCH):
            rows = slice(first, first + BATCH)
            inputs, _ = _inputs(self.model, self.runs.iloc[rows])
            constants = inputs[: len(self.model.parameters), :, None]
            values[rows] = function(self._states[rows].transpose(2, 0, 1), self.times, constants)
        values[np.isnan(self._states[:, 0, 0])] = np.nan
        return values

    def total(self, formula: str) -> np.ndarray:
        """Add up a rate from the model's start, by solving each run again with the total as a compartment.

        Parameters
        ----------
        formula : str
            A named flow, or any formula.

        Returns
        -------
        numpy.ndarray
            The total so far: runs by times.
        """
        totals, solved = np.full(self._states.shape[:2], np.nan), ~np.isnan(self._states[:, 0, 0])
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # they were given the first time
            again = simulate_many(
                self.model.totalling(formula),
                self.runs[solved],
                self.times,
                rtol=self._rtol,
                engine=self._engine,
            )
        totals[solved] = np.asarray(again)[:, :, -1]
        return totals


def simulate_many(
    model: Model,
    runs: pd.DataFrame,
    times: ArrayLike,
    *,
    executor: Executor | None = None,
    progress: bool | None = None,
    rtol: float = RTOL,
    engine: str = "numpy",
) -> Ensemble:
    """Solve a model once for each row of a table of inputs.

    The runs are stepped side by side in NumPy, each with its own step size. One that this cannot solve is
    passed to the solver of `simulate`. One that fails there too is NaN, with one warning for all.

    Parameters
    ----------
    model : Model
        It gives every input that `runs` does not.
    runs : pandas.DataFrame
        A row for each run, and a column for each parameter or start value to vary.
    times : float or array_like
        A rising list of the times wanted, or the last of 201 evenly spaced ones.
    executor : concurrent.futures.Executor, optional
        It spreads batches of runs over cores or a cluster.
    progress : bool, optional
        Whether to show a progress bar. By default, a long job shows one if someone is watching.
    rtol : float, default 1e-8
        The relative tolerance of each step, from 1e-13 to 0.01.
    engine : {"numpy", "heyoka"}, default "numpy"
        "heyoka" compiles the model, which pays for many thousands of runs. It needs Linux and the extra
        ``fast``. Its error is under 1e-6 of each compartment's peak, so values far below the peak are rough,
        and it warns if a run ends with one that is only noise.
        A run that it cannot solve so well goes to "numpy", as all do if `rtol` is below its default.

    Returns
    -------
    Ensemble

    Examples
    --------
    >>> import pandas as pd
    >>> runs = pd.DataFrame({"beta": [2, 10, 20]})
    >>> ensemble = tb.simulate_many(tb.load("primer"), runs, [0, 500])
    >>> (ensemble["I"][:, -1] > 1).tolist()
    [False, True, True]
    """
    grid = time_grid(model, times)
    runs = _checked(model, runs)
    if not isinstance(rtol, Real) or not 1e-13 <= rtol <= 1e-2:
        raise InputError(f"rtol must be a number from 1e-13 to 0.01, not {rtol!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"executor must be like a ProcessPoolExecutor, not {executor!r:.80}")
    if not isinstance(engine, str) or engine not in ("numpy", "heyoka"):
        raise InputError(f"engine must be 'numpy' or 'heyoka', not {engine!r:.80}")
    if engine == "heyoka" and not find_spec("heyoka"):
        raise InputError("heyoka is not installed; on Linux, the extra `fast` of tbrepro installs it")
    # heyoka's own tolerance is fixed, and no match for a tighter one.
    engine = engine if rtol >= RTOL else "numpy"
    model.warn_if_overruled(model.start, runs.columns)
    size = len(model.compartments)
    check_fits(1, runs=len(runs), times=len(grid), compartments=size)
    states = np.empty((len(runs), len(grid), size))
    labels = runs.index if runs.index.is_unique else range(len(runs))
    failures: dict[Hashable, str] = {}
    batch = min(BATCH, 1 + BATCH_NUMBERS // (size * len(grid)))
    batch = ceil(len(runs) / ceil(len(runs) / batch)) if len(runs) else 1  # no small batch at the end
    firsts = range(0, len(runs), batch)
    batches = (runs.iloc[first : first + batch] for first in firsts)
    solved = _in_order(partial(_solve_rows, model, grid, rtol, engine), batches, executor)
    with _progress_bar(len(runs), progress) as bar, closing(solved):
        for first, (block, causes) in zip(firsts, solved, strict=True):
            states[first : first + len(block)] = block
            failures.update((labels[first + row], causes[row]) for row in sorted(causes))
            bar.update(len(block))
    if failures:
        label, cause = next(iter(failures.items()))
        summary = f"{len(failures):,} of {len(runs):,} runs failed and are NaN; see .failures"
        warnings.warn(f"{summary}. Row {label}: {cause}", RuntimeWarning, stacklevel=2)
    if engine == "heyoka" and (names := taylor.in_the_noise(model, states[:, -1])):
        advise(
            f"{model.name}: by time {grid[-1]:g}, some runs have so little in {names} that heyoka may give "
            'only its own error. To rank such values, or draw them on a log scale, use engine="numpy"'
        )
    return Ensemble(model, runs, grid, failures, states, rtol, engine)


def _checked(model: Model, runs: pd.DataFrame) -> pd.DataFrame:
    """A copy of `runs` with its columns spelt as the model spells them."""
    if not isinstance(runs, pd.DataFrame):
        raise InputError(f"runs must be a pandas DataFrame with a row a run, not {type(runs).__name__}")
    names = pd.Index([model.input_name(column) for column in runs.columns])
    if names.has_duplicates:
        raise InputError(f"the column {names[names.duplicated()][0]!r} appears twice")
    return runs.copy().set_axis(names, axis="columns")


def _inputs(model: Model, runs: pd.DataFrame) -> tuple[np.ndarray, dict[int, str]]:
    """Parameters, then start values, with a column a run; and why any run cannot begin."""
    inputs = np.empty((len(model.inputs), len(runs)))
    causes: dict[int, str] = {}
    for values, (name, default) in zip(inputs, model.values.items(), strict=True):
        if name not in runs:
            values[:] = default
            continue
        column = runs[name]
        values[:] = column.to_numpy(float, na_value=np.nan) if column.dtype.kind in "fiu" else np.nan
        # Text and bad numbers take the slow way, which reads them as `Model.with_values` does.
        is_start = name in model.compartments
        for row in np.flatnonzero(~np.isfinite(values) | (is_start & (values < 0))).tolist():
            try:
                values[row] = (start_value if is_start else to_number)(column.iloc[row])
            except InputError as error:
                causes.setdefault(row, f"{name}: {error}")
    return inputs, causes


def _solve_rows(
    model: Model, times: np.ndarray, rtol: float, engine: str, runs: pd.DataFrame
) -> tuple[np.ndarray, dict[int, str]]:
    """The states of one batch of runs, and the cause of each failure by its place in the batch."""
    inputs, causes = _inputs(model, runs)
    inputs[:, list(causes)] = np.nan  # given up at the first step
    if engine == "heyoka":
        states = taylor.solve_batch(model, inputs, times)
        if (left := np.isnan(states[:, 0, 0])).any():
            states[left] = stepper.solve_batch(model, inputs[:, left], times, rtol)
    else:
        states = stepper.solve_batch(model, inputs, times, rtol)
    # `simulate` takes each run that the batch gave up on, and either solves it or says what is wrong.
    for row in np.flatnonzero(np.isnan(states[:, 0, 0])).tolist():
        if row not in causes:
            try:
                alone = model.with_values(dict(zip(model.inputs, inputs[:, row], strict=True)))
                states[row] = solve(alone, times).table
            except InputError as error:
                causes[row] = str(error)
    return states, causes


def _progress_bar(total: int, wanted: bool | None) -> tqdm:
    """A bar that stays out of saved notebooks and logs, and off a notebook's stderr."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    kernel = getattr(shell, "kernel", None)
    stream = sys.stdout if kernel else sys.stderr
    # JupyterLab offers to answer `input()`; papermill, with nobody there, does not.
    watched = kernel.get_parent().get("content", {}).get("allow_stdin") if kernel else stream.isatty()
    shown = (watched if wanted is None else wanted) and "TBREPRO_RESULTS" not in os.environ
    return tqdm(total=total, unit="run", file=stream, delay=0 if wanted else QUIET_SECONDS, disable=not shown)


def _in_order(
    function: Callable[[Any], Any], jobs: Iterable[Any], executor: Executor | None
) -> Generator[Any, None, None]:
    """`map`, on an executor if there is one. `Executor.map` would submit every job at once."""
    if executor is None:
        yield from map(function, jobs)
        return
    waiting: deque[Future[Any]] = deque()
    try:
        for job in jobs:
            waiting.append(executor.submit(function, job))
            if len(waiting) >= JOBS_AHEAD:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()
    finally:
        for future in waiting:
            future.cancel()
