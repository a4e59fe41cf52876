"""What one notebook's run leaves behind, and the results.json made from all of them."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tbrepro.chapter.claims.records import Quantity, Verdict, bases, counts
from tbrepro.chapter.claims.setups import Score
from tbrepro.common.errors import InputError
from tbrepro.common.reading import FORMAT_VERSION, check_version, read_text
from tbrepro.common.records import as_plain, from_plain
from tbrepro.common.writing import write_text

FOLDER_VARIABLE = "TBREPRO_RESULTS"  # set by the build; a notebook run any other way writes nothing
NO_PICTURES_VARIABLE = "TBREPRO_NO_PICTURES"  # set by `check`, whose baseline holds no pixels
CHAPTER_FILE = "chapter.json"
DOWNLOADS = "downloads"  # the results folder's name inside the built site

Json = dict[
    str, Any
]  # the content of a file, before it is read into a record or after it is written from one


@dataclass
class Exhibit:
    """A figure or table. `data` names its CSV file, and `images` its pictures, if they are saved."""

    label: str
    kind: str
    caption: str
    data: str
    axes: tuple[str, ...] = ()
    words: tuple[str, ...] = ()
    alt: str = ""
    image: str = ""  # the first of `images`
    images: tuple[str, ...] = ()


@dataclass(frozen=True)
class Answer:
    """A chapter's row on the front page, as Markdown."""

    claim: str
    finding: str
    reuse: str


@dataclass(frozen=True)
class Chapter:
    """All that one run of a chapter found, as its chapter.json holds it."""

    paper: str
    about: dict[str, str]
    what_if: dict[str, Any]
    claims: list[Verdict]
    exhibits: list[Exhibit]
    numbers: dict[str, Quantity]
    equations: list[str]
    setups: list[Score]
    unchecked: list[dict[str, str]]
    meanings: dict[str, str]  # of the models' inputs, by name
    main_numbers: list[str]  # the names of those that the opening quotes
    answer: Answer | None
    inputs: dict[str, dict[str, float]] = field(default_factory=dict)  # by file, with model.toml last

    @property
    def counted(self) -> list[Verdict]:
        """The claims, less those that are judged with another, so that each sentence counts once."""
        return [claim for claim in self.claims if not claim.judged_with]


def results_folder(key: str) -> Path | None:
    """Where a chapter writes its results, if a command of ours is running it."""
    return Path(os.environ[FOLDER_VARIABLE], key) if os.environ.get(FOLDER_VARIABLE) else None


def read_chapter(folder: Path) -> Chapter:
    """The results that a run left in this folder."""
    return from_plain(Chapter, read_json(folder / CHAPTER_FILE))


def write_json(path: Path, content: Json) -> None:
    """Write a file with its format's version, which is 1 unless `content` gives another."""
    content = {"format_version": FORMAT_VERSION} | content
    write_text(path, json.dumps(content, indent=1, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: Path, newest: int = FORMAT_VERSION) -> Json:
    """Read a file, and refuse one in a later format than the `newest` that we know."""
    try:
        content = json.loads(read_text(path, 50_000_000))
        if not isinstance(content, dict):
            raise InputError("must hold a JSON object")
        check_version(content.setdefault("format_version", 1), newest)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from None
    return content


def combine(chapters: Iterable[Chapter]) -> Json:
    """The content of results.json. A table's cells are listed as claims, but only the table is counted."""
    results: Json = {"counts": {}, "claims": [], "exhibits": [], "numbers": {}, "what_if": {}}
    results |= {"bases": {}, "setups": {}, "unchecked": {}}
    for chapter in chapters:
        key = chapter.paper
        results["numbers"][key] = chapter.numbers
        results["what_if"] |= chapter.what_if
        if chapter.claims:
            results["counts"][key] = counts(chapter.counted)
            results["bases"][key] = bases(chapter.counted)
            results["setups"][key] = as_plain(chapter.setups)
            results["unchecked"][key] = chapter.unchecked
        for claim in as_plain(chapter.claims):
            results["claims"] += [{"paper": key} | entry for entry in flatten(claim)]
        results["exhibits"] += [
            {"paper": key} | as_plain(exhibit) | {"data": f"{DOWNLOADS}/{key}/{exhibit.data}"}
            for exhibit in chapter.exhibits
        ]
    return results


def flatten(claim: Json) -> list[Json]:
    """A claim's entries in results.json: its own, and then one for each part."""
    whole = {name: value for name, value in claim.items() if name != "parts"}
    shared = {"part_of": claim["id"], "where": claim["where"], "statement": claim["statement"]}
    return [
        whole,
        *({"id": f"{claim['id']}[{part['label']}]"} | shared | part for part in claim.get("parts", [])),
    ]
