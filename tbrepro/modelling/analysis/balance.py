"""Who is made, who is lost, and what is conserved."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import sympy
from scipy.linalg import null_space, qr

from tbrepro.modelling.analysis.population import held_constant
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.algebra import tidy


@dataclass(frozen=True, eq=False)
class MassBalance:
    """Who enters and leaves the population, as `mass_balance` gives it.

    Attributes
    ----------
    flows : pandas.DataFrame
        A row for each flow that adds or removes people: the ``flow``, its ``effect``, its ``rate``, and its
        signed value ``at the start``.
    net : sympy.Expr
        The total's rate of change.
    conserved : bool
        Whether that is zero at scattered states, as when births exactly match deaths.
    """

    flows: pd.DataFrame
    net: sympy.Expr
    conserved: bool


def mass_balance(model: Model) -> MassBalance:
    """List the flows that add or remove people, and sum them. Every compartment counts towards the total.

    Parameters
    ----------
    model : Model
        The model, at its present values.

    Returns
    -------
    MassBalance

    Examples
    --------
    >>> balance = tb.mass_balance(tb.load("primer"))
    >>> balance.net, balance.conserved
    (Lambda - mu*(I + L + S), False)
    """
    model = held_constant(model)
    structure = model.structure
    signs = structure.stoichiometry.sum(axis=0).tolist()
    rows = [
        (flow.label, "adds" if sign > 0 else "removes", flow.rate, sign * rate + 0.0)
        for flow, sign, rate in zip(structure.flows, signs, model.rates_at(model.initial), strict=True)
        if sign
    ]
    net = sympy.Add(*(sign * rate for sign, rate in zip(signs, structure.rates, strict=True)))
    shared = [symbol for symbol in map(sympy.Symbol, model.parameters) if net.count(symbol) > 1]
    net = tidy(sympy.collect(net, shared, sympy.factor_terms, exact=True))
    return MassBalance(
        flows=pd.DataFrame(rows, columns=["flow", "effect", "rate", "at the start"]),
        net=net,
        conserved=bool(abs(_sampled_changes(model).sum(axis=0)).max(initial=0) < 1e-12),
    )


def conservation_laws(model: Model) -> np.ndarray:
    """Rows c for which c · state never changes. Births that exactly match deaths count too."""
    return left_null_space(_sampled_changes(model))


def _sampled_changes(model: Model) -> np.ndarray:
    """The rates of change at scattered states, each divided by the sum of its flows."""
    size = len(model.compartments)
    scales = np.geomspace(1e-3, max(model.initial.sum(), 1), 4 * size + 8)
    states = scales * np.random.default_rng(0).uniform(0.05, 1, (size, len(scales)))
    rates = model.rates_at(states)
    rates = rates[:, np.isfinite(rates).all(axis=0) & rates.any(axis=0)]
    return model.structure.stoichiometry @ rates / abs(rates).sum(axis=0)


def left_null_space(matrix: np.ndarray) -> np.ndarray:
    """A plain basis: for separate groups, rows of ones and zeros."""
    basis = null_space(matrix.T, rcond=1e-12).T
    if not basis.size:
        return basis
    pivots = np.sort(qr(basis, mode="r", pivoting=True)[1][: len(basis)])
    return np.linalg.solve(basis[:, pivots], basis).round(9) + 0.0
