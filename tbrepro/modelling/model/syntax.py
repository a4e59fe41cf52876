"""The grammar of a formula: text in, a tree out that keeps the written order and brackets.

`expressions.py` walks the tree to make SymPy, and the chapter's typesetter walks it to make LaTeX. We parse
for ourselves because `sympify` would run the text as Python.
"""

import re
import unicodedata
from collections.abc import Callable, Container
from itertools import pairwise
from typing import Literal, NamedTuple

from tbrepro.common.errors import InputError, unknown
from tbrepro.common.numerals import RAISED, UNSIGNED
from tbrepro.common.reading import MINUS_SIGNS

MAX_LENGTH = 10_000
MAX_NESTING = 50

FUNCTIONS = "exp", "log", "sqrt", "sin", "cos", "min", "max"
RESERVED = "exp", "log", "sqrt"  # the others are functions only before a bracket, and else ordinary names
_PASTED = MINUS_SIGNS | str.maketrans("×·⋅∗÷∕", "****//", "\u200b\u2060\ufeff")
_NAME = re.compile(r"(?![\d²³¹⁰-⁻])[^\W²³¹⁰-⁻]+")
_TOKEN = re.compile(rf"{UNSIGNED}|{_NAME.pattern}|\*\*|\S")


class Node(NamedTuple):
    """One part of a formula.

    ============  ===================================  =====================================
    kind          text                                 parts
    ============  ===================================  =====================================
    number, name  as written                           none
    call          the function                         its arguments
    bracket       empty                                what is inside
    signed        "+" or "-"                           what follows the sign
    power         empty                                the base and the exponent
    sum, product  the operator before each later part  two or more terms, or factors
    ============  ===================================  =====================================
    """

    kind: Literal["number", "name", "call", "bracket", "signed", "power", "sum", "product"]
    text: str = ""
    parts: tuple["Node", ...] = ()


def read_formula(text: str, names: Container[str] = ()) -> Node:
    """The tree of `text`. `names` serves only to tell a missing * from an unknown function."""
    parser = _Parser(text, names)
    tree = parser.sum()
    if parser.pending:
        raise parser.unexpected()
    return tree


def canonical(name: str) -> str:
    """One spelling for names that look alike, such as the micro sign and the Greek mu."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    """Whether `text` is letters of any script, digits and _, and does not begin with a digit."""
    return bool(_NAME.fullmatch(_marks_as_letters(text)))


def names_in(text: str) -> list[str]:
    """The names that a formula uses, in order, functions aside. The formula need not be valid."""
    pairs = pairwise([*tokens(text), ""])
    found = (token for token, after in pairs if token not in (FUNCTIONS if after == "(" else RESERVED))
    return list(dict.fromkeys(filter(is_name, found)))


def tokens(text: str) -> list[str]:
    """The numbers, names and signs of `text`, with the signs of a PDF turned into typed ones."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"is longer than the limit of {MAX_LENGTH:,} characters")
    text = unicodedata.normalize("NFC", text).translate(_PASTED)
    # Pasted from a PDF, 5×10⁻⁵ often loses its superscript, and would be read as 45.
    if flat := re.search(r"[0-9] *\* *10(-[0-9]+)", text):
        raise InputError(f"10{flat[1]} may be a power of ten; write 10^{flat[1]}, or put spaces round the -")
    text = re.sub("[⁺⁻]?[⁰¹²³⁴-⁹]+", lambda power: f"^({power[0].translate(RAISED)})", text)
    return [text[slice(*token.span())] for token in _TOKEN.finditer(_marks_as_letters(text))]


def _marks_as_letters(text: str) -> str:
    """A stand-in of the same length. To `re`, the vowel signs and joiners of many scripts are not letters."""
    return "".join(
        "x" if unicodedata.category(each)[0] == "M" or each in "\u200c\u200d" else each for each in text
    )


class _Parser:
    """Recursive descent, with Python's precedence; ^ means **."""

    def __init__(self, text: str, names: Container[str]) -> None:
        self.pending, self.names, self.depth = tokens(text)[::-1], names, 0

    def take(self, *choices: str) -> str:
        """The next token if it is one of `choices`, and it is then used up; else the empty string."""
        return self.pending.pop() if self.pending and self.pending[-1] in choices else ""

    def unexpected(self) -> InputError:
        """The error for the next token, which cannot stand where it does."""
        if not self.pending:
            return InputError("the expression ends too soon")
        token = self.pending[-1]
        if token == "(" or is_name(token) or re.fullmatch(UNSIGNED, token):
            return InputError(f"an operator is missing before {token!r}; write * to multiply")
        return InputError(
            f"unexpected {token!r}; use numbers (with a decimal point, no commas), names, "
            f"+ - * / ** ^, brackets, {', '.join(FUNCTIONS)}"
        )

    def sum(self) -> Node:
        """A whole formula: terms between + and -, each of which is factors between * and /."""
        return self.chain("sum", "+-", lambda: self.chain("product", "*/", self.signed))

    def chain(self, kind: Literal["sum", "product"], choices: str, part: Callable[[], Node]) -> Node:
        """One `part`, or several with one of the operators `choices` between each two."""
        operators, parts = "", [part()]
        while operator := self.take(*choices):
            operators += operator
            parts.append(part())
        return Node(kind, operators, tuple(parts)) if operators else parts[0]

    def signed(self) -> Node:
        """A factor: any signs, an atom, and perhaps an exponent. All nesting passes through here."""
        self.depth += 1
        if self.depth > MAX_NESTING:
            raise InputError(f"is nested more than {MAX_NESTING} deep")
        if sign := self.take("+", "-"):
            node = Node("signed", sign, (self.signed(),))
        else:
            node = self.atom()
            if self.take("**", "^"):
                node = Node("power", "", (node, self.signed()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        """A bracket, a number, a call or a name."""
        if self.take("("):
            return Node("bracket", "", self.inside(several=False))
        token = self.pending[-1] if self.pending else ""
        if re.fullmatch(UNSIGNED, token):
            return Node("number", self.pending.pop())
        if not is_name(token):
            raise self.unexpected()
        self.pending.pop()
        if token in FUNCTIONS and self.take("("):
            return Node("call", token, self.inside(several=token in ("min", "max")))
        if self.pending[-1:] == ["("] and canonical(token) not in self.names:
            raise unknown("function", token, FUNCTIONS)
        return Node("name", token)

    def inside(self, several: bool) -> tuple[Node, ...]:
        """What stands before the closing bracket: one formula, or `several` between commas."""
        parts = [self.sum()]
        while several and self.take(","):
            parts.append(self.sum())
        if not self.take(")"):
            raise self.unexpected() if self.pending else InputError("a bracket is never closed")
        return tuple(parts)
