"""An analysis as text for a terminal, as CSV or as JSON."""

import json
import textwrap
from collections.abc import Mapping
from dataclasses import asdict

import pandas as pd

from tbrepro.common.tables import to_csv
from tbrepro.modelling.analysis.report import Report

WIDTH = 96
_STABILITY = {True: "stable", False: "unstable", None: "stability undecided"}
_DIRECTIONS = {
    "forward": "endemic states begin where R0 rises above 1",
    "backward": "infection can persist even where R0 is below 1",
    "degenerate": "no single branch of endemic states leaves the disease-free one to either side",
}


def analysis_head(found: Report) -> str:
    """The model's name and R0, which can be shown before the rest is known."""
    line = f"R0 = {found.r0.value:.6g}" if found.r0 else "R0 is not defined; the notes below say why."
    if found.r0 and found.at is not None:
        line += f", with the rates as they stand at time {found.at:g}"
        line += " (momentary, and no threshold)" if found.momentary else ""
    return f"{found.model.name}\n\n{line}"


def analysis_body(found: Report) -> str:
    """All that follows the head."""
    rows = []
    if turn := found.bifurcation:
        rows = [f"{turn.direction}, at {turn.parameter} = {turn.value:.6g}: {_DIRECTIONS[turn.direction]}"]
    elif found.r0 and found.r0.value and not found.momentary:
        rows = ["no parameter tried brings R0 to 1; name one with --along"]
    lines = _reproduction(found) + _equilibria(found) + _section("Bifurcation at R0 = 1", rows)
    if found.branches:
        rows = [_values(fold) for fold in found.branches.folds.to_dict("records")]
        lines += _section("Folds (--csv or --json gives the branches)", rows or ["none"])
    balance = found.balance
    rows = [f"{flow.effect:<9}{flow.flow}: {flow.rate}" for flow in balance.flows.itertuples()]
    rows.append("the total is conserved" if balance.conserved else f"net change: {balance.net}")
    return "\n".join([*lines, *_section("Mass balance", rows), *_section("Notes", found.notes)])


def analysis_csv(found: Report) -> str:
    """The branches if they were asked for, else the equilibria."""
    rows = [each.state | {"endemic": each.endemic, "stable": each.stable} for each in found.equilibria]
    if found.branches:
        rows = found.branches.points.to_dict("records")
    return to_csv(pd.DataFrame(rows, columns=None if rows else ["endemic", "stable"]))


def analysis_json(found: Report) -> str:
    """Everything. Programs read these keys, so they must stay."""
    r0, free, balance = found.r0, found.disease_free, found.balance
    content = {
        "model": found.model.name,
        "time_unit": found.model.time_unit,
        "R0": r0 and r0.value,
        "R0_formula": str(r0.formula) if r0 and r0.formula is not None else None,
        "at": found.at,
        "momentary": found.momentary,
        "strains": [{"infected": each.infected, "R0": each.value} for each in r0.strains] if r0 else [],
        "routes": r0.routes if r0 else {},
        "elasticities": found.elasticities,
        "disease_free": free and {"state": free.state, "kind": free.kind},
        "bifurcation": found.bifurcation and asdict(found.bifurcation),
        "equilibria": [
            asdict(each) | {"eigenvalues": [[value.real, value.imag] for value in each.eigenvalues]}
            for each in found.equilibria
        ],
        "notes": found.notes,
        "mass_balance": {
            "conserved": balance.conserved,
            "net": str(balance.net),
            "flows": balance.flows.astype({"rate": str}).to_dict("records"),
        },
    }
    if followed := found.branches:
        content["branches"] = {
            name: getattr(followed, name).to_dict("records") for name in ("points", "folds")
        }
    return json.dumps(content, indent=1, ensure_ascii=False)


def _reproduction(found: Report) -> list[str]:
    """The lines on R0: its formula, strains, routes and elasticities."""
    if not (r0 := found.r0):
        return []
    formula = "(no closed form within reach)" if r0.formula is None else str(r0.formula)
    if len(formula) > 4 * WIDTH:
        formula = "(a long formula; --json gives it)"
    lines = _wrap(f"   = {formula}")
    lines += _wrap(f"   at the disease-free state {_values(r0.disease_free.state)}")
    if len(r0.strains) > 1:
        rows = [f"{strain.value:<12.6g} {', '.join(strain.infected)}" for strain in r0.strains]
        lines += _section("R0 of each strain or group that keeps itself going", rows)
    lines += _section("R0 by route", [f"{value:<12.6g} {route}" for route, value in r0.routes.items()])
    levers = sorted(found.elasticities.items(), key=lambda item: -abs(item[1] or 0))
    rows = [f"{'undefined' if value is None else format(value, '+.4f'):<12} {name}" for name, value in levers]
    return lines + _section("Elasticities (% change in R0 for a 1% rise)", rows)


def _equilibria(found: Report) -> list[str]:
    """The section on equilibria, with two rows for each."""
    rows = []
    for each in found.equilibria:
        has_people = any(each.state.values()) or found.model.is_infected.all()  # shares leave the rest unsaid
        kind = "endemic" if each.endemic else "disease-free" if has_people else "extinct"
        row = f"{kind}, {_STABILITY[each.stable]}"
        if each.eigenvalues.size:
            leading = f"{_complex(each.eigenvalues[0])} per {found.model.time_unit}"
            row += f": the leading eigenvalue is {'too near zero' if each.stable is None else leading}"
        rows += [row, f"  {_values(each.state)}"]
    return _section("Non-negative equilibria", rows or ["none found"])


def _section(title: str, rows: list[str]) -> list[str]:
    """A title and its indented rows; nothing if there are no rows."""
    return ["", title, *(line for row in rows for line in _wrap(f"  {row}"))] if rows else []


def _wrap(line: str) -> list[str]:
    return textwrap.wrap(
        line, WIDTH, subsequent_indent=" " * 6, break_long_words=False, break_on_hyphens=False
    )


def _values(state: Mapping[str, float]) -> str:
    return "  ".join(f"{name}={value:.6g}" for name, value in state.items())


def _complex(value: complex) -> str:
    return f"{value.real:.4g}" + (f" ± {abs(value.imag):.4g}i" if value.imag else "")
