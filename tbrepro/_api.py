"""The public names. The package imports them only when one is first used."""

from tbrepro.chapter.paper import Paper
from tbrepro.common.errors import InputError, SimulationError
from tbrepro.common.tables import read_table
from tbrepro.modelling.analysis.balance import mass_balance
from tbrepro.modelling.analysis.bifurcation import bifurcation, branches
from tbrepro.modelling.analysis.disease_free import disease_free
from tbrepro.modelling.analysis.equilibria import equilibria
from tbrepro.modelling.analysis.reproduction import elasticities, reproduction_number, threshold
from tbrepro.modelling.analysis.sensitivity import prcc, sample
from tbrepro.modelling.drawing import plot
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.model.model_file import load
from tbrepro.modelling.solvers.ensemble import simulate_many
from tbrepro.modelling.solvers.simulate import simulate

__all__ = [
    "InputError",
    "Model",
    "Paper",
    "SimulationError",
    "bifurcation",
    "branches",
    "disease_free",
    "elasticities",
    "equilibria",
    "load",
    "mass_balance",
    "plot",
    "prcc",
    "read_table",
    "reproduction_number",
    "sample",
    "simulate",
    "simulate_many",
    "threshold",
]
