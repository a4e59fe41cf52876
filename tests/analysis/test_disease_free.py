import pytest

from tbrepro import InputError, disease_free


@pytest.mark.parametrize(
    ("name", "kind", "occupied"),
    [
        ("SIR", "steady", {"S": "L/mu"}),
        ("vaccine at birth", "steady", {"S": "1 - p", "R": "p"}),
        ("logistic", "steady", {"S": "K"}),
        ("death counter", "steady", {"S": "L/mu"}),
        ("SIRS", "closed", {"S": "S + I + R"}),
        ("power incidence", "closed", {"S": "S + I"}),
        ("births by head", "closed", {"S": "S + I + R"}),
        ("leaky vaccine", "closed", {"S": "(S + V + I)*w/(v + w)", "V": "(S + V + I)*v/(v + w)"}),
        ("vector", "closed", {"S": "S + I", "U": "M/mu"}),
        ("ring", "closed", {"S": "S + I", "T": "T + J", "U": "U + K"}),
    ],
)
def test_state_and_formula(zoo, name, kind, occupied):
    model = zoo(name)
    found, exact = disease_free(model), dict.fromkeys(model.compartments, "0") | occupied
    assert found.kind == kind
    assert found.state == pytest.approx({name: model.evaluate(text) for name, text in exact.items()})
    for compartment, text in exact.items():
        assert (found.formula[compartment] - model.formula(text)).simplify() == 0


def test_in_a_closed_population_the_recovered_count_as_susceptible(closed_sir):
    assert disease_free(closed_sir.with_values(S=5, I=1, R=4)).state == {"S": 10, "I": 0, "R": 0}


def test_a_growing_population_is_taken_at_its_lasting_shares(make_model):
    flows = ["-> S: 0.03*(S + V)", "S -> V: 0.09*S", "S => I: S*I", "I -> : I"]
    found = disease_free(make_model(flows, {"S": 99, "V": 0, "I": 1}, infected="I"))
    assert (found.kind, found.state) == ("changing", pytest.approx({"S": 25, "V": 75, "I": 0}))


def test_the_recovered_do_not_stand_in_for_the_rest_of_a_model_of_shares(make_model):
    flows = ["=> i: 3*(1 - i - r)*i", "r => i: r*i/2", "i -> r: i", "r -> : r/10"]
    model = make_model(flows, {"i": 0.1, "r": 0.2}, infected="i")
    assert disease_free(model).state == {"i": 0, "r": 0}


def test_slow_births_beside_fast_logistic_growth(make_model):
    flows = ["-> U: 100*U*(1 - U/50)", "-> S: 0.01", "S -> : 1e-5*S", "S => I: S*U*I", "I -> : I"]
    found = disease_free(make_model(flows, {"S": 1, "U": 1, "I": 1}, infected="I"))
    assert found.state == pytest.approx({"S": 1000, "U": 50, "I": 0})


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (["-> I: 1"], "infection does not stop"),
        (["-> S: S^2"], "does not settle"),
        (["-> S: S", "S -> P: S*P", "P -> : P"], "does not settle"),
        (["S -> : S + S^2", "P -> : P"], "dies out"),
    ],
)
def test_no_disease_free_state(make_model, flows, message):
    model = make_model(["S => I: S*I", "I -> : I", *flows], {"S": 2, "P": 1, "I": 1}, infected="I")
    with pytest.raises(InputError, match=f"no disease-free state: .*{message}"):
        disease_free(model)
