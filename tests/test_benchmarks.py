"""The benchmarks are too slow to run here, but the released manuals name them, so they must load."""

import re
import runpy
import sys
from pathlib import Path

import pytest

from installing import run

BENCHMARKS = Path(__file__).parents[1] / "benchmarks"
RELEASED = {"solvers", "peers", "scaling", "memory", "wide", "analysis", "executors"}


@pytest.mark.slow
def test_the_ensembles_benchmark_offers_every_table_that_a_release_did():
    usage = run(sys.executable, "ensemble.py", "--help", cwd=BENCHMARKS)
    assert set(re.search(r"--only {(.*?)}", usage)[1].split(",")) >= RELEASED


@pytest.mark.parametrize("name", ["build", "commands"])
def test_a_benchmark_of_commands_loads(name):
    assert callable(runpy.run_path(BENCHMARKS / f"{name}.py")["main"])
