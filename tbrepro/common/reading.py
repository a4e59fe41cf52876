"""Reading text and TOML as people save them."""

import codecs
import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from tbrepro.common.errors import InputError, unknown

FORMAT_VERSION = 1
MAX_TOML_BYTES = 1_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
MINUS_SIGNS = str.maketrans(dict.fromkeys("−–‐‑‒﹣－", "-"))
_NOT_TEXT = "is not a text file; save it as plain text or CSV, in UTF-8"
# What another code page looks like when read as Windows-1252: a run of accents, or a sign inside a word.
_GARBLED = re.compile(r"[^\s\x00-\x7f]{4}|[a-z][‚ƒ„†‡ˆ‰‹Ž][a-z]")
# Splits a TOML file so that every second piece is a string, in any of its quotes, or a comment.
_STRING_OR_COMMENT = re.compile(
    r"""(\"{3}(?:\\.|[^\\])*?\"{3,5}|'{3}.*?'{3,5}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*'|\#[^\n]*|“[^“”"\n]*”)""",
    re.DOTALL,
)
_MATHS = re.compile(r"\$\$.*?\$\$|\$(?!\d[^$]*\$\d).*?\$", re.DOTALL)  # but not "$5 or $6"
# An escape that is meant as one. The lookaheads set aside LaTeX's \beta, \frac, \rho, \nu and their like.
_ESCAPE = r"""["\\] | u[\da-fA-F]{4} | U[\da-fA-F]{8} | [ \t]*\n | [bf](?![a-z])
    | (?!(?:to|tt|rm)(?![a-z])) [rt](?![a-z]{2})
    | (?!n(?:u|e|i|eg|eq|abla|ot|otin|[lg]eq?|less|gtr|mid|sim|exists|e?w?arrow|ewline)(?![a-zA-Z])) n"""
_BACKSLASH = re.compile(rf"\\({_ESCAPE})?", re.VERBOSE)
# Outside maths, the backslashes that TOML would turn into control characters, though nobody means that.
_NOT_AN_ESCAPE = re.compile(
    r"""\\\\  # a doubled backslash, matched only so that its second half begins nothing
    | ^"[C-Zc-z]:(?:\\[^\\"\n]++)++(?="$)  # a string that is a Windows path
    | (?:\\(?!u[\da-fA-F]{4})[\w-]++){1,20}+\.(?:pdf|csv|tsv|txt|png|xls|toml|doc)  # a path to a file
    | \\[bfr][a-z] | \\t(?:heta|au|imes|ilde|ext)(?![a-z])  # \beta, \frac, \rho, \theta and their like
    | (?<=[\s"(])\\(?:nu|nabla|neq|to)(?![a-z])  # straight after a word, these may be a new line or a tab
    """,
    re.VERBOSE,
)
# A bare key, and the sign that follows it. The range holds the accents and vowel signs that \w leaves out.
_KEY = re.compile(r"([\w\u0300-\u1dff]+)( *[=.\]])?")
# Slips in a line whose strings have been emptied, each with what to type. The first that fits is told.
_SLIPS = [
    (r"[‘’]([^‘’]*)[‘’]", r'use straight quotes: "\1"'),
    (r"= *([-+]?[1-9]\d{0,2}),(\d{3})\b", r"write \1\2 for thousands, or \1.\2 for decimals"),
    (r"= *([-+]?\d+),(\d[\deE+-]*)", r"use a decimal point: \1.\2"),
    (r"[=,[] *([-+]?)\.(\d[\deE+-]*)", r"put a 0 before the point: \g<1>0.\2"),
    (r"[=,[] *([-+]?\d+)\.(?!\d)", r"put a 0 after the point: \1.0"),
    (r"= *(?:True|TRUE|False|FALSE)\b", "write true or false, in small letters"),
    (r"} *{", "put a comma between } and {"),
    (r'(?:""|[\d\]]) +(\w+) *=', r"put a comma before \1"),
    (r"= *([-+]?[\d.]+) *%", r'write a per cent as a share: "\1/100"'),
    (  # a value that is not a number, a truth value, a string, a list or a table
        r"= *+(?!(?:true|false|[-+]?[\d_.]+(?:[eE][-+]?\d+)?) *(?:[,}]|$))"
        r"((?:\([^()]*\)|[^\"[{},=])+?) *(?:[,}]|$)",
        r'put text and formulas in quotes: "\1"',
    ),
]
_SINGLE_QUOTES = "put text that holds a backslash in single quotes, as in '$\\beta$'"
_KIND_NAMES = {str: "text in quotes", bool: "true or false", list: "a list", dict: "a table"}


def read_text(path: Path, max_bytes: int) -> str:
    """The file's text with \\n line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"is larger than the limit of {max_bytes:,} bytes")
    text = _decode(raw)
    if re.search(r"[\x00-\x08\x0e-\x19]", text):
        raise InputError(_NOT_TEXT)
    return re.sub(r"\r{1,2}\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    """Decode by the byte-order mark; failing that, zero bytes mean UTF-16, and broken UTF-8 Windows-1252."""
    encoding = next((encoding for mark, encoding in _MARKS if raw.startswith(mark)), None)
    if not encoding and b"\0" in raw:
        if raw.count(0) < len(raw) / 4:
            raise InputError(_NOT_TEXT)
        encoding = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    if not encoding:
        # A file that is partly UTF-8 is damaged; read as Windows-1252 it would be garbled in silence.
        encoding = "cp1252" if not raw.isascii() and raw.decode("utf-8", "ignore").isascii() else "utf-8"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise InputError(f"line {line} is not valid {encoding} text; save the file as UTF-8") from None
    if encoding == "cp1252" and (odd := _GARBLED.search(text)):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"line {line}: {odd[0]!r} seems to be in another code page; save the file as UTF-8")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's content, less its format version, which is checked here."""
    text = read_text(path, MAX_TOML_BYTES)
    mended = _mend(text)
    try:
        content = tomllib.loads(mended)
    except RecursionError:
        raise InputError("is nested too deeply") from None
    except ValueError as error:
        found = re.search(r"at line (\d+)", str(error))
        number = int(found[1]) if found else text.rstrip().count("\n") + 1
        line = text.split("\n")[number - 1]
        advice = _advice(mended, number)
        raise InputError(
            f"is not valid TOML: {error}: {line.strip()[:80]}{advice and '; '}{advice}"
        ) from None
    check_version(content.pop("format_version", 1))
    return content


def _advice(text: str, number: int) -> str:
    """What to type instead, if line `number` of a TOML file has a common slip; otherwise nothing."""
    emptied = _STRING_OR_COMMENT.sub(
        lambda piece: "" if piece[0][0] == "#" else '""' + "\n" * piece[0].count("\n"), text
    )
    *earlier, line = emptied.split("\n")[:number]
    if line.lstrip().startswith("{") and "".join(earlier).rstrip().endswith("}"):
        return "put a comma after the } that comes before this line"
    for pattern, advice in _SLIPS:
        if slip := re.search(pattern, line[:500]):
            return slip.expand(advice)
    return _SINGLE_QUOTES if "\\" in text.split("\n")[number - 1] else ""


def _mend(text: str) -> str:
    """Make legal what people type but TOML forbids: a bare Greek key; a pasted minus, space or quote."""
    pieces = _STRING_OR_COMMENT.split(text)
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            piece = re.sub(r"[^\S\n]", " ", piece.translate(MINUS_SIGNS))
            pieces[index] = _KEY.sub(_quote_key, piece)
        elif piece.startswith(('"', "“")):
            pieces[index] = _keep_backslashes(f'"{piece[1:-1]}"' if piece[0] == "“" else piece)
    return "".join(pieces)


def _keep_backslashes(string: str) -> str:
    """Double the backslashes of LaTeX and of Windows paths in a string, so that TOML leaves them as typed."""
    kept = _MATHS.sub(lambda maths: _BACKSLASH.sub(lambda at: at[0] if at[1] else "\\\\", maths[0]), string)
    if kept != string and any("\\\\" in maths for maths in _MATHS.findall(string)):
        raise InputError(f"{string[:80]} has both single and doubled backslashes; {_SINGLE_QUOTES}")
    return _NOT_AN_ESCAPE.sub(lambda at: at[0] if at[0] == "\\\\" else at[0].replace("\\", "\\\\"), kept)


def _quote_key(word: re.Match[str]) -> str:
    """A match of `_KEY`, in quotes if it is a key with letters that TOML allows only there."""
    return f'"{word[1]}"{word[2]}' if word[2] and not word[1].isascii() else word[0]


def check_version(version: object, newest: int = FORMAT_VERSION) -> None:
    """Refuse a file's `format_version` unless it is a whole number from 1 to `newest`."""
    if type(version) is not int or version < 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r}")
    if version > newest:
        raise InputError(f"has format version {version}, but this tbrepro reads up to {newest}")


def check_entry(entry: Any, kinds: Mapping[str, Any], required: Collection[str] = ()) -> None:
    """Refuse a table with a key that is unknown, missing, or holds the wrong kind of value."""
    if not isinstance(entry, dict):
        raise InputError(f"must be a table, not {entry!r:.80}")
    for key, value in entry.items():
        if key not in kinds:
            raise unknown("key", key, kinds)
        if not isinstance(value, kinds[key]):
            allowed = kinds[key] if isinstance(kinds[key], tuple) else (kinds[key],)
            wanted = " or ".join(dict.fromkeys(_KIND_NAMES.get(kind, "a number") for kind in allowed))
            raise InputError(f"{key} must be {wanted}, not {value!r:.80}")
    for key in required:
        if key not in entry:
            raise InputError(f"the key {key!r} is missing")
