"""`tbrepro.model.archive`: writing a model as SBML or as a COMBINE archive."""

from tbrepro.modelling.model.archive import export

__all__ = ["export"]
