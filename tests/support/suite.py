"""The pytest plugin that shares builds between workers, and picks the tests of `run.py quick`."""

import json
import os
import shutil
import sys

import pytest
from filelock import FileLock

import tbrepro.common.seldom_collect  # noqa: F401
from installing import contents, install, run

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
    """The folder html/ of the real book, with PDFs if there is a browser. A fresh wheel builds it, so that
    one build tests both the book and its packaging."""
    from tbrepro.book.pdf import BROWSERS

    def build(folder):
        run(
            sys.executable,
            "-m",
            "build",
            "--no-isolation",
            "--outdir",
            "dist",
            pytestconfig.rootpath,
            cwd=folder,
        )
        tbrepro, package = install(next(folder.glob("dist/*.whl")), folder)
        (folder / "installed.json").write_text(json.dumps([str(package), contents(package)]), "utf-8")
        run(
            tbrepro, "build", "--out", "le livre é", *["--pdf"] * any(map(shutil.which, BROWSERS)), cwd=folder
        )

    return made_once("site-é", build) / "le livre é" / "html"
