"""The modelling calls answer a bad argument with InputError, and still take all that they once took."""

import numpy as np
import pandas as pd
import pytest

import tbrepro as tb
from tbrepro.modelling.model.archive import export

RANGES, RUNS = {"a": (0, 1)}, pd.DataFrame({"beta": [1, 2, 4, 3, 5]})
CALLS = {
    "points must be a whole number": lambda model: tb.simulate(model, 1, points=2.5),
    "end time": lambda model: tb.simulate(model, None),
    "model must be a Model": lambda _: tb.simulate("primer", 1),
    "must be a Model": lambda _: tb.equilibria("primer"),
    "executor must be": lambda model: tb.simulate_many(model, RUNS, 1, executor=4),
    "path or a paper's key": lambda _: tb.load(None),
    "path must be": lambda model: export(model, None),
    "values must be a dict": lambda model: model.with_values("beta=3"),
    "'E' is missing": lambda model: model.evaluate("I", {"S": 1}),
    "'S' is missing": lambda model: model.evaluate("I", RUNS),
    "state must give a number": lambda model: model.evaluate("I", [1, 2, 3, 4]),
    "a formula must be": lambda model: model.evaluate(["S", "I"]),
    "formula must be text": lambda model: tb.simulate(model, 1)[["S", "I"]],
    "share: ": lambda model: model.around(["beta"], "a tenth"),
    "r0: ": lambda model: tb.threshold(model, "beta", None),
    "must be two numbers": lambda model: tb.branches(model, "beta", "low", 2),
    "seed must be": lambda _: tb.sample(RANGES, seed=-1),
    "not 1.5": lambda _: tb.sample(RANGES, seed=1.5),
    "at least one run": lambda _: tb.sample(RANGES, np.nan),
    "ask for fewer runs": lambda _: tb.sample(RANGES, 10**15),
    "ranges must be a dict": lambda _: tb.sample([(0, 1)]),
    "the range of a must be": lambda _: tb.sample({"a": 3}),
    "inputs must be": lambda _: tb.prcc(RUNS.to_numpy(), range(5)),
    "outcome must be a number": lambda _: tb.prcc(RUNS, "cases"),
    "interval must be": lambda _: tb.prcc(RUNS, range(5), "95%"),
}


@pytest.mark.parametrize("message", CALLS)
def test_a_bad_argument_is_named(seir, message):
    with pytest.raises(tb.InputError, match=message):
        CALLS[message](seir)


def test_loose_arguments_that_have_a_meaning_are_taken(seir):
    assert len(tb.sample(RANGES, 1e2, seed=None)) == len(
        tb.sample(RANGES, 100, seed=np.random.default_rng(1))
    )
    assert len(tb.simulate(seir, [1, 2], points=None).times) == len(tb.simulate(seir, 1, np.int8(2)).times)
    assert seir.with_values(RUNS.iloc[1]).values["beta"] == 2


def test_a_formula_given_as_a_parameter_is_sent_to_the_definitions(make_model):
    with pytest.raises(tb.InputError, match=r"parameter 'p': .* is not a number; .*\[definitions\]"):
        make_model(["S -> : p*S"], {"S": 1}, {"p1": 1, "p2": 2, "p": "0.7*(p1+p2)"})
