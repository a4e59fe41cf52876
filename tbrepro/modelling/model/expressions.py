"""Text to SymPy, by a small parser of our own: `sympify` would run the text as Python."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import islice, pairwise
from numbers import Real

import sympy

from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.reading import MINUS_SIGNS

MAX_LENGTH = 10_000
MAX_NESTING = 50
MAX_EXPONENT = 100
MAX_NODES = 20_000
MAX_CHOICES = 20

TIME = sympy.Symbol("time")
FUNCTIONS = {"exp": sympy.exp, "log": sympy.log, "sqrt": sympy.sqrt, "sin": sympy.sin, "cos": sympy.cos}
FUNCTIONS |= {"min": sympy.Min, "max": sympy.Max}
_RESERVED = "exp", "log", "sqrt"  # the others are functions only before a bracket, and else ordinary names
_PASTED = MINUS_SIGNS | str.maketrans("×·⋅∗÷∕", "****//", "\u200b\u2060\ufeff")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_NAME = r"(?![\d²³¹⁰-⁻])[^\W²³¹⁰-⁻]+"
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|\S")


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", name)


def check_name(name: str) -> None:
    if not re.fullmatch(_NAME, name) or name in _RESERVED or name == "time":
        raise InputError(
            f"{name!r} cannot be a name: use letters, digits and _, begin with a letter, "
            f"and avoid time, {', '.join(_RESERVED)}"
        )


def symbols(names: Iterable[str]) -> dict[str, sympy.Expr]:
    return {name: sympy.Symbol(name) for name in names}


def names_in(text: str) -> list[str]:
    """The names that an expression uses, in order, functions aside."""
    pairs = pairwise([*_tokens(text), ""])
    found = (token for token, after in pairs if token not in (FUNCTIONS if after == "(" else _RESERVED))
    return list(dict.fromkeys(token for token in found if re.fullmatch(_NAME, token)))


def parse(text: str, names: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """The expression in `text`, with each name replaced by what `names` gives for it."""
    expression = _Parser(text, names).whole()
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
    declared = {canonical(name): name for name in texts}
    written: dict[str, sympy.Expr] = {}

    def write_out(name: str, trail: tuple[str, ...]) -> None:
        if name in trail:
            circle = " -> ".join((*trail[trail.index(name) :], name))
            raise InputError(f"definitions are circular: {circle}")
        if len(trail) > MAX_NESTING:
            raise InputError(f"definitions are nested more than {MAX_NESTING} deep at {name!r}")
        with within(f"definition {name!r}"):
            needed = [declared.get(canonical(used)) for used in names_in(texts[name])]
        for other in needed:
            if other is not None and other not in written:
                write_out(other, (*trail, name))
        with within(f"definition {name!r}"):
            written[name] = parse(texts[name], {**names, **symbols(texts), **written})

    for name in texts:
        write_out(name, ())
    return {name: written[name] for name in texts}


def to_number(value: object) -> float:
    """A finite number, from a number or from text such as "5e-5" or "1/70"."""
    if isinstance(value, str):
        try:
            ends = re.fullmatch(f"({_NUMBER}) - ({_NUMBER})", " ".join(_tokens(value)))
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


def _tokens(text: str) -> list[str]:
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters")
    text = unicodedata.normalize("NFC", text).translate(_PASTED)
    # Pasted from a PDF, 5×10⁻⁵ often loses its superscript, and would be read as 45.
    if flat := re.search(r"[0-9] *\* *10(-[0-9]+)", text):
        raise InputError(f"10{flat[1]} may be a power of ten; write 10^{flat[1]}, or put spaces round the -")
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda power: f"^({power[0].translate(_RAISED)})", text)
    return _TOKEN.findall(text)


class _Parser:
    """Recursive descent, with Python's precedence; ^ means **."""

    def __init__(self, text: str, names: Mapping[str, sympy.Expr]) -> None:
        self.pending = _tokens(text)[::-1]
        self.names = {canonical(name): value for name, value in names.items()}
        self.depth = 0

    def take(self, *choices: str) -> str | None:
        return self.pending.pop() if self.pending and self.pending[-1] in choices else None

    def unexpected(self) -> InputError:
        if not self.pending:
            return InputError("the expression ends too soon")
        token = self.pending[-1]
        if token == "(" or re.fullmatch(f"{_NAME}|{_NUMBER}", token):
            return InputError(f"an operator is missing before {token!r}; write * to multiply")
        return InputError(
            f"unexpected {token!r}; use numbers (with a decimal point, no commas), names, "
            f"+ - * / ** ^, brackets, {', '.join(FUNCTIONS)}"
        )

    def whole(self) -> sympy.Expr:
        expression = self.sum()
        if self.pending:
            raise self.unexpected()
        return _within_range(expression)

    def sum(self) -> sympy.Expr:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            terms.append(self.product() if sign == "+" else -self.product())
        return sympy.Add(*terms)

    def product(self) -> sympy.Expr:
        factors = [self.signed()]
        while operator := self.take("*", "/"):
            factor = self.signed()
            factors.append(factor if operator == "*" else _power(factor, sympy.Integer(-1)))
        return sympy.Mul(*factors)

    def signed(self) -> sympy.Expr:
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} deep")
        if sign := self.take("+", "-"):
            value = self.signed() if sign == "+" else -self.signed()
        else:
            value = self.atom()
            if self.take("**", "^"):
                value = _power(value, self.signed())
        self.depth -= 1
        return value

    def atom(self) -> sympy.Expr:
        if self.take("("):
            return self.bracket(several=False)[0]
        if not self.pending or not re.fullmatch(f"{_NAME}|{_NUMBER}", self.pending[-1]):
            raise self.unexpected()
        token = self.pending.pop()
        if re.fullmatch(_NUMBER, token):
            exact = token.isdigit() and len(token) < 16
            return sympy.Integer(int(token)) if exact else sympy.Float(to_number(float(token)))
        if token in FUNCTIONS and self.take("("):
            if token in ("min", "max"):
                return _extreme(token, self.bracket(several=True))
            return _call(token, self.bracket(several=False)[0])
        if canonical(token) in self.names:
            return self.names[canonical(token)]
        if self.pending[-1:] == ["("]:
            raise unknown("function", token, FUNCTIONS)
        if token == "t" and "time" in self.names:
            raise InputError("unknown name 't'; for the time, write time")
        if token == "pi" and "Pi" not in self.names:
            raise InputError("unknown name 'pi'; declare it as a parameter, or write 3.141592653589793")
        raise unknown("name", token, self.names)

    def bracket(self, several: bool) -> list[sympy.Expr]:
        inside = [self.sum()]
        while several and self.take(","):
            inside.append(self.sum())
        if not self.take(")"):
            raise self.unexpected() if self.pending else InputError("a bracket is never closed")
        return inside


def _extreme(function: str, choices: list[sympy.Expr]) -> sympy.Expr:
    # SymPy compares every pair of choices, each time that it rebuilds the formula.
    held = sum(len(node.args) for choice in choices for node in choice.atoms(sympy.Min, sympy.Max))
    if len(choices) < 2 or len(choices) + held > MAX_CHOICES:
        raise InputError(
            f"{function} needs from 2 to {MAX_CHOICES} values, counting those of any min or max inside it"
        )
    try:
        return FUNCTIONS[function](*map(_within_range, choices))
    except ValueError:
        raise InputError(f"{function} is given a value that is not a finite real number") from None


def _call(function: str, argument: sympy.Expr) -> sympy.Expr:
    constant = argument.as_independent(*argument.free_symbols, as_Add=True)[0]
    if argument.is_number or function == "exp":
        try:
            to_number(getattr(math, function)(float(argument if argument.is_number else constant)))
        except (OverflowError, ValueError):
            raise InputError(f"{function}({argument}) is not a finite real number") from None
    return _within_range(FUNCTIONS[function](_tame(argument) if function == "exp" else argument))


def _power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """Floats go first: SymPy would work out a tower of powers digit by digit."""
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
    for node in islice(sympy.preorder_traversal(expression), MAX_NODES):
        too_long = node.is_Rational and max(abs(node.p), node.q).bit_length() > 1024
        if too_long or (node.is_Float and not math.isfinite(node)):
            raise InputError("a number in it is too large")
        if node in (sympy.zoo, sympy.nan, sympy.I):
            raise InputError("divides by zero, or takes a root of a negative number")
        if node.is_Pow and node.exp.is_number and abs(node.exp) > MAX_EXPONENT:
            raise InputError(f"an exponent is larger than the limit of {MAX_EXPONENT}")
    return expression
