"""The card that shows one claim, what we computed, and the verdict."""

import re

from tbrepro.claims.formulas import POINTS
from tbrepro.claims.verdicts import Record, counts
from tbrepro.display.text import aligned, blocks, box, cell, figures, folded, grid, literal, prose
from tbrepro.model.latex import symbol_latex

SHAPES = {"reproduced": "✓", "conditional": "◐", "contradicted": "✗", "undetermined": "?"}
LONG_FORMULAS = 1100  # characters of LaTeX, past which a card folds them away


def badge(verdict: str) -> str:
    return (
        f'<span class="verdict {verdict}"><span aria-hidden="true">{SHAPES[verdict]}</span> {verdict}</span>'
    )


def tally(records: list[Record]) -> str:
    return ", ".join(f"{count} {verdict}" for verdict, count in counts(records).items() if count)


def card(claim: Record, link: str = "", unfold: bool = False) -> str:
    """With a `link` to the evidence the card is a copy, and leaves the anchor to the original."""
    where = literal(claim["where"])
    where = f'<a href="{link}">{where}</a>' if link else where
    evidence = "\n".join(
        f"- {prose(name)}: {cell(value)}" for name, value in claim.get("evidence", {}).items()
    )
    assuming = " and ".join(f"${left} = {right}$" for left, right in claim.get("assuming", ()))
    tolerance = f"Tolerance {claim['tolerance'] * 100:g}%: {prose(claim['tolerance_reason'])}"
    return box(
        f'class="claim {claim["verdict"]}"' + ("" if link else f' id="claim-{claim["id"]}"'),
        f'{badge(claim["verdict"])} <span class="where">{where}</span>',
        f"**{prose(claim['statement'])}**",
        f"Compared at {assuming}." if assuming else "",
        _parts(claim["parts"], unfold) if "parts" in claim else _outcome(claim),
        folded("Abbreviations", aligned(claim["abbreviations"])) if "abbreviations" in claim else "",
        box('class="evidence"', evidence) if evidence else "",
        tolerance if claim["tolerance"] else "",
        f"*Missing:* {prose(claim['missing'])}" if claim["verdict"] == "undetermined" else "",
        prose(claim["note"]),
        f"*Our copy of the text:* {prose(claim['extraction'])}" if claim["extraction"] else "",
    )


def _outcome(claim: Record) -> str:
    readings = "\n".join(f"- {_reading(claim, reading)}" for reading in claim["readings"])
    if "printed_latex" in claim:
        return blocks(_formula(claim), readings)
    if claim["printed"] is None:
        said = (
            "" if claim["computed"] is None else f"As printed: {'holds' if claim['computed'] else 'fails'}."
        )
        return blocks(said if readings or not claim["computed"] else "", readings)
    ours = "" if claim["computed"] is None else f"; computed {_value(claim, claim)}"
    return blocks(f"Printed {literal(claim['printed'])}{ours}.", readings)


def _reading(claim: Record, reading: Record) -> str:
    is_plain = isinstance(reading["computed"], bool) or "comparison" in reading
    value = "" if is_plain else f"{_value(claim, reading)}, so it "
    name = prose(reading["reading"][:1].upper() + reading["reading"][1:])
    return f"{name}: {value}{'holds' if reading['holds'] else 'fails'}."


def _value(claim: Record, outcome: Record) -> str:
    """Our value, to at least one digit more than the paper gives."""
    printed_digits = len(re.sub(r"\D", "", claim["printed"].split("e")[0]).lstrip("0"))
    return cell(outcome["computed"], max(4, printed_digits + 1))


def _formula(claim: Record) -> str:
    rows = [(r"\text{printed}", claim["printed_latex"])]
    comparison = claim.get("comparison")
    if "right_latex" not in claim:
        agreement = "Identical to the derived form." if comparison and comparison["proved"] else ""
        return blocks(
            aligned(rows),
            agreement or (f"Agrees with the derived form at {POINTS} points." if comparison else ""),
        )
    assert comparison is not None
    rows += [(r"\text{derived}", claim["right_latex"]), (r"\text{difference}", claim["difference_latex"])]
    point = ", ".join(f"${symbol_latex(name)} = {value:g}$" for name, value in comparison["point"].items())
    theirs, ours = (figures(comparison[side], 6) for side in ("printed", "right"))
    values = f"the printed form gives {theirs} and ours {ours}"
    shown = blocks(aligned(rows), box('class="evidence"', f"At {point or 'any point'}, {values}."))
    is_long = sum(len(text) for _, text in rows) > LONG_FORMULAS
    return folded("The printed and derived forms, and a counterexample", shown) if is_long else shown


def _parts(parts: list[Record], unfold: bool) -> str:
    summary = f"{len(parts)} parts: {tally(parts)}"
    if "printed_latex" in parts[0]:
        ordered = sorted(parts, key=lambda part: part["verdict"] == "reproduced")
        each = [
            blocks(f"{badge(part['verdict'])} {prose(part['label'])}", _outcome(part)) for part in ordered
        ]
        wrong = [text for part, text in zip(ordered, each, strict=True) if "right_latex" in part]
        if len(wrong) == 1 and len(parts) > 1:
            return blocks(*wrong, folded(summary, *(text for text in each if text not in wrong)))
        return folded(summary, *each)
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
