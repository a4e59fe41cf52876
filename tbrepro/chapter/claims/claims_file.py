"""Reading a claims file: what a paper prints, as data."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import sympy

from tbrepro.chapter.claims.pairing import matrix_entries
from tbrepro.chapter.claims.points import read_points
from tbrepro.chapter.claims.printed import PrintedNumber, is_number
from tbrepro.common.errors import InputError, unknown, within
from tbrepro.common.reading import check_entry, read_toml
from tbrepro.common.tables import read_text_table
from tbrepro.modelling.model.expressions import canonical, names_in, parse, parse_definitions, symbols

GRAVITIES = ("conclusion", "result", "slip")
COMPARISONS = ("equal", "at most", "at least")

_UNCHECKED_KEYS = ("where", "what", "why")
_TEXTS = ["where", "statement", "note", "extraction", "missing", "gravity", "tolerance_reason", "exhibit"]
_CLAIM_KEYS = {
    **dict.fromkeys([*_TEXTS, "table", "points", "compare", "judged_with"], str),
    "mended": (str, dict),
    "describes": list,
    "printed": (str, dict),
    "formula": (str, dict, list),
    "columns": list,
    "show": list,
    "absolute_tolerance": (int, float),
    "assuming": dict,
    "tolerance": (int, float),
    "headline": bool,
}


@dataclass(frozen=True)
class Claim:
    """A statement; one printed number, word or formula; a table or list of them; or points from a figure.

    docs/claims.md explains each field. For a formula, `printed` is its text.
    """

    id: str
    where: str
    statement: str
    printed: str | None = None
    formula: sympy.Expr = None
    mended: "Claim | None" = None  # the right formula, typed to look like it; it must equal what is derived
    points: pd.DataFrame | None = None
    parts: dict[str, "Claim"] = field(default_factory=dict)
    file: str = ""  # for messages: the file that holds its table or its points
    rows: Any = None  # the names of a table's rows, or the labels of other parts, as a pandas Index
    columns: tuple[str, ...] = ()
    with_hidden: Callable[[], "Claim"] | None = None  # reads the table again, with all that a workbook hides
    tolerance: float = 0.0
    absolute_tolerance: float = 0.0
    tolerance_reason: str = ""
    layout: list[list[Any]] = field(default_factory=list)  # a table's or a matrix's own rows
    compare: str = "equal"
    headline: bool = False
    gravity: str = "result"
    note: str = ""
    extraction: str = ""
    missing: str = ""
    exhibit: str = ""
    describes: tuple[str, ...] = ()
    judged_with: str = ""
    assuming: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    abbreviations: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Claims:
    """`about` holds the paper's label, title and summary; `shorthand` the names that its formulas share.

    `exhibits` holds each figure's or table's `caption` and `alt`, by its label.
    """

    about: dict[str, str] = field(default_factory=dict)
    shorthand: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)
    own_names: tuple[str, ...] = ()
    unchecked: tuple[dict[str, str], ...] = ()
    exhibits: dict[str, dict[str, str]] = field(default_factory=dict)


def read_claims(path: Path) -> Claims:
    """Read and check a claims file, with the tables and points that it names."""
    with within(path):
        if not (content := read_toml(path)):
            raise InputError("is empty; add a claim, or delete the file")
        check_entry(
            content, dict.fromkeys(["paper", "shorthand", "claims", "exhibits"], dict) | {"unchecked": list}
        )
        about, texts = content.get("paper", {}), content.get("shorthand", {})
        with within("paper"):
            check_entry(
                about, dict.fromkeys(["label", "title", "summary", "picture"], str) | {"own_names": list}
            )
            own_names = tuple(map(str, about.pop("own_names", ())))
        for number, entry in enumerate(unchecked := tuple(content.get("unchecked", ())), start=1):
            with within(f"unchecked entry {number}"):
                check_entry(entry, dict.fromkeys(_UNCHECKED_KEYS, str), required=_UNCHECKED_KEYS)
        for label, entry in (exhibits := content.get("exhibits", {})).items():
            with within(f"exhibit {label!r}"):
                check_entry(entry, {"caption": str, "alt": str})
        with within("shorthand"):
            check_entry(texts, dict.fromkeys(texts, str))
            used = [canonical(name) for text in texts.values() for name in names_in(text)]
            shorthand = parse_definitions(texts, symbols(name for name in used if name not in texts))
        claims = {}
        for key, entry in content.get("claims", {}).items():
            with within(f"claim {key!r}"):
                claim = _with_mended(_claim(key, entry, path.parent), entry.get("mended"))
                claims[key] = replace(claim, abbreviations=_abbreviations(claim, texts))
        for key, claim in claims.items():
            with within(f"claim {key!r}: judged_with"):
                if claim.judged_with and claim.judged_with not in (others := claims.keys() - {key}):
                    raise unknown("claim", claim.judged_with, others)
    meanings = {sympy.Symbol(canonical(name)): form for name, form in shorthand.items()}
    return Claims(about, meanings, claims, own_names, unchecked, exhibits)


def _claim(key: str, entry: Any, folder: Path) -> Claim:
    if not re.fullmatch(r"[\w-]+", key):
        raise InputError("an id may hold only letters, digits, _ and -")
    if isinstance(entry, dict) and isinstance(entry.get("printed"), int | float):
        raise InputError(f'put printed in quotes, as in "{entry["printed"]}", so that its digits are kept')
    check_entry(entry, _CLAIM_KEYS, required=["where", "statement"])
    if not (entry["where"].strip() and entry["statement"].strip()):
        raise InputError("where and statement cannot be blank")
    for name, choices in [("gravity", GRAVITIES), ("compare", COMPARISONS)]:
        if entry.get(name, choices[0]) not in choices:
            raise unknown(name.replace("compare", "comparison"), entry[name], choices)
    for name, limit, kind in [
        ("tolerance", 1, "a share between 0 and 1"),
        ("absolute_tolerance", math.inf, "a positive number"),
    ]:
        if name in entry and not (0 < entry[name] < limit and entry.get("tolerance_reason")):
            raise InputError(f"the {name} is {kind}, and needs a tolerance_reason")
    kind, *others = [kind for kind in ("printed", "formula", "table", "points") if kind in entry] or [""]
    if others:
        raise InputError(f"give only one of {kind} and {others[0]}")
    with within("assuming"):
        check_entry(texts := entry.get("assuming", {}), dict.fromkeys(texts, str))
        entry["assuming"] = {sympy.Symbol(canonical(name)): _formula(texts[name]) for name in texts}
    content = entry.pop(kind, None)
    if kind == "points":
        if not {"tolerance", "absolute_tolerance"} & entry.keys() or entry.get("compare", "equal") != "equal":
            raise InputError(
                "points need a tolerance or an absolute_tolerance, with a tolerance_reason, and no compare"
            )
        entry = {
            "exhibit": f"The points of {key}",
            "file": content,
            kind: read_points(folder / content),
        } | entry
    entry["describes"] = tuple(
        filter(None, dict.fromkeys([*map(str, entry.get("describes", ())), entry.get("exhibit")]))
    )
    claim = Claim(key, **{name: entry[name] for name in entry if name not in ("columns", "show", "mended")})
    if kind in ("", "points"):
        return claim
    if kind == "table":
        cells = partial(_with_cells, claim, folder / content, entry.get("columns"), entry.get("show"))
        return replace(cells(False), with_hidden=partial(cells, True), file=content)
    if isinstance(content, str):
        return _with_text(claim, content, kind)
    is_matrix, parts = isinstance(content, list), {}
    if not content or (is_matrix and not all(isinstance(row, list) for row in content)):
        raise InputError("give one text, a table of labelled texts, or a matrix as a list of rows")
    for label, text in (matrix_entries(content) if is_matrix else content).items():
        with within(label):
            if not (isinstance(text, str) or (type(text) is int and kind == "formula")):
                raise InputError(f"must be text in quotes, not {text!r}")
            parts[label] = _with_text(claim, str(text), kind)
    labels = iter(parts)
    layout = [[{"part": next(labels)} for _ in row] for row in content if is_matrix]
    return replace(claim, parts=parts, rows=pd.Index(parts), layout=layout)


def _with_mended(claim: Claim, mended: Any) -> Claim:
    if mended is None:
        return claim
    if claim.formula is not None and isinstance(mended, str):
        return replace(claim, mended=_with_text(claim, mended, "formula"))
    if not (claim.parts and isinstance(mended, dict)):
        raise InputError("mended is a formula in quotes, or for a claim of formulas a table of them by label")
    if stray := [label for label in mended if label not in claim.parts]:
        raise unknown("part", stray[0], claim.parts)
    parts = {label: _with_mended(part, mended.get(label)) for label, part in claim.parts.items()}
    return replace(claim, parts=parts)


def _with_text(claim: Claim, text: str, kind: str) -> Claim:
    """The claim of one printed number, or of one formula."""
    if kind == "formula":
        return replace(claim, printed=text, formula=_formula(text))
    return replace(claim, printed=PrintedNumber(text).text)


def _formula(text: str) -> sympy.Expr:
    with within(f"formula {text!r:.80}"):
        return parse(text, symbols(map(canonical, names_in(text))))


def _abbreviations(claim: Claim, shorthand: dict[str, str]) -> dict[str, str]:
    """The shorthand that a reader needs for this claim's formulas, as it is written."""
    texts = [part.printed or "" for part in (claim, *claim.parts.values()) if part.formula is not None]
    used: set[str] = set()
    while more := {name for text in texts for name in names_in(text) if name in shorthand} - used:
        used, texts = used | more, [shorthand[name] for name in more]
    return {name: text for name, text in shorthand.items() if name in used}


def _with_cells(
    claim: Claim, path: Path, columns: list[str] | None, show: list[str] | None, hidden: bool
) -> Claim:
    """The first of `columns` labels the rows; each cell of the others is a part of the claim."""
    table = read_text_table(path, columns and [*map(str, columns)], hidden)
    shown = read_text_table(path, [*map(str, show)], hidden) if show else table
    with within(path.name):
        if table.shape[1] < 2 or table.empty or table.iloc[:, 0].duplicated().any():
            raise InputError("needs a first column that names each row once, and a column of printed values")
        first, *names = table.columns
        if absent := [name for name in names if name not in shown]:
            raise InputError(f"show must list each column that is checked, but lacks {absent[0]!r}")
        parts, layout = {}, [list(shown)]
        for label, entries in zip(table[first], shown.to_dict("records"), strict=True):
            row = f"{first} = {label}" if is_number(label) else label
            for name in names:
                if not entries[name]:
                    raise InputError(f"the cell {name!r} of {row!r} is empty")
                part = f"{row}: {name}" if len(names) > 1 else row
                parts[part], entries[name] = replace(claim, printed=entries[name]), {"part": part}
            layout.append(list(entries.values()))
    return replace(claim, parts=parts, rows=pd.Index(table[first]), columns=tuple(names), layout=layout)
