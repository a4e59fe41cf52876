"""From what a notebook computed to the verdict on a claim."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from tbrepro.chapter.claims.agreement import agreement
from tbrepro.chapter.claims.claims_file import Claim, matrix_entries
from tbrepro.chapter.claims.names import Names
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
    parts = _judge_parts(claim, value, readings, names) if claim.parts else ()
    if parts:
        verdict = min((part.verdict for part in parts), key=WEAKEST_FIRST.index)
        bases = [part.basis for part in parts if part.basis and verdict == "conditional"]
        whole = Finding(
            printed=None,
            computed=None,
            holds=verdict == "reproduced",
            verdict=verdict,
            basis=max(bases, key=BASES.index) if bases else None,
            readings=[],
            retraced=[],
        )
    else:
        names = names.with_those_in([value, *(reading.value for reading in readings)])
        whole = _judge_one(claim, value, readings, names)
    # A verdict repeats the fields that it shares with its claim. Those that hold maths are set later.
    repeated = (vars(claim).keys() & Verdict.__annotations__.keys()) - {"parts", "assuming", "abbreviations"}
    wording = {name: getattr(claim, name) for name in repeated}
    return Verdict(**vars(whole), **wording, parts=parts, by_setup=False, evidence={})


def _judge_parts(claim: Claim, value: Any, readings: Sequence[Reading], names: Names) -> tuple[Finding, ...]:
    values, others = _by_part(claim, value), [_by_part(claim, reading.value) for reading in readings]
    names = names.with_those_in(each for group in [values, *others] for each in group)
    findings = []
    for (label, part), own, *rest in zip(claim.parts.items(), values, *others, strict=True):
        with within(label):
            each = [reading._replace(value=other) for reading, other in zip(readings, rest, strict=True)]
            findings.append(_judge_one(part, own, each, names, label))
    return tuple(findings)


def _by_part(claim: Claim, value: Any) -> list[Any]:
    """A value for each part, in the claim's order: by label from a mapping or matrix, else by position."""
    if value is None:
        return [None] * len(claim.parts)
    if isinstance(value, sympy.MatrixBase) and min(value.shape) > 1:
        value = matrix_entries(value.tolist())
    if isinstance(value, Mapping):
        if set(value) != set(claim.parts):
            raise InputError(f"expected values for {list(claim.parts)}, but got {list(value)}")
        return [value[label] for label in claim.parts]
    if isinstance(value, pd.DataFrame):
        if absent := [name for name in claim.columns if name not in value]:
            raise InputError(f"the computed table lacks the columns {absent}")
        value = value[list(claim.columns or value)].to_numpy().ravel()
    values = list(value) if np.iterable(value) and not isinstance(value, str) else [value]
    if len(values) != len(claim.parts):
        raise InputError(f"expected {len(claim.parts)} values, one a part, but got {len(values)}")
    return values


def _judge_one(claim: Claim, value: Any, given: Sequence[Reading], names: Names, label: str = "") -> Finding:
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
        raise InputError("nothing was computed; give a value, or say under `missing` what the paper lacks")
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
