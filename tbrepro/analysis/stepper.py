"""A batch of runs, stacked into one banded system for LSODA."""

import warnings

import numpy as np
from scipy.integrate import odeint

from tbrepro.analysis.simulate import simulate
from tbrepro.errors import InputError
from tbrepro.model.model import Model


def solve_batch(
    model: Model,
    inputs: np.ndarray,
    rows: np.ndarray,
    times: np.ndarray,
    rtol: float,
    states: np.ndarray,
    causes: dict[int, str],
) -> None:
    """Fill these rows of `states`, or of `causes`. A batch that fails is halved to find the run at fault."""
    if len(rows) <= 1:
        for row in rows.tolist():
            try:
                alone = model.with_values(dict(zip(model.inputs, inputs[:, row], strict=True)))
                states[row] = simulate(alone, times).table
            except InputError as error:
                causes[row] = str(error)
        return
    constants, start = np.split(inputs[:, rows], [len(model.parameters)])
    size, structure = len(start), model.structure

    def change(state: np.ndarray, time: float) -> np.ndarray:
        rates = structure.compiled_rates(state.reshape(-1, size).T, constants)
        return (rates.T @ structure.stoichiometry.T).ravel()

    atol = np.repeat(1e-14 * np.where(start > 0, start, 1).min(axis=0), size)
    with warnings.catch_warnings(action="ignore"):
        band = {"ml": size - 1, "mu": size - 1, "mxstep": 20_000, "full_output": True}
        flat, info = odeint(change, start.T.ravel(), np.r_[0, times], rtol=rtol, atol=atol, **band)
    block = flat[1:].reshape(len(times), -1, size).transpose(1, 0, 2)
    if "successful" in info["message"] and (block >= -1e-9 * block.max(axis=(1, 2), keepdims=True)).all():
        states[rows] = block
    else:
        for half in np.array_split(rows, 2):
            solve_batch(model, inputs, half, times, rtol, states, causes)
