"""An analysis as text for a terminal, or as CSV."""

import textwrap
from typing import Any

import pandas as pd

from tbrepro.tables import to_csv

_STABILITY = {True: "stable", False: "unstable", None: "stability undecided: an eigenvalue is too near zero"}


def analysis_text(found: dict[str, Any]) -> str:
    lines = [found["model"], ""]
    if found["R0"] is not None:
        lines += [f"R0 = {found['R0']:.6g}", f"   = {found['R0_formula'] or '(no closed form within reach)'}"]
        lines += _section("By route", [f"{value:<12.6g}{route}" for route, value in found["routes"].items()])
        levers = sorted(found["elasticities"].items(), key=lambda item: -abs(item[1] or 0))
        rows = [
            f"{'undefined' if value is None else format(value, '+.4f'):<12}{name}" for name, value in levers
        ]
        lines += _section("Elasticities (% change in R0 for a 1% rise)", rows)
    rows = []
    for state in found["equilibria"]:
        leading = f", leading eigenvalue {_complex(*state['eigenvalues'][0])}" if state["eigenvalues"] else ""
        kind = "endemic" if state["endemic"] else "disease-free"
        rows += [f"{kind}, {_STABILITY[state['stable']]}{leading}", *_values(state["state"])]
    lines += _section("Non-negative equilibria", rows or ["none found"])
    if turn := found["bifurcation"]:
        lines += _section(
            "Bifurcation at R0 = 1", [f"{turn['direction']}, at {turn['parameter']} = {turn['value']:.6g}"]
        )
    if "branches" in found:
        rows = [line for fold in found["branches"]["folds"] for line in _values(fold)]
        lines += _section("Folds (--csv or --json gives the branches)", rows or ["none"])
    balance = found["mass_balance"]
    rows = [f"{flow['effect']:<9}{flow['flow']}: {flow['rate']}" for flow in balance["flows"]]
    rows.append("the total is conserved" if balance["conserved"] else f"net change: {balance['net']}")
    return "\n".join([*lines, *_section("Mass balance", rows), *_section("Notes", found["notes"])])


def analysis_csv(found: dict[str, Any]) -> str:
    """The branches if there are any, else the equilibria."""
    states = [
        each["state"] | {name: each[name] for name in ("endemic", "stable")} for each in found["equilibria"]
    ]
    rows = found["branches"]["points"] if "branches" in found else states
    return to_csv(pd.DataFrame(rows, columns=None if rows else ["endemic", "stable"]))


def _section(title: str, rows: list[str]) -> list[str]:
    return ["", title, *(f"  {row}" for row in rows)] if rows else []


def _values(state: dict[str, float]) -> list[str]:
    return textwrap.wrap(
        "  ".join(f"{name}={value:.6g}" for name, value in state.items()),
        96,
        initial_indent="  ",
        subsequent_indent="  ",
    )


def _complex(real: float, imaginary: float) -> str:
    return f"{real:.4g}" + (f" ± {abs(imaginary):.4g}i" if imaginary else "")
