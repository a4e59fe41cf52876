from pathlib import Path

import pytest

import tbrepro
from tbrepro.common.errors import InputError
from tbrepro.modelling.model.model_file import LIMITS, from_content

SEIR = (Path(__file__).parents[1] / "cases" / "seir.toml").read_text(encoding="utf-8")
CHANGE = [200 - 29.97 - 199.8, 29.97, -9.6, 9.4]  # worked out from the file's start values
GREEK = SEIR.replace("beta", "β").replace("Lambda", "Λ").replace("mu", "μ")


@pytest.fixture
def load(tmp_path):
    def write_and_load(content):
        path = tmp_path / "mon modèle.toml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tbrepro.load(path)

    return write_and_load


FORMS = {
    "clean": SEIR,
    "BOM": SEIR.encode("utf-8-sig"),
    "UTF-16": GREEK.encode("utf-16"),
    "CRLF": SEIR.replace("\n", "\r\n"),
    "bare Greek keys": GREEK,
    "quoted Greek keys": GREEK.replace("β =", '"β" ='),
    "micro sign": GREEK.replace("μ =", "\u00b5 ="),
    "pasted signs": SEIR.replace(" * ", " × ").replace("0.02", "2e−2").replace("k ×", "(0.16 − k) ×"),
    "curly quotes": SEIR.replace('"k * E"', "“k * E”"),
    "numbers as text": SEIR.replace("0.02", '"2e-2"').replace("0.08", '"2/25"'),
    "version 1": "format_version = 1\n" + SEIR,
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_equations(load, form):
    model = load(FORMS[form])
    assert list(model.compartments) == ["S", "E", "I", "R"]
    assert model.change_at(model.initial) == pytest.approx(CHANGE)


def test_every_optional_key(load):
    text = SEIR.replace('source = "assumed"', 'source = "assumed", range = [1, "1e3"]')
    model = load('description = "Text"\n' + text.replace('rate = "Lambda"', 'rate = 200\nname = "births"'))
    Lambda = model.parameters["Lambda"]
    assert (model.description, model.time_unit, model.infected) == ("Text", "year", ("E", "I"))
    assert (Lambda.meaning, Lambda.unit, Lambda.range) == ("recruitment", "people/year", (1, 1000))
    assert (model.structure.flows[0].name, model.structure.flows[0].rate) == ("births", 200)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("gamma * I", "gama * I", "flow 4: rate 'gama . I': unknown name 'gama'; the nearest is 'gamma'"),
        ('to = "R"', 'to = "Rr"', "flow 4: unknown compartment 'Rr'; the nearest is 'R'"),
        ("infection =", "infecton =", "flow 2: unknown key 'infecton'; the nearest is 'infection'"),
        ("[parameters]", "[parameter]", "unknown key 'parameter'; the nearest is 'parameters'"),
        ("meaning", "meanin", "parameter 'Lambda': unknown key 'meanin'; the nearest is 'meaning'"),
        ('["E", "I"]', '["E", "i"]', "infected: unknown compartment 'i'; the nearest is 'I'"),
        ('I + R"', 'I + r"', "definition 'N': unknown name 'r'; the nearest is 'R'"),
        ('"S + E + I + R"', '"M"\nM = "2*N"', "definitions are circular: N -> M -> N"),
        ('"S + E + I + R"', '{ value = "S" }', "definitions: N must be a number or text"),
        ("beta = 3", "beta = nan", "parameter 'beta': NaN is not a finite number"),
        ("beta = 3", "beta = true", "parameter 'beta': True is not a number"),
        ("beta = 3", 'beta = "2–4"', "parameter 'beta': .*looks like a range"),
        ("beta = 3", 'beta = "3×10−5"', r"parameter 'beta': .*write 10\^-5"),
        ("beta = 3", "beta = { value = 3, range = [4, 2] }", "parameter 'beta': range must be"),
        ("beta = 3", "beta = 3\nS = 1", "the name 'S' is declared twice"),
        ("beta = 3", "beta = 3\ntime = 1", "'time' cannot be a name"),
        ("E = 0", "E = -1", "compartment 'E': a start value cannot be negative"),
        ('rate = "k * E"', "", "flow 3: the key 'rate' is missing"),
        ('to = "R"', 'to = "I"', "flow 4: .*must differ"),
        ("infection = true", 'infection = "no"', "flow 2: infection must be true or false"),
        ("k * E", "9**9**9**9", "flow 3: .*too large"),
        ('name = "SEIR', 'format_version = 2\nfuture = 1\nname = "SEIR', "has format version 2"),
    ],
)
def test_errors_name_the_file_the_entry_and_the_nearest_name(load, old, new, message):
    with pytest.raises(InputError, match=f"mon modèle.toml: {message}"):
        load(SEIR.replace(old, new))


def test_python_in_a_rate_is_never_run(load, tmp_path):
    marker = tmp_path / "ran"
    with pytest.raises(InputError, match="unknown function 'open'"):
        load(SEIR.replace("k * E", f"open('{marker.as_posix()}', 'w')"))
    assert not marker.exists()


@pytest.mark.parametrize("key", LIMITS)
def test_limits(key):
    many = {f"x{number}": 1 for number in range(LIMITS[key] + 1)}
    content = {"compartments": {"S": 1}, "flows": [{"to": "S", "rate": 1}]}
    content[key] = content["flows"] * len(many) if key in ("flows", "changes") else many
    with pytest.raises(InputError, match=f"{key}; the limit is {LIMITS[key]:,}"):
        from_content(content)


def test_a_deeply_nested_rate_within_the_limit_runs(make_model):
    model = make_model(["S -> : " + "S*(0.5 + " * 45 + "0" + ")" * 45], {"S": 0.5})
    assert model.change_at(model.initial) == pytest.approx([-0.5])


def test_paper_keys():
    assert tbrepro.load("adams/modified").path.name == "modified.toml"
    with pytest.raises(InputError, match="nearest is 'mugisha'"):
        tbrepro.load("mugisa")
    with pytest.raises(InputError, match="absent.toml: cannot be read"):
        tbrepro.load("absent.toml")


def test_setting_values(seir):
    assert seir.with_values(beta="5e-5").values["beta"] == 5e-5
    with pytest.raises(InputError, match="'betta'; the nearest is 'beta'"):
        seir.with_values(betta=3)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([{"at": 1}], "change 1: the key 'set' is missing"),
        ([{"at": 1, "sett": {}}], "nearest is 'set'"),
        ([{"at": 1, "set": {}}], "sets nothing"),
        ([{"at": -1, "set": {"rate": 1}}], "at: must be 0 or later"),
        ([{"at": 1, "set": {"rat": 1}}], "nearest is 'rate'"),
        ([{"at": 1, "set": {"S": 1}}], "only a parameter can be set"),
        ([{"at": 1, "set": {"rate": "rate/2"}}], "rate: 'rate/2' is not a number"),
        ([{"at": 1, "set": {"rate": 1}}] * 2, "change 2: 'rate' is set twice at time 1"),
        ([3], "must be a table"),
    ],
)
def test_a_bad_change(changes, message):
    content = {"compartments": {"S": 1}, "flows": [{"to": "S", "rate": "rate"}], "parameters": {"rate": 1}}
    with pytest.raises(InputError, match=message):
        from_content(content | {"changes": changes})


def test_the_newer_functions_are_names_unless_before_a_bracket(make_model):
    model = make_model(
        ["-> min: max(min, cos)*sin + max"], {"min": 2}, {"max": 3, "sin": 5}, cos="cos(0) + sin"
    )
    assert model.evaluate(model.equations()["min"]) == 33
    with pytest.raises(InputError, match="for the time, write time"):
        make_model(["-> S: t"], {"S": 1})
