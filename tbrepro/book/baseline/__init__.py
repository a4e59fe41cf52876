"""Comparing a run of a chapter with what it showed when it was last accepted.

This says nothing about the paper. `entries` chooses what is stored, `lines` compares text, `data` compares
the exhibits' CSV files, and `older` knows what baselines of versions 1 to 3 hold.
"""

import re
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from tbrepro.book.baseline import data, lines, older
from tbrepro.book.baseline.entries import DATA, LINES, Entry, kind_of, snapshot
from tbrepro.book.drift import ABSENT, DIGITS, Drift, Kind, is_close
from tbrepro.chapter.results import read_json, write_json
from tbrepro.common.errors import InputError
from tbrepro.common.writing import replacing

VERSION = 4
BASELINE_FILE = "baseline.json"


def drift(baseline: Path, run: Path) -> list[Drift]:
    """All that moved, appeared or vanished between a baseline's folder and a run's folder of results."""
    version, old = _read(baseline)
    new = snapshot(run) if version == VERSION else older.snapshot(run, version)
    found = []
    for subject in dict.fromkeys([*old, *new]):
        if subject not in old or subject not in new:
            entry = (old | new)[subject]
            gist = entry.get("verdict", entry.get("value", "present"))  # which stands for the whole entry
            change = ("vanished", gist, ABSENT) if subject in old else ("appeared", ABSENT, gist)
            found.append(Drift(kind_of(subject), subject, *change))
            continue
        found += _entry_drift(subject, old[subject], new[subject])
        if (file := new[subject].get(DATA)) and file == old[subject].get(DATA):
            found += _data_drift(subject, new[subject], baseline, run, version)
    return found


def accept(baseline: Path, run: Path) -> None:
    """Store the run. What has not drifted keeps its old digits, so that the diff shows real changes only.

    Any other file in the folder, such as a user's notes, is kept.
    """
    old, new = read_baseline(baseline), snapshot(run)
    with replacing(baseline) as folder:
        if baseline.exists():
            shutil.copytree(baseline, folder, symlinks=True)
        for path in _data_files(folder, old) - _data_files(folder, new):
            path.unlink()
        stored = {}
        for subject, entry in new.items():
            stored[subject] = _settled(old.get(subject, {}), entry)
            if DATA in entry and any(_data_drift(subject, entry, baseline, run, VERSION)):
                data.write(folder / entry[DATA], data.as_stored(run / entry[DATA], entry["kind"]))
        write_json(folder / BASELINE_FILE, {"format_version": VERSION, "entries": stored})


def remove(baseline: Path) -> None:
    """Delete a baseline, but keep any other file in its folder."""
    # The list of files goes last, so that an interrupted removal can be repeated.
    for path in [*_data_files(baseline, read_baseline(baseline)), baseline / BASELINE_FILE]:
        path.unlink()
    with suppress(OSError):
        baseline.rmdir()


def read_baseline(folder: Path) -> dict[str, Entry]:
    """Each stored entry, by subject; nothing if there is no baseline yet."""
    return _read(folder)[1]


def _read(folder: Path) -> tuple[int, dict[str, Entry]]:
    """A baseline's format version and its entries."""
    if not (path := folder / BASELINE_FILE).exists():
        return VERSION, {}
    content = read_json(path, VERSION)
    entries = content.get("entries")
    if not isinstance(entries, dict) or not all(map(_is_entry, entries.values())):
        raise InputError(f"{path}: has no table of entries; restore it, or delete it and accept a new one")
    return content["format_version"], entries


def _data_files(folder: Path, entries: dict[str, Entry]) -> set[Path]:
    """The files in a folder that hold the data of these entries."""
    return {path for path in folder.glob("*.csv") for each in entries.values() if each.get(DATA) == path.name}


def _is_entry(entry: object) -> bool:
    """Whether something from a file is a table whose lines, if it has any, are text."""
    text = entry.get(LINES, []) if isinstance(entry, dict) else None
    return isinstance(text, list) and all(isinstance(line, str) for line in text)


def _entry_drift(subject: str, old: Entry, new: Entry) -> Iterator[Drift]:
    """Each value that moved, and each stretch of changed lines."""
    for name in dict.fromkeys([*old, *new]):
        was, value = old.get(name, ABSENT), new.get(name, ABSENT)
        if name != LINES and not is_close(was, value):
            yield Drift(kind_of(subject, name), subject, name, was, value)
    yield from lines.drift(kind_of(subject), subject, old.get(LINES, []), new.get(LINES, []))


def _data_drift(subject: str, entry: Entry, baseline: Path, run: Path, version: int) -> Iterator[Drift]:
    """How an exhibit's data differ from the stored file."""
    file, kind = entry[DATA], entry["kind"]
    if not (baseline / file).exists():
        yield Drift(Kind.EXHIBIT, subject, "stored data", ABSENT, "present")
        return
    old = data.read(baseline / file)
    new = data.as_stored(run / file, kind) if version > 2 else data.read(run / file)
    if version < VERSION:
        old, new = older.comparable(old, new, version)
    is_log = version == VERSION and any(
        re.search("log(it)?$|LogNorm", line.text) for line in entry.get(LINES, ())
    )
    yield from data.drift(subject, old, new, kind == "figure" and not is_log)


def _settled(old: Entry, new: Entry) -> Entry:
    """The entry to store: the new one in few digits, but with each old value or line that still holds."""
    entry: Entry = {}
    for name, value in new.items():
        if name == LINES:
            entry[name] = lines.settled(old.get(LINES, []), value)
        elif name in old and is_close(old[name], value):
            entry[name] = old[name]
        else:
            entry[name] = float(f"{value:.{DIGITS}g}") if isinstance(value, float) else value
    return entry
