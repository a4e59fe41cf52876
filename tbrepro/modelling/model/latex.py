"""Expressions as LaTeX, written the way modellers write them: parameters first, then compartments."""

import re
import unicodedata
from functools import lru_cache

import sympy

LINE_BREAK = r" \\ &\quad {}"
TERMS_WIDTH = 46  # visible characters on one line of a long sum
_VISIBLE = r"\\[A-Za-z]+|[^\s{}_^]"  # one such character; a command, such as \beta, counts as one

# Each Greek letter by the name that LaTeX gives it: "beta" is β, and "Lambda" is Λ.
GREEK = {
    case(unicodedata.name(letter).split()[-1].replace("LAMDA", "LAMBDA")): letter
    for case, letters in [(str.lower, "αβγδεζηθικλμνξοπρστυφχψω"), (str.title, "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩ")]
    for letter in letters
}
_SPELLINGS = str.maketrans({letter: word for word, letter in GREEK.items()})


def spelt_out(text: str) -> str:
    """`text` with each Greek letter as its name: β1 is beta1."""
    return text.translate(_SPELLINGS)


def split_name(name: str) -> tuple[str, str]:
    """A name's stem and subscript: `beta1` is beta and 1, `E_H` is E and H."""
    parts = re.fullmatch(r"([^\W\d_]+)(?:_(.+)|(\d+))", name)
    return (parts[1], parts[2] or parts[3]) if parts else (name, "")


@lru_cache(maxsize=4096)
def symbol_latex(name: str) -> str:
    """As `split_name` reads it; a name that ends in `_star` gets a star."""
    if name.endswith("_star") and name != "_star":
        return symbol_latex(name.removesuffix("_star")) + "^{*}"
    stem, subscript = split_name(name)
    return _word(stem) + (f"_{{{_word(subscript)}}}" if subscript else "")


def _word(word: str) -> str:
    """A stem or a subscript: a Greek letter, one italic letter, or an upright word."""
    if word in GREEK:
        return sympy.latex(sympy.Symbol(word))
    return word if len(word) == 1 and word != "_" else r"\mathrm{" + word.replace("_", r"\_") + "}"


def factor_latex(name: str) -> str:
    """As `symbol_latex`, but a starred name is in braces, so that it can take a power."""
    text = symbol_latex(name)
    return f"{{{text}}}" if "^" in text else text


def latex(expression: sympy.Basic) -> str:
    """Any SymPy object, on one line."""
    # SymPy sorts factors by name, so each gets its rank as a prefix, which is not shown.
    ranked = {old: sympy.Symbol(factor_rank(old.name) + old.name) for old in expression.free_symbols}
    names = {new: factor_latex(old.name) for old, new in ranked.items()}
    return sympy.latex(with_complements(expression.xreplace(ranked)), symbol_names=names, ln_notation=True)


def with_complements(expression: sympy.Basic) -> sympy.Basic:
    """SymPy turns a share's complement, 1 - p, into -(p - 1). This turns it back, in every product."""

    def turned(product: sympy.Expr) -> sympy.Expr:
        flipped = [factor for factor in product.args if factor.is_Add and (factor + 1).is_Symbol]
        factors = [-factor if factor in flipped else factor for factor in product.args]
        return sympy.Mul((-1) ** len(flipped), *factors) if flipped else product

    return expression.replace(lambda node: node.is_Mul, turned)


def factor_rank(name: str) -> str:
    """Where a name stands in a product: Greek ("a"), small letters ("b"), capitals ("c"), and I last ("d").

    Capitals are taken for compartments, as in beta c S I.
    """
    stem = split_name(name.removesuffix("_star"))[0]
    if stem.lower() in GREEK or not stem.isascii():
        return "a"
    return "b" if not stem.isupper() else "d" if stem == "I" else "c"


def broken_sum(expression: sympy.Expr) -> str:
    """LaTeX for the right of an `aligned` row, with a long sum broken over lines; gains come first."""
    lines, width = [""], 0
    for text in sorted(map(latex, expression.as_ordered_terms()), key=lambda text: text.startswith("-")):
        size = len(re.findall(_VISIBLE, re.sub(r"\\(left|right|frac)", " ", text)))
        if width and width + size > TERMS_WIDTH:
            lines, width = [*lines, ""], 0
        lines[-1] += text if text.startswith("-") or lines == [""] else f" + {text}"
        width += size + 2
    return LINE_BREAK.join(lines)
