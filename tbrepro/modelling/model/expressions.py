"""Formulas and numbers as SymPy, within limits that keep a hostile or mistyped file from hanging it."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter
from itertools import islice
from numbers import Real

import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.numerals import UNSIGNED
from tbrepro.modelling.model.syntax import MAX_NESTING, RESERVED, Node, is_name, read_formula, tokens
from tbrepro.modelling.model.syntax import canonical as canonical
from tbrepro.modelling.model.syntax import names_in as names_in

MAX_EXPONENT = 100
MAX_NODES = 20_000
MAX_CHOICES = 20

TIME = sympy.Symbol("time")


def check_name(name: str) -> None:
    """Refuse a name that a formula could not use."""
    if not is_name(name) or name in RESERVED or name == "time":
        raise InputError(
            f"{name!r} cannot be a name: use letters, digits and _, begin with a letter, "
            f"and avoid time, {', '.join(RESERVED)}"
        )


def declared(kind: str, name: object, among: Collection[str]) -> str:
    """`name`, as it is spelt among the declared ones. `kind` is what the error calls an unknown one."""
    for known in among:
        if canonical(known) == canonical(str(name)):
            return known
    raise unknown(kind, name, among)


def symbols(names: Iterable[str]) -> dict[str, sympy.Expr]:
    """A plain symbol for each name: to SymPy itself, E, I and lambda would mean something else."""
    return {name: sympy.Symbol(name) for name in names}


def parse(text: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The expression in `text`, with each name replaced by what `names` gives for it."""
    meanings = {canonical(name): value for name, value in names.items()}
    expression = _within_range(_built(read_formula(text, meanings), meanings))
    if is_larger(expression, MAX_NODES):
        raise InputError(f"has more than {MAX_NODES:,} terms once its definitions are written out")
    level = [expression]
    for _ in range(2 * MAX_NESTING):  # a bracket adds a sum and a product to the tree
        level = [part for node in level for part in node.args]
    if level:
        raise InputError(f"is nested more than {MAX_NESTING} deep once its definitions are written out")
    return expression


def parse_definitions(texts: Mapping[str, str], names: Mapping[str, sympy.Expr]) -> dict[str, sympy.Expr]:
    """Each definition written out in `names` alone. They may use one another, in any order."""
    spellings = {canonical(name): name for name in texts}
    needs = {}
    for name, text in texts.items():
        with within(f"definition {name!r}"):
            needs[name] = [spellings[used] for used in map(canonical, names_in(text)) if used in spellings]
    known = {**names, **symbols(texts)}
    try:
        for name in TopologicalSorter(needs).static_order():
            with within(f"definition {name!r}"):
                known[name] = parse(texts[name], known)
    except CycleError as error:
        circle = " -> ".join(reversed(error.args[1]))
        raise InputError(f"definitions are circular: {circle}") from None
    return {name: known[name] for name in texts}


def to_number(value: object) -> float:
    """A finite number, from a number or from text such as "5e-5" or "1/70"."""
    if isinstance(value, float) and math.isfinite(value):  # by far the most common, in searches and sweeps
        return float(value)
    if isinstance(value, str):
        try:
            ends = re.fullmatch(f"({UNSIGNED}) - ({UNSIGNED})", " ".join(tokens(value)))
            if ends and 0 < float(ends[1]) < float(ends[2]):
                raise InputError("it looks like a range; give one value")
            words = names_in(value)
            value = value if words else parse(value, {})
        except InputError as error:
            raise InputError(f"{value!r:.80} is not a number: {error}") from None
    if isinstance(value, bool) or not isinstance(value, Real | sympy.Expr):
        raise InputError(f"{value!r:.80} is not a number")
    try:
        number = float(value)
    except (OverflowError, TypeError):
        number = math.inf
    if not math.isfinite(number):
        raise InputError(f"{'NaN' if math.isnan(number) else number} is not a finite number")
    return number


def is_larger(expression: sympy.Basic, nodes: int) -> bool:
    """Whether the tree has more than `nodes` nodes, without walking a huge one to its end."""
    return next(islice(sympy.preorder_traversal(expression), nodes, None), None) is not None


def _built(node: Node, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The SymPy form of a syntax tree."""
    parts = [_built(part, names) for part in node.parts]
    later = zip(node.text, parts[1:], strict=False)  # in a sum or a product, each part after its operator
    match node.kind:
        case "number":
            is_exact = node.text.isdigit() and len(node.text) < 16
            return sympy.Integer(int(node.text)) if is_exact else sympy.Float(to_number(float(node.text)))
        case "name":
            return _meaning(node.text, names)
        case "call":
            return _extreme(node.text, parts) if node.text in ("min", "max") else _call(node.text, *parts)
        case "power":
            return _power(*parts)
        case "sum":
            return sympy.Add(parts[0], *(term if sign == "+" else -term for sign, term in later))
        case "product":
            factors = (each if sign == "*" else _power(each, sympy.S.NegativeOne) for sign, each in later)
            return sympy.Mul(parts[0], *factors)
    return -parts[0] if node.text == "-" else parts[0]  # a sign, or a bracket


def _meaning(name: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """What a name stands for. An unknown one is refused, with advice for the usual slips."""
    if canonical(name) in names:
        return names[canonical(name)]
    if name == "t" and "time" in names:
        raise InputError("unknown name 't'; for the time, write time")
    if name == "pi" and "Pi" not in names:
        raise InputError("unknown name 'pi'; declare it as a parameter, or write 3.141592653589793")
    raise unknown("name", name, names)


def _extreme(function: str, choices: list[sympy.Expr]) -> sympy.Expr:
    """A min or a max. Its size is limited because SymPy compares every pair of choices, again and again."""
    held = sum(len(node.args) for choice in choices for node in choice.atoms(sympy.Min, sympy.Max))
    if len(choices) < 2 or len(choices) + held > MAX_CHOICES:
        raise InputError(
            f"{function} needs from 2 to {MAX_CHOICES} values, counting those of any min or max inside it"
        )
    try:
        return (sympy.Min if function == "min" else sympy.Max)(*map(_within_range, choices))
    except ValueError:
        raise InputError(f"{function} is given a value that is not a finite real number") from None


def _call(function: str, argument: sympy.Expr) -> sympy.Expr:
    """A function of one argument, refused if its constant part is not a finite real number."""
    constant = argument.as_independent(*argument.free_symbols, as_Add=True)[0]
    if argument.is_number or function == "exp":
        try:
            to_number(getattr(math, function)(float(argument if argument.is_number else constant)))
        except (OverflowError, ValueError):
            raise InputError(f"{function}({argument}) is not a finite real number") from None
    return _within_range(getattr(sympy, function)(_tame(argument) if function == "exp" else argument))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """A power. Its size is tried in floats first, since SymPy would work out 9^9^9 digit by digit."""
    if base.is_number and exponent.is_number:
        try:
            value = math.pow(float(base), float(exponent))
        except OverflowError:
            value = math.inf
        except ValueError:
            cause = "divides by zero" if base.is_zero else "takes a root of a negative number"
            raise InputError(cause) from None
        if not math.isfinite(value):
            raise InputError("a power is too large to be a number")
        if abs(exponent) > MAX_EXPONENT:
            return sympy.Float(value)
    elif exponent.is_number and abs(exponent) > MAX_EXPONENT:
        raise InputError(f"an exponent is larger than the limit of {MAX_EXPONENT}")
    return _within_range(base ** _tame(exponent))


def _tame(exponent: sympy.Expr) -> sympy.Expr:
    """SymPy turns exp(n*log(2)) into 2**n, and works that out exactly unless a large n is a float."""
    large = [n for n in exponent.atoms(sympy.Rational) if abs(n) > MAX_EXPONENT and exponent.has(sympy.log)]
    return exponent.xreplace({n: sympy.Float(n) for n in large})


def _within_range(expression: sympy.Expr) -> sympy.Expr:
    """`expression`, unless it holds a number that is too large, infinite or imaginary."""
    for node in islice(sympy.preorder_traversal(expression), MAX_NODES):
        too_long = node.is_Rational and max(abs(node.p), node.q).bit_length() > 1024
        if too_long or (node.is_Float and not math.isfinite(node)):
            raise InputError("a number in it is too large")
        if node in (sympy.zoo, sympy.nan, sympy.I):
            raise InputError("divides by zero, or takes a root of a negative number")
        if node.is_Pow and node.exp.is_number and abs(node.exp) > MAX_EXPONENT:
            raise InputError(f"an exponent is larger than the limit of {MAX_EXPONENT}")
    return expression
