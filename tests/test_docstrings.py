"""Every public call is documented, parameter by parameter, and every example in the package runs."""

import doctest
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path

import pytest
from tbrepro.model.archive import export

import tbrepro as tb
from tbrepro.modelling.analysis.balance import MassBalance
from tbrepro.modelling.analysis.bifurcation import Bifurcation, Branches
from tbrepro.modelling.analysis.disease_free import DiseaseFree
from tbrepro.modelling.analysis.equilibria import Equilibrium
from tbrepro.modelling.analysis.generations import Strain
from tbrepro.modelling.analysis.reproduction import ReproductionNumber
from tbrepro.modelling.model.model import Quantity
from tbrepro.modelling.solvers.ensemble import Ensemble
from tbrepro.modelling.solvers.simulate import Peak, Run

PACKAGE = Path(tb.__file__).parent
WITH_EXAMPLES = [
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
    for path in sorted(PACKAGE.rglob("*.py"))
    if ">>> " in path.read_text("utf-8")
]
RESULTS = [Run, Peak, Ensemble, Quantity, DiseaseFree, ReproductionNumber, Strain, Equilibrium]
RESULTS += [Bifurcation, Branches, MassBalance]
# A model's other members are its numerical side, which serves the package.
OF_A_MODEL = [
    "inputs",
    "values",
    "with_values",
    "at",
    "around",
    "formula",
    "evaluate",
    "equations",
    "jacobian",
]


def public():
    """Each public function, class, method and property, by name."""
    found = {name: getattr(tb, name) for name in tb.__all__ if name != "plot"}
    found |= {"export": export} | {kind.__name__: kind for kind in RESULTS}
    panels = getattr(tb.plot, "__all__", None) or [
        name for name, each in vars(tb.plot).items() if getattr(each, "__module__", "") == tb.plot.__name__
    ]
    found |= {f"plot.{name}": getattr(tb.plot, name) for name in panels if name[0] != "_"}
    for kind in [tb.Model, tb.Paper, *RESULTS]:
        for name, member in inspect.getmembers(kind):
            is_call = inspect.isfunction(member) or isinstance(member, property | cached_property)
            if is_call and name[0] != "_" and (kind is not tb.Model or name in OF_A_MODEL):
                found[f"{kind.__name__}.{name}"] = member
    return found


def listed(docstring, section):
    """The names in one section of a NumPy-style docstring."""
    body = re.search(rf"(?ms)^{section}\n-+\n(.*?)(?=^\w[\w ]*\n-+$|\Z)", docstring)
    heads = re.findall(r"(?m)^([*\w][*\w, ]*?)(?: :.*)?$", body[1] if body else "")
    return {name.strip("* ") for head in heads for name in head.split(",")}


def faults(call):
    """The names that a call takes but does not document, and those that it documents but does not take."""
    docstring = inspect.cleandoc(call.__doc__ or "")
    if not docstring:
        return {"the docstring"}
    if call in RESULTS:
        fields = {name for name in call.__annotations__ if name[0] != "_" and name != "solution"}
        return fields ^ listed(docstring, "Attributes")
    if inspect.isfunction(call) or call is tb.Paper:
        return (set(inspect.signature(call).parameters) - {"self"}) ^ listed(docstring, "Parameters")
    return set()


def test_every_public_call_documents_exactly_what_it_takes():
    calls = public()
    assert {"simulate", "Model.at", "Run.table"} < set(calls)
    assert {name: faults(call) for name, call in calls.items() if faults(call)} == {}


def test_a_docstring_that_has_drifted_is_found():
    def call(kept, renamed, *more):
        """Words.

        Parameters
        ----------
        kept, old : int
            renamed is only mentioned here.
        *more
            Others.
        """

    assert (faults(call), faults(lambda: None)) == ({"renamed", "old"}, {"the docstring"})


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_run(module, tmp_path, monkeypatch):
    """An example may take it that `import tbrepro as tb` has been run, and may write in its folder."""
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, tried = doctest.testmod(
        import_module(module), extraglobs={"tb": tb}, optionflags=flags, verbose=False
    )
    assert (failed, tried > 0) == (0, True)
