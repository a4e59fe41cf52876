"""Text, numbers and tables as Markdown that reads the same in the book and in JupyterLab."""

import html
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
import sympy

from tbrepro.chapter.display.typeset import BREAK, typeset
from tbrepro.modelling.model.latex import latex

MATHS = re.compile(r"(\$\$[^$]*[^$\s][^$]*\$\$|\$(?=[^\s$])[^$]*(?<=\S)\$(?!\d))")
NUMBERED = re.compile(r"(Figure|Table) (\d+)")  # the label of one of the paper's own exhibits
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Prose(str):
    """Text of the book's own, in which $...$ is maths even inside a table."""


def literal(text: object) -> str:
    """Markdown that shows `text` as typed."""
    one_line = re.sub(r"\s*\n\s*", " ", str(text))
    escaped = re.sub(r"[\\`*_{}\[\]<>|~&#]|^[-+:%]", lambda found: f"&#{ord(found[0])};", one_line)
    escaped = re.sub(r"^\d(?=\d*[.)](\s|$))", lambda found: f"&#{ord(found[0])};", escaped)  # not a list
    # MathJax reads the finished page, and would pair two dollar signs in one run of text.
    return escaped.replace("$", "<span>&#36;</span>")


def prose(text: str) -> str:
    """As `literal`, but $...$ is maths."""
    pieces = MATHS.split(re.sub(r"\s*\n\s*", " ", text.strip()))
    return "".join(_inline(piece) if index % 2 else literal(piece) for index, piece in enumerate(pieces))


def _inline(source: str) -> str:
    """Maths that is safe in a table's cell, which a bar would end."""
    source = source.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}")
    return maths(source.strip("$ ")) if source.startswith("$$") else source


def maths(source: str) -> str:
    """LaTeX from `typeset`, as a run of pieces between which the browser may break the line."""
    return " ".join(rf"$\displaystyle {piece.strip()}$" for piece in source.split(BREAK))


def formula(value: sympy.Basic | sympy.MatrixBase) -> str:
    """A formula or matrix as inline maths."""
    return maths(
        latex(sympy.ImmutableMatrix(value)) if isinstance(value, sympy.MatrixBase) else typeset(value)
    )


def listed(items: Sequence[str]) -> str:
    """The items as a sentence lists them: a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def rounded(value: float, digits: int = 4) -> str:
    """A number to `digits` significant figures, but with all the digits before its point.

    One that may be a year has no comma, which a number of four digits can do without.
    """
    if not np.isfinite(value):
        return "" if np.isnan(value) else "∞" if value > 0 else "−∞"
    if value and not 1e-4 <= abs(value) < 1e9:
        mantissa, power = f"{value:.{digits - 1}e}".split("e")
        text = f"{float(mantissa):g} × 10{str(int(power)).translate(_SUPERSCRIPT)}"
    else:
        text = f"{value:,.0f}" if abs(value) >= 10**digits - 0.5 else f"{value + 0.0:,.{digits}g}"
    return text.replace(",", "") if 1800 <= value <= 2200 else text.replace("-", "−")


def cell(value: Any, digits: int = 4) -> str:
    """Any value as Markdown that is safe in a table's cell."""
    if value is None:
        return ""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Prose):
        return prose(value)
    if isinstance(value, sympy.Basic):
        return f"${latex(value)}$"
    return rounded(float(value), digits) if isinstance(value, Real) else literal(value)


def grid(header: Sequence[str], rows: Iterable[Sequence[str]], right: Sequence[bool] = ()) -> str:
    """A table whose cells are Markdown already."""
    rule = ["--:" if is_right else ":--" for _, is_right in zip_longest(header, right[: len(header)])]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def table(frame: pd.DataFrame, digits: int = 4) -> str:
    """A DataFrame, with its numbers rounded and set to the right."""
    rows = ([cell(value, digits) for value in row] for row in frame.itertuples(index=False))
    return grid([literal(name) for name in frame], rows, [dtype.kind in "fiu" for dtype in frame.dtypes])


def blocks(*parts: str) -> str:
    """Paragraphs, less the empty ones."""
    return "\n\n".join(part for part in parts if part)


def box(attributes: str, *parts: str) -> str:
    """Paragraphs in a <div> with these attributes."""
    return blocks(f"<div {attributes}>", *parts, "</div>")


def pictures(sources: Sequence[str], alt: str) -> str:
    """One figure's pictures, from attributes such as `src="a.png"`. The first has the text for them all."""
    texts = [alt, *(f"Panel {number} of the same figure." for number in range(2, len(sources) + 1))]
    images = [f'<img alt="{html.escape(words)}" {each}>' for each, words in zip(sources, texts, strict=False)]
    return f'<p class="picture">{"".join(images)}</p>' if images else ""


def folded(summary: str, *parts: str) -> str:
    """Paragraphs that open when the reader clicks on `summary`."""
    return blocks(f"<details>\n<summary>{summary}</summary>", *parts, "</details>")


def aligned(rows: Iterable[tuple[str, str]]) -> str:
    """Equations, lined up at their equals signs."""
    body = " \\\\[4pt]\n".join(f"{left} &= {right}" for left, right in rows)
    return f"$$\n\\begin{{aligned}}\n{body}\n\\end{{aligned}}\n$$"


def slug(label: str) -> str:
    """A label as it stands in an anchor or in the name of a file."""
    return re.sub(r"\W+", "-", label.lower()).strip("-")
