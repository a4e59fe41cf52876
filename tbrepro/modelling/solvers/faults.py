"""Saying why a model's rates cannot be worked out at some state."""

import numpy as np
import sympy

from tbrepro.common.errors import SimulationError
from tbrepro.modelling.model.model import Model

TOO_LARGE = 1e154  # a slope may hold the square of a value, and the square of any more than this is infinite


def failure(model: Model, time: float, cause: str) -> str:
    """A message that gives the model, the time and the cause."""
    return f"{model.name}: at time {time:.6g} ({model.time_unit}), {cause}"


def check_start(model: Model) -> None:
    """Refuse a model whose rates cannot be evaluated at its start values."""
    if not np.isfinite(rates := model.rates_at(model.initial)).all():
        cause = why_not_finite(model, model.initial, model.start, rates)
        raise SimulationError(failure(model, model.start, cause))


def check_overflow(model: Model, state: np.ndarray) -> None:
    """Call this where a rate or a slope is not finite. It raises if the cause is a part that overflows."""
    if cause := _overflow(model, state, model.start):
        raise SimulationError(f"{model.name}: with nobody infected, {cause}")


def why_not_finite(model: Model, state: np.ndarray, time: float, rates: np.ndarray) -> str:
    """The cause of the first of `rates` that is infinite or not a number."""
    structure = model.structure
    flow = structure.flows[np.isfinite(rates).argmin()]
    subject = f"the rate {flow.rate} of the flow {flow.label}"
    for power in flow.rate.atoms(sympy.Pow) | structure.expand(flow.rate).atoms(sympy.Pow):
        base, exponent = (model.along(part)(state, time) for part in power.args)
        if base == 0 and exponent < 0:
            short = [name for name, full in structure.written_out.items() if full == power.base]
            return f"{subject} divides by zero: {short[0] if short else power.base} is 0"
    if np.isinf(rates).any():
        return f"{subject} overflows"
    return (
        _overflow(model, state, time)
        or f"{subject} is not a number: it takes the root or logarithm of a negative value, or overflows"
    )


def _overflow(model: Model, state: np.ndarray, time: float) -> str | None:
    """Words for the simplest exponential or power in the rates that is too large, if one is."""
    parts = sympy.Tuple(*model.structure.rates).atoms(sympy.exp, sympy.Pow)
    for part in sorted(parts, key=sympy.default_sort_key):
        if abs(model.along(part)(state, time)) > TOO_LARGE and model.along(part.base)(state, time) != 0:
            return f"{part} overflows; keep it small, as 1/(1 + exp(-x)) does for exp(x)/(1 + exp(x))"
    return None
