"""Formulas as LaTeX in the order in which they were written, with places at which a line may break."""

import re
from contextlib import suppress
from typing import NamedTuple

import sympy

from tbrepro.common.errors import InputError
from tbrepro.modelling.model.latex import factor_latex, factor_rank, latex, with_complements
from tbrepro.modelling.model.syntax import Node, is_name, read_formula

BREAK = r"\allowbreak "
SHORT = 22  # visible characters: a shorter bracket or product is never broken
WIDEST = 36  # a wider fraction or root is written on the line, where it can break

_EIGENVALUES = "lambda", "λ"
_CALLS = sympy.exp, sympy.log, sympy.sin, sympy.cos, sympy.Min, sympy.Max
_IN_GRAMMAR = sympy.Add, sympy.Mul, sympy.Pow, sympy.Rational, sympy.Float, *_CALLS


class Piece(NamedTuple):
    """LaTeX that stays on one line, and about how many characters it shows."""

    text: str
    width: int


Pieces = list[Piece]


def typeset(formula: str | sympy.Basic) -> str:
    """LaTeX, with `BREAK` at each place where a line may end.

    Text, which must be a valid formula, keeps its order and brackets. A SymPy formula is put in the order
    that a person would write: gains before losses, a polynomial in `lambda` by falling powers, and
    parameters before compartments.
    """
    if isinstance(formula, str):
        return BREAK.join(piece.text for piece in _sum(read_formula(formula)))
    parts = sympy.preorder_traversal(formula)
    if all(is_name(part.name) if part.is_Symbol else isinstance(part, _IN_GRAMMAR) for part in parts):
        with suppress(InputError):  # it is longer, or nested deeper, than a typed formula may be
            return typeset(_written(with_complements(formula)))
    return latex(formula)


# From SymPy, which keeps no order, to the text that a person would type.


def _written(formula: sympy.Expr) -> str:
    """A formula as a sum of one or more fractions, in reading order."""
    terms = sympy.Add.make_args(formula)
    is_polynomial = max(map(_eigenvalue_power, terms)) > 1  # in the first power alone, lambda may be a rate

    def place(term: sympy.Expr) -> tuple[object, ...]:
        is_loss, power = bool(term.as_coeff_Mul()[0] < 0), _eigenvalue_power(term)
        first = (-power, is_loss) if is_polynomial else (is_loss, -power)
        # A plain number leads a pair, as in 1 + a I, and ends a longer sum.
        return *first, term.is_number != (len(terms) == 2), list(map(_place, _factors(term)))

    text = ""
    for term in sorted(terms, key=place):
        number, factors = term.as_coeff_Mul()[0], _factors(term)
        if is_polynomial:  # each coefficient stands before its power
            factors.sort(key=lambda factor: _eigenvalue_power(factor) > 0)
        text += (" - " if number < 0 else " + ") + _written_fraction(abs(number), factors)
    return text.removeprefix(" + ")


def _eigenvalue_power(term: sympy.Expr) -> float:
    """The power of lambda in a term; 0 if it has none."""
    powers = (factor.as_base_exp() for factor in sympy.Mul.make_args(term))
    return sum(
        float(power)
        for base, power in powers
        if base.is_Symbol and base.name in _EIGENVALUES and power.is_Number
    )


def _factors(term: sympy.Expr) -> list[sympy.Expr]:
    """A term's factors in reading order, less its number."""
    rest = term.as_coeff_Mul()[1]
    return sorted((factor for factor in sympy.Mul.make_args(rest) if factor != 1), key=_place)


def _place(factor: sympy.Expr) -> tuple[object, ...]:
    """Parameters, then brackets of parameters, then compartments, then brackets that hold compartments."""
    names = sorted((factor_rank(symbol.name), symbol.name.casefold()) for symbol in factor.free_symbols)
    is_compound = bool(names) and not factor.as_base_exp()[0].is_Symbol
    return any(rank > "b" for rank, _ in names), is_compound, names, str(sympy.default_sort_key(factor))


def _written_fraction(number: sympy.Expr, factors: list[sympy.Expr]) -> str:
    """A positive number times factors, with those that have a negative power below the line."""
    top, bottom = number.as_numer_denom()
    above, below = [top] * (top != 1), [bottom] * (bottom != 1)
    for factor in factors:
        if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
            below.append(factor.base**-factor.exp)
        else:
            above.append(factor)
    over, under = ("*".join(map(_written_factor, side)) for side in (above or [top], below))
    return f"{over}/({under})" if len(below) > 1 else f"{over}/{under}" if below else over


def _written_factor(factor: sympy.Expr) -> str:
    """One factor, in brackets unless it is a name, a plain number, a call or a power."""
    if factor.is_Symbol:
        return factor.name
    if (factor.is_Integer or factor.is_Float) and factor >= 0:
        return sympy.sstr(factor, full_prec=False)
    if isinstance(factor, _CALLS):
        function, arguments = type(factor).__name__.lower(), ", ".join(map(_written, factor.args))
        return f"{function}({arguments})"
    if not factor.is_Pow:
        return f"({_written(factor)})"
    base, exponent = factor.args
    if exponent is sympy.S.Half:
        return f"sqrt({_written(base)})"
    return (f"({_written(base)})" if base.is_Pow else _written_factor(base)) + f"^({_written(exponent)})"


# From a syntax tree to LaTeX.


def _sum(node: Node) -> Pieces:
    """Any formula, taken as a sum of one or more terms."""
    signs, terms = (node.text, node.parts) if node.kind == "sum" else ("", (node,))
    pieces = _product("", terms[0])
    for sign, term in zip(signs, terms[1:], strict=True):
        pieces += _product(f"{{}}{sign}", term)
    return pieces


def _product(sign: str, node: Node) -> Pieces:
    """One term, after its sign. A division becomes a fraction, unless that would be too wide."""
    operators, (first, *others) = (node.text, node.parts) if node.kind == "product" else ("", (node,))
    if first.kind == "signed" and not sign:
        sign, first = first.text, first.parts[0]
    fractions: Pieces = []
    last_on_a_line: Pieces = []  # the last fraction, written as a/b
    pieces, bare = _factor(first)  # what stands after the last fraction; and the same, as a numerator
    for operator, (factor, bare_factor) in zip(operators, map(_factor, others), strict=True):
        if operator == "*":
            # A dot goes before a number, and before any factor that may come to begin a line.
            may_break = _width(fractions + pieces + factor) > SHORT
            needs_dot = may_break or (bool(pieces) and factor[0].text[0].isdigit())
            bare = pieces = pieces + _wrapped(r"{}\cdot " * needs_dot, factor)
        elif (width := max(_width(bare), _width(bare_factor))) > WIDEST:
            bare = pieces = pieces + _wrapped(r"\big/ ", factor)
        else:
            if not pieces:  # in a / b / c, the first division goes on one line above the second
                fractions, bare = fractions[:-1], last_on_a_line
            last_on_a_line = (pieces or bare) + _wrapped("/", factor)
            fractions.append(Piece(rf"\frac{{{_joined(bare)}}}{{{_joined(bare_factor)}}}", width))
            bare = pieces = []
    merged: Pieces = []  # short neighbours are joined, so that the line does not break between them
    for piece in fractions + pieces:
        fits = merged and merged[-1].width + piece.width <= SHORT
        merged += _whole([merged.pop(), piece]) if fits else [piece]
    return _wrapped(sign, merged)


def _factor(node: Node) -> tuple[Pieces, Pieces]:
    """A factor as written, and again without its outer brackets, for use in a fraction or an exponent."""
    match node.kind:
        case "signed":
            signed = _wrapped(node.text, _factor(node.parts[0])[0])
            return _bracketed(signed), signed
        case "bracket":
            inside = _sum(node.parts[0])
            return _bracketed(inside), inside
        case "power":
            (base, _), (_, exponent) = map(_factor, node.parts)
            pieces = _wrapped("", base, f"^{{{_joined(exponent)}}}")
        case "call":
            pieces = _call(node)
        case "number":
            pieces = [Piece(re.sub(r"[eE]\+?(.+)", r"{\\times}10^{\1}", node.text), len(node.text))]
        case _:
            text = factor_latex(node.text)
            pieces = [Piece(text, 1 + ("_" in text))]
    return pieces, pieces


def _call(node: Node) -> Pieces:
    """A function with its arguments. A root that is too wide becomes a power of a half."""
    inside = _sum(node.parts[0])
    for argument in node.parts[1:]:
        inside = _wrapped("", inside, ",") + _sum(argument)
    if node.text != "sqrt":
        return _wrapped(rf"\operatorname{{{node.text}}}", _bracketed(inside))
    if _width(inside) > WIDEST:
        return _wrapped("", _bracketed(inside), "^{1/2}")
    return _wrapped(r"\sqrt{", _whole(inside), "}")


def _width(pieces: Pieces) -> int:
    return sum(piece.width for piece in pieces)


def _joined(pieces: Pieces) -> str:
    return " ".join(piece.text for piece in pieces)


def _whole(pieces: Pieces) -> Pieces:
    """The pieces as one, inside which the line cannot break."""
    return [Piece(_joined(pieces), _width(pieces))]


def _wrapped(before: str, pieces: Pieces, after: str = "") -> Pieces:
    """The pieces, with `before` joined to the first and `after` to the last."""
    pieces = [Piece(before + pieces[0].text, pieces[0].width + bool(before)), *pieces[1:]]
    return [*pieces[:-1], Piece(pieces[-1].text + after, pieces[-1].width + bool(after))]


def _bracketed(pieces: Pieces) -> Pieces:
    r"""The pieces in brackets. Long ones get brackets of a fixed size, since \left( forbids a break."""
    if _width(pieces) <= SHORT:
        return _wrapped(r"\left(", _whole(pieces), r"\right)")
    return _wrapped(r"\Bigl(", pieces, r"\Bigr)")
