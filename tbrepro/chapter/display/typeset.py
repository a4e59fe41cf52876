"""Formulas as LaTeX in the order in which they were written, with places at which a line may break."""

import re
from collections.abc import Callable
from typing import NamedTuple

import sympy
from sympy.printing.str import StrPrinter

from tbrepro.modelling.model.expressions import _tokens
from tbrepro.modelling.model.latex import in_reading_order, latex, symbol_latex

BREAK = r"\allowbreak "
SHORT = 22  # visible characters: a shorter bracket or product is never broken
WIDEST = 36  # a wider fraction or root is written on the line, where it can break


class Piece(NamedTuple):
    text: str
    width: int


Pieces = list[Piece]


def typeset(formula: str | sympy.Basic) -> str:
    """Text, which must be a valid formula, keeps its order. SymPy's terms are put with the gains first."""
    name: Callable[[str], str] = symbol_latex
    if not isinstance(formula, str):
        plain = (
            sympy.Add,
            sympy.Mul,
            sympy.Pow,
            sympy.exp,
            sympy.log,
            sympy.Symbol,
            sympy.Rational,
            sympy.Float,
        )
        if not all(isinstance(node, plain) for node in sympy.preorder_traversal(formula)):
            return latex(formula)
        ordered, names = in_reading_order(formula)
        spelling = {symbol: f"x{number}" for number, symbol in enumerate(names)}
        name = {spelling[symbol]: text for symbol, text in names.items()}.__getitem__
        formula = _GainsFirst(spelling).doprint(ordered)
    return BREAK.join(piece.text for piece in _Setter(formula, name).sum())


class _GainsFirst(StrPrinter):
    def __init__(self, spelling: dict[sympy.Symbol, str]) -> None:
        super().__init__({"full_prec": False})
        self._print_Symbol = spelling.__getitem__

    def _as_ordered_terms(self, expr: sympy.Expr, order: str | None = None) -> list[sympy.Expr]:
        return sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


class _Setter:
    """The grammar of `expressions.parse`, giving pieces of LaTeX."""

    def __init__(self, text: str, name: Callable[[str], str]) -> None:
        self.pending, self.name = ["", *reversed(_tokens(text))], name

    def take(self, *choices: str) -> str:
        return self.pending.pop() if self.pending[-1] in choices else ""

    def sum(self) -> Pieces:
        pieces = self.product(self.take("+", "-"))
        while sign := self.take("+", "-"):
            pieces += self.product(f"{{}}{sign}")
        return pieces

    def product(self, sign: str) -> Pieces:
        done: Pieces = []
        on_the_line: Pieces = []
        pieces, bare = self.power()
        while operator := self.take("*", "/"):
            factor, bare_factor = self.power()
            if operator == "*":
                may_break = _width(done + pieces + factor) > SHORT  # a new line needs its sign
                needs_dot = may_break or (bool(pieces) and factor[0].text[0].isdigit())
                bare = pieces = pieces + _wrapped(r"{}\cdot " * needs_dot, factor)
            elif (width := max(_width(bare), _width(bare_factor))) > WIDEST:
                bare = pieces = pieces + _wrapped(r"\big/ ", factor)
            else:
                if not pieces:  # a / b / c
                    done, bare = done[:-1], on_the_line
                on_the_line = (pieces or bare) + _wrapped("/", factor)
                done.append(Piece(rf"\frac{{{_joined(bare)}}}{{{_joined(bare_factor)}}}", width))
                bare = pieces = []
        merged: Pieces = []
        for piece in done + pieces:
            fits = merged and merged[-1].width + piece.width <= SHORT
            merged += _whole([merged.pop(), piece]) if fits else [piece]
        return _wrapped(sign, merged)

    def power(self) -> tuple[Pieces, Pieces]:
        """A factor as written, and without its outer brackets."""
        if sign := self.take("+", "-"):
            signed = _wrapped(sign, self.power()[0])
            return _bracketed(signed), signed
        base, bare = self.atom()
        if self.take("**", "^"):
            bare = base = _wrapped("", base, f"^{{{_joined(self.power()[1])}}}")
        return base, bare

    def atom(self) -> tuple[Pieces, Pieces]:
        if self.take("("):
            inside = self.sum()
            self.take(")")
            return _bracketed(inside), inside
        token = self.pending.pop()
        if self.pending[-1] == "(":
            bracketed, inside = self.atom()
            if token != "sqrt":
                pieces = _wrapped(rf"\operatorname{{{token}}}", bracketed)
            elif _width(inside) > WIDEST:
                pieces = _wrapped("", bracketed, "^{1/2}")
            else:
                pieces = _wrapped(r"\sqrt{", _whole(inside), "}")
        elif token[0] in "0123456789.":
            pieces = [Piece(re.sub(r"[eE]\+?(.+)", r"{\\times}10^{\1}", token), len(token))]
        else:
            text = self.name(token)
            pieces = [Piece(f"{{{text}}}" if "^" in text else text, 1 + ("_" in text))]
        return pieces, pieces


def _width(pieces: Pieces) -> int:
    return sum(piece.width for piece in pieces)


def _joined(pieces: Pieces) -> str:
    return " ".join(piece.text for piece in pieces)


def _whole(pieces: Pieces) -> Pieces:
    return [Piece(_joined(pieces), _width(pieces))]


def _wrapped(before: str, pieces: Pieces, after: str = "") -> Pieces:
    pieces = [Piece(before + pieces[0].text, pieces[0].width + bool(before)), *pieces[1:]]
    return [*pieces[:-1], Piece(pieces[-1].text + after, pieces[-1].width + bool(after))]


def _bracketed(pieces: Pieces) -> Pieces:
    if _width(pieces) <= SHORT:
        return _wrapped(r"\left(", _whole(pieces), r"\right)")
    return _wrapped(r"\Bigl(", pieces, r"\Bigr)")
