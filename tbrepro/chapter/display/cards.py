"""The card that shows one claim, what we computed, and the verdict.

On every card the tick or cross sits on the paper's value, and "ours" is the right one.
"""

import re
from collections.abc import Sequence

from tbrepro.chapter.claims.formulas import POINTS
from tbrepro.chapter.claims.points import Miss
from tbrepro.chapter.claims.records import Finding, Grade, Outcome, ReadingOutcome, Verdict, counts
from tbrepro.chapter.display.formulas import with_differences_marked
from tbrepro.chapter.display.text import (
    blocks,
    box,
    cell,
    folded,
    grid,
    listed,
    literal,
    maths,
    prose,
    rounded,
)
from tbrepro.chapter.display.typeset import BREAK
from tbrepro.modelling.model.latex import symbol_latex

SHAPES = {"reproduced": "✓", "conditional": "◐", "contradicted": "✗", "undetermined": "?"}
BASIS_WORDS = {
    "assumption": "on an assumption of ours",
    "misprint": "on mending a misprint",
    "narrower": "on a narrower statement",
}


def badge(verdict: Grade) -> str:
    """A verdict, told by its word and by its shape."""
    shape = f'<span aria-hidden="true">{SHAPES[verdict]}</span>'
    return f'<span class="verdict {verdict}">{shape} {verdict}</span>'


def mark(verdict: Grade, words: str) -> str:
    """A verdict's shape, in front of the words that it judges."""
    return f'<span class="tick {verdict}">{SHAPES[verdict]} {words}</span>'


def card(claim: Verdict, link: str = "", unfold: bool = False, end: str = "") -> str:
    """The card, as Markdown. With a `link` to its chapter it is a copy, which has no anchor.

    `unfold` shows a table's cells at once, and `end` is added at the foot.
    """
    where = literal(claim.where)
    where = f'<a href="{link}">{where}</a>' if link else where
    basis = f' <span class="basis">{BASIS_WORDS[claim.basis]}</span>' if claim.basis else ""
    evidence = [f"- {prose(name)}: {cell(value)}" for name, value in claim.evidence.items()]
    assuming = listed([f"${left} =$ {maths(right)}" for left, right in claim.assuming])
    own_names = listed(sorted({_label(name) for each in claim.findings for name in each.own_names}))
    whole = f'<a href="{link.partition("#")[0]}#claim-{claim.judged_with}">its whole sentence</a>'
    return box(
        f'class="claim {claim.verdict}"' + ("" if link else f' id="claim-{claim.id}"'),
        f'{badge(claim.verdict)}{basis} <span class="where">{where}</span>',
        f"The paper says: **{prose(claim.statement)}**",
        f"This is judged with {whole}, and holds only where all of that does." if claim.judged_with else "",
        f"The two forms are compared at {assuming}." if assuming else "",
        _parts(claim, unfold) if claim.parts else blocks(_finding(claim, claim), _abbreviations(claim)),
        _under_setups(claim) if claim.by_setup and (claim.parts or _is_statement(claim)) else "",
        f"Our models have no {own_names}, so we took that as the paper's own notation." if own_names else "",
        box('class="evidence"', "\n".join(evidence)) if evidence else "",
        _tolerance(claim),
        f"*The paper does not give* {prose(claim.missing)}" if claim.verdict == "undetermined" else "",
        prose(claim.note),
        f"*Our copy of the text:* {prose(claim.extraction)}" if claim.extraction else "",
        end,
    )


def gist(claim: Verdict) -> str:
    """What a listing adds to a verdict: the condition, or our number."""
    if claim.by_setup:
        return f"It holds under {sum(claim.holds_under.values())} of the {len(claim.holds_under)} set-ups."
    if claim.verdict == "conditional":
        held = [each for part in claim.findings for each in part.readings if each.holds]
        return f"It holds {prose(held[0].reading)}."
    if claim.verdict == "contradicted" and claim.printed and isinstance(claim.computed, float):
        return f"We get {_value(claim, _ours(claim))}."
    return ""


def _is_statement(finding: Finding) -> bool:
    return finding.printed is None and not any(each.worst_miss for each in [finding, *finding.readings])


def _tolerance(claim: Verdict) -> str:
    if claim.compare != "equal":
        return f"We test this as an inequality: ours must be {claim.compare} the printed value."
    allowed = [f"{claim.tolerance * 100:g}%"] * bool(claim.tolerance)
    allowed += [f"{claim.absolute_tolerance:g}"] * bool(claim.absolute_tolerance)
    return f"We allow an error of {' or '.join(allowed)}: {prose(claim.tolerance_reason)}" if allowed else ""


def _under_setups(claim: Verdict) -> str:
    held = claim.holds_under
    if len(set(held.values())) == 1 and len(held) > 1:
        return f"It {'holds' if any(held.values()) else 'fails'} under every set-up."
    groups = {
        word: [f"“{prose(name)}”" for name, holds in held.items() if holds == wanted]
        for word, wanted in [("holds", True), ("fails", False)]
    }
    return " ".join(f"It {word} under {listed(group)}." for word, group in groups.items() if group)


def _finding(claim: Verdict, finding: Finding) -> str:
    """The paper's value and ours, and then a line for each other reading."""
    if claim.by_setup and _is_statement(finding):
        return ""
    ours = _ours(finding)
    others = [each for each in [*finding.readings, *finding.retraced] if each is not ours]
    lines = [f"- {_reading(claim, finding, each)}" for each in others]
    if finding.printed_latex:
        lead = _formula(finding)
    elif finding.printed is not None:
        lead = _number(finding, show_ours=not claim.by_setup)
    elif not _is_statement(finding):
        lead = "The paper's values were read off its plot."
        lead += f" {_miss(finding.worst_miss)}" if finding.worst_miss and not claim.by_setup else ""
    else:
        is_contrast = lines and finding.computed is not None
        lead = f"It {'holds' if finding.computed else 'does not hold'} as it stands." if is_contrast else ""
    return blocks(lead, "\n".join(lines))


def _ours(finding: Finding) -> Outcome:
    """The right value. For a number that follows a misprint, that is the one with the misprint mended."""
    is_number = isinstance(finding.computed, float) and finding.printed is not None
    mended = [each for each in finding.readings if each.basis == "misprint" and is_number]
    return finding if finding.holds else max(mended, key=lambda each: each.holds, default=finding)


def _printed(finding: Finding) -> str:
    """The paper's value, with a tick if it agrees with ours and a cross if it is contradicted."""
    words = literal(re.sub("^-", "−", finding.printed or ""))
    verdict = "reproduced" if _ours(finding).holds else finding.verdict
    return mark(verdict, words) if verdict in ("reproduced", "contradicted") else words


def _number(finding: Finding, show_ours: bool) -> str:
    ours, sentence = _ours(finding), f"Printed: {_printed(finding)}."
    if ours.computed is None or not show_ours:
        return sentence
    if not isinstance(ours, ReadingOutcome):
        return f"{sentence} Ours: {_value(finding, ours)}.{_cut(ours)}"
    return (
        f"{sentence} Ours: {_value(finding, ours)}, {prose(ours.reading)}.{_cut(ours)} "
        f"Left as it is printed, the paper's working would give {_value(finding, finding)}."
    )


def _miss(miss: Miss) -> str:
    return (
        f"The worst miss among the {miss.points} points is {rounded(miss.size, 3)}, where "
        f"{rounded(miss.allowed, 3)} is allowed: at {miss.place:g}, {_label(miss.series)} is "
        f"{rounded(miss.read)} on the plot, and ours is {rounded(miss.ours)}."
    )


def _cut(outcome: Outcome) -> str:
    return " The two agree only when ours is cut, not rounded." * outcome.is_cut


def _reading(claim: Verdict, finding: Finding, reading: ReadingOutcome) -> str:
    name = prose(reading.reading)
    if reading.basis is None:
        return f"The printed result {'can' if reading.holds else 'cannot'} be retraced {name}."
    sentence = f"It {'holds' if reading.holds else 'fails'} {f'under “{name}”' if claim.by_setup else name}"
    if reading.worst_miss:
        return f"{sentence}. {_miss(reading.worst_miss)}"
    if reading.computed is False and finding.printed:
        return f"{sentence}, where the rest of the sentence is false."
    if isinstance(reading.computed, bool) or reading.comparison:
        return f"{sentence}."
    return f"{sentence}, where we get {_value(finding, reading)}.{_cut(reading)}"


def _value(finding: Finding, outcome: Outcome, is_cell: bool = False) -> str:
    """Our value, with more digits than the paper's, so that a reader sees why the two agree or do not."""
    value, printed = outcome.computed, finding.printed or ""
    digits = len(re.sub(r"\D", "", printed.split("e")[0]).lstrip("0"))
    if isinstance(value, float) and printed.rstrip().endswith("%"):
        return f"{rounded(100 * value, digits + 1)}%"
    return cell(value, max(3, digits + 1) if is_cell or not outcome.holds else max(5, digits + 2))


def _formula(finding: Finding) -> str:
    if not (finding.right_latex and finding.comparison):
        label = mark("reproduced" if finding.holds else finding.verdict, "Printed")
        return blocks(_row(label, finding.printed_latex), _agreement([finding]))
    comparison = finding.comparison
    point = ", ".join(f"${symbol_latex(name)} = {value:g}$" for name, value in comparison.point.items())
    example = (
        f"{f'With the arbitrary values {point}' if point else 'At any point'}, the printed form gives "
        f"{rounded(comparison.printed, 6)} and ours gives {rounded(comparison.right, 6)}."
    )
    printed, right = with_differences_marked(finding.printed_latex, finding.right_latex)
    return blocks(
        _row(mark("contradicted", "Printed"), printed),
        _row("Ours", right),
        folded("The difference", _row("Printed less ours", finding.difference_latex), example),
    )


def _row(label: str, formula: str) -> str:
    return box('class="formula"', f'<span class="side">{label}:</span> {maths(formula)}')


def _agreement(findings: Sequence[Finding]) -> str:
    comparisons = [each.comparison for each in findings if each.comparison]
    if len(comparisons) < len(findings):
        return ""
    if all(each.proved for each in comparisons):
        return "Algebra proves this equal to what we derive."
    return f"This equals what we derive at each of {POINTS} points."


def _abbreviations(claim: Verdict) -> str:
    rows = [box('class="formula"', f"${left} =$ {maths(right)}") for left, right in claim.abbreviations]
    return folded("The paper's abbreviations", *rows) if rows else ""


def _parts(claim: Verdict, unfold: bool) -> str:
    tally = listed([f"{count} {verdict}" for verdict, count in counts(claim.parts).items() if count])
    summary = f"Show its {len(claim.parts)} parts ({tally})"
    if claim.parts[0].printed_latex:
        return _formula_parts(claim, summary)
    return _table(claim) if unfold else folded(summary, _table(claim))


def _table(claim: Verdict) -> str:
    """The paper's own rows and columns, with ours after each column that we checked."""
    parts = {part.label: part for part in claim.parts}
    titles, *layout = claim.layout or [["", "Printed"], *([label, {"part": label}] for label in parts)]
    # Each reading has a column. The value as printed is "Ours", unless a misprint spoils it.
    mended = next((each for each in map(_ours, claim.parts) if isinstance(each, ReadingOutcome)), None)
    ours: dict[str, dict[str, Outcome]] = {}
    for part in claim.parts:
        for each in [part, *part.readings, *part.retraced]:
            if not isinstance(each, ReadingOutcome):
                title = "By the paper's working, unmended" if mended else "Ours"
            else:
                title = f"{'Ours,' if each.basis else 'Retraced'} {prose(each.reading)}"
            if each.computed is not None:
                ours.setdefault(title, {})[part.label] = each
    columns = sorted(ours, key=lambda title: not title.startswith("Ours"))

    def our_cell(title: str, part: Finding) -> str:
        outcome = ours[title].get(part.label)
        return _value(part, outcome, is_cell=True) + "†" * outcome.is_cut if outcome else ""

    def cells(entry: str | dict[str, str]) -> list[str]:
        if isinstance(entry, str):
            return [literal(entry)]
        part = parts[entry["part"]]
        return [_printed(part), *(our_cell(title, part) for title in columns)]

    header = []
    for title, entry in zip(titles, layout[0], strict=True):
        header += [_label(title), *columns * isinstance(entry, dict)]
    rows = [[text for entry in entries for text in cells(entry)] for entries in layout]
    key = "Each printed value has its mark: ✓ if it agrees with ours, to its right, and ✗ if it does not."
    if any(outcome.is_cut for column in ours.values() for outcome in column.values()):
        key += " † agrees only when cut, not rounded."
    return blocks(
        box('class="cells"', grid(header, rows, [False] + [True] * len(header))), box('class="evidence"', key)
    )


def _label(label: str) -> str:
    """A name such as `beta` or `E_H` is set as maths, and a word as text."""
    is_symbol = label.isidentifier() and "mathrm" not in symbol_latex(label)
    return f"${symbol_latex(label)}$" if is_symbol else prose(label)


def _formula_parts(claim: Verdict, summary: str) -> str:
    """Parts that fail come first, and a lone one stays in view. The rest are a line each, or a matrix."""
    right = [part for part in claim.parts if part.holds]
    others = [
        blocks(f"{badge(part.verdict)} {_label(part.label)}", _finding(claim, part))
        for part in claim.parts
        if not part.holds
    ]
    lines = [_row(_label(part.label), part.printed_latex) for part in right]
    if claim.layout:
        entries = {part.label: part.printed_latex.replace(BREAK, " ") for part in claim.parts}
        rows = (" & ".join(entries[entry["part"]] for entry in row) for row in claim.layout)
        lines = ["$$\n\\begin{bmatrix}" + r" \\[3pt] ".join(rows) + "\\end{bmatrix}\n$$"]
    rest = [*lines, "" if others else _agreement(right), _abbreviations(claim)]
    if len(others) == 1 and right:
        which = "part, which is" if len(right) == 1 else f"{len(right)} parts, which are"
        summary = "the whole printed matrix" if claim.layout else f"the other {which} reproduced"
        return blocks(*others, folded(f"Show {summary}", *rest))
    return folded(summary, *others, *[badge("reproduced")] * bool(others and right), *rest)
