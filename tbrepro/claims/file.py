"""Reading a claims file: what a paper prints, as data."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import sympy

from tbrepro.claims.printed import PrintedNumber, is_number
from tbrepro.errors import InputError, unknown, within
from tbrepro.files import check_entry, read_toml
from tbrepro.model.expressions import canonical, names_in, parse, parse_definitions, symbols
from tbrepro.tables import read_text_table

GRAVITIES = ("conclusion", "result", "slip")

_TEXTS = ["where", "statement", "note", "extraction", "missing", "gravity", "tolerance_reason", "exhibit"]
_CLAIM_KEYS = {
    **dict.fromkeys([*_TEXTS, "table"], str),
    "printed": (str, dict),
    "formula": (str, dict, list),
    "columns": list,
    "assuming": dict,
    "tolerance": (int, float),
    "headline": bool,
}


@dataclass(frozen=True)
class Claim:
    """A statement; or one printed number, word or formula; or, with `parts`, a table or list of them."""

    id: str
    where: str
    statement: str
    printed: str | None = None
    formula: sympy.Expr | None = None
    parts: dict[str, "Claim"] = field(default_factory=dict)
    columns: tuple[str, ...] = ()
    tolerance: float = 0.0
    tolerance_reason: str = ""
    headline: bool = False
    gravity: str = "result"
    note: str = ""
    extraction: str = ""
    missing: str = ""
    exhibit: str = ""
    assuming: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    abbreviations: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)


@dataclass(frozen=True)
class Claims:
    """`about` holds the paper's label, title and summary; `shorthand` the names that its formulas share."""

    about: dict[str, str] = field(default_factory=dict)
    shorthand: dict[sympy.Symbol, sympy.Expr] = field(default_factory=dict)
    claims: dict[str, Claim] = field(default_factory=dict)


def read_claims(path: Path) -> Claims:
    with within(path):
        if not (content := read_toml(path)):
            raise InputError("is empty; add a claim, or delete the file")
        check_entry(content, dict.fromkeys(["paper", "shorthand", "claims"], dict))
        about, texts = content.get("paper", {}), content.get("shorthand", {})
        with within("paper"):
            check_entry(about, dict.fromkeys(["label", "title", "summary"], str))
        with within("shorthand"):
            check_entry(texts, dict.fromkeys(texts, str))
            used = [canonical(name) for text in texts.values() for name in names_in(text)]
            shorthand = parse_definitions(texts, symbols(name for name in used if name not in texts))
            as_written = _by_symbol(texts)
        claims = {}
        for key, entry in content.get("claims", {}).items():
            with within(f"claim {key!r}"):
                claim = _claim(key, entry, path.parent)
                claims[key] = replace(claim, abbreviations=_abbreviations(claim, as_written))
    return Claims(about, {sympy.Symbol(canonical(name)): form for name, form in shorthand.items()}, claims)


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
    if "tolerance" in entry and not (0 < entry["tolerance"] < 1 and entry.get("tolerance_reason")):
        raise InputError("a tolerance is a share between 0 and 1, and needs a tolerance_reason")
    kinds = [kind for kind in ("printed", "formula", "table") if kind in entry]
    if len(kinds) > 1:
        raise InputError(f"give only one of {' and '.join(kinds)}")
    with within("assuming"):
        entry = entry | {"assuming": _by_symbol(entry.get("assuming", {}))}
    claim = Claim(key, **{name: value for name, value in entry.items() if name not in (*kinds, "columns")})
    if not kinds:
        return claim
    if kinds == ["table"]:
        return _with_cells(claim, folder / entry["table"], entry.get("columns"))
    read = _with_formula if kinds == ["formula"] else _with_number
    content = entry[kinds[0]]
    if isinstance(content, str):
        return read(claim, content)
    parts = {}
    for label, text in _labelled(content).items():
        with within(label):
            if not isinstance(text, str):
                raise InputError(f"must be text in quotes, not {text!r}")
            parts[label] = read(claim, text)
    return replace(claim, parts=parts)


def _labelled(content: dict[str, Any] | list[Any]) -> dict[str, Any]:
    if not content or (isinstance(content, list) and not all(isinstance(row, list) for row in content)):
        raise InputError("give one text, a table of labelled texts, or a matrix as a list of rows")
    return content if isinstance(content, dict) else matrix_entries(content)


def matrix_entries(rows: list[list[Any]]) -> dict[str, Any]:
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


def _abbreviations(claim: Claim, shorthand: dict[sympy.Symbol, sympy.Expr]) -> dict[sympy.Symbol, sympy.Expr]:
    """The shorthand that a reader needs for this claim's formulas."""
    formulas = [part.formula for part in (claim, *claim.parts.values()) if part.formula is not None]
    used: set[sympy.Symbol] = set()
    while more := {name for name in shorthand if any(form.has(name) for form in formulas)} - used:
        used, formulas = used | more, [shorthand[name] for name in more]
    return {name: form for name, form in shorthand.items() if name in used}


def _with_cells(claim: Claim, path: Path, columns: list[str] | None) -> Claim:
    """The first of `columns` labels the rows; each cell of the others is a part of the claim."""
    table = read_text_table(path, columns and [str(name) for name in columns])
    with within(path.name):
        if table.shape[1] < 2 or table.empty or table.iloc[:, 0].duplicated().any():
            raise InputError("needs a first column that names each row once, and a column of printed values")
        first, *names = table.columns
        parts = {}
        for label, *cells in table.itertuples(index=False):
            row = f"{first} = {label}" if is_number(label) else label
            for name, cell in zip(names, cells, strict=True):
                if not cell:
                    raise InputError(f"the cell {name!r} of {row!r} is empty")
                parts[f"{row}: {name}" if len(names) > 1 else row] = replace(claim, printed=cell)
    return replace(claim, parts=parts, columns=tuple(names))
