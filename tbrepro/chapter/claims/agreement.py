"""Whether one value of ours agrees with what a paper prints: a statement, number, word, formula or points."""

import math
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np
import sympy

from tbrepro.chapter.claims.claims_file import Claim
from tbrepro.chapter.claims.formulas import compare, difference
from tbrepro.chapter.claims.names import Names, plain
from tbrepro.chapter.claims.points import worst_miss
from tbrepro.chapter.claims.printed import PrintedNumber, is_number
from tbrepro.chapter.claims.records import Outcome, Quantity
from tbrepro.common.errors import InputError
from tbrepro.modelling.model.expressions import TIME, canonical

_TRUTH = bool | np.bool_ | sympy.logic.boolalg.BooleanAtom


def agreement(claim: Claim, value: Any, names: Names, as_printed: bool = True) -> Outcome:
    """Set `value` against the claim. Only the value `as_printed` is held to the claim's `mended` formula."""
    if claim.points is not None:
        miss = worst_miss(claim.points, value, claim.tolerance, claim.absolute_tolerance)
        return Outcome(computed=miss.size, holds=miss.size <= miss.allowed, worst_miss=miss)
    if isinstance(value, _TRUTH):
        return Outcome(computed=bool(value), holds=bool(value))
    if claim.formula is None and claim.printed and not is_number(claim.printed):
        if not isinstance(value, str):
            raise InputError(
                f"{claim.printed!r} is not a number, so it is checked with a word, not {value!r:.80}"
            )
        one, other = (canonical(word).casefold().strip(" .") for word in (value, claim.printed))
        return Outcome(computed=value, holds=one == other)
    if claim.printed is None:
        raise InputError(f"a statement is checked with True or False, not {value!r:.80}")
    if claim.formula is None:
        return _of_number(claim, PrintedNumber(claim.printed), _finite(value))
    if claim.mended and as_printed and not _of_formula(claim, claim.mended.formula, value, names).holds:
        raise InputError(f"the mended formula is not what the notebook derives, which is {value!s:.300}")
    return _of_formula(claim, claim.formula, value, names, as_printed)


def _of_number(claim: Claim, printed: PrintedNumber, ours: float) -> Outcome:
    if claim.compare != "equal":
        gap = float(f"{ours:.12g}") - float(printed.exact)  # 0.1 + 0.2 is at most 0.3
        return Outcome(computed=ours, holds=gap <= 0 if claim.compare == "at most" else gap >= 0)
    tolerances = claim.tolerance, claim.absolute_tolerance
    holds = printed.matches(ours, *tolerances)
    if "%" in printed.text and not holds and abs(ours) > 1 and printed.matches(ours / 100, *tolerances):
        raise InputError(f"a per cent is checked with a share: give {ours / 100:g}, not {ours:g}")
    is_cut = holds and not printed.matches(ours, *tolerances, cut=False)
    return Outcome(computed=ours, holds=holds, is_cut=is_cut)


def _of_formula(
    claim: Claim, formula: sympy.Expr, right: Any, names: Names, as_printed: bool = False
) -> Outcome:
    """`printed` and `right` keep the paper's shorthand; `theirs` and `ours` have it written out."""
    if not isinstance(right, sympy.Expr | Real):
        raise InputError(f"a formula is checked with a SymPy expression, not {right!r:.80}")
    shorthand, assuming = dict(names.shorthand), claim.assuming
    printed, right = (plain(sympy.S(side)).xreplace(assuming) for side in (formula, right))
    for name, meaning, sign in [("e", sympy.E, sympy.exp), ("t", TIME, TIME)]:  # as papers write them
        if name not in names.known and right.has(sign):
            shorthand[sympy.Symbol(name)] = meaning
    theirs, ours = pair = sympy.Tuple(printed, right).xreplace(shorthand).xreplace(assuming)
    comparison = compare(theirs, ours, claim.tolerance)
    # A definition, such as N, is no free name. Where the models define it differently, any may be meant.
    forms = [pair.xreplace(each).xreplace(assuming) for each in names.definitions if pair.has(*each)]
    if forms and not comparison.same:
        found = [(compare(one, other, claim.tolerance), one, other) for one, other in forms]
        comparison, theirs, ours = max(found, key=lambda each: each[0].same)
    # Our form is shown in the paper's own shorthand, so that the two can be read together.
    used = [(shorthand[symbol], symbol) for symbol in shorthand if printed.has(symbol)]
    right = right.subs(used)
    outcome = Outcome(computed=str(right), holds=comparison.same, comparison=comparison)
    if not comparison.same:
        names = names.with_those_in(formula.free_symbols & {*assuming})
        outcome.own_names = names.unaccounted_for(theirs, *assuming)
        # The mended formula is written like the printed one, so most of their terms cancel at sight.
        like = claim.mended.formula.xreplace(assuming) if claim.mended and as_printed else right
        gap = difference(printed, like)
        if like is right and (theirs, ours) != (printed, right):
            gap = min(gap, difference(theirs, ours).subs(used), key=sympy.count_ops)
        if len(sympy.Add.make_args(printed - gap)) <= len(sympy.Add.make_args(printed)):
            right = min(right, printed - gap, key=sympy.count_ops)
        outcome.correction = right, gap
    return outcome


def quantity(value: Any) -> Quantity:
    """A computed value as it is recorded: a finite float, True or False, or the text of a word or formula."""
    if isinstance(value, sympy.MatrixBase):
        return str(value.tolist())
    if isinstance(value, str) or (isinstance(value, sympy.Basic) and not value.is_number):
        return str(value)
    return bool(value) if isinstance(value, _TRUTH) else _finite(value)


def _finite(value: Any) -> float:
    """A NaN must stop the notebook: it would otherwise contradict any paper."""
    with suppress(TypeError, ValueError):
        if not isinstance(value, str) and math.isfinite(value):
            return float(value)
    raise InputError(f"expected a finite number, not {value!r:.80}")
