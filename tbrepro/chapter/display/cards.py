"""The card that shows one claim, what we computed, and the verdict."""

import re

from tbrepro.chapter.claims.formulas import POINTS
from tbrepro.chapter.claims.setups import outcomes
from tbrepro.chapter.claims.verdicts import Record, counts
from tbrepro.chapter.display.text import (
    blocks,
    box,
    cell,
    figures,
    folded,
    grid,
    listed,
    literal,
    maths,
    prose,
)
from tbrepro.chapter.display.typeset import BREAK
from tbrepro.modelling.model.latex import symbol_latex

SHAPES = {"reproduced": "✓", "conditional": "◐", "contradicted": "✗", "undetermined": "?"}
BASIS_WORDS = {
    "assumption": "on an assumption of ours",
    "misprint": "on mending a misprint",
    "narrower": "on a narrower statement",
}


def badge(verdict: str) -> str:
    shape = f'<span aria-hidden="true">{SHAPES[verdict]}</span>'
    return f'<span class="verdict {verdict}">{shape} {verdict}</span>'


def mark(holds: bool, words: str = "") -> str:
    """A tick or a cross. Unless `words` follow it, it says which it is."""
    kind, meaning = ("reproduced", "holds") if holds else ("contradicted", "fails")
    return f'<span class="tick {kind}">{SHAPES[kind]} {words or meaning}</span>'


def tally(records: list[Record]) -> str:
    return listed([f"{count} {verdict}" for verdict, count in counts(records).items() if count])


def card(claim: Record, link: str = "", unfold: bool = False, is_what_if: bool = False) -> str:
    """With a `link` to the evidence the card is a copy, and leaves the anchor to the original."""
    where = literal(claim["where"])
    where = f'<a href="{link}">{where}</a>' if link else where
    basis = f' <span class="basis">{BASIS_WORDS[claim["basis"]]}</span>' if claim["basis"] else ""
    evidence = [f"- {prose(name)}: {cell(value)}" for name, value in claim.get("evidence", {}).items()]
    assuming = listed([f"${left} =$ {maths(right)}" for left, right in claim.get("assuming", ())])
    return box(
        f'class="claim {claim["verdict"]}"' + ("" if link else f' id="claim-{claim["id"]}"'),
        f'{badge(claim["verdict"])}{basis} <span class="where">{where}</span>',
        f"The paper says: **{prose(claim['statement'])}**",
        f"The two forms are compared at {assuming}." if assuming else "",
        _parts(claim, unfold) if "parts" in claim else blocks(_outcome(claim), _abbreviations(claim)),
        _under_setups(claim) if claim.get("by_setup") and claim["printed"] is None else "",
        box('class="evidence"', "\n".join(evidence)) if evidence else "",
        _tolerance(claim),
        f"*The paper does not give* {prose(claim['missing'])}" if claim["verdict"] == "undetermined" else "",
        "*In the book's own run:* " * bool(is_what_if and claim["note"]) + prose(claim["note"]),
        f"*Our copy of the text:* {prose(claim['extraction'])}" if claim["extraction"] else "",
    )


def gist(claim: Record) -> str:
    """What a listing adds to a verdict: the condition, or our number."""
    if claim.get("by_setup"):
        return f"It holds under {sum(outcomes(claim))} of the {len(outcomes(claim))} set-ups."
    if claim["verdict"] == "conditional":
        held = [each for part in claim.get("parts", [claim]) for each in part["readings"] if each["holds"]]
        return f"It holds {prose(held[0]['reading'])}."
    if claim["verdict"] == "contradicted" and isinstance(claim["computed"], float):
        return f"We get {_value(claim, claim)}."
    return ""


def _tolerance(claim: Record) -> str:
    if claim["compare"] != "equal":
        return f"We test this as an inequality: ours must be {claim['compare']} the printed value."
    allowed = [f"{claim['tolerance'] * 100:g}%"] * bool(claim["tolerance"])
    allowed += [f"{claim['absolute_tolerance']:g}"] * bool(claim["absolute_tolerance"])
    return (
        f"We allow an error of {' or '.join(allowed)}: {prose(claim['tolerance_reason'])}" if allowed else ""
    )


def _under_setups(claim: Record) -> str:
    names = [reading["reading"] for reading in claim.get("parts", [claim])[0]["readings"]]
    if len(set(held := outcomes(claim))) == 1 and len(held) > 1:
        return f"It {'holds' if held[0] else 'fails'} under every set-up."
    groups = {
        word: [f"“{prose(name)}”" for name, holds in zip(names, held, strict=True) if holds == wanted]
        for word, wanted in [("holds", True), ("fails", False)]
    }
    return " ".join(f"It {word} under {listed(group)}." for word, group in groups.items() if group)


def _outcome(claim: Record) -> str:
    if claim.get("by_setup") and claim["printed"] is None:
        return ""
    lines = [f"- {_reading(claim, each)}" for each in [*claim["readings"], *claim["retraced"]]]
    if "printed_latex" in claim:
        return blocks(_formula(claim), "\n".join(lines))
    if claim["printed"] is None:
        is_plain = not lines or claim["computed"] is None
        return "\n".join(
            lines if is_plain else [f"- It {'holds' if claim['computed'] else 'fails'} as stated.", *lines]
        )
    ours = "" if claim["computed"] is None or claim.get("by_setup") else f"; computed {_value(claim, claim)}"
    return blocks(f"Printed {literal(claim['printed'])}{ours}.{_cut(claim)}", "\n".join(lines))


def _cut(outcome: Record) -> str:
    return " The two agree only when ours is cut, not rounded." * outcome.get("is_cut", False)


def _reading(claim: Record, reading: Record) -> str:
    name = prose(reading["reading"])
    if reading["basis"] is None:
        return f"The printed result {'can' if reading['holds'] else 'cannot'} be retraced {name}."
    name = f"under “{name}”" if claim.get("by_setup") else name
    is_plain = isinstance(reading["computed"], bool) or "comparison" in reading
    value = "" if is_plain else f", where we get {_value(claim, reading)}"
    return f"It {'holds' if reading['holds'] else 'fails'} {name}{value}.{_cut(reading)}"


def _value(claim: Record, outcome: Record, spare: int = 2) -> str:
    """Our value, with enough digits to see why it agrees or does not."""
    value, printed = outcome["computed"], claim["printed"]
    digits = len(re.sub(r"\D", "", printed.split("e")[0]).lstrip("0"))
    if isinstance(value, float) and printed.rstrip().endswith("%"):
        return f"{figures(100 * value, digits + 1)}%"
    return cell(
        value, max(5, digits + spare) if spare > 1 and _holds(outcome) else max(3, digits + spare // 2)
    )


def _holds(outcome: Record) -> bool:
    return outcome.get("holds", outcome.get("verdict") == "reproduced")


def _formula(claim: Record) -> str:
    printed = _row("Printed", claim["printed_latex"])
    if "right_latex" not in claim:
        return blocks(printed, _agreement([claim]))
    comparison = claim["comparison"]
    point = ", ".join(f"${symbol_latex(name)} = {value:g}$" for name, value in comparison["point"].items())
    theirs, ours = (figures(comparison[side], 6) for side in ("printed", "right"))
    place = f"With the arbitrary values {point}" if point else "At any point"
    example = f"{place}, the printed form gives {theirs} and ours gives {ours}."
    difference = _row("Printed less ours", claim["difference_latex"])
    return blocks(printed, _row("Ours", claim["right_latex"]), folded("The difference", difference, example))


def _row(label: str, formula: str) -> str:
    return box('class="formula"', f'<span class="side">{label}:</span> {maths(formula)}')


def _agreement(claims: list[Record]) -> str:
    if not all("comparison" in claim for claim in claims):
        return ""
    if all(claim["comparison"]["proved"] for claim in claims):
        return "Algebra proves this equal to what we derive."
    return f"This equals what we derive at each of {POINTS} points."


def _abbreviations(claim: Record) -> str:
    rows = [
        box('class="formula"', f"${left} =$ {maths(right)}") for left, right in claim.get("abbreviations", ())
    ]
    return folded("The paper's abbreviations", *rows) if rows else ""


def _parts(claim: Record, unfold: bool) -> str:
    parts = claim["parts"]
    summary = f"Show its {len(parts)} parts ({tally(parts)})"
    if "printed_latex" in parts[0]:
        return _formula_parts(claim, summary)
    return _table(claim) if unfold else folded(summary, _table(claim))


def _table(claim: Record) -> str:
    """The paper's own rows and columns, with ours after each column that we checked."""
    parts = {part["label"]: part for part in claim["parts"]}
    titles, *layout = claim["layout"] or [["", "Printed"], *([label, {"part": label}] for label in parts)]
    first, is_cut = claim["parts"][0], False
    others = [prose(each["reading"]) for each in [*first["readings"], *first["retraced"]]]
    has_ours = any(part["computed"] is not None for part in parts.values())
    header = []
    for title, entry in zip(titles, layout[0], strict=True):
        header += [
            _label(title),
            *(["Ours"] * has_ours + [f"Ours, {name}" for name in others]) * isinstance(entry, dict),
        ]
    rows: list[list[str]] = []
    for entries in layout:
        rows.append(row := [])
        for entry in entries:
            part = parts[entry["part"]] if isinstance(entry, dict) else None
            row.append(literal(part["printed"] if part else entry))
            for each in [*[part] * has_ours, *part["readings"], *part["retraced"]] if part else ():
                is_cut |= each.get("is_cut", False)
                words = _value(part, each, 1) + "†" * each.get("is_cut", False) if part else ""
                row.append(mark(_holds(each), words) if words else "")
    key = (
        "Our values stand to the right of the paper's. ✓ supports the printed value, and ✗ does not."
        + " † agrees only when cut, not rounded." * is_cut
    )
    return blocks(
        box('class="cells"', grid(header, rows, [False] + [True] * len(header))), box('class="evidence"', key)
    )


def _label(label: str) -> str:
    """A name such as `beta` or `E_H` is set as maths, and a word as text."""
    is_symbol = label.isidentifier() and "mathrm" not in symbol_latex(label)
    return f"${symbol_latex(label)}$" if is_symbol else prose(label)


def _formula_parts(claim: Record, summary: str) -> str:
    """Parts that fail come first, and a lone one stays in view. The rest are a line each, or a matrix."""
    parts = claim["parts"]
    right = [part for part in parts if part["verdict"] == "reproduced"]
    others = [
        blocks(f"{badge(part['verdict'])} {_label(part['label'])}", _outcome(part))
        for part in parts
        if part not in right
    ]
    lines = [_row(_label(part["label"]), part["printed_latex"]) for part in right]
    if claim["layout"]:
        entries = {part["label"]: part["printed_latex"].replace(BREAK, " ") for part in parts}
        rows = (" & ".join(entries[entry["part"]] for entry in row) for row in claim["layout"])
        lines = ["$$\n\\begin{bmatrix}" + r" \\[3pt] ".join(rows) + "\\end{bmatrix}\n$$"]
    rest = [*lines, "" if others else _agreement(right), _abbreviations(claim)]
    if len(others) == 1 and right:
        which = "part, which is" if len(right) == 1 else f"{len(right)} parts, which are"
        summary = "the whole printed matrix" if claim["layout"] else f"the other {which} reproduced"
        return blocks(*others, folded(f"Show {summary}", *rest))
    return folded(summary, *others, *[badge("reproduced")] * bool(others and right), *rest)
