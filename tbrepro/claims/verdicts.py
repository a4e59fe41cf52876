"""From what a notebook computed to the verdict on a claim."""

import math
from collections.abc import Mapping
from dataclasses import asdict
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import sympy

from tbrepro.claims.file import Claim, matrix_entries
from tbrepro.claims.formulas import compare, difference
from tbrepro.claims.printed import PrintedNumber, is_number
from tbrepro.errors import InputError, within
from tbrepro.model.expressions import canonical
from tbrepro.model.latex import broken_sum, latex

VERDICTS = ("reproduced", "conditional", "contradicted", "undetermined")
_WEAKEST_FIRST = ("contradicted", "undetermined", "conditional", "reproduced")
_COPIED = ["id", "where", "statement", "printed", "headline", "gravity", "note", "extraction", "missing"]

Record = dict[str, Any]
Shorthand = Mapping[sympy.Symbol, sympy.Expr]


def judge(claim: Claim, value: Any, under: Mapping[str, Any], shorthand: Shorthand) -> Record:
    """The claim's entry in results.json.

    `value` follows from the paper as printed; it is None where the paper gives too little. `under` holds
    the value under each named correction or assumption. A claim of parts gets the weakest verdict.
    """
    record = {name: getattr(claim, name) for name in _COPIED}
    record |= {"tolerance": claim.tolerance, "tolerance_reason": claim.tolerance_reason}
    for name, pairs in [("assuming", claim.assuming), ("abbreviations", claim.abbreviations)]:
        record |= {name: [[latex(left), broken_sum(right)] for left, right in pairs.items()]} if pairs else {}
    if not claim.parts:
        return record | _judge_one(claim, value, under, shorthand)
    values, readings = _by_part(claim, value), {name: _by_part(claim, other) for name, other in under.items()}
    parts = []
    for index, (label, part) in enumerate(claim.parts.items()):
        with within(label):
            others = {name: other[index] for name, other in readings.items()}
            parts.append(
                {"label": label, "printed": part.printed} | _judge_one(part, values[index], others, shorthand)
            )
    verdict = min((part["verdict"] for part in parts), key=_WEAKEST_FIRST.index)
    return record | {"computed": None, "verdict": verdict, "readings": [], "parts": parts}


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


def _judge_one(claim: Claim, value: Any, under: Mapping[str, Any], shorthand: Shorthand) -> Record:
    outcome = {"computed": None, "holds": False} if value is None else _test(claim, value, shorthand)
    readings = [
        {"reading": name} | _test(claim, other, shorthand)
        for name, other in under.items()
        if other is not None
    ]
    if outcome.pop("holds"):
        verdict = "reproduced"
    elif any(reading["holds"] for reading in readings):
        verdict = "conditional"
    elif value is None and claim.missing:
        verdict = "undetermined"
    elif value is None and not readings:
        raise InputError("nothing was computed; give a value, or say under `missing` what the paper lacks")
    else:
        verdict = "contradicted"
    shown = {} if claim.formula is None else {"printed_latex": broken_sum(claim.formula)}
    return outcome | shown | {"verdict": verdict, "readings": readings}


def _test(claim: Claim, value: Any, shorthand: Shorthand) -> Record:
    if isinstance(value, bool | np.bool_ | sympy.logic.boolalg.BooleanAtom):
        return {"computed": bool(value), "holds": bool(value)}
    if claim.printed is None:
        raise InputError(f"a statement is checked with True or False, not {value!r:.80}")
    if claim.formula is not None:
        return _test_formula(claim.formula, value, shorthand, claim.assuming)
    if isinstance(value, str) and not is_number(claim.printed):
        return {"computed": value, "holds": value.casefold() == claim.printed.casefold()}
    computed = number(value)
    return {"computed": computed, "holds": PrintedNumber(claim.printed).matches(computed, claim.tolerance)}


def _test_formula(printed: sympy.Expr, right: Any, shorthand: Shorthand, assuming: Shorthand) -> Record:
    if not isinstance(right, sympy.Expr | Real):
        raise InputError(f"a formula is checked with a SymPy expression, not {right!r:.80}")
    right = sympy.S(right)
    right = right.xreplace({symbol: sympy.Symbol(canonical(symbol.name)) for symbol in right.free_symbols})
    printed, right = printed.xreplace(assuming), right.xreplace(assuming)
    theirs, ours = (side.xreplace(shorthand).xreplace(assuming) for side in (printed, right))
    comparison = asdict(compare(theirs, ours))
    # A failed check shows our form in the paper's own shorthand, so that the two can be read together.
    used = [(shorthand[symbol], symbol) for symbol in shorthand if printed.has(symbol)]
    right = right.subs(used)
    record = {"computed": str(right), "holds": comparison.pop("same"), "comparison": comparison}
    if not record["holds"]:
        gap = min(difference(printed, right), difference(theirs, ours).subs(used), key=sympy.count_ops)
        mended = printed - gap
        if len(sympy.Add.make_args(mended)) <= len(sympy.Add.make_args(printed)):
            right = min(right, mended, key=sympy.count_ops)
        record |= {"right_latex": broken_sum(right), "difference_latex": broken_sum(gap)}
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
