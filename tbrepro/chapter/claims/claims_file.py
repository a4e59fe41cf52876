"""Reading a claims file: what a paper prints, as data."""

import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import sympy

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


class Mended(NamedTuple):
    """The right form of a printed formula, typed to look like it. It must equal what is derived."""

    text: str
    formula: sympy.Expr


@dataclass(frozen=True)
class Claim:
    """A statement; one printed number, word or formula; a table or list of them; or points from a figure.

    docs/claims.md explains each field. For a formula, `printed` is its text.
    """

    id: str
    where: str
    statement: str
    printed: str | None = None
    formula: sympy.Expr | None = None
    mended: Mended | None = None
    points: pd.DataFrame | None = None
    parts: dict[str, "Claim"] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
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

    @property
    def is_statement(self) -> bool:
        """Whether the claim is in words alone, and so is checked with True or False."""
        return not self.printed and not self.parts and self.points is None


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
                if claim.judged_with and claim.judged_with not in claims.keys() - {key}:
                    raise unknown("claim", claim.judged_with, claims.keys() - {key})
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
    if entry.get("gravity", GRAVITIES[0]) not in GRAVITIES:
        raise unknown("gravity", entry["gravity"], GRAVITIES)
    if entry.get("compare", COMPARISONS[0]) not in COMPARISONS:
        raise unknown("comparison", entry["compare"], COMPARISONS)
    if "tolerance" in entry and not (0 < entry["tolerance"] < 1 and entry.get("tolerance_reason")):
        raise InputError("a tolerance is a share between 0 and 1, and needs a tolerance_reason")
    if "absolute_tolerance" in entry and not (
        0 < entry["absolute_tolerance"] < math.inf and entry.get("tolerance_reason")
    ):
        raise InputError("an absolute_tolerance is a positive number, and needs a tolerance_reason")
    kinds = [kind for kind in ("printed", "formula", "table", "points") if kind in entry]
    if len(kinds) > 1:
        raise InputError(f"give only one of {' and '.join(kinds)}")
    with within("assuming"):
        entry = entry | {"assuming": _by_symbol(entry.get("assuming", {}))}
    if "points" in entry:
        if not {"tolerance", "absolute_tolerance"} & entry.keys() or entry.get("compare", "equal") != "equal":
            raise InputError(
                "points need a tolerance or an absolute_tolerance, with a tolerance_reason, and no compare"
            )
        entry.setdefault("exhibit", f"The points of {key}")
    described = [*map(str, entry.get("describes", ())), entry.get("exhibit")]
    entry["describes"] = tuple(label for label in dict.fromkeys(described) if label)
    read_later = (*kinds, "columns", "show", "mended")
    claim = Claim(key, **{name: value for name, value in entry.items() if name not in read_later})
    if not kinds:
        return claim
    if kinds == ["points"]:
        return replace(claim, points=read_points(folder / entry["points"]))
    if kinds == ["table"]:
        return _with_cells(claim, folder / entry["table"], entry.get("columns"), entry.get("show"))
    read = _with_formula if kinds == ["formula"] else _with_number
    content = entry[kinds[0]]
    if isinstance(content, str):
        return read(claim, content)
    parts = {}
    for label, text in _labelled(content).items():
        with within(label):
            if type(text) is int and kinds == ["formula"]:
                text = str(text)
            if not isinstance(text, str):
                raise InputError(f"must be text in quotes, not {text!r}")
            parts[label] = read(claim, text)
    labels = iter(parts)
    layout = [[{"part": next(labels)} for _ in row] for row in content] if isinstance(content, list) else []
    return replace(claim, parts=parts, layout=layout)


def _with_mended(claim: Claim, mended: Any) -> Claim:
    if mended is None:
        return claim
    if claim.formula is not None and isinstance(mended, str):
        return replace(claim, mended=Mended(mended, _formula(mended)))
    if not (claim.parts and isinstance(mended, dict)):
        raise InputError("mended is a formula in quotes, or for a claim of formulas a table of them by label")
    if stray := [label for label in mended if label not in claim.parts]:
        raise unknown("part", stray[0], claim.parts)
    parts = {label: _with_mended(part, mended.get(label)) for label, part in claim.parts.items()}
    return replace(claim, parts=parts)


def _labelled(content: dict[str, Any] | list[Any]) -> dict[str, Any]:
    if not content or (isinstance(content, list) and not all(isinstance(row, list) for row in content)):
        raise InputError("give one text, a table of labelled texts, or a matrix as a list of rows")
    return content if isinstance(content, dict) else matrix_entries(content)


def matrix_entries(rows: list[list[Any]]) -> dict[str, Any]:
    """A matrix's entries, by the labels that they have as parts of a claim."""
    return {f"row {i}, column {j}": entry for i, row in enumerate(rows, 1) for j, entry in enumerate(row, 1)}


def _with_number(claim: Claim, text: str) -> Claim:
    return replace(claim, printed=PrintedNumber(text).text)


def _with_formula(claim: Claim, text: str) -> Claim:
    return replace(claim, printed=text, formula=_formula(text))


def _formula(text: str) -> sympy.Expr:
    with within(f"formula {text!r:.80}"):
        return parse(text, symbols(map(canonical, names_in(text))))


def _by_symbol(texts: dict[str, Any]) -> dict[sympy.Symbol, sympy.Expr]:
    check_entry(texts, dict.fromkeys(texts, str))
    return {sympy.Symbol(canonical(name)): _formula(text) for name, text in texts.items()}


def _abbreviations(claim: Claim, shorthand: dict[str, str]) -> dict[str, str]:
    """The shorthand that a reader needs for this claim's formulas, as it is written."""
    texts = [part.printed or "" for part in (claim, *claim.parts.values()) if part.formula is not None]
    used: set[str] = set()
    while more := {name for text in texts for name in names_in(text) if name in shorthand} - used:
        used, texts = used | more, [shorthand[name] for name in more]
    return {name: text for name, text in shorthand.items() if name in used}


def _with_cells(claim: Claim, path: Path, columns: list[str] | None, show: list[str] | None) -> Claim:
    """The first of `columns` labels the rows; each cell of the others is a part of the claim."""
    table = read_text_table(path, columns and [str(name) for name in columns])
    shown = read_text_table(path, [str(name) for name in show]) if show else table
    with within(path.name):
        if table.shape[1] < 2 or table.empty or table.iloc[:, 0].duplicated().any():
            raise InputError("needs a first column that names each row once, and a column of printed values")
        first, *names = table.columns
        if absent := [name for name in names if name not in shown]:
            raise InputError(f"show must list each column that is checked, but lacks {absent[0]!r}")
        parts, layout = {}, [list(shown)]
        for (label, *cells), entries in zip(
            table.itertuples(index=False), shown.to_dict("records"), strict=True
        ):
            row = f"{first} = {label}" if is_number(label) else label
            for name, cell in zip(names, cells, strict=True):
                if not cell:
                    raise InputError(f"the cell {name!r} of {row!r} is empty")
                part = f"{row}: {name}" if len(names) > 1 else row
                parts[part], entries[name] = replace(claim, printed=cell), {"part": part}
            layout.append(list(entries.values()))
    return replace(claim, parts=parts, columns=tuple(names), layout=layout)
