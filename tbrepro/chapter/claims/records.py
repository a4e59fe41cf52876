"""The records that judging leaves. Their fields are the keys of a claim in results.json.

An `Outcome` says whether one value agrees with the paper. A `Finding` joins the outcome as printed with those
under other readings, and has a verdict. A `Verdict` is the finding on a whole claim, with the claim's words.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

from tbrepro.chapter.claims.formulas import Comparison
from tbrepro.chapter.claims.points import Miss

Grade = Literal["reproduced", "conditional", "contradicted", "undetermined"]
Basis = Literal["assumption", "misprint", "narrower"]
Quantity = float | bool | str  # what JSON can hold of a computed value; a formula is its text

VERDICTS: tuple[Grade, ...] = get_args(Grade)
BASES: tuple[Basis, ...] = get_args(Basis)
WEAKEST_FIRST: tuple[Grade, ...] = ("contradicted", "undetermined", "conditional", "reproduced")


@dataclass(kw_only=True)
class Outcome:
    """One value of ours, set against the paper's. `is_cut` means that they agree only if ours is cut."""

    computed: Quantity | None
    holds: bool
    is_cut: bool = False
    comparison: Comparison | None = None
    worst_miss: Miss | None = None
    own_names: tuple[str, ...] = ()  # in a failed formula, those that nothing of ours accounts for
    # The right form of a formula that failed, and the printed one less that, as SymPy. `display.formulas`
    # turns the pair into the two fields below.
    correction: Any = None
    right_latex: str = ""
    difference_latex: str = ""


@dataclass(kw_only=True)
class ReadingOutcome(Outcome):
    """The outcome under a named reading or set-up. With no basis, it only retraces the authors' slip."""

    reading: str
    basis: Basis | None


@dataclass(kw_only=True)
class Finding(Outcome):
    """The verdict on one printed thing. As an `Outcome`, it is that of the value as printed."""

    printed: str | None
    verdict: Grade
    basis: Basis | None
    readings: list[ReadingOutcome]
    retraced: list[ReadingOutcome]
    label: str = ""  # of a part
    printed_latex: str = ""


@dataclass(kw_only=True)
class Verdict(Finding):
    """The finding on a claim, with all of the claim that its card shows. docs/claims.md explains the keys."""

    id: str
    where: str
    statement: str
    headline: bool
    gravity: str
    note: str
    extraction: str
    missing: str
    tolerance: float
    absolute_tolerance: float
    tolerance_reason: str
    compare: str
    layout: list[list[Any]]
    by_setup: bool
    evidence: dict[str, Quantity]
    describes: tuple[str, ...] = ()
    judged_with: str = ""
    parts: tuple[Finding, ...] = ()
    assuming: tuple[list[str], ...] = ()  # pairs of LaTeX
    abbreviations: tuple[list[str], ...] = ()
    # The same as plain text, for a baseline, which must not move if the maths is set differently.
    assuming_text: str = ""
    abbreviations_text: str = ""

    @property
    def findings(self) -> Sequence[Finding]:
        """Its parts, or itself if it has none."""
        return self.parts or [self]

    @property
    def is_scored(self) -> bool:
        """Whether it counts in the set-ups' scores, where each of the paper's sentences counts once."""
        return self.by_setup and not self.judged_with

    @property
    def holds_under(self) -> dict[str, bool]:
        """For each reading or set-up, whether the claim holds under it in all its parts."""
        by_reading = zip(*(finding.readings for finding in self.findings), strict=True)
        return {parts[0].reading: all(part.holds for part in parts) for parts in by_reading}


def counts(findings: Sequence[Finding]) -> dict[Grade, int]:
    """How many have each verdict."""
    return {verdict: sum(each.verdict == verdict for each in findings) for verdict in VERDICTS}


def bases(findings: Sequence[Finding]) -> dict[Basis, int]:
    """How many are conditional on each basis."""
    return {basis: sum(each.basis == basis for each in findings) for basis in BASES}
