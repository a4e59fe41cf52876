"""The tables of ensemble.py on how time and memory grow with the runs, their ranges and the model."""

import time
import tracemalloc
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from models import PAPERS, ages, case, cpu_seconds, ours

import tbrepro
from tbrepro.modelling.analysis.report import analyse

SIZES = 2000, 20_000, 200_000


def scaling() -> Iterator[list[str]]:
    yield ["Model", *(f"µs a run, of {size:,}" for size in SIZES)]
    for key in PAPERS:
        model, runs, times = case(key, max(SIZES))
        solve = ours(model, times)
        solve(runs[:1])
        yield [key, *(f"{cpu_seconds(solve, runs[:size]) * 1e6:.0f}" for size in SIZES)]


def memory() -> Iterator[list[str]]:
    """The result is the states and the ensemble's own copy of the inputs."""
    yield ["Runs", "Result, MB", "Peak beyond it, MB"]
    for size in SIZES:
        model, runs, times = case("adams", size)
        solve = ours(model, times)
        solve(runs[:1])
        tracemalloc.start()
        result = solve(runs).nbytes + runs.to_numpy().nbytes
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        yield [f"{size:,}", f"{result / 1e6:.0f}", f"{(peak - result) / 1e6:.1f}"]


def wide() -> Iterator[list[str]]:
    """What a chapter asks for: every input from a thirtieth to thirty times its own, on log-spaced times."""
    yield ["Model", "Years", "Seconds for 256 runs", "Seconds for 1,024", "Failed, of 1,024"]
    for key, years in ("adams", 100), ("mugisha", 200), ("momoh", 50), ("momoh/printed", 50):
        model, times = tbrepro.load(key), np.geomspace(1e-5, years, 200)
        ranges = {name: (value / 30, value * 30) for name, value in model.values.items() if value}
        runs, seconds = tbrepro.sample(ranges, 1024, log=ranges), []
        for size in 1, 256, 1024:
            began = time.process_time()
            with warnings.catch_warnings(action="ignore"):  # the table counts the failures
                failures = tbrepro.simulate_many(model, runs[:size], times, progress=False).failures
            seconds.append(f"{time.process_time() - began:.2f}")
        yield [key, str(years), *seconds[1:], str(len(failures))]


def analysis() -> Iterator[list[str]]:
    """All that `tbrepro analyse` does once the model is read, and when it has R0 to print."""
    yield ["Compartments", "Seconds to R0", "Seconds in all"]
    for groups in 5, 12, 50:
        model, marks = ages(groups), [time.process_time()]
        analyse(model, before=partial(lambda marks, *_: marks.append(time.process_time()), marks))
        yield [str(4 * groups), f"{marks[1] - marks[0]:.1f}", f"{time.process_time() - marks[0]:.1f}"]
