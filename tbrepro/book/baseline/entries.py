"""What a baseline stores of a run: an entry for each input, claim, quoted number, exhibit and download, and
one for all the text of the page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tbrepro.book.baseline import data
from tbrepro.book.baseline.lines import Line
from tbrepro.book.drift import Kind, is_close
from tbrepro.book.shown import Passage, read_shown
from tbrepro.chapter.claims.records import Finding, Outcome, Verdict
from tbrepro.chapter.results import Chapter, read_chapter
from tbrepro.common.records import as_plain

Entry = dict[str, Any]  # values by name, as in baseline.json. Two names have a meaning of their own:
LINES = "lines"  # text, as a list of `Line` in a run and of strings in a file
DATA = "data"  # the name of a CSV file

# Every other field of a `Chapter` is taken to be for the front page, so that a new one is guarded at once.
_HELD_ELSEWHERE = {"claims", "numbers", "exhibits", "equations", "setups", "unchecked", "inputs"}
_NOT_SHOWN = {"paper", "what_if", "meanings"}
# What a claim's card leaves out or shows only as a formula, though a verdict or another page rests on it.
_OFF_THE_CARD = ("gravity", "headline", "missing", "assuming_text", "abbreviations_text", "describes")


def snapshot(run: Path) -> dict[str, Entry]:
    """The entries for a chapter's folder of results, by subject."""
    chapter, shown = read_chapter(run), read_shown(run)
    entries: dict[str, Entry] = {}
    for file, values in reversed(chapter.inputs.items()):
        for name, number in values.items():
            entries.setdefault(f"input {name}", {})[file] = number
    # The cell's value for a model's input is either the file's, or a what-if, which `check` says first.
    # The cell writes the input lambda as lambda_.
    for name, typed in shown.settings.items():
        entries.setdefault(f"input {name.removesuffix('_')}", {"the parameters cell": typed})
    entries |= results(chapter)
    for claim in chapter.claims:
        entries[subject_of(claim)] |= grounds(claim, _OFF_THE_CARD)
    # A chapter keeps one value for each name, but several sentences may use that name.
    for name, value in (quoted for passage in shown.passages for quoted in passage.numbers.items()):
        entry = entries.setdefault(f"number {name}", {})
        if not any(is_close(other, value) for other in entry.values()):
            entry[f"other value {len(entry)}"] = value
    rest = {key: value for key, value in as_plain(chapter).items() if key not in _HELD_ELSEWHERE | _NOT_SHOWN}
    texts = {f"exhibit {exhibit.label}": list(exhibit.words) for exhibit in chapter.exhibits if exhibit.words}
    texts["the front page"] = [f"{name}: {value}" for name, value in _leaves(rest)]
    texts |= {f"download {name}": lines for name, lines in shown.files.items()}
    for subject, lines in texts.items():
        exact = _floats(chapter.numbers) if subject == "the front page" else []
        entries.setdefault(subject, {})[LINES] = [Line(text, subject, exact) for text in lines]
    page = [line for passage in shown.passages for line in _lines(passage, chapter, run)]
    return entries | {"the page": {LINES: page}}


def results(chapter: Chapter) -> dict[str, Entry]:
    """The verdicts, exact numbers and exhibits, which every version of the baseline holds."""
    entries: dict[str, Entry] = {}
    for claim in chapter.claims:
        entry = entries[subject_of(claim)] = _finding(claim) | claim.evidence
        for part in claim.parts:
            entry |= {f"{part.label}: {name}": value for name, value in _finding(part).items()}
    entries |= {f"number {name}": {"value": value} for name, value in chapter.numbers.items()}
    for exhibit in chapter.exhibits:
        entries[f"exhibit {exhibit.label}"] = {"kind": exhibit.kind, DATA: exhibit.data}
    return entries


def subject_of(claim: Verdict) -> str:
    return f"claim {claim.id} ({claim.where})"


def grounds(claim: Verdict, fields: tuple[str, ...]) -> Entry:
    """Those of a claim's `fields` that are set."""
    return {name.removesuffix("_text"): as_plain(held) for name in fields if (held := getattr(claim, name))}


def kind_of(subject: str, name: str = "verdict") -> Kind:
    """What sort of drift it is when the value `name` of an entry moves; by default, the whole entry."""
    sort = subject.partition(" ")[0]
    if sort == "claim":
        if name.rpartition(": ")[2] == "verdict":
            return Kind.VERDICT
        return Kind.TEXT if {name, f"{name}_text"} & {*_OFF_THE_CARD} else Kind.NUMBER
    return Kind(sort) if sort in list(Kind) else Kind.TEXT


def _finding(finding: Finding) -> Entry:
    """The verdict on a claim or a part, and the values behind it."""
    entry: Entry = {"verdict": finding.verdict, "printed": finding.printed}
    outcomes: dict[str, Outcome] = {"computed": finding}
    outcomes |= {f"under {other.reading}": other for other in finding.readings}
    for name, outcome in outcomes.items():
        # A formula is held by its value at a fixed point: its spelling may change with SymPy's version.
        entry[name] = outcome.comparison.right if outcome.comparison else outcome.computed
    return {name: value for name, value in entry.items() if value is not None}


def _lines(passage: Passage, chapter: Chapter, run: Path) -> list[Line]:
    """A passage's lines, with the exact values that it quotes and those of the claims and tables in it."""
    sources: list[Any] = [passage.numbers]
    sources += [as_plain(claim) for claim in chapter.claims if f"claim-{claim.id}" in passage.mentions]
    for exhibit in chapter.exhibits:
        if exhibit.kind == "table" and exhibit.data in passage.mentions:
            sources += [data.cell(text) for row in data.read(run / exhibit.data) for text in row]
    exact = _floats(sources)
    return [Line(text, passage.place, exact) for text in passage.lines]


def _leaves(value: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """Each value in nested tables and lists, with a name such as "about summary"."""
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(inner, f"{name} {key}".strip())
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _leaves(inner, name)
    elif value is not None:
        yield name, value


def _floats(nested: Any) -> list[float]:
    return [value for _, value in _leaves(nested) if isinstance(value, float)]
