import numpy as np
import pytest
from scipy.stats import norm

from tbrepro import InputError, prcc, sample

UNIT = dict.fromkeys("abc", (0, 1))


@pytest.mark.parametrize("method", ["sobol", "latin"])
def test_each_stratum_of_each_range_gets_one_run(method):
    runs = sample({"a": (2, 6), "b": (1e-3, 10)}, 64, log=["b"], method=method)
    for shares in (runs["a"] - 2) / 4, (np.log10(runs["b"]) + 3) / 4:
        assert sorted((shares * 64).astype(int)) == list(range(64))


def test_the_seed_fixes_the_sample():
    assert len(sample(UNIT, 100)) == 100
    assert sample(UNIT, 100).equals(sample(UNIT, 100))
    assert not sample(UNIT, 100).equals(sample(UNIT, 100, seed=1))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({},), "at least one"),
        ((UNIT, 0), "at least one"),
        (({"a": (1, 1)},), "range of a must rise"),
        (({"a": (0, np.inf)},), "range of a must rise"),
        ((UNIT, 8, ["a"]), "positive on a log scale"),
        (({"a": (0, 2, 1)},), "low, mode, high"),
        ((UNIT, 8, (), 0, "lattin"), "nearest is 'latin'"),
        ((UNIT, 8, ["aa"]), "nearest is 'a'"),
    ],
)
def test_bad_samples(arguments, message):
    with pytest.raises(InputError, match=message):
        sample(*arguments)


def test_prcc_of_a_linear_function_of_normal_inputs():
    inputs = sample(dict.fromkeys("abcd", (0, 1)), 4096)
    weights = np.array([2, -1, 0, 1.5])
    outcome = norm.ppf(inputs) @ weights
    # For normal variables, the rank correlation is 6/pi asin(r/2). The input d is hidden, as noise.
    rank = 6 / np.pi * np.arcsin(weights[:3] / np.linalg.norm(weights) / 2)
    exact = rank / np.sqrt(1 - rank @ rank + rank**2)
    assert prcc(inputs[["a", "b", "c"]], outcome).to_numpy() == pytest.approx(exact, abs=0.01)
    assert prcc(inputs**3, np.exp(outcome)).equals(prcc(inputs, outcome))


def test_prcc_sees_through_an_input_that_only_follows_another():
    inputs = sample(UNIT, 1024)
    outcome = inputs["a"] + inputs.pop("c") / 10
    inputs["b"] = inputs["a"] + inputs["b"] / 2
    found = prcc(inputs, outcome)
    assert found["a"] > 0.9 and abs(found["b"]) < 0.1


def test_a_constant_has_no_correlation():
    inputs = sample(UNIT, 64)
    assert prcc(inputs, np.ones(64)).tolist() == [0, 0, 0]
    assert prcc(inputs.assign(c=1), inputs["a"]).tolist() == pytest.approx([1, 0, 0])


def test_rounding_error_is_no_correlation():
    inputs = sample(UNIT, 4096)
    assert prcc(inputs, inputs["a"]).tolist() == pytest.approx([1, 0, 0])


@pytest.mark.parametrize(
    ("outcome", "message"), [([1, 2], "one outcome a run"), ([np.nan] + [1] * 7, "1 runs have no outcome")]
)
def test_bad_outcomes(outcome, message):
    with pytest.raises(InputError, match=message):
        prcc(sample(UNIT, 8), outcome)


def test_ranges_around_a_model_skip_zeros_and_keep_their_order(make_model):
    model = make_model(["S -> : (a + b + c)*S"], {"S": 8}, {"a": -2, "b": 0, "c": 4})
    assert model.around(model.inputs, 0.5) == {"a": (-3, -1), "c": (2, 6), "S": (4, 12)}


def test_a_triangular_range_has_the_mean_and_variance_of_its_closed_form():
    runs = sample({"a": (1, 2, 6), "b": (10, 100, 1e6)}, 4000, log=["b"], method="latin")
    for values in runs["a"], np.log10(runs["b"]):
        assert (values.mean(), values.var()) == pytest.approx((3, (1 + 4 + 36 - 2 - 6 - 12) / 18), rel=2e-3)


def test_a_dummys_interval_includes_zero_as_often_as_it_says():
    hits = []
    for seed in range(200):
        inputs = sample(UNIT, 50, seed=seed, method="latin")
        dummy = prcc(inputs, inputs["a"] * inputs["b"], 0.8).loc["c"]
        hits.append(dummy["low"] < 0 < dummy["high"])
    assert np.mean(hits) == pytest.approx(0.8, abs=0.07)


def test_an_indexed_outcome_is_matched_by_its_labels():
    inputs = sample(UNIT, 64)
    outcome = inputs["a"] + inputs["b"] / 5
    shuffled = inputs.sort_values("c")
    assert prcc(shuffled, outcome).tolist() == pytest.approx(prcc(inputs, outcome).tolist())
    with pytest.raises(InputError, match="index differs"):
        prcc(inputs, outcome.set_axis(range(1, 65)))


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (lambda inputs: 1 / inputs["a"], "the other inputs fix the order of 'a'"),
        (lambda inputs: inputs["c"].mask(inputs.index == 3), "'c' is not a finite number"),
    ],
)
def test_bad_inputs(column, message):
    inputs = sample(UNIT, 64)
    with pytest.raises(InputError, match=message):
        prcc(inputs.assign(c=column), inputs["a"])


def test_the_latin_hypercube_and_the_triangle_are_scipys():
    from scipy.stats import qmc, triang

    unit = qmc.LatinHypercube(2, rng=7).random(50)
    runs = sample({"a": (0, 1), "b": (0, 0.3, 1)}, 50, seed=7, method="latin")
    assert runs.to_numpy() == pytest.approx(np.column_stack([unit[:, 0], triang.ppf(unit[:, 1], 0.3)]))
