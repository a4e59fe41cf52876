"""The package's shape: imports run one way, and no part of it knows a paper."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import tbrepro
from optional import mypy

PACKAGE = Path(tbrepro.__file__).parent
FILES = sorted(
    path
    for path in PACKAGE.rglob("*")
    if path.is_file() and not {"__pycache__", "_book"} & set(path.relative_to(PACKAGE).parts)
)
MODULES = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
    for path in FILES
    if path.suffix == ".py" and "template" not in path.relative_to(PACKAGE).parts
}
# A module may import from its own layer, and from those before it.
LAYERS = [
    "common",
    *(f"modelling.{part}" for part in ["__init__", "model", "solvers", "analysis", "drawing"]),
    "chapter.claims",
    "chapter",
    "_api",
    "__init__",
    "book",
    "commands",
    "_released",
    "__main__",
]
NOTEBOOKS, PUBLISHING = {"IPython", "nbformat"}, {"papermill", "sphinx", "jupyter_book", "docutils"}
UNKNOWN_TO = {"common": NOTEBOOKS | PUBLISHING, "modelling": NOTEBOOKS | PUBLISHING, "chapter": PUBLISHING}


def imports(module, source):
    """Every tbrepro module that `source` imports, inside functions too."""
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), module.rpartition(".")[0])
            names = [f"{base}.{alias.name}" for alias in node.names]
        for name in names:
            if name.split(".")[0] == "tbrepro":
                parent = name.rpartition(".")[0]
                choices = name, f"{name}.__init__", parent, f"{parent}.__init__"
                yield next(choice for choice in choices if choice in MODULES)


def rank(module):
    return next(place for place, layer in enumerate(LAYERS) if f"{module}.".startswith(f"tbrepro.{layer}."))


def wrong_way(module, source):
    libraries = set(re.findall(r"(?m)^ *(?:from|import) (\w+)", ast.unparse(ast.parse(source))))
    return [
        name
        for name in imports(module, source)
        if rank(name) > rank(module) or (".claims." in module and re.search("analysis|solvers", name))
    ] + sorted(libraries & UNKNOWN_TO.get(module.split(".")[1], set()))


def test_imports_run_one_way():
    wrong = {module: wrong_way(module, path.read_bytes()) for module, path in MODULES.items()}
    assert {module: names for module, names in wrong.items() if names} == {}


def test_no_module_imports_itself_by_way_of_others():
    graph = {module: set(imports(module, path.read_bytes())) for module, path in MODULES.items()}
    assert set(TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize(
    ("module", "source"),
    [
        (
            "tbrepro.modelling.model.model_file",
            "def f():\n    from tbrepro.modelling.solvers.simulate import simulate",
        ),
        ("tbrepro.modelling.model.model_file", "from ..drawing import plot"),
        ("tbrepro.modelling.analysis.report", "from tbrepro import load"),
        ("tbrepro.chapter.claims.claims_file", "import tbrepro.modelling.solvers.simulate"),
        ("tbrepro.common.tables", "from tbrepro import modelling"),
        ("tbrepro.modelling.drawing.plot", "from tbrepro.chapter.display import text"),
        ("tbrepro.chapter.paper", "import papermill"),
    ],
)
def test_a_wrong_import_is_seen(module, source):
    assert len(wrong_way(module, source)) == 1


def test_no_file_names_a_paper():
    # Fixed, not read from data/: a reader may well call a new chapter "model" or "example".
    papers = re.compile(rb"mwenyeheri|adams|mugisha|momoh", re.IGNORECASE)
    assert [path for path in FILES if papers.search(path.name.encode() + path.read_bytes())] == []


def test_the_public_api():
    assert " ".join(tbrepro.__all__) == (
        "InputError Model Paper SimulationError bifurcation branches disease_free elasticities equilibria "
        "load mass_balance plot prcc read_table reproduction_number sample simulate simulate_many threshold"
    )
    assert [name for name in tbrepro.__all__ if not hasattr(tbrepro, name)] == []


def python(*arguments, cwd=None):
    return subprocess.run([sys.executable, *arguments], cwd=cwd, capture_output=True, text=True)


@pytest.mark.parametrize("flag", ["--help", "--version"])
def test_help_and_version_import_no_large_library(flag):
    done = python("-X", "importtime", "-m", "tbrepro", flag)
    imported = set(re.findall(r"\| +(\w+)", done.stderr))
    assert done.returncode == 0 and "argparse" in imported
    assert not imported & {"numpy", "sympy", "pandas", "matplotlib", "IPython"}


WAYS = [
    "import tbrepro as tb; tb.simulate.__call__, tb.tables.to_csv, tb.model.archive.export",
    "from tbrepro import plot; plot.courses",
    "from tbrepro import *; Paper, load",
    "from tbrepro.model.archive import export; from tbrepro.paths import unpack; import tbrepro.cli",
    "import tbrepro; assert 'simulate' in dir(tbrepro) and not hasattr(tbrepro, 'simulated')",
]
# The package is forgotten after each way. The large libraries stay, as they take seconds to import.
EACH_AFRESH = """import sys
for way in sys.argv[1:]:
    exec(way, {})
    for name in [name for name in sys.modules if name.split(".")[0] == "tbrepro"]:
        del sys.modules[name]
"""


@pytest.mark.slow
def test_each_way_to_a_name_works_as_the_first_import():
    done = python("-c", EACH_AFRESH, *WAYS)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.slow
def test_a_type_checker_sees_the_names_and_a_misspelt_one(tmp_path):
    mypy.need()
    script = tmp_path / "script.py"
    script.write_text(
        "import tbrepro as tb\nfrom tbrepro import plot\nreveal_type(tb.load('a'))\ntb.simulated"
    )
    flags = "--follow-imports=silent", "--no-site-packages", f"--cache-dir={tmp_path}"
    found = python("-m", "mypy", *flags, script, cwd=PACKAGE.parent).stdout
    assert 'Revealed type is "tbrepro.modelling.model.model.Model"' in found
    assert 'no attribute "simulated"' in found and "Found 1 error" in found
