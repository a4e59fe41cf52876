import shutil
from contextlib import ExitStack
from pathlib import Path

import matplotlib
import pytest

import optional
import tbrepro
from tabs import Tabs
from tbrepro.chapter.claims.claims_file import read_claims
from tbrepro.chapter.claims.names import Names
from tbrepro.chapter.claims.verdicts import Reading, judge
from tbrepro.chapter.display.formulas import set_formulas
from tbrepro.modelling.model.model_file import from_content

CASES = Path(__file__).parent / "cases"


@pytest.fixture(scope="module", autouse=True)
def own_plot_style():
    """A `Paper` sets the book's style for the whole process, which must not reach another file's tests."""
    with matplotlib.rc_context():
        yield


@pytest.fixture
def seir():
    return tbrepro.load(CASES / "seir.toml")


@pytest.fixture
def closed_sir():
    return tbrepro.load(CASES / "closed-sir.toml")


@pytest.fixture
def make_model():
    """A model from flows such as "S -> I: b*S*I"; "=>" marks an infection, and either end may be empty."""

    def make(flows, compartments, parameters=None, infected=(), **definitions):
        entries = []
        for flow in flows:
            route, rate = flow.split(":")
            ends = zip(("from", "to"), route.replace("=>", "->").split("->"), strict=True)
            entry = {key: name.strip() for key, name in ends if name.strip()}
            entries.append(entry | {"rate": rate, "infection": "=>" in route})
        content = {"flows": entries, "compartments": compartments, "parameters": parameters or {}}
        return from_content(content | {"infected": list(infected), "definitions": definitions})

    return make


@pytest.fixture(scope="session")
def browser():
    """The tabs of the Chromium on PATH, which Playwright drives."""
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        optional.lacking("needs a browser: install chromium or google-chrome, so that it is on PATH")
    quiet = ["background-networking", "component-update", "sync", "quic", "gpu"]
    with optional.playwright.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=[f"--disable-{x}" for x in quiet])
        yield Tabs(chromium)
        chromium.close()


@pytest.fixture
def open_file(browser):
    """`browser.opened`, for tabs that stay open until the test ends."""
    with ExitStack() as tabs:
        yield lambda *place, **settings: tabs.enter_context(browser.opened(*place, **settings))


@pytest.fixture
def read(tmp_path):
    """Claims from the text of a file."""

    def read(text, encoding="utf-8"):
        (tmp_path / "claims.toml").write_bytes(text.encode(encoding))
        return read_claims(tmp_path / "claims.toml")

    return read


@pytest.fixture
def read_one(read):
    """A file with the one claim `x`, from the lines that follow its place and statement."""
    return lambda lines: read(f'[claims.x]\nwhere = "Table 1"\nstatement = "It is so."\n{lines}\n')


@pytest.fixture
def judged(read_one):
    def judged(lines, value=None, under=None, basis="misprint", models=()):
        file = read_one(lines)
        readings = [Reading(name, basis, each) for name, each in (under or {}).items()]
        verdict = judge(file.claims["x"], value, readings, Names.of(file.shorthand, file.own_names, models))
        set_formulas(verdict, file.claims["x"])
        return verdict

    return judged
