"""Time both engines of `simulate_many` beside libRoadRunner and a loop over SciPy's `solve_ivp`.

Run it on Linux with `python benchmarks/ensemble.py`, after `pip install -e ".[benchmark]"`.
It prints Markdown.
"""

import argparse
import os
import platform
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
import psutil
import sympy
from models import ages, strains
from scipy.integrate import odeint, solve_ivp

import tbrepro
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml

# How to make each model, and the years to run it for.
MODELS: dict[str, tuple[Callable[[], Model], float]] = {
    "mwenyeheri": (partial(tbrepro.load, "mwenyeheri"), 50),
    "adams": (partial(tbrepro.load, "adams"), 100),
    "mugisha": (partial(tbrepro.load, "mugisha"), 200),
    "momoh, stiff": (partial(tbrepro.load, "momoh"), 5),
    "two strains": (strains, 100),
    "5 age groups": (partial(ages, 5), 100),
    "12 age groups": (partial(ages, 12), 100),
    "5 age groups, stiff": (partial(ages, 5, sigma=365), 100),
}
POINTS = 101
RUNS = 2000
FEWER_RUNS = {"5 age groups, stiff": 300}  # its runs are slow
REPEATS = 3
RTOL, ATOL = 1e-8, 1e-10  # for the other solvers; the first is the default of `simulate_many`

Solver = Callable[[pd.DataFrame], np.ndarray]


def case(name: str, count: int) -> tuple[Model, pd.DataFrame, np.ndarray]:
    """A model, runs with every parameter and start value within 25% of its own, and the times."""
    make, years = MODELS[name]
    model = make()
    values = pd.Series(model.values)
    factors = np.random.default_rng(0).uniform(0.75, 1.25, (count, len(values)))
    return (
        model,
        pd.DataFrame(factors * values.to_numpy(), columns=values.index),
        np.linspace(0, years, POINTS),
    )


def ours(model: Model, times: np.ndarray, **options: Any) -> Solver:
    return lambda runs: np.asarray(tbrepro.simulate_many(model, runs, times, progress=False, **options))


def each_run(model: Model, solve_one: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Solver:
    """A loop over the runs, given a function of (parameters, start values)."""

    def solve(runs: pd.DataFrame) -> np.ndarray:
        states = np.empty((len(runs), POINTS, len(model.compartments)))
        split = len(model.parameters)
        for row, inputs in enumerate(np.ascontiguousarray(runs)):
            states[row] = solve_one(inputs[:split], inputs[split:])
        return states

    return solve


def roadrunner(model: Model, times: np.ndarray, method: str) -> Solver:
    """Loaded once. Values go in as two arrays, which skips `reset` and the look-up of names."""
    from roadrunner import RoadRunner

    runner, ids = RoadRunner(to_sbml(model)), sbml_ids(model)
    runner.timeCourseSelections = [ids[name] for name in model.compartments]
    runner.integrator.relative_tolerance = RTOL
    runner.integrator.absolute_tolerance = ATOL
    runner.integrator.stiff = method == "BDF"
    compiled: Any = runner.model
    parameters = np.array([compiled.getGlobalParameterIds().index(ids[x]) for x in model.parameters], "i")
    species = np.array([compiled.getFloatingSpeciesIds().index(ids[x]) for x in model.compartments], "i")

    def solve_one(constants: np.ndarray, start: np.ndarray) -> np.ndarray:
        compiled.setGlobalParameterValues(parameters, constants)
        compiled.setFloatingSpeciesAmounts(species, start)
        return runner.simulate(0, times[-1], len(times))

    return each_run(model, solve_one)


def plain_equations(model: Model) -> Callable[[float, np.ndarray, list[float]], list[float]]:
    """The right-hand side on Python floats, which for one run are quicker than NumPy's."""
    names = [model.structure.states, [sympy.Symbol(name) for name in model.parameters]]
    function = sympy.lambdify(names, list(model.structure.rhs), "math", cse=True)
    return lambda _, state, constants: function(state.tolist(), constants)


def scipy_loop(model: Model, times: np.ndarray) -> Solver:
    solve = partial(solve_ivp, plain_equations(model), (0, times[-1]), rtol=RTOL, atol=ATOL)
    return each_run(model, lambda values, start: solve(start, "LSODA", times, args=(values.tolist(),)).y.T)


def reference(model: Model, times: np.ndarray) -> Solver:
    solve = partial(odeint, plain_equations(model), rtol=1e-12, atol=1e-20, mxstep=100_000, tfirst=True)
    return each_run(model, lambda values, start: solve(start, times, args=(values.tolist(),)))


def cpu_seconds(solve: Solver, runs: pd.DataFrame) -> float:
    """CPU time a run, over all threads, so that a second core is no help."""
    began = time.process_time()
    solve(runs)
    return (time.process_time() - began) / len(runs)


def solvers() -> Iterator[list[str]]:
    """The other solvers take one run at a time, so a few runs are enough to time them."""
    import heyoka

    heyoka.llvm_state.set_diskcache_enabled(False)  # or an earlier benchmark's compiling would be reused
    yield ["Model", "Compartments", "libRoadRunner", "`solve_ivp`", "`numpy`", "`heyoka`", "Compiling"]
    for name in MODELS:
        model, runs, times = case(name, FEWER_RUNS.get(name, RUNS))
        some, compiled = runs[:100], ours(model, times, engine="heyoka")
        compiling = cpu_seconds(compiled, runs[:1])
        methods = [roadrunner(model, times, method) for method in ("BDF", "Adams")]
        quicker = min(methods, key=lambda solve: min(cpu_seconds(solve, runs[:10]) for _ in range(REPEATS)))
        entries = [(quicker, some), (scipy_loop(model, times), runs[:10])]
        entries += [(ours(model, times), runs), (compiled, runs)]
        truth = reference(model, times)(some)
        errors = [(np.abs(solve(some) - truth).max(axis=1) / truth.max(axis=1)).max() for solve, _ in entries]
        # In turns, so that a busy spell on the machine falls on all of them.
        seconds = np.min([[cpu_seconds(*entry) for entry in entries] for _ in range(REPEATS)], axis=0)
        cells = [f"{cost * 1e6:,.0f} µs, {error:.0e}" for cost, error in zip(seconds, errors, strict=True)]
        cells[2:] = [f"**{seconds[0] / seconds[column]:.1f}×**, {cells[column]}" for column in (2, 3)]
        yield [name, str(len(model.compartments)), *cells, f"{compiling:.1f} s"]


def executors() -> Iterator[list[str]]:
    """What it costs to send runs to two workers and back, once they have started."""
    import dask
    from distributed import Client, LocalCluster

    model, runs, times = case("adams", 5 * RUNS)

    def cpu_with_workers() -> float:
        main = psutil.Process()
        return sum(sum(process.cpu_times()[:2]) for process in (main, *main.children(recursive=True)))

    def row(name: str, executor: Executor | None) -> Iterator[str]:
        yield name
        for engine in "numpy", "heyoka":
            solve = ours(model, times, engine=engine, executor=executor)
            solve(runs[: 3 * RUNS])  # so that each worker has compiled the model
            began = cpu_with_workers()
            solve(runs)
            yield f"{cpu_with_workers() - began:.1f} s"

    yield ["Executor", "`numpy`", "`heyoka`"]
    yield list(row("none", None))
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        yield list(row("process pool", pool))
    # By default Dask has its workers hand freed memory back at once, which makes temporary arrays costly.
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        yield list(row("Dask `LocalCluster`", client.get_executor()))


def main() -> None:
    parts = {part.__name__: part for part in (solvers, executors)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="the tables to make")
    chosen = parser.parse_args().only
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "libroadrunner", "heyoka"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in chosen:
        rows = parts[name]()
        header = next(rows)
        print(f"\n## {name}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
