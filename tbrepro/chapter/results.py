"""What one notebook's run leaves behind, and the results.json made from all of them."""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from tbrepro.chapter.claims.verdicts import Record, bases, counts
from tbrepro.common.errors import InputError
from tbrepro.common.reading import FORMAT_VERSION, check_version, read_text
from tbrepro.common.writing import write_text

FOLDER_VARIABLE = "TBREPRO_RESULTS"  # set by the build; a notebook run any other way writes nothing
CHAPTER_FILE = "chapter.json"
DOWNLOADS = "downloads"  # the results folder's name inside the built site


def results_folder(key: str) -> Path | None:
    return Path(os.environ[FOLDER_VARIABLE], key) if os.environ.get(FOLDER_VARIABLE) else None


def write_json(path: Path, content: dict[str, Any]) -> None:
    content = {"format_version": FORMAT_VERSION} | content
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path, newest: int = FORMAT_VERSION) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path, 50_000_000))
        if not isinstance(content, dict):
            raise InputError("must hold a JSON object")
        check_version(content.setdefault("format_version", 1), newest)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return content


def combine(chapters: Iterable[Record]) -> Record:
    """Each cell of a table is listed as a claim with `part_of`, but only the table is counted."""
    results: Record = {"counts": {}, "claims": [], "exhibits": [], "numbers": {}, "what_if": {}}
    results |= {"bases": {}, "setups": {}, "unchecked": {}}
    for chapter in chapters:
        key = chapter["paper"]
        results["numbers"][key] = chapter["numbers"]
        results["what_if"] |= chapter["what_if"]
        if chapter["claims"]:
            results["counts"][key] = counts(chapter["claims"])
            results["bases"][key] = bases(chapter["claims"])
            results["setups"][key], results["unchecked"][key] = chapter["setups"], chapter["unchecked"]
        for claim in chapter["claims"]:
            results["claims"] += [{"paper": key} | entry for entry in flatten(claim)]
        results["exhibits"] += [
            {"paper": key} | exhibit | {"data": f"{DOWNLOADS}/{key}/{exhibit['data']}"}
            for exhibit in chapter["exhibits"]
        ]
    return results


def flatten(claim: Record) -> list[Record]:
    whole = {name: value for name, value in claim.items() if name != "parts"}
    shared = {"part_of": claim["id"], "where": claim["where"], "statement": claim["statement"]}
    return [
        whole,
        *({"id": f"{claim['id']}[{part['label']}]"} | shared | part for part in claim.get("parts", [])),
    ]
