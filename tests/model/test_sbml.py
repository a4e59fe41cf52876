import math
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import libsbml
import numpy as np
import pandas as pd
import pytest

import tbrepro
from optional import roadrunner
from tbrepro.modelling.model.model import Quantity
from tbrepro.modelling.model.sbml import sbml_ids, to_sbml

ROOT = Path(__file__).parents[2]
FILES = [path for path in sorted(ROOT.glob("data/*/*.toml")) if not path.stem.startswith("claims")]


def engine(model):
    """libRoadRunner on the export, once the validator has passed it."""
    text = to_sbml(model)
    document = libsbml.readSBMLFromString(text)
    document.checkConsistency()
    findings = [document.getError(index) for index in range(document.getNumErrors())]
    assert [
        found.getMessage() for found in findings if found.getSeverity() >= libsbml.LIBSBML_SEV_ERROR
    ] == []
    assert document.getLevel() == 3
    runner = roadrunner.RoadRunner(text)
    runner.integrator.relative_tolerance = 1e-11
    runner.integrator.absolute_tolerance = 1e-20
    runner.timeCourseSelections = [sbml_ids(model)[name] for name in model.compartments]
    return runner


def assert_same_curves(runner, model, until):
    ours = tbrepro.simulate(model, until, 51).table.to_numpy()
    difference = np.abs(np.array(runner.simulate(0, until, 51)) - ours)
    assert (difference <= 1e-6 * ours.max(axis=0)).all()


@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_the_papers_models(path):
    model = tbrepro.load(path)
    assert_same_curves(engine(model), model, 5)


def test_the_final_size_of_an_outbreak_from_a_tiny_seed(closed_sir):
    assert engine(closed_sir).simulate(0, 1000, 11)[-1, 2] == pytest.approx(0.796812, abs=1e-6)


def test_a_half_life_and_a_compartment_named_cln(make_model):
    model = make_model(["Cln -> ln: log(2)/5 * Cln"], {"Cln": 80, "ln": 0})
    assert engine(model).simulate(0, 15, 4)[:, 0] == pytest.approx([80, 40, 20, 10], rel=1e-8)


@pytest.mark.filterwarnings("ignore:Model id")
def test_names_that_mean_something_else_in_sbml_or_sympy(make_model):
    names = [
        "N",
        "Q",
        "beta",
        "gamma",
        "lambda",
        "pi",
        "β",
        "Λ",
        "Lambda",
        "avogadro",
        "exponentiale",
        "true",
    ]
    names += ["inf", "nan", "t", "ln", "model", "population", "flow_1", "é", "β₁", "人"]
    values = {name: 2.0 + number for number, name in enumerate(names)}
    rate = " + ".join(f"{number}*{name}" for number, name in enumerate(names, start=1))
    model = make_model([f" -> S: {rate}", " -> S: E*I*I"], {"S": 0, "E": 2, "I": 3}, values)
    expected = sum(number * value for number, value in enumerate(values.values(), start=1)) + 18
    assert engine(model).simulate(0, 1, 2)[-1, 0] == pytest.approx(expected)
    ids = sbml_ids(model)
    assert len(set(ids.values())) == len(ids)
    assert [ids[name] for name in ("pi", "beta", "β", "Λ", "β₁")] == [
        "pi",
        "beta",
        "beta_",
        "Lambda_",
        "beta1",
    ]
    assert 'id="beta_" name="β"' in to_sbml(model)


def test_rates_mean_what_they_mean_in_python(make_model):
    rates = {
        "exp(1)": math.e,
        "exp(-a)": math.exp(-3),
        "log(a)": math.log(3),
        "sqrt(a)": math.sqrt(3),
        "1/3": 1 / 3,
        "1/a": 1 / 3,
        "2/(a*(1 + a))": 1 / 6,
        "a^-2 - a/7": 1 / 9 - 3 / 7,
        "2^a": 8,
        "(-2)^a": -8,
        "1e-300*a": 3e-300,
        "1.234567890123e300": 1.234567890123e300,
        "123456789012345*a": 370370367037035,
        "1/123456789012345": 1 / 123456789012345,
        "10^30": 1e30,
        "tiny": 2.5e-200,
    }
    model = make_model([f" -> S: {rate}" for rate in rates], {"S": 0}, {"a": 3, "tiny": 2.5e-200})
    assert engine(model).getReactionRates() == pytest.approx(list(rates.values()), rel=1e-13, abs=0)


def test_parameters_and_start_values_can_be_set(seir):
    runner = engine(seir)
    runner["init(I)"] = 500
    runner["beta"] = 6
    runner.timeCourseSelections = list(seir.compartments)  # a new start value resets them
    assert_same_curves(runner, seir.with_values(beta=6, I=500), 50)


def test_flows_are_reactions_and_definitions_are_rules(seir):
    sbml = ElementTree.fromstring(to_sbml(seir))
    reactions = sbml.findall(".//{*}reaction")
    assert len(reactions) == 8
    roles = {
        role: [part.get("species") for part in reactions[1].find(f"{{*}}listOf{role}")]
        for role in ("Reactants", "Products", "Modifiers")
    }
    assert roles == {"Reactants": ["S"], "Products": ["E"], "Modifiers": ["I", "R"]}
    assert [rule.get("variable") for rule in sbml.findall(".//{*}assignmentRule")] == ["N"]


@pytest.mark.parametrize("text", ['<b>A&B</b> "é" ]]>', "&amp; &#65; &lt;"])
def test_users_text_arrives_as_typed(seir, text):
    parameters = seir.parameters | {"k": Quantity(0.08, meaning=text)}
    model = replace(seir, name=text, description=f"{text}\x01", parameters=parameters)
    engine(model)
    sbml = ElementTree.fromstring(to_sbml(model))
    assert sbml.find("{*}model").get("name") == text
    assert {text, f"Meaning: {text}"} <= {note.text.strip() for note in sbml.findall(".//{*}p")}


def test_time_corners_and_changes():
    model = tbrepro.load(ROOT / "tests/cases/campaign.toml")
    assert_same_curves(engine(model), model, 20)
    batch = np.asarray(tbrepro.simulate_many(model, pd.DataFrame({"beta": [4.2]}), [20]))[0, 0]
    assert batch == pytest.approx(engine(model).simulate(0, 20, 2)[-1], rel=1e-6)
