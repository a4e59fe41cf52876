"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import re
import shutil
import tomllib
import uuid
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tbrepro.errors import InputError, unknown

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
        raise InputError("is not a text file; save it as plain text or CSV, in UTF-8")
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _decode(raw: bytes) -> str:
    encodings = [encoding for mark, encoding in _MARKS if raw.startswith(mark)][:1]
    if not encodings and b"\0" in raw:
        encodings = ["utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"]
        if raw.count(0) < len(raw) / 4:
            raise InputError("is not a text file; save it as plain text or CSV, in UTF-8")
    if not encodings:
        # A file that is partly UTF-8 is damaged; read as Windows-1252 it would be garbled in silence.
        partly_utf8 = not raw.decode("utf-8", "ignore").isascii()
        encodings = ["utf-8"] if partly_utf8 else ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise InputError(f"is not valid {' or '.join(encodings)} text; save it as UTF-8")


def read_toml(path: Path) -> dict[str, Any]:
    """A TOML file's content, less its format version, which is checked here."""
    lines = read_text(path, MAX_TOML_BYTES).split("\n")
    while True:
        try:
            content = tomllib.loads("\n".join(lines))
            break
        except RecursionError:
            raise InputError("is nested too deeply") from None
        except ValueError as error:
            found = re.search(r"at line (\d+)", str(error))
            row = int(found[1]) - 1 if found else len(lines) - 1
            if (mended := _mend(lines[row])) == lines[row]:
                raise InputError(f"is not valid TOML: {error}: {lines[row].strip()[:80]}") from None
            lines[row] = mended
    check_version(content.pop("format_version", 1))
    return content


def _mend(line: str) -> str:
    """Make legal what people type but TOML forbids: a bare Greek key, a pasted minus or space."""
    pieces = re.split(r"""("[^"]*"|'[^']*')""", line)
    for index in range(0, len(pieces), 2):
        piece = re.sub(r"\s", " ", pieces[index].translate(MINUS_SIGNS))
        pieces[index] = re.sub(r"\b(\w*[^\W\x00-\x7f]\w*)(?= *[=.\]])", r'"\1"', piece)
    return "".join(pieces)


def check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise InputError(f"format_version must be a whole number from 1, not {version!r}")
    if version > FORMAT_VERSION:
        raise InputError(f"has format version {version}, but this tbrepro reads up to {FORMAT_VERSION}")


def check_entry(entry: Any, kinds: Mapping[str, Any], required: Collection[str] = ()) -> None:
    """Refuse a table with a key that is unknown, missing, or holds the wrong kind of value."""
    if not isinstance(entry, dict):
        raise InputError(f"must be a table, not {entry!r}")
    for key, value in entry.items():
        if key not in kinds:
            raise unknown("key", key, kinds)
        if not isinstance(value, kinds[key]):
            allowed = kinds[key] if isinstance(kinds[key], tuple) else (kinds[key],)
            wanted = " or ".join(dict.fromkeys(_KIND_NAMES.get(kind, "a number") for kind in allowed))
            raise InputError(f"{key} must be {wanted}, not {value!r}")
    for key in required:
        if key not in entry:
            raise InputError(f"the key {key!r} is missing")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a spare path. The file or folder made there takes `path`'s place only if all goes well."""
    path = path.resolve()
    spare = path.with_name(f".{uuid.uuid4().hex[:8]}-{path.name}")
    old = spare.with_name(f"{spare.name}-old")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield spare
        if spare.is_dir() and path.is_dir():
            path.rename(old)
        spare.replace(path)
        shutil.rmtree(old, ignore_errors=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None
    finally:
        if old.exists() and not path.exists():
            old.rename(path)
        if spare.is_dir():
            shutil.rmtree(spare)
        elif spare.exists():
            spare.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as spare:
        spare.write_text(text, encoding="utf-8", newline="\n")
