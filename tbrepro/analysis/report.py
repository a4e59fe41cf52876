"""All that `tbrepro analyse` finds, as plain data."""

from contextlib import suppress
from dataclasses import asdict
from typing import Any

from tbrepro.analysis.balance import mass_balance
from tbrepro.analysis.bifurcation import bifurcation, branches
from tbrepro.analysis.disease_free import disease_free
from tbrepro.analysis.equilibria import equilibria
from tbrepro.analysis.reproduction import elasticities, reproduction_number
from tbrepro.analysis.simulate import check_start
from tbrepro.errors import InputError
from tbrepro.model.model import Model

_KIND_NOTES = {
    "closed": "The equations leave the disease-free state open, so the start values fix its size.",
    "changing": "With no infection the population never settles, so R0 is taken at its lasting shares.",
}


def analyse(model: Model, along: tuple[str, float, float] | None = None) -> dict[str, Any]:
    """`along` is a parameter and the range over which to follow the equilibria."""
    check_start(model)
    found: dict[str, Any] = {
        "model": model.name,
        "R0": None,
        "R0_formula": None,
        "routes": {},
        "elasticities": {},
    }
    found |= {"disease_free": None, "bifurcation": None, "notes": []}
    try:
        free = disease_free(model)
        found["disease_free"] = {"state": free.state, "kind": free.kind}
        r0 = reproduction_number(model)
    except InputError as error:
        found["notes"].append(str(error))
    else:
        found |= {"R0": r0.value, "routes": r0.routes, "elasticities": elasticities(model)}
        found["R0_formula"] = None if r0.formula is None else str(r0.formula)
        found["notes"] += [_KIND_NOTES[free.kind]] if free.kind in _KIND_NOTES else []
        levers = {name: value for name, value in found["elasticities"].items() if value}
        for name in [along[0]] if along else sorted(levers, key=lambda name: abs(levers[name] - 1))[:3]:
            with suppress(InputError):  # no value of this parameter gives R0 = 1
                found["bifurcation"] = asdict(bifurcation(model, name))
                break
    found["equilibria"] = [
        asdict(state) | {"eigenvalues": [[value.real, value.imag] for value in state.eigenvalues.tolist()]}
        for state in equilibria(model)
    ]
    balance = mass_balance(model)
    flows = balance.flows.astype({"rate": str}).to_dict("records")
    found["mass_balance"] = {"conserved": balance.conserved, "net": str(balance.net), "flows": flows}
    if along:
        followed = branches(model, *along)
        found["branches"] = {
            "points": followed.points.to_dict("records"),
            "folds": followed.folds.to_dict("records"),
        }
    return found
