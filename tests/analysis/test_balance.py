import pytest

from tbrepro import mass_balance
from tbrepro.modelling.analysis.balance import conservation_laws


def test_who_is_added_and_removed(seir):
    found = mass_balance(seir)
    assert not found.conserved
    assert str(found.net) == "Lambda - mu*(E + I + R + S)"
    assert found.flows["effect"].tolist() == ["adds"] + ["removes"] * 4
    assert found.flows["at the start"].tolist() == pytest.approx([200, -199.8, 0, -0.2, 0])


def test_a_closed_population(closed_sir):
    found = mass_balance(closed_sir)
    assert (found.conserved, found.net, len(found.flows)) == (True, 0, 0)


@pytest.mark.parametrize(("births", "conserved"), [(0.02, True), (0.020001, False)])
def test_births_must_match_deaths_exactly(zoo, births, conserved):
    assert mass_balance(zoo("births by head", r=births)).conserved is conserved


def test_a_transfer_whose_two_ends_disagree(make_model):
    model = make_model(["R -> : w*R", "-> S: w*S"], {"S": 1, "R": 1}, {"w": 0.1})
    found = mass_balance(model)
    assert not found.conserved
    assert (found.net - model.formula("w*(S - R)")).expand() == 0


def test_each_closed_group_has_its_own_law(zoo):
    assert conservation_laws(zoo("vector")).tolist() == [[1, 1, 0, 0]]
    assert sorted(conservation_laws(zoo("ring")).tolist()) == [
        [0, 0, 1, 0, 0, 1],
        [0, 1, 0, 0, 1, 0],
        [1, 0, 0, 1, 0, 0],
    ]
