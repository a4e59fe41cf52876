"""Kinds of model on which a plain next-generation calculation goes wrong."""

from pathlib import Path

import numpy as np
import pytest

from tbrepro import InputError, bifurcation, disease_free, equilibria, load, reproduction_number

N = "(S+I+R)"
FLOCK = ["U => W: c*U*W", "W -> : W"]
TOWN = [f"S => I: S*(b*I + W)/{N}", "I -> R: I", *(f"{name} -> : {name}/50" for name in "SIR")]


def notes(model):
    return " ".join(reproduction_number(model).notes)


@pytest.mark.parametrize("births", [f"0.03*{N}", f"0.01*{N}", f"0.02*{N}", "1e9", f"{N}*(1 - {N}/1e12)"])
@pytest.mark.parametrize(
    ("hatching", "birds"),
    [
        (["-> U: 3", "U -> : U/10"], 30),
        (["-> U: 1e-4*U*(1 - U/30)"], 30),
        (["-> U: U/9"], 6),
        (["U -> : U"], 6),
    ],
)
def test_each_group_is_taken_by_its_own_kind_and_size(make_model, births, hatching, birds):
    start = {"S": 2e9, "I": 0, "R": 0, "U": 5, "W": 1}
    model = make_model([*FLOCK, *hatching, *TOWN, f"-> S: {births}"], start, {"b": 2.04, "c": 0.1}, "IW")
    found = reproduction_number(model)
    assert dict(found.strains) == pytest.approx({("I",): 2, ("W",): birds / 10})
    assert found.value == found.strains[0].value == pytest.approx(model.evaluate(found.formula))
    assert not any("rely" in note or "not confirmed" in note for note in found.notes)


def test_a_flock_has_its_endemic_state_beside_a_trillion_people(make_model):
    flows = [*FLOCK, "-> U: U*(1 - U/30)", *TOWN, "-> S: 2e10"]
    model = make_model(flows, {"S": 1e12, "I": 0, "R": 0, "U": 5, "W": 1}, {"b": 0, "c": 0.1}, "IW")
    (endemic,) = [each.state for each in equilibria(model) if each.endemic]
    assert (endemic["U"], endemic["W"]) == pytest.approx((10, 20 / 3))
    assert bifurcation(model, "c").direction == "forward"


def test_vectors_keep_pace_with_a_growing_population(make_model):
    flows = ["-> S: S/10", "S => I: S*W/(S+I)", "I -> S: I", "-> U: 2*S", "U => W: U*I/(S+I)"]
    model = make_model([*flows, "U -> : 0.4*U", "W -> : W"], {"S": 99, "I": 1, "U": 7, "W": 0}, {}, "IW")
    assert disease_free(model).state == pytest.approx({"S": 100, "I": 0, "U": 400, "W": 0})


def test_awareness_fades_with_the_disease(make_model):
    flows = ["S => I: 3*S*I/(1 + M)", "I -> S: I", "-> M: I", "M -> : M"]
    assert reproduction_number(make_model(flows, {"S": 1, "I": 0, "M": 5}, {}, "I")).value == pytest.approx(3)


@pytest.mark.parametrize(("s", "w"), [(0, 0), (0.3, 0), (1, 0), (0.3, 0.1)])
def test_the_partly_immune_count_as_susceptible(make_model, s, w):
    flows = [f"S => I: 3*S*I/{N}", f"R => I: 3*s*R*I/{N}", "I -> R: I", "R -> S: w*R"]
    model = make_model(flows, {"S": 5, "I": 1, "R": 94}, {"s": s, "w": w}, "I")
    assert disease_free(model).state == pytest.approx({"S": 100, "I": 0, "R": 0})
    assert ("some of them immune, a case makes 0.1515" in notes(model)) == (s == 0)


def test_the_vaccinated_are_not_taken_for_the_only_susceptibles(make_model):
    model = make_model(["S => I: 4*S*I", "V => I: V*I", "I -> S: I"], {"S": 0.5, "V": 0.5, "I": 0}, {}, "I")
    assert reproduction_number(model).value == pytest.approx(2.5)
    assert "divide people among S, V" in notes(model)


def test_an_outbreak_that_comes_before_the_vaccine(make_model):
    flows = ["S -> V: S/500", "S => I: 3*S*I/(S+V+I)", "I -> V: I"]
    model = make_model(flows, {"S": 999, "V": 0, "I": 1}, {}, "I")
    assert reproduction_number(model).value == 0
    said = notes(model)
    assert "infection grows, though R0 is 0" in said and "they have, it is 3." in said


def test_a_start_above_a_backward_branch(zoo):
    assert "where infection is common" in notes(zoo("saturating treatment", S=700, I=300))
    assert "own start" not in notes(zoo("saturating treatment", S=999, I=1))


def test_the_guard_catches_an_r0_that_a_seed_belies(make_model):
    # The slope at zero is zero, but holds only for less than 1e-30 of a case.
    model = make_model(["S => I: 3*S*I^2/(1e-30 + I)", "I -> S: I"], {"S": 1, "I": 0}, {}, "I")
    assert "Do not rely on R0: a tiny seed, simulated from the disease-free state, grows" in notes(model)


@pytest.mark.parametrize(
    ("flows", "message"),
    [
        (["I -> A: I", "A -> I: A"], "add A to the list"),
        (["I -> A: I", "A -> B: A", "B -> I: B", "A => I: A*I/9"], "add A, B to the list"),
        (["-> B: I", "B -> : B", "S => I: S*B"], "add B to the list"),
        (["S => I: S/10"], "infection does not stop"),
        (["-> A: 1", "I -> S: A*I"], "A only ever rises.* write time"),
    ],
)
def test_a_message_says_how_to_mend_the_model(make_model, flows, message):
    model = make_model(["S => I: S*I", "I -> S: I", *flows], {"S": 2, "I": 1, "A": 0, "B": 0}, {}, "I")
    with pytest.raises(InputError, match=message):
        reproduction_number(model)


@pytest.mark.parametrize("cure", ["min(2*I, 50)", "max(0, 2*I)", "min(2*I, 7*I)"])
def test_a_corner_is_taken_on_the_side_where_infection_is_rare(make_model, cure):
    model = make_model(["S => I: 6*S*I", f"I -> S: {cure}"], {"S": 1, "I": 0}, {}, "I")
    assert reproduction_number(model).value == pytest.approx(3)


def test_each_strain_has_its_own_r0(zoo):
    assert reproduction_number(zoo("two strains", q=1)).strains == [
        (("J",), pytest.approx(2)),
        (("I",), pytest.approx(1.5)),
    ]
    assert reproduction_number(zoo("vector")).strains == [(("I", "W"), pytest.approx(3))]


@pytest.mark.parametrize(
    ("flows", "infected"),
    [([f"S => I: 3*S*I/{N}", "I -> R: I"], "IR"), (["S => I: S*I^0.8", "I -> R: I"], "I")],
    ids=["dead end", "power"],
)
def test_a_closed_epidemic_has_one_point_of_its_continuum(make_model, flows, infected):
    (only,) = equilibria(make_model(flows, {"S": 9, "I": 1, "R": 0}, {}, infected))
    assert (only.state, only.endemic) == ({"S": 10, "I": 0, "R": 0}, False)


@pytest.mark.parametrize(
    ("growth", "hunters"), [("3*(1 - X/8)", 9 / 4), ("log(8/X)", np.log(4))], ids=["logistic", "Gompertz"]
)
def test_rates_that_change_sign(make_model, growth, hunters):
    found = equilibria(make_model([f"-> X: ({growth} - Y)*X", "-> Y: (X - 2)*Y"], {"X": 1, "Y": 1}))
    living = sorted(tuple(each.state.values()) for each in found if each.state["X"])
    assert np.array(living) == pytest.approx(np.array([[2, hunters], [8, 0]]))


def test_a_counter_does_not_hide_a_backward_bifurcation(make_model):
    flows = ["-> S: 10", "S -> : S/100", "S => I: b*S*I", "I -> S: 2*I/(1 + I/2)", "I -> D: I"]
    found = bifurcation(make_model(flows, {"S": 9, "I": 1, "D": 4}, {"b": 0.01}, "I"), "b")
    plain = bifurcation(make_model([*flows[:-1], "I -> : I"], {"S": 9, "I": 1}, {"b": 0.01}, "I"), "b")
    assert (found.direction, found.coefficient) == ("backward", pytest.approx(plain.coefficient))


def test_a_model_of_infected_shares_alone_has_the_closed_forms_of_ross():
    model = load(Path(__file__).parents[1] / "cases/shares.toml")
    m, a, b, c, r, u = model.constants
    square, r0 = m * a**2 * b * c / (r * u), reproduction_number(model)
    assert r0.value == pytest.approx(4.74342, abs=5e-6) == np.sqrt(square) and not r0.notes
    assert model.evaluate(r0.formula) == pytest.approx(r0.value)
    free, endemic = equilibria(model)
    assert (free.state, free.stable, endemic.stable) == ({"x": 0, "y": 0}, False, True)
    assert endemic.state["x"] == pytest.approx((square - 1) / (square + a * c / u))
    turn = bifurcation(model, "m")
    assert (turn.value, turn.direction) == (pytest.approx(m / square), "forward")


@pytest.mark.parametrize("more", [[], ["-> C: b*x*(1 - x)"]])
def test_one_infected_share_with_or_without_a_counter(make_model, more):
    model = make_model(["=> x: b*x*(1 - x)", "x -> : x/2", *more], {"x": 0.1, "C": 0}, {"b": 3}, "x")
    assert reproduction_number(model).value == pytest.approx(6)
    assert equilibria(model)[-1].state["x"] == pytest.approx(5 / 6)
    assert bifurcation(model, "b").direction == "forward"
