"""`tbrepro.model`, which holds `archive`."""

from . import archive

__all__ = ["archive"]
