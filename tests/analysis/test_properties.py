"""What must hold of any model, tried on seeded random ones."""

import numpy as np
import pytest

from tbrepro import equilibria, mass_balance, reproduction_number, simulate


def change(model, state):
    """From the flows as declared, by SymPy: none of the compiled code takes part."""
    net, gross = dict.fromkeys(state, 0.0), dict.fromkeys(state, 0.0)
    for flow in model.structure.flows:
        values = model.values | state
        rate = float(flow.rate.xreplace({symbol: values[symbol.name] for symbol in flow.rate.free_symbols}))
        for name, sign in (flow.source, -1), (flow.target, 1):
            if name:
                net[name] += sign * rate
                gross[name] += rate
    return np.array(list(net.values())), np.array(list(gross.values()))


@pytest.mark.parametrize("births", [True, False])
@pytest.mark.parametrize("seed", range(6))
def test_r0_decides_stability_and_flows_balance_at_equilibria(random_model, seed, births):
    model = random_model(seed, births)
    r0 = reproduction_number(model).value
    flows = zip(model.parameters, model.structure.flows, strict=True)
    transmission = [name for name, flow in flows if flow.infection]
    for target in 0.98, 1.02, 4:
        scaled = model.with_values({name: model.values[name] * target / r0 for name in transmission})
        found = equilibria(scaled)
        assert reproduction_number(scaled).value == pytest.approx(target)
        assert (found[0].endemic, found[0].stable) == (False, target < 1)
        assert target < 1 or found[-1].endemic
        for each in found:
            net, gross = change(scaled, each.state)
            assert min(each.state.values()) >= 0 and (np.abs(net) <= 1e-9 * gross).all()
            assert births or sum(each.state.values()) == pytest.approx(model.initial.sum())


@pytest.mark.parametrize("births", [True, False, "N/5", "0", "N*(9 - N/K)"])
@pytest.mark.parametrize("seed", range(3))
def test_r0_is_the_same_in_any_unit_or_order_or_with_counters(random_model, seed, births):
    found = reproduction_number(random_model(seed, births))
    for form in {"unit": 1e-9}, {"unit": 1e7}, {"shuffled": True, "counted": True}:
        assert reproduction_number(random_model(seed, births, **form)).value == pytest.approx(found.value)
    assert not any("tiny seed" in note for note in found.notes)


@pytest.mark.parametrize("seed", range(8))
def test_people_are_conserved_unless_born_or_dying(random_model, seed):
    closed = random_model(seed, births=False)
    assert simulate(closed, 50).table.sum(axis=1).to_numpy() == pytest.approx(closed.initial.sum(), rel=1e-10)
    assert mass_balance(closed).conserved
    model = random_model(seed)
    balance = mass_balance(model)
    assert not balance.conserved
    assert model.evaluate(balance.net) == pytest.approx(change(model, model.named(model.initial))[0].sum())


@pytest.mark.parametrize("seed", range(8))
def test_the_formula_holds_at_other_values(random_model, seed):
    model = random_model(seed, births=bool(seed % 2))
    found = reproduction_number(model)
    random = np.random.default_rng(seed)
    moved = model.with_values({name: value * random.uniform(0.5, 2) for name, value in model.values.items()})
    assert moved.evaluate(found.formula) == pytest.approx(reproduction_number(moved).value)
