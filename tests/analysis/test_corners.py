"""Models whose rates have a min or a max, overflow, or are joined by many loops."""

from pathlib import Path

import pytest

import tbrepro as tb

CASES = Path(__file__).parents[1] / "cases"


def test_a_guard_against_negative_numbers_changes_no_stability():
    model = tb.load(CASES / "guard.toml")
    free, endemic = tb.equilibria(model)
    assert tb.reproduction_number(model).value == pytest.approx(0.8 / 0.51)
    assert (free.stable, endemic.stable, free.eigenvalues[0]) == (False, True, pytest.approx(0.29))


@pytest.mark.parametrize(
    "cases", ["max(I, 0)", "min(I, 2*I + R)", "(S + I + R)*max(0, 1 - (S + R)/(S + I + R))"]
)
def test_each_way_of_writing_a_tie_gives_the_smooth_models_results(make_model, zoo, cases):
    flows = ["-> S: 20", f"S => I: b*S*{cases}", "I -> R: 0.98*I", *(f"{x} -> : 0.02*{x}" for x in "SIR")]
    model = make_model(flows, {"S": 990, "I": 10, "R": 0}, {"b": 0.003}, "I")
    assert tb.reproduction_number(model).value == pytest.approx(3)
    assert tb.equilibria(model)[0].eigenvalues[0] == pytest.approx(2)
    if cases == "max(I, 0)":
        smooth = tb.bifurcation(zoo("SIR"), "b")
        assert tb.bifurcation(model, "b").coefficient == pytest.approx(smooth.coefficient)


def test_no_formula_holds_half_a_slope(make_model):
    model = make_model(["S => I: 2*S*I", "I -> S: I + r*max(I, 0)"], {"S": 1, "I": 0}, {"r": 0}, "I")
    assert tb.reproduction_number(model).formula is None


@pytest.mark.parametrize(("low", "high"), [(0.002, 0.004), (0.00333, 0.00334)])
def test_a_fold_at_a_corner(low, high):
    found = tb.branches(tb.load(CASES / "capacity.toml"), "beta", low, high)
    right = [beta for beta in (0.0024443, 1 / 300) if beta > low]  # the second is at I = K / r = 20
    assert sorted(found.folds["beta"]) == pytest.approx(right, abs=5e-8)
    corner = found.points.loc[[(found.points["I"] - 20).abs().idxmin()]].iloc[0]
    assert (corner["I"], corner["stable"]) == (pytest.approx(20, rel=1e-5), None)


def test_a_population_that_ends_vaccinated_has_not_died_out():
    found = tb.reproduction_number(tb.load(CASES / "doses.toml"))
    assert (found.value, found.disease_free.kind) == (0, "closed")
    assert found.disease_free.state == pytest.approx({"S": 0, "I": 0, "R": 0, "V": 1e6})
    assert "At the start, before they have, it is 2.5." in found.notes[-1]


@pytest.mark.parametrize("share", ["exp(S)/(1 + exp(S))", "exp(S/2)/(1 + exp(S/2))*exp(I)", "S^n/(1 + S^n)"])
def test_an_overflow_is_named_unless_it_does_no_harm(make_model, share):
    flows = ["-> S: 1000", f"S => I: 3*I*{share}", "S -> : S", "I -> : I"]
    model = make_model(flows, {"S": 999, "I": 1}, {"n": 200}, "I")
    if "S/2" in share:
        assert tb.reproduction_number(model).value == pytest.approx(3)
        return
    for call in tb.reproduction_number, lambda model: tb.simulate(model, 1):
        with pytest.raises(tb.InputError, match=r"(exp\(S\)|S\*\*n) overflows"):
            call(model)
    with pytest.warns(UserWarning, match="overflows"):
        tb.equilibria(model)


def test_one_force_of_infection_gives_a_formula_however_tangled_the_classes():
    model = tb.load(CASES / "tangled.toml")
    found = tb.reproduction_number(model)
    assert found.value == pytest.approx(2.30144, abs=1e-5)
    moved = model.with_values(
        {name: model.values[name] * (0.5 + n / 40) for n, name in enumerate(model.parameters)}
    )
    assert moved.evaluate(found.formula) == pytest.approx(tb.reproduction_number(moved).value)
