"""The card that shows one claim, what we computed, and the verdict."""

import re

from tbrepro.claims.formulas import POINTS
from tbrepro.claims.verdicts import Record, counts
from tbrepro.display.text import aligned, blocks, box, cell, figures, folded, grid, literal, prose
from tbrepro.model.latex import LINE_BREAK, symbol_latex

SHAPES = {"reproduced": "✓", "conditional": "◐", "contradicted": "✗", "undetermined": "?"}
LONG_FORMULAS = 1100  # characters of LaTeX, past which a card folds them away


def badge(verdict: str) -> str:
    shape = f'<span aria-hidden="true">{SHAPES[verdict]}</span>'
    return f'<span class="verdict {verdict}">{shape} {verdict}</span>'


def tally(records: list[Record]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in counts(records).items() if count)


def card(claim: Record, link: str = "", unfold: bool = False) -> str:
    """With a `link` to the evidence the card is a copy, and leaves the anchor to the original."""
    where = literal(claim["where"])
    where = f'<a href="{link}">{where}</a>' if link else where
    evidence = [f"- {prose(name)}: {cell(value)}" for name, value in claim.get("evidence", {}).items()]
    assuming = " and ".join(f"${left} = {right}$" for left, right in claim.get("assuming", ()))
    tolerance = f"Tolerance {claim['tolerance'] * 100:g}%: {prose(claim['tolerance_reason'])}"
    return box(
        f'class="claim {claim["verdict"]}"' + ("" if link else f' id="claim-{claim["id"]}"'),
        f'{badge(claim["verdict"])} <span class="where">{where}</span>',
        f"Claim: **{prose(claim['statement'])}**",
        f"Compared at {assuming}." if assuming else "",
        _parts(claim, unfold) if "parts" in claim else blocks(_outcome(claim), _abbreviations(claim)),
        box('class="evidence"', "\n".join(evidence)) if evidence else "",
        tolerance if claim["tolerance"] else "",
        f"*Missing:* {prose(claim['missing'])}" if claim["verdict"] == "undetermined" else "",
        prose(claim["note"]),
        f"*Our copy of the text:* {prose(claim['extraction'])}" if claim["extraction"] else "",
    )


def gist(claim: Record) -> str:
    """What a listing adds to a verdict: the condition, or our number."""
    if claim["verdict"] == "conditional":
        held = [each for part in claim.get("parts", [claim]) for each in part["readings"] if each["holds"]]
        return f"Holds {prose(held[0]['reading'])}."
    if claim["verdict"] == "contradicted" and isinstance(claim["computed"], float):
        return f"We get {figures(claim['computed'], 3)}."
    return ""


def _outcome(claim: Record) -> str:
    readings = [f"- {_reading(claim, reading)}" for reading in claim["readings"]]
    if "printed_latex" in claim:
        return blocks(_formula(claim), "\n".join(readings))
    if claim["printed"] is None:
        if readings and claim["computed"] is not None:
            readings.insert(0, f"- As printed: {'holds' if claim['computed'] else 'fails'}.")
        return "\n".join(readings)
    ours = "" if claim["computed"] is None else f"; computed {_value(claim, claim)}"
    return blocks(f"Printed {literal(claim['printed'])}{ours}.", "\n".join(readings))


def _reading(claim: Record, reading: Record) -> str:
    is_plain = isinstance(reading["computed"], bool) or "comparison" in reading
    value = "" if is_plain else f"{_value(claim, reading)}, so it "
    name = prose(reading["reading"][:1].upper() + reading["reading"][1:])
    return f"{name}: {value}{'holds' if reading['holds'] else 'fails'}."


def _value(claim: Record, outcome: Record) -> str:
    """Our value. Where it agrees, there are enough digits to see why."""
    printed_digits = len(re.sub(r"\D", "", claim["printed"].split("e")[0]).lstrip("0"))
    agrees = outcome.get("holds", claim["verdict"] == "reproduced")
    return cell(outcome["computed"], max(5, printed_digits + 2) if agrees else 4)


def _formula(claim: Record) -> str:
    rows = [(r"\text{printed}", claim["printed_latex"])]
    if "right_latex" not in claim:
        return blocks(aligned(rows), _agreement([claim]))
    comparison = claim["comparison"]
    rows += [(r"\text{derived}", claim["right_latex"]), (r"\text{difference}", claim["difference_latex"])]
    point = ", ".join(f"${symbol_latex(name)} = {value:g}$" for name, value in comparison["point"].items())
    theirs, ours = (figures(comparison[side], 6) for side in ("printed", "right"))
    example = f"At {point or 'any point'}, the printed form gives {theirs} and ours {ours}."
    shown = blocks(aligned(rows), box('class="evidence"', example))
    is_long = sum(len(text) for _, text in rows) > LONG_FORMULAS
    return folded("The printed and derived forms, and a counterexample", shown) if is_long else shown


def _agreement(claims: list[Record]) -> str:
    if not all("comparison" in claim for claim in claims):
        return ""
    if all(claim["comparison"]["proved"] for claim in claims):
        return "Proved equal to what we derive."
    return f"Equal to what we derive at {POINTS} points."


def _abbreviations(claim: Record) -> str:
    return folded("Abbreviations", aligned(claim["abbreviations"])) if "abbreviations" in claim else ""


def _parts(claim: Record, unfold: bool) -> str:
    parts = claim["parts"]
    summary = f"{len(parts)} parts: {tally(parts)}"
    if "printed_latex" in parts[0]:
        return _formula_parts(parts, summary, _abbreviations(claim))
    names = [reading["reading"] for reading in parts[0]["readings"]]
    rows = [
        [
            literal(part["label"]),
            literal(part["printed"]),
            *(_value(part, each) for each in [part, *part["readings"]]),
            badge(part["verdict"]),
        ]
        for part in parts
    ]
    header = ["Cell", "Printed", "Computed", *(f"Computed {prose(name)}" for name in names), "Verdict"]
    cells = grid(header, rows, [False] + [True] * (len(header) - 2))
    return cells if unfold else folded(summary, cells)


def _label(part: Record) -> str:
    label = part["label"]
    return f"${symbol_latex(label)}$" if re.fullmatch(r"[A-Z](_[A-Z]|\d)?", label) else prose(label)


def _formula_parts(parts: list[Record], summary: str, abbreviations: str) -> str:
    """Parts that fail come first, in full; a lone one stays in view. The rest are a line each."""
    right = [part for part in parts if part["verdict"] == "reproduced"]
    others = [
        blocks(f"{badge(part['verdict'])} {_label(part)}", _outcome(part))
        for part in parts
        if part["verdict"] != "reproduced"
    ]
    lines = [
        rf"- {_label(part)}: $\displaystyle {part['printed_latex'].replace(LINE_BREAK, '')}$"
        for part in right
    ]
    agreeing = [f"{badge('reproduced')} {_agreement(right)}", "\n".join(lines)] if right else []
    if len(others) == 1 and right:
        return blocks(*others, folded(summary, *agreeing, abbreviations))
    return folded(summary, *others, *agreeing, abbreviations)
