"""A verdict's formulas as LaTeX, and the marks that show where two of them differ."""

import re
from difflib import SequenceMatcher

from tbrepro.chapter.claims.claims_file import Claim
from tbrepro.chapter.claims.records import Verdict
from tbrepro.chapter.display.typeset import typeset

# A name with its subscript, a number or a sign. The first choice passes over commands that only lay out.
_ATOM = re.compile(
    r"""\\(?: left | right | [Bb]ig[lr]? | d?frac | sqrt | cdot | times | allowbreak | displaystyle
            | operatorname\{\w+\} | begin\{\w+\} | end\{\w+\} ) (?![A-Za-z])
      | (?P<atom> (?: \\mathrm\{[^{}]*\} | \\[A-Za-z]+ | [^\W\d_] ) (?: _\{(?:[^{}]|\{[^{}]*\})*\} )?
                  | [0-9.]+ | [-+] )""",
    re.VERBOSE,
)
_ALIKE = 0.5  # if less than this share of two formulas is common to both, marks would only be clutter


def set_formulas(verdict: Verdict, claim: Claim) -> None:
    """Fill in the verdict's LaTeX, which lets other pages show its card without SymPy's objects."""
    for name, pairs in [("assuming", claim.assuming), ("abbreviations", claim.abbreviations)]:
        setattr(verdict, name, tuple([typeset(left), typeset(right)] for left, right in pairs.items()))
        text = "; ".join(f"{left}={''.join(str(right).split())}" for left, right in pairs.items())
        setattr(verdict, f"{name}_text", text)
    for finding, part in zip(verdict.findings, claim.parts.values() or [claim], strict=True):
        if part.formula is not None:
            finding.printed_latex = typeset(part.printed)
        for outcome in [finding, *finding.readings, *finding.retraced]:
            if outcome.correction:
                outcome.right_latex, outcome.difference_latex = map(typeset, outcome.correction)
                outcome.correction = None
        if finding.right_latex and part.mended:
            finding.right_latex = typeset(part.mended.printed)


def atoms(latex: str) -> list[re.Match[str]]:
    """Each name, number and sign in a formula."""
    return [found for found in _ATOM.finditer(latex) if found["atom"]]


def with_differences_marked(first: str, second: str) -> list[str]:
    """Both formulas, with the class `differs` on each name, number or sign that the other lacks there."""
    found = atoms(first), atoms(second)
    one, other = ([atom[0] for atom in side] for side in found)
    matcher = SequenceMatcher(None, one, other, autojunk=False)
    if matcher.ratio() < _ALIKE:
        return [first, second]
    marked = []
    for side, latex in enumerate([first, second]):
        common = {block[side] + step for block in matcher.get_matching_blocks() for step in range(block.size)}
        for place, atom in reversed(list(enumerate(found[side]))):
            if place not in common:
                kind = r"\mathbin" if atom[0] in "+-" else ""
                latex = (
                    rf"{latex[: atom.start()]}{kind}{{\class{{differs}}{{{atom[0]}}}}}{latex[atom.end() :]}"
                )
        marked.append(latex)
    return marked
