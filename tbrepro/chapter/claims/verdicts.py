"""From what a notebook computed to the verdict on a claim."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import sympy

from tbrepro.chapter.claims.claims_file import Claim, matrix_entries
from tbrepro.chapter.claims.formulas import compare, difference
from tbrepro.chapter.claims.names import Names, plain
from tbrepro.chapter.claims.printed import PrintedNumber, is_number
from tbrepro.chapter.display.typeset import typeset
from tbrepro.common.errors import InputError, within

VERDICTS = ("reproduced", "conditional", "contradicted", "undetermined")
BASES = ("assumption", "misprint", "narrower")
_WEAKEST_FIRST = ("contradicted", "undetermined", "conditional", "reproduced")
_COPIED = ["id", "where", "statement", "printed", "headline", "gravity", "note", "extraction", "missing"]
_COPIED += ["tolerance", "absolute_tolerance", "tolerance_reason", "compare", "layout"]

Record = dict[str, Any]


class Reading(NamedTuple):
    """A value under a named departure from the paper. With no basis, it only retraces a slip."""

    name: str
    basis: str | None
    value: Any


def judge(claim: Claim, value: Any, readings: Sequence[Reading], names: Names) -> Record:
    """The claim's entry in results.json.

    `value` follows from the paper as printed; it is None where the paper gives too little. A claim of parts
    gets the weakest of their verdicts.
    """
    record = {name: getattr(claim, name) for name in _COPIED}
    for name, pairs in [("assuming", claim.assuming), ("abbreviations", claim.abbreviations)]:
        if pairs:
            record[name] = [[typeset(left), typeset(right)] for left, right in pairs.items()]
            # For the baseline, which must not move when a later release sets the maths differently.
            record[f"{name}_text"] = "; ".join(f"{x}={''.join(str(y).split())}" for x, y in pairs.items())
    if not claim.parts:
        names = names.with_those_in([value, *(reading.value for reading in readings)])
        return record | _judge_one(claim, value, readings, names)
    values, others = _by_part(claim, value), [_by_part(claim, reading.value) for reading in readings]
    names = names.with_those_in(each for group in [values, *others] for each in group)
    parts = []
    for (label, part), own, *rest in zip(claim.parts.items(), values, *others, strict=True):
        with within(label):
            each = [reading._replace(value=other) for reading, other in zip(readings, rest, strict=True)]
            parts.append({"label": label, "printed": part.printed} | _judge_one(part, own, each, names))
    verdict = min((part["verdict"] for part in parts), key=_WEAKEST_FIRST.index)
    basis = max((part["basis"] for part in parts if part["basis"]), key=BASES.index, default=None)
    whole = {"computed": None, "verdict": verdict, "basis": basis if verdict == "conditional" else None}
    return record | whole | {"readings": [], "retraced": [], "parts": parts}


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


def _judge_one(claim: Claim, value: Any, given: Sequence[Reading], names: Names) -> Record:
    outcome = {"computed": None, "holds": False} if value is None else _test(claim, value, names)
    tested = [
        {"reading": name, "basis": basis} | _test(claim, other, names)
        for name, basis, other in given
        if other is not None
    ]
    readings, basis = [reading for reading in tested if reading["basis"]], None
    if outcome.pop("holds"):
        verdict = "reproduced"
    elif basis := next((reading["basis"] for reading in readings if reading["holds"]), None):
        verdict = "conditional"
    elif value is None and claim.missing:
        verdict = "undetermined"
    elif value is None and not readings:
        raise InputError("nothing was computed; give a value, or say under `missing` what the paper lacks")
    else:
        verdict = "contradicted"
    shown = {} if claim.formula is None else {"printed_latex": typeset(claim.printed)}
    retraced = [reading for reading in tested if not reading["basis"] and verdict != "reproduced"]
    return outcome | shown | {"verdict": verdict, "basis": basis, "readings": readings, "retraced": retraced}


def _test(claim: Claim, value: Any, names: Names) -> Record:
    if isinstance(value, bool | np.bool_ | sympy.logic.boolalg.BooleanAtom):
        return {"computed": bool(value), "holds": bool(value)}
    if claim.printed is None:
        raise InputError(f"a statement is checked with True or False, not {value!r:.80}")
    if claim.formula is not None:
        return _test_formula(claim, value, names)
    if isinstance(value, str) and not is_number(claim.printed):
        return {"computed": value, "holds": value.casefold() == claim.printed.casefold()}
    computed, printed = number(value), PrintedNumber(claim.printed)
    if claim.compare != "equal":
        gap = computed - float(printed.exact)
        return {"computed": computed, "holds": gap <= 0 if claim.compare == "at most" else gap >= 0}
    tolerances = claim.tolerance, claim.absolute_tolerance
    holds = printed.matches(computed, *tolerances)
    if (
        "%" in printed.text
        and not holds
        and abs(computed) > 1
        and printed.matches(computed / 100, *tolerances)
    ):
        raise InputError(f"a per cent is checked with a share: give {computed / 100:g}, not {computed:g}")
    is_cut = holds and not printed.matches(computed, *tolerances, cut=False)
    return {"computed": computed, "holds": holds} | ({"is_cut": True} if is_cut else {})


def _test_formula(claim: Claim, right: Any, names: Names) -> Record:
    if not isinstance(right, sympy.Expr | Real):
        raise InputError(f"a formula is checked with a SymPy expression, not {right!r:.80}")
    shorthand, assuming = names.shorthand, claim.assuming
    printed, right = (plain(sympy.S(side)).xreplace(assuming) for side in (claim.formula, right))
    theirs, ours = (side.xreplace(shorthand).xreplace(assuming) for side in (printed, right))
    comparison = compare(theirs, ours)
    if not comparison.same:
        # A definition, such as N, is no free name. Where the models define it differently, any may be meant.
        forms = [
            [side.xreplace(definitions).xreplace(assuming) for side in (theirs, ours)]
            for definitions in names.definitions
            if theirs.has(*definitions) or ours.has(*definitions)
        ]
        found = [(compare(*pair), *pair) for pair in forms] or [(comparison, theirs, ours)]
        comparison, theirs, ours = max(found, key=lambda each: each[0].same)
    # A failed check shows our form in the paper's own shorthand, so that the two can be read together.
    used = [(shorthand[symbol], symbol) for symbol in shorthand if printed.has(symbol)]
    right = right.subs(used)
    record: Record = {"computed": str(right), "holds": comparison.same, "comparison": asdict(comparison)}
    del record["comparison"]["same"]
    if not comparison.same:
        names.with_those_in(sympy.S(claim.formula).free_symbols & {*assuming}).refuse_unknown(
            theirs, *assuming
        )
        gap = min(difference(printed, right), difference(theirs, ours).subs(used), key=sympy.count_ops)
        mended = printed - gap
        if len(sympy.Add.make_args(mended)) <= len(sympy.Add.make_args(printed)):
            right = min(right, mended, key=sympy.count_ops)
        record |= {"right_latex": typeset(right), "difference_latex": typeset(gap)}
    return record


def number(value: Any) -> float:
    """A finite float. A NaN must stop the notebook: it would otherwise contradict any paper."""
    try:
        result = math.nan if isinstance(value, str) else float(value)
    except (TypeError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise InputError(f"expected a finite number, not {value!r:.80}")
    return result


def counts(claims: list[Record]) -> dict[str, int]:
    return {verdict: sum(claim["verdict"] == verdict for claim in claims) for verdict in VERDICTS}


def bases(claims: list[Record]) -> dict[str, int]:
    return {basis: sum(claim["basis"] == basis for claim in claims) for basis in BASES}
