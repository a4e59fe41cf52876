"""The pytest plugin that shares builds between workers, and picks the tests of `run.py quick`."""

import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from filelock import FileLock

import tbrepro.common.seldom_collect  # noqa: F401
from installing import JUPYTER_BOOK, contents, install, run
from optional import build, hatchling

SLOW_FIXTURES = {"browser", "built", "site"}

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the workers fill the cores already


@pytest.hookimpl(tryfirst=True)  # ahead of -m
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES & set(item.fixturenames) or item.path.parent.name == "chapters":
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session")
def made_once(tmp_path_factory):
    """`made_once(name, make)` gives a folder that `make(folder)` has filled, once for all the workers."""
    base = tmp_path_factory.getbasetemp()
    base = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def made_once(name, make):
        folder, done = base / f"shared-{name}", base / f"{name}.done"
        with FileLock(base / f"{name}.lock"):
            if not done.exists():
                shutil.rmtree(folder, ignore_errors=True)
                folder.mkdir()
                make(folder)
                done.touch()
        return folder

    return made_once


@pytest.fixture(scope="session")
def site(made_once, pytestconfig):
    """The folder html/ of the real book, which is built once.

    With only requirements.txt installed, `jupyter-book` builds it. Otherwise a fresh wheel does, with PDFs if
    there is a browser, so that the same build also tests the packaging.
    """
    from tbrepro.book.pdf import BROWSERS

    root = pytestconfig.rootpath

    def by_jupyter_book(folder):
        run(*JUPYTER_BOOK, "build", root, "--path-output", ".", "-W", "--keep-going", "-n", cwd=folder)
        (folder / "_build").rename(folder / "le livre é")

    def from_a_wheel(folder):
        run(sys.executable, "-m", "build", "--no-isolation", "--outdir", "dist", root, cwd=folder)
        tbrepro, package = install(next(folder.glob("dist/*.whl")), folder)
        (folder / "installed.json").write_text(json.dumps([str(package), contents(package)]), "utf-8")
        flags = ["--pdf"] * any(map(shutil.which, BROWSERS))
        run(tbrepro, "build", "--out", "le livre é", *flags, cwd=folder)

    can_pack = build.is_installed() and hatchling.is_installed()
    return made_once("site-é", from_a_wheel if can_pack else by_jupyter_book) / "le livre é" / "html"


@pytest.fixture(scope="session")
def installed_package(site):
    """The package that built `site` from a wheel, and what its folder held before."""
    build.need(), hatchling.need()
    package, before = json.loads((site.parents[1] / "installed.json").read_text("utf-8"))
    return Path(package), before
