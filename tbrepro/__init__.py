"""Helpers for re-deriving compartmental models, claim by claim. The names below are the public API."""

from tbrepro.analysis.simulate import simulate
from tbrepro.errors import InputError, SimulationError
from tbrepro.model.file import load

__all__ = ["InputError", "SimulationError", "load", "simulate"]
