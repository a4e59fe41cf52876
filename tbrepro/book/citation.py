"""Who wrote a book and how to cite it, from the book's own files. docs/publishing.md lists the keys."""

import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any, TypedDict

import yaml

from tbrepro.book.contents import read_yaml, setting
from tbrepro.common.errors import InputError


class Citation(TypedDict):
    """What the templates in components/ print. Each entry is plain text, and is empty if it is not known."""

    authors: list[str]
    title: str
    version: str
    year: str
    licences: list[str]
    abstract: str
    message: str
    doi: str
    repository: str


def read_citation(root: Path) -> Citation | None:
    """The citation of the book at `root`, or None if it has no CITATION.cff."""
    path = root / "CITATION.cff"
    if not path.exists():
        return None
    # This loader keeps each value as it was typed, where the usual one would turn the version 1.10 into 1.1.
    file = read_yaml(path, yaml.BaseLoader)
    try:
        licence = file.get("license", [])
        year = re.search(r"\d{4}|$", file.get("date-released") or str(setting(root, "copyright")))
        dois = (each["value"] for each in file.get("identifiers", ()) if each["type"] == "doi")
        return Citation(
            authors=[_name(author) for author in file["authors"]],
            title=file["title"].strip(),
            version=file.get("version") or _project_version(root),
            year=year[0] if year else "",
            licences=[licence] if isinstance(licence, str) else licence,
            abstract=" ".join(file.get("abstract", "").split()),
            message=file.get("message", ""),
            doi=file.get("doi") or next(dois, ""),
            repository=setting(root, "repository", "url") or "",
        )
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            f"{path}: must give a `title`, and a list of `authors` such as `- name: Our group`"
        ) from None


def _name(author: dict[str, Any]) -> str:
    """A group has a `name`; a person has the other parts, or only an alias."""
    parts = ("name", "given-names", "name-particle", "family-names", "name-suffix")
    return " ".join(filter(None, map(author.get, parts))) or author.get("alias", "")


def _project_version(root: Path) -> str:
    with suppress(OSError, ValueError, KeyError):
        return tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    return ""
