"""What requirements.txt does not install. A test that needs it skips and says what to install.

`.ci/run` sets TBREPRO_REQUIRE_ALL, and such a test then fails instead.
"""

import os
from importlib import import_module
from importlib.util import find_spec

import pytest

INSTALL = "pip install -r requirements-test.txt"


def lacking(reason):
    (pytest.fail if os.environ.get("TBREPRO_REQUIRE_ALL") else pytest.skip)(reason)


class Optional:
    """Stands for a module, so that only the tests that use it skip, and not their whole file."""

    def __init__(self, module, package, remark=""):
        self._module, self._advice = module, f"needs {package}: run `{INSTALL}`{remark}"

    def is_installed(self):
        return bool(find_spec(self._module.partition(".")[0]))

    def need(self):
        if not self.is_installed():
            lacking(self._advice)
        return import_module(self._module)

    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest looks at every name in a file as it collects
            raise AttributeError(name)
        return getattr(self.need(), name)


_NOT_EVERYWHERE = ", though it has no wheel for some machines"
roadrunner = Optional("roadrunner", "libroadrunner", _NOT_EVERYWHERE)
libcombine = Optional("libcombine", "python-libcombine", _NOT_EVERYWHERE)
libsedml = Optional("libsedml", "python-libsedml")
heyoka = Optional("heyoka", "heyoka", _NOT_EVERYWHERE)
axe = Optional("axe_playwright_python.sync_playwright", "axe-playwright-python")
playwright = Optional("playwright.sync_api", "playwright")
check_jsonschema = Optional("check_jsonschema", "check-jsonschema")
mypy = Optional("mypy", "mypy")
build = Optional("build", "build")
hatchling = Optional("hatchling", "hatchling")
