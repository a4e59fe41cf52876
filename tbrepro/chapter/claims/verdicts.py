"""From what a notebook computed to the verdict on a claim."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tbrepro.chapter.claims.agreement import agreement
from tbrepro.chapter.claims.claims_file import Claim
from tbrepro.chapter.claims.names import Names
from tbrepro.chapter.claims.pairing import in_order
from tbrepro.chapter.claims.records import (
    BASES,
    WEAKEST_FIRST,
    Basis,
    Finding,
    Grade,
    Outcome,
    ReadingOutcome,
    Verdict,
)
from tbrepro.common.errors import InputError, within


class Reading(NamedTuple):
    """A value under a named departure from the paper. With no basis, it only retraces a slip."""

    name: str
    basis: Basis | None
    value: Any


def judge(claim: Claim, value: Any, readings: Sequence[Reading], names: Names) -> Verdict:
    """The verdict on a claim, by the rules of docs/method.md.

    `value` follows from the paper as printed; it is None where the paper gives too little. A claim of parts
    gets the weakest of their verdicts.
    """
    values = [_by_part(claim, each) for each in [value, *(reading.value for reading in readings)]]
    names, findings = names.with_those_in(each for group in values for each in group), []
    for (label, part), own, *others in zip((claim.parts or {"": claim}).items(), *values, strict=True):
        with within(label):
            given = [reading._replace(value=other) for reading, other in zip(readings, others, strict=True)]
            findings.append(_judge_one(part, own, given, names, label))
    # The weakest part speaks for the whole; of conditional ones, the one with the weakest basis.
    whole = min(
        findings, key=lambda each: (WEAKEST_FIRST.index(each.verdict), -(None, *BASES).index(each.basis))
    )
    if claim.parts:
        whole = Finding(
            printed=None,
            computed=None,
            holds=whole.holds,
            verdict=whole.verdict,
            basis=whole.basis,
            readings=[],
            retraced=[],
        )
    # A verdict repeats the fields that it shares with its claim. Those that hold maths are set later.
    repeated = (vars(claim).keys() & Verdict.__annotations__.keys()) - {"parts", "assuming", "abbreviations"}
    wording = {name: getattr(claim, name) for name in repeated}
    return Verdict(
        **vars(whole), **wording, parts=tuple(findings if claim.parts else ()), by_setup=False, evidence={}
    )


def _by_part(claim: Claim, value: Any) -> Any:
    """A value for each part, in the claim's order. A claim with no parts is its own."""
    if value is None or not claim.parts:
        return [value] * (len(claim.parts) or 1)
    return in_order(value, claim.rows, claim.columns, claim.parts)


def _judge_one(claim: Claim, value: Any, given: Sequence[Reading], names: Names, label: str) -> Finding:
    outcome = Outcome(computed=None, holds=False) if value is None else agreement(claim, value, names)
    tested = [
        ReadingOutcome(**vars(agreement(claim, other, names, as_printed=False)), reading=name, basis=basis)
        for name, basis, other in given
        if other is not None
    ]
    readings, basis = [reading for reading in tested if reading.basis], None
    verdict: Grade
    if outcome.holds:
        verdict = "reproduced"
    elif basis := next((reading.basis for reading in readings if reading.holds), None):
        verdict = "conditional"
    elif value is None and claim.missing:
        verdict = "undetermined"
    elif value is None and not readings:
        raise InputError(
            "nothing was computed; give a value, or say under `missing` what the paper lacks"
            if claim.formula is None
            else "we have no formula to check it with, as when no closed form is found, and that is no fault "
            "of the paper's; derive one, test the printed formula on numbers, or list it under [[unchecked]]"
        )
    else:
        verdict = "contradicted"
    return Finding(
        **vars(outcome),
        label=label,
        printed=claim.printed,
        verdict=verdict,
        basis=basis,
        readings=readings,
        retraced=[reading for reading in tested if not reading.basis and not outcome.holds],
    )
