"""An analysis as text for a terminal, or as CSV."""

import textwrap
from typing import Any

import pandas as pd

from tbrepro.common.tables import to_csv

WIDTH = 96
_STABILITY = {True: "stable", False: "unstable", None: "stability undecided"}
_DIRECTIONS = {
    "forward": "endemic states begin where R0 rises above 1",
    "backward": "infection can persist even where R0 is below 1",
    "degenerate": "no single branch of endemic states leaves the disease-free one to either side",
}


def analysis_head(found: dict[str, Any]) -> str:
    """The model's name and R0, which can be shown before the rest is known."""
    line = "R0 is not defined; the notes below say why" if found["R0"] is None else f"R0 = {found['R0']:.6g}"
    if found["R0"] is not None and found["at"] is not None:
        line += f", with the rates as they stand at time {found['at']:g}"
        line += " (momentary, and no threshold)" if found["momentary"] else ""
    return f"{found['model']}\n\n{line}{'.' if found['R0'] is None else ''}"


def analysis_body(found: dict[str, Any]) -> str:
    lines = [*_reproduction(found), *_equilibria(found)]
    if turn := found["bifurcation"]:
        place = f"{turn['direction']}, at {turn['parameter']} = {turn['value']:.6g}"
        lines += _section("Bifurcation at R0 = 1", [f"{place}: {_DIRECTIONS[turn['direction']]}"])
    elif found["R0"] and not found["momentary"]:
        lines += _section(
            "Bifurcation at R0 = 1", ["no parameter tried brings R0 to 1; name one with --along"]
        )
    if "branches" in found:
        rows = [_values(fold) for fold in found["branches"]["folds"]]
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


def _reproduction(found: dict[str, Any]) -> list[str]:
    if found["R0"] is None:
        return []
    formula = found["R0_formula"] or "(no closed form within reach)"
    if len(formula) > 4 * WIDTH:
        formula = "(a long formula; --json gives it)"
    lines = _wrap(f"   = {formula}")
    lines += _wrap(f"   at the disease-free state {_values(found['disease_free']['state'])}")
    if len(found["strains"]) > 1:
        rows = [f"{strain['R0']:<12.6g} {', '.join(strain['infected'])}" for strain in found["strains"]]
        lines += _section("R0 of each strain or group that keeps itself going", rows)
    lines += _section("R0 by route", [f"{value:<12.6g} {route}" for route, value in found["routes"].items()])
    levers = sorted(found["elasticities"].items(), key=lambda item: -abs(item[1] or 0))
    rows = [f"{'undefined' if value is None else format(value, '+.4f'):<12} {name}" for name, value in levers]
    return lines + _section("Elasticities (% change in R0 for a 1% rise)", rows)


def _equilibria(found: dict[str, Any]) -> list[str]:
    rows = []
    for each in found["equilibria"]:
        kind = "endemic" if each["endemic"] else "disease-free" if any(each["state"].values()) else "extinct"
        row = f"{kind}, {_STABILITY[each['stable']]}"
        if each["eigenvalues"]:
            leading = f"{_complex(*each['eigenvalues'][0])} per {found['time_unit']}"
            row += f": the leading eigenvalue is {'too near zero' if each['stable'] is None else leading}"
        rows += [row, f"  {_values(each['state'])}"]
    return _section("Non-negative equilibria", rows or ["none found"])


def _section(title: str, rows: list[str]) -> list[str]:
    return ["", title, *(line for row in rows for line in _wrap(f"  {row}"))] if rows else []


def _wrap(line: str) -> list[str]:
    return textwrap.wrap(
        line, WIDTH, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False
    )


def _values(state: dict[str, float]) -> str:
    return "  ".join(f"{name}={value:.6g}" for name, value in state.items())


def _complex(real: float, imaginary: float) -> str:
    return f"{real:.4g}" + (f" ± {abs(imaginary):.4g}i" if imaginary else "")
