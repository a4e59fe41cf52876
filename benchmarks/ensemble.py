"""Time both engines of `simulate_many` beside libRoadRunner and SciPy's `solve_ivp`, and see how they scale.

Run it with `python benchmarks/ensemble.py`, after `pip install -e ".[benchmark]"`.
It prints Markdown. The table `solvers` needs heyoka, and so Linux.
"""

import argparse
import os
import platform
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from importlib.metadata import version
from importlib.util import find_spec
from multiprocessing import get_context
from typing import Any

import numpy as np
import pandas as pd
import psutil
import sympy
from growth import analysis, memory, scaling, wide
from models import MODELS, PAPERS, POINTS, Solver, case, cpu_seconds, ours
from scipy.integrate import odeint, solve_ivp

from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml

RUNS = 2000
FEWER_RUNS = {"5 age groups, stiff": 300}  # its runs are slow
REPEATS = 3
RTOL = 1e-8  # the default of `simulate_many`
ATOL = 0.01  # the other solvers' absolute tolerance, as a multiple of their relative one
ENGINES = ["numpy", *["heyoka"] * bool(find_spec("heyoka"))]


def each_run(model: Model, solve_one: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> Solver:
    """A loop over the runs, given a function of (parameters, start values)."""

    def solve(runs: pd.DataFrame) -> np.ndarray:
        states = np.empty((len(runs), POINTS, len(model.compartments)))
        split = len(model.parameters)
        for row, inputs in enumerate(np.ascontiguousarray(runs)):
            states[row] = solve_one(inputs[:split], inputs[split:])
        return states

    return solve


def roadrunner(model: Model, times: np.ndarray, rtol: float, method: str) -> Solver:
    """Loaded once. Values go in as two arrays, which skips `reset` and the look-up of names."""
    from roadrunner import RoadRunner

    runner, ids = RoadRunner(to_sbml(model)), sbml_ids(model)
    runner.timeCourseSelections = [ids[name] for name in model.compartments]
    runner.integrator.relative_tolerance = rtol
    runner.integrator.absolute_tolerance = ATOL * rtol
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


def scipy_loop(model: Model, times: np.ndarray, rtol: float, method: str) -> Solver:
    solve = partial(solve_ivp, plain_equations(model), (0, times[-1]), rtol=rtol, atol=ATOL * rtol)
    return each_run(model, lambda values, start: solve(start, method, times, args=(values.tolist(),)).y.T)


def reference(model: Model, times: np.ndarray) -> Solver:
    solve = partial(odeint, plain_equations(model), rtol=1e-12, atol=1e-20, mxstep=100_000, tfirst=True)
    return each_run(model, lambda values, start: solve(start, times, args=(values.tolist(),)))


def quickest(make: Callable[[str], Solver], methods: list[str], trial: pd.DataFrame) -> tuple[str, Solver]:
    made = {method: make(method) for method in methods}
    return min(made.items(), key=lambda item: min(cpu_seconds(item[1], trial) for _ in range(REPEATS)))


def race(
    entries: list[tuple[Solver, pd.DataFrame]], some: pd.DataFrame, truth: np.ndarray
) -> list[tuple[float, float]]:
    """Each solver's CPU time a run, on its own runs, and its largest error on `some`."""
    errors = [(np.abs(solve(some) - truth).max(axis=1) / truth.max(axis=1)).max() for solve, _ in entries]
    # In turns, so that a busy spell on the machine falls on all of them.
    seconds = np.min([[cpu_seconds(*entry) for entry in entries] for _ in range(REPEATS)], axis=0)
    return list(zip(seconds, errors, strict=True))


def solvers() -> Iterator[list[str]]:
    """Both engines. The other solvers take one run at a time, so a few runs are enough to time them."""
    import heyoka

    heyoka.llvm_state.set_diskcache_enabled(False)  # or an earlier benchmark's compiling would be reused
    yield ["Model", "Compartments", "libRoadRunner", "`solve_ivp`", "`numpy`", "`heyoka`", "Compiling"]
    for name in MODELS:
        model, runs, times = case(name, FEWER_RUNS.get(name, RUNS))
        some, compiled = runs[:100], ours(model, times, engine="heyoka")
        compiling = cpu_seconds(compiled, runs[:1])
        _, runner = quickest(partial(roadrunner, model, times, RTOL), ["BDF", "Adams"], runs[:10])
        entries = [(runner, some), (scipy_loop(model, times, RTOL, "LSODA"), runs[:10])]
        entries += [(ours(model, times), runs), (compiled, runs)]
        found = race(entries, some, reference(model, times)(some))
        cells = [f"{cost * 1e6:,.0f} µs, {error:.0e}" for cost, error in found]
        cells[2:] = [f"**{found[0][0] / found[column][0]:.1f}×**, {cells[column]}" for column in (2, 3)]
        yield [name, str(len(model.compartments)), *cells, f"{compiling:.1f} s"]


def peers() -> Iterator[list[str]]:
    """The default engine alone, also at a looser tolerance, beside each other solver's quicker method."""
    yield ["Model", "rtol", "Solver", "µs a run", "Times ours", "Largest error"]
    for name in MODELS:
        model, runs, times = case(name, FEWER_RUNS.get(name, RUNS))
        some = runs[:100]
        truth = reference(model, times)(some)
        for rtol in (RTOL, 1e-6) if name in PAPERS else (RTOL,):
            cvode, runner = quickest(partial(roadrunner, model, times, rtol), ["BDF", "Adams"], runs[:10])
            method, loop = quickest(partial(scipy_loop, model, times, rtol), ["LSODA", "DOP853"], runs[:1])
            found = race(
                [(ours(model, times, rtol=rtol), runs), (runner, some), (loop, runs[:10])], some, truth
            )
            labels = "simulate_many", f"libRoadRunner, {cvode}", f"solve_ivp, {method}"
            for label, (cost, error) in zip(labels, found, strict=True):
                yield [
                    name,
                    f"{rtol:g}",
                    label,
                    f"{cost * 1e6:,.0f}",
                    f"{cost / found[0][0]:.1f}",
                    f"{error:.0e}",
                ]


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
        for engine in ENGINES:
            solve = ours(model, times, engine=engine, executor=executor)
            solve(runs[: 3 * RUNS])  # so that each worker has compiled the model
            began = cpu_with_workers()
            solve(runs)
            yield f"{cpu_with_workers() - began:.1f} s"

    yield ["Executor", *(f"`{engine}`" for engine in ENGINES)]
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
    parts = {part.__name__: part for part in (solvers, peers, scaling, memory, wide, analysis, executors)}
    usual = [name for name in parts if name != "solvers" or "heyoka" in ENGINES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=usual, help="the tables to make")
    chosen = parser.parse_args().only
    packages = [*ENGINES, "scipy", *["libroadrunner"] * bool(find_spec("roadrunner"))]
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in chosen:
        rows = parts[name]()
        header = next(rows)
        print(f"\n## {name}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
