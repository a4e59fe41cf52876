"""What some machines cannot install. A test that needs it skips there and says why, but fails in CI."""

import os
from importlib import import_module
from importlib.util import find_spec

import pytest


def lacking(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


class Optional:
    """Stands for a module, so that only the tests that use it skip, and not their whole file."""

    def __init__(self, module, package):
        self._module, self._package = module, package

    def need(self):
        if not find_spec(self._module):
            lacking(f"{self._package} is not installed: it has no wheel for some machines")
        return import_module(self._module)

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest looks at every name in a file as it collects
            raise AttributeError(name)
        return getattr(self.need(), name)


roadrunner = Optional("roadrunner", "libroadrunner")
libcombine = Optional("libcombine", "python-libcombine")
heyoka = Optional("heyoka", "heyoka")
