"""libRoadRunner solves the exported SBML of every time course that `plot.courses` draws."""

import json

import numpy as np
import pandas as pd

import tbrepro
from optional import roadrunner
from tbrepro.modelling.model.sbml import to_sbml

TOLERANCE = 1e-6  # of a curve's peak


def drawn_courses(site):
    """Each course's description, and the curve in the CSV that the page offers."""
    for path in sorted(site.glob("downloads/*/chapter.json")):
        chapter = json.loads(path.read_text("utf-8"))
        files = {exhibit["label"]: path.parent / exhibit["data"] for exhibit in chapter["exhibits"]}
        for course in chapter["courses"]:
            data = pd.read_csv(files[course["exhibit"]], dtype={"panel": str})
            data = data[data["panel"] == course["panel"]] if "panel" in data else data
            yield course, data.set_index("time")[course["column"]].dropna()


def difference(model, name, curve):
    engine = roadrunner.RoadRunner(to_sbml(model))
    engine.integrator.relative_tolerance = 1e-12
    engine.integrator.absolute_tolerance = 1e-16
    engine.integrator.maximum_num_steps = 1_000_000
    theirs = engine.simulate(times=np.union1d([0.0], curve.index).tolist(), selections=[name])[
        -len(curve) :, 0
    ]
    return np.abs(theirs - curve).max() / curve.abs().max()


def test_second_engine_agrees_with_every_curve(site):
    differences = {}
    for course, curve in drawn_courses(site):
        model = tbrepro.load(course["model"]).with_values(course["values"])
        place = course["model"], course["exhibit"], course["panel"], course["column"]
        differences[place] = difference(model, course["shows"], curve)
    worst = max(differences, key=differences.get)
    print(
        f"\nThe worst of {len(differences)} curves differs by {differences[worst]:.1e} of its peak: {worst}"
    )
    assert all(each < TOLERANCE for each in differences.values())
    assert {place[0].split("/")[0] for place in differences} >= {"mwenyeheri", "adams", "mugisha", "momoh"}


def test_second_engine_would_notice_a_slightly_different_model(site):
    course, curve = next(drawn_courses(site))
    model = tbrepro.load(course["model"]).with_values(course["values"])
    nudged = model.with_values({name: 1.0001 * each.value for name, each in model.parameters.items()})
    assert difference(nudged, course["shows"], curve) > TOLERANCE
