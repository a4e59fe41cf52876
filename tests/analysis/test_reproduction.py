import numpy as np
import pytest
import sympy

from tbrepro import InputError, elasticities, reproduction_number, threshold

SIR = "b*L/(mu*(g + mu))"
CLOSED_FORMS = {
    "SIR": SIR,
    "saturating incidence": SIR,
    "Hill incidence": SIR,
    "Poisson incidence": SIR,
    "clustered incidence": SIR,
    "case counter": SIR,
    "death counter": "b/(g + mu)",
    "births by head": "b/(g + mu)",
    "vaccine at birth": "b*(1 - p)/(g + mu)",
    "SIS": "b*(S + I)/g",
    "SIRS": "b*(S + I + R)/g",
    "saturating treatment": "b*(S + I)/(g + r)",
    "leaky vaccine": "b*(S + V + I)*(w + s*v)/(g*(v + w))",
    "logistic": "b*K/g",
    "two strains": "b*L/(mu*(g + q))",
    "vector": "sqrt(a^2*b*c*M/(mu^2*g*(S + I)))",
    "water": "L/mu^2*(b + e*x/(K*d))",
    "20 compartments": "b*L/mu^2*(1 - (g/(g + mu))^18)",
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_value_formula_and_elasticities(zoo, name):
    model = zoo(name)
    found, exact = reproduction_number(model), model.formula(CLOSED_FORMS[name])
    assert found.value == pytest.approx(model.evaluate(exact), rel=1e-9)
    assert sum(found.routes.values()) == pytest.approx(found.value)
    # The formula is checked against the value as it is made, so it must be tried somewhere else.
    moved = model.with_values({key: x * (1 + n / 50) for n, (key, x) in enumerate(model.values.items())})
    assert moved.evaluate(found.formula) == pytest.approx(moved.evaluate(exact), rel=1e-9)
    slopes = {key: sympy.Symbol(key) * exact.diff(sympy.Symbol(key)) / exact for key in model.parameters}
    assert elasticities(model) == pytest.approx(
        {key: model.evaluate(x) for key, x in slopes.items()}, abs=1e-6
    )


def test_the_two_case_files(seir, closed_sir):
    assert float(reproduction_number(seir)) == pytest.approx(2.5)
    assert reproduction_number(seir).formula == seir.formula("beta*k/((gamma + mu)*(k + mu))")
    assert reproduction_number(closed_sir).value == pytest.approx(2)


def test_a_ring_of_three_groups_has_a_real_r0(zoo):
    found = reproduction_number(zoo("ring"))
    assert isinstance(found.value, float) and found.value == pytest.approx(2)
    assert list(found.routes.values()) == pytest.approx([2 / 3] * 3)


def test_names_that_sympy_would_take_for_its_own(make_model):
    flows = ["-> S: Λ", "S => E: β*S*I/N", "E -> I: lambda*E + k*E*I*I", "I -> Q: gamma*I"]
    flows += [f"{name} -> : pi*{name}" for name in "SEIQ"]
    values = {"Λ": 10, "β": 8, "lambda": 3, "k": 5, "gamma": 1, "pi": 1}
    model = make_model(flows, dict.fromkeys("SEIQ", 1), values, "EI", N="S + E + I + Q")
    assert reproduction_number(model).value == pytest.approx(3)
    assert reproduction_number(model).formula == model.formula("β*lambda/((lambda + pi)*(gamma + pi))")


@pytest.mark.parametrize("groups", [2, 5])
def test_age_groups_against_matrices_written_out(age_groups, groups):
    contacts = np.random.default_rng(0).uniform(0.1, 1, (groups, groups)).round(2)
    one = np.eye(groups)
    leaving = 0.02 * one + 0.1 * (np.diag([1] * (groups - 1) + [0]) - np.eye(groups, k=-1))
    susceptible = np.linalg.solve(leaving, 20 * one[0])
    infectious = np.linalg.inv(leaving + one) @ (0.5 * np.linalg.inv(leaving + 0.5 * one))
    exact = np.abs(np.linalg.eigvals(0.005 * susceptible[:, None] * contacts @ infectious)).max()
    found = reproduction_number(age_groups(contacts))
    assert found.value == pytest.approx(exact)
    assert (found.formula is None) == (groups == 5)


def test_two_routes_between_the_same_compartments_stay_apart(zoo):
    routes = reproduction_number(zoo("water")).routes
    assert routes == pytest.approx({"S → I at I*S*b": 0.5, "S → I at B*S*e/(B + K)": 2})


def test_the_fitter_strain_has_all_of_r0(zoo):
    assert reproduction_number(zoo("two strains", c=0.004)).routes == pytest.approx({"S → I": 0, "S → J": 4})


def test_a_power_of_the_infected(zoo):
    assert reproduction_number(zoo("power incidence")).value == 0
    assert reproduction_number(zoo("power incidence", p=1)).value == pytest.approx(0.01)


def test_a_lifelong_infection_that_makes_no_cases(make_model):
    model = make_model(["S => I: 3*S*I", "I -> C: 2*I"], {"S": 1, "I": 0, "C": 0}, infected="IC")
    assert reproduction_number(model).value == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("values", "exact"),
    [
        ({"beta": 0}, 0),
        ({"k": 0}, 0),
        ({"gamma": 0}, 120),
        ({"mu": 0}, 3 / 0.94),
        ({"Lambda": 0}, 2.5),
        ({"Lambda": 0, "mu": 0}, 3 / 0.94),
        ({"I": 0}, 2.5),
        ({"k": 1e6, "gamma": 1e4, "beta": 3e4, "mu": 1e-5}, 3),
    ],
)
def test_zero_and_extreme_values(seir, values, exact):
    assert reproduction_number(seir.with_values(values)).value == pytest.approx(exact)


@pytest.mark.parametrize(
    ("flows", "infected", "message"),
    [
        (["S => I: S*I", "I -> S: I"], "", "list the infected compartments"),
        (["S -> I: S*I", "I -> S: I"], "I", "at least one flow marked infection"),
        (["S => I: S*I", "I => S: I"], "I", "I → S must end in an infected compartment"),
        (["S => I: S*I"], "I", "R0 is infinite"),
        (["S => I: S*sqrt(I)", "I -> S: I"], "I", "divides by zero"),
        (["S => I: S*I", "I -> : I", "S -> : 1 + S"], "I", "the disease-free S is negative"),
    ],
)
def test_where_r0_is_not_defined(make_model, flows, infected, message):
    with pytest.raises(InputError, match=message):
        reproduction_number(make_model(flows, {"S": 9, "I": 1}, infected=infected))


def test_no_elasticity_where_r0_is_zero_or_has_a_corner(zoo):
    assert set(elasticities(zoo("SIR", b=0)).values()) == {None}
    tied = elasticities(zoo("two strains", c=0.003))
    assert (tied["b"], tied["c"], tied["g"]) == (None, None, pytest.approx(-1))


@pytest.mark.parametrize(
    ("name", "values", "lever", "r0", "exact"),
    [
        ("SIR", {}, "b", 1, 0.001),
        ("SIR", {}, "b", 3, 0.003),
        ("SIR", {"b": 0}, "b", 1, 0.001),
        ("SIR", {}, "g", 0.5, 5.98),
        ("SIS", {}, "S", 1, 1000 / 3 - 10),
        ("logistic", {}, "K", 1, 1000 / 3),
        ("vaccine at birth", {}, "p", 1, 0.9),
        ("vaccine at birth", {"p": 0, "b": 1000}, "p", 1, 0.999),
    ],
)
def test_thresholds(zoo, name, values, lever, r0, exact):
    assert threshold(zoo(name, **values), lever, r0) == pytest.approx(exact, rel=1e-9)


def test_a_threshold_that_does_not_exist(seir):
    with pytest.raises(InputError, match="no value of Lambda gives R0 = 1"):
        threshold(seir, "Lambda")
    with pytest.raises(InputError, match="nearest is 'beta'"):
        threshold(seir, "betta")


def test_r0_follows_the_size_at_which_the_start_settles(make_model):
    # From 1.5 the population falls to 1 if the Allee level A is above it, and else rises to 10.
    flows = ["-> S: (S - 1)*(S - A)*(10 - S)", "S => I: S*I", "I -> : 5*I"]
    model = make_model(flows, {"S": 1.5, "I": 0}, {"A": 2}, "I")
    found = [reproduction_number(model.with_values(A=level)).value for level in (2, 1.5 + 1e-6, 1.5 - 1e-6)]
    assert found == pytest.approx([0.2, 0.2, 2])


def test_a_jump_across_one_is_no_threshold(make_model):
    # R0 jumps from 0.5 to 1.5 at the root of 2. No float is that root, so R0 is defined everywhere.
    flows = ["S => I: (2 + (A^2 - 2)/sqrt((A^2 - 2)^2))*S*I", "I -> S: 2*I"]
    model = make_model(flows, {"S": 1, "I": 0}, {"A": 2}, "I")
    assert [reproduction_number(model.with_values(A=x)).value for x in (1, 2)] == pytest.approx([0.5, 1.5])
    with pytest.raises(InputError, match="no value of A"):
        threshold(model, "A")
