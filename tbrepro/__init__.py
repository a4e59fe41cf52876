"""Helpers for re-deriving compartmental models, claim by claim. The names below are the public API."""

from tbrepro.analysis.balance import mass_balance
from tbrepro.analysis.bifurcation import bifurcation, branches
from tbrepro.analysis.disease_free import disease_free
from tbrepro.analysis.equilibria import equilibria
from tbrepro.analysis.reproduction import elasticities, reproduction_number, threshold
from tbrepro.analysis.sensitivity import prcc, sample
from tbrepro.analysis.simulate import simulate
from tbrepro.errors import InputError, SimulationError
from tbrepro.model.file import load

__all__ = [
    "InputError",
    "SimulationError",
    "bifurcation",
    "branches",
    "disease_free",
    "elasticities",
    "equilibria",
    "load",
    "mass_balance",
    "prcc",
    "reproduction_number",
    "sample",
    "simulate",
    "threshold",
]
