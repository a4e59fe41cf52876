"""The models and runs that the benchmark of ensembles times. Some models are larger than the papers'."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import tbrepro
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import from_content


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
PAPERS = list(MODELS)[:4]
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


def cpu_seconds(solve: Solver, runs: pd.DataFrame) -> float:
    """CPU time a run, over all threads, so that a second core is no help."""
    began = time.process_time()
    solve(runs)
    return (time.process_time() - began) / len(runs)
