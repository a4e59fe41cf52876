"""Expressions as LaTeX, written the way modellers write them: parameters first, then compartments."""

import re
import unicodedata
from functools import lru_cache

import sympy

LINE_BREAK = r" \\ &\quad {}"
TERMS_WIDTH = 46  # visible characters on one line of a long sum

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
    if word in GREEK:
        return sympy.latex(sympy.Symbol(word))
    return word if len(word) == 1 and word != "_" else r"\mathrm{" + word.replace("_", r"\_") + "}"


def latex(expression: sympy.Basic) -> str:
    """Any SymPy object, on one line."""
    shown, names = in_reading_order(expression)
    return sympy.latex(shown, symbol_names=names, ln_notation=True)


def in_reading_order(expression: sympy.Basic) -> tuple[sympy.Basic, dict[sympy.Symbol, str]]:
    """SymPy sorts factors by name, so each is renamed to sort where we want it. Gives their LaTeX too."""
    renamed = {
        symbol: sympy.Symbol(f"{factor_rank(symbol.name)}{symbol.name}") for symbol in expression.free_symbols
    }
    names = {new: _braced(symbol_latex(old.name)) for old, new in renamed.items()}
    return expression.xreplace(renamed).replace(lambda node: node.is_Mul, with_complements), names


def with_complements(product: sympy.Expr) -> sympy.Expr:
    """SymPy turns a share's complement, 1 - p, into -(p - 1). This turns it back."""
    flipped = [factor for factor in product.args if factor.is_Add and (factor + 1).is_Symbol]
    factors = [-factor if factor in flipped else factor for factor in product.args]
    return sympy.Mul((-1) ** len(flipped), *factors) if flipped else product


def _braced(text: str) -> str:
    return f"{{{text}}}" if "^" in text else text


def factor_rank(name: str) -> str:
    """Where a name stands in a product: Greek ("a"), small letters ("b"), capitals ("c"), and I last ("d").

    Capitals are taken for compartments, as in beta c S I.
    """
    stem = split_name(name.removesuffix("_star"))[0]
    if stem.lower() in GREEK or not stem.isascii():
        return "a"
    return "b" if not stem.isupper() else "d" if stem == "I" else "c"


def broken_sum(expression: sympy.Basic) -> str:
    """LaTeX for the right of an `aligned` row, with a long sum broken over lines; gains come first."""
    if not isinstance(expression, sympy.Add):
        return latex(expression)
    lines, width = [""], 0
    for text in sorted(map(latex, expression.as_ordered_terms()), key=lambda text: text.startswith("-")):
        size = len(
            re.sub(r"\\(left|right|frac)|[\s{}_^]", "", re.sub(r"\\(?!left|right|frac)[A-Za-z]+", "x", text))
        )
        if width and width + size > TERMS_WIDTH:
            lines, width = [*lines, ""], 0
        lines[-1] += text if text.startswith("-") or lines == [""] else f" + {text}"
        width += size + 2
    return LINE_BREAK.join(lines)
