"""Time `simulate_many` beside libRoadRunner and a solve_ivp loop, and see how it scales.

Run it with `python benchmarks/ensemble.py`, after `pip install -e ".[benchmark]"`. It prints Markdown.
"""

import argparse
import os
import platform
import time
import tracemalloc
import warnings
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
from scipy.integrate import odeint, solve_ivp

import tbrepro
from tbrepro.modelling.analysis.report import analyse
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import from_content
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml

HORIZONS = {"mwenyeheri": 50, "adams": 100, "mugisha": 200, "momoh": 5}
LARGER = {"strains-10": 100, "ages-20": 100, "ages-48": 100, "stiff-20": 100}
POINTS = 101
RUNS = 2000
SIZES = 2000, 20_000, 200_000
REPEATS = 3
ATOL = 0.01  # the peers' absolute tolerance, as a multiple of their relative one

Solver = Callable[[pd.DataFrame], np.ndarray]


def generated(flows: list[str], start: dict[str, float], parameters: dict[str, float], **sums: str) -> Model:
    """A model from flows written as "from>to>rate". Everyone dies at rate mu; N is everyone."""
    rows = [flow.split(">") for flow in flows] + [[name, "", f"mu*{name}"] for name in start]
    entries = [
        {key: text for key, text in zip(("from", "to", "rate"), row, strict=True) if text}
        | {"infection": "beta" in row[2]}
        for row in rows
    ]
    content = {"flows": entries, "compartments": start, "parameters": parameters}
    infected = [name for name in start if name[0] in "ELIT"]
    return from_content(content | {"infected": infected, "definitions": sums | {"N": "+".join(start)}})


def ages(groups: int, sigma: float = 0.3) -> Model:
    """SEIR in age groups that mix partly among themselves."""
    flows, start = [">S0>Lambda"], dict[str, float]()
    for i in range(groups):
        flows += [f"S{i}>E{i}>beta*S{i}*(eps*I{i} + (1 - eps)*cases)/N"]
        flows += [f"E{i}>I{i}>sigma*E{i}", f"I{i}>R{i}>gamma*I{i}"]
        flows += [f"{x}{i}>{x}{i + 1}>a*{x}{i}" for x in "SEIR" if i + 1 < groups]
        start |= {f"S{i}": 1000, f"E{i}": 0, f"I{i}": 0 if i else 10, f"R{i}": 0}
    parameters = {"mu": 0.02, "sigma": sigma, "gamma": 0.5, "a": 0.1, "beta": 1.5, "Lambda": 200, "eps": 0.3}
    return generated(flows, start, parameters, cases="+".join(f"I{i}" for i in range(groups)))


def strains() -> Model:
    """TB with a vaccine, and two strains that each have early and late latency, disease and treatment."""
    flows, start = [">S>(1 - v)*Lambda", ">V>v*Lambda", "V>S>w*V", "T1>I2>q*T1"], {"S": 9e4, "V": 1e4}
    for i in 1, 2:
        flows += [
            f"S>E{i}>beta{i}*S*I{i}/N",
            f"V>E{i}>s*beta{i}*V*I{i}/N",
            f"L{i}>E{i}>s*beta{i}*L{i}*I{i}/N",
        ]
        flows += [f"E{i}>I{i}>fast*E{i}", f"E{i}>L{i}>settle*E{i}", f"L{i}>I{i}>slow*L{i}"]
        flows += [f"I{i}>T{i}>find*I{i}", f"I{i}>>d*I{i}", f"T{i}>L{i}>cure{i}*T{i}"]
        start |= {f"E{i}": 0, f"L{i}": 0, f"I{i}": 100 / i**4, f"T{i}": 0}
    parameters = {"Lambda": 2000, "mu": 0.02, "v": 0.5, "w": 0.05, "s": 0.5, "q": 0.05, "d": 0.2, "find": 0.8}
    parameters |= {
        "beta1": 14,
        "beta2": 11,
        "fast": 0.1,
        "settle": 0.9,
        "slow": 0.002,
        "cure1": 2,
        "cure2": 0.7,
    }
    return generated(flows, start, parameters)


def case(key: str, count: int) -> tuple[Model, pd.DataFrame, np.ndarray]:
    """A model, runs with every parameter and start value within 25% of its own, and the times."""
    makers = {"strains-10": strains, "ages-20": lambda: ages(5), "ages-48": lambda: ages(12)}
    makers["stiff-20"] = lambda: ages(5, sigma=365)
    model = makers[key]() if key in makers else tbrepro.load(key)
    values = pd.Series(model.values)
    factors = np.random.default_rng(0).uniform(0.75, 1.25, (count, len(values)))
    runs = pd.DataFrame(factors * values.to_numpy(), columns=values.index)
    return model, runs, np.linspace(0, (HORIZONS | LARGER)[key], POINTS)


def ours(model: Model, times: np.ndarray, rtol: float) -> Solver:
    return lambda runs: np.asarray(tbrepro.simulate_many(model, runs, times, rtol=rtol, progress=False))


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


def cpu_seconds(solve: Solver, runs: pd.DataFrame) -> float:
    """CPU time a run, over all threads, so that a second core is no help."""
    began = time.process_time()
    solve(runs)
    return (time.process_time() - began) / len(runs)


def quickest(make: Callable[[str], Solver], methods: list[str], trial: pd.DataFrame) -> tuple[str, Solver]:
    solvers = {method: make(method) for method in methods}
    return min(solvers.items(), key=lambda item: min(cpu_seconds(item[1], trial) for _ in range(2)))


def peers() -> Iterator[list[str]]:
    """The loop and the reference are slow, so they, and the errors, take the first tenth of the runs."""
    yield ["Model", "rtol", "Solver", "µs a run", "Times ours", "Largest error"]
    for key in HORIZONS | LARGER:
        model, runs, times = case(key, RUNS)
        some = runs[: RUNS // 10]
        truth = reference(model, times)(some)
        for rtol in (1e-8, 1e-6) if key in HORIZONS else (1e-8,):
            cvode, runner = quickest(partial(roadrunner, model, times, rtol), ["BDF", "Adams"], runs[:20])
            method, loop = quickest(partial(scipy_loop, model, times, rtol), ["LSODA", "DOP853"], runs[:1])
            entries = {
                "simulate_many": (ours(model, times, rtol), runs),
                f"libRoadRunner, {cvode}": (runner, runs),
                f"solve_ivp, {method}": (loop, some),
            }
            errors = [
                (np.abs(solve(some) - truth).max(axis=1) / truth.max(axis=1)).max()
                for solve, _ in entries.values()
            ]
            # In turns, so that a busy spell on the machine falls on all three.
            seconds = np.min([[cpu_seconds(*entry) for entry in entries.values()] for _ in range(REPEATS)], 0)
            for name, cost, error in zip(entries, seconds, errors, strict=True):
                yield [
                    key,
                    f"{rtol:g}",
                    name,
                    f"{cost * 1e6:,.0f}",
                    f"{cost / seconds[0]:.1f}",
                    f"{error:.0e}",
                ]


def scaling() -> Iterator[list[str]]:
    yield ["Model", *(f"µs a run, of {size:,}" for size in SIZES)]
    for key in HORIZONS:
        model, runs, times = case(key, max(SIZES))
        solve = ours(model, times, 1e-8)
        solve(runs[:1])
        yield [key, *(f"{cpu_seconds(solve, runs[:size]) * 1e6:.0f}" for size in SIZES)]


def memory() -> Iterator[list[str]]:
    """The result is the states and the ensemble's own copy of the inputs."""
    yield ["Runs", "Result, MB", "Peak beyond it, MB"]
    for size in SIZES:
        model, runs, times = case("adams", size)
        solve = ours(model, times, 1e-8)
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


def cpu_with_workers() -> float:
    main = psutil.Process()
    return sum(sum(process.cpu_times()[:2]) for process in (main, *main.children(recursive=True)))


def executors() -> Iterator[list[str]]:
    """Timed once the workers have started. CPU time shows the overhead even on a busy machine."""
    import dask
    from distributed import Client, LocalCluster

    workers = min(os.cpu_count() or 1, 8)
    model, runs, times = case("adams", 20_000 * workers)
    expected = ours(model, times, 1e-8)(runs)

    def row(name: str, executor: Executor | None) -> list[str]:
        solve = partial(tbrepro.simulate_many, model, times=times, executor=executor, progress=False)
        solve(runs[: 4000 * workers])
        cpu, wall = cpu_with_workers(), time.perf_counter()
        states = np.asarray(solve(runs))
        wall, cpu = time.perf_counter() - wall, cpu_with_workers() - cpu
        return [name, f"{wall:.1f}", f"{cpu:.1f}", f"{np.abs(states - expected).max():g}"]

    yield ["Executor", f"Seconds for {len(runs):,} runs", "CPU seconds, all processes", "Largest difference"]
    yield row("none", None)
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        yield row(f"process pool, {workers} workers", pool)
    # By default Dask has its workers hand freed memory back at once, which makes temporary arrays costly.
    dask.config.set({"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None})
    cluster = LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
    )
    with cluster, Client(cluster) as client:
        yield row(f"Dask LocalCluster, {workers} workers", client.get_executor())


def main() -> None:
    parts = {part.__name__: part for part in (peers, scaling, memory, wide, analysis, executors)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="the tables to make")
    chosen = parser.parse_args().only
    versions = ", ".join(f"{name} {version(name)}" for name in ("numpy", "scipy", "libroadrunner"))
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}, {versions}")
    for name in chosen:
        rows = parts[name]()
        header = next(rows)
        print(f"\n## {name}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
        for row in rows:
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
