"""libRoadRunner solves the exported SBML of every run that a chapter makes with `tb.simulate`."""

import numpy as np
import pytest

from optional import roadrunner
from tbrepro.modelling.model.sbml import to_sbml

TOLERANCE = 1e-6  # of a curve's peak


def differences(model, run):
    """For each compartment that is ever occupied, how far libRoadRunner's curve is from ours."""
    engine = roadrunner.RoadRunner(to_sbml(model))
    engine.integrator.relative_tolerance = 1e-12
    engine.integrator.absolute_tolerance = 1e-20
    engine.integrator.maximum_num_steps = 1_000_000
    names = [name for name in model.compartments if run[name].any()]
    times = run[names[0]].index
    theirs = engine.simulate(times=np.union1d([0.0], times).tolist(), selections=names)[-len(times) :]
    return [np.abs(theirs[:, n] - run[name]).max() / run[name].abs().max() for n, name in enumerate(names)]


@pytest.mark.parametrize("key", ["primer", "mwenyeheri", "adams", "mugisha", "momoh"])
def test_second_engine_agrees_with_every_curve(book_run, key):
    runs = {(to_sbml(run.model), run.times.tobytes()): run for run in book_run(key).solved}
    found = [each for run in runs.values() for each in differences(run.model, run)]
    print(f"\n{key}: the worst of {len(found)} curves differs by {max(found):.1e} of its peak")
    assert max(found) < TOLERANCE


def test_second_engine_would_notice_a_slightly_different_model(book_run):
    run = book_run("primer").solved[0]
    nudged = {name: 1.0001 * each.value for name, each in run.model.parameters.items()}
    assert max(differences(run.model.with_values(nudged), run)) > TOLERANCE
