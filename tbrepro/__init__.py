"""Helpers for re-deriving compartmental models, claim by claim.

The names in `__all__` are the public API. The modules behind them are internal, and may change.
"""

from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The module paths that the manual names, such as `tbrepro.tables`, stay as they are when the code moves.
__path__.append(str(Path(__file__).with_name("_released")))

if TYPE_CHECKING:
    from tbrepro._api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        """SymPy, SciPy and pandas take seconds to import, and `tbrepro --help` needs none of them."""
        spec = find_spec(f"tbrepro.{name}") if name.isidentifier() and name[0] != "_" else None
        if spec:
            return import_module(spec.name)
        if name == "__all__" or name[:1] != "_":
            api = import_module("tbrepro._api")
            globals().update({each: getattr(api, each) for each in [*api.__all__, "__all__"]})
        if name not in globals():
            raise AttributeError(f"module 'tbrepro' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
