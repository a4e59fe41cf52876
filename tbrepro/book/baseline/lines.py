"""Comparing lines of text, in which words must be the same and numbers need only be close."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import groupby, zip_longest
from os.path import commonprefix
from typing import NamedTuple

from tbrepro.book.drift import ABSENT, Drift, Kind, is_close

CONTEXT = 30  # characters quoted before a change
LONGEST = 160  # characters quoted in all
# As in −1,234.5, 2e-16, 2 × 10⁻¹⁶ and LaTeX's 2 \cdot 10^{-16}; but not the digits of beta1 or of #0072b2.
_NUMBER = re.compile(
    r"""(?<![\w.\#]) ([-+−]?[0-9]+(?:,[0-9]{3}(?![0-9]))*(?:\.[0-9]+)?)
    (?: (?:[eE] | \ ?(?:×|\\times|\\cdot)\ ?10(?:\^\{|(?=[⁻⁰¹²³⁴-⁹])))
        ([-+−⁻]?[0-9⁰¹²³⁴-⁹]{1,3}) (?:(?<=[0-9])\})? )?""",
    re.VERBOSE,
)
_AS_PYTHON = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


class Line(NamedTuple):
    """A line of a run, with where it is and the unrounded values that its numbers may stand for."""

    text: str
    place: str
    exact: Sequence[float] = ()


class Change(NamedTuple):
    """A line that was replaced, added or removed, at an index of the new lines."""

    at: int
    old: str | None
    new: str | None


def drift(kind: Kind, subject: str, old: list[str], new: list[Line]) -> Iterator[Drift]:
    """A drift for each stretch of changed lines in one place. A lost line takes the next one's place."""
    places = [line.place for line in new] or [subject]
    for stretch in _changes(old, settled(old, new)):
        for place, group in groupby(stretch, lambda change: places[min(change.at, len(places) - 1)]):
            first, *others = group
            detail = "text near here" if first.new is None else "text"
            detail += f", the first of {len(others) + 1} lines" * bool(others)
            same = len(commonprefix([first.old or "", first.new or ""]))
            yield Drift(kind, place, detail, _excerpt(first.old, same), _excerpt(first.new, same))


def settled(old: list[str], new: list[Line]) -> list[str]:
    """The new lines, in which each that says the same as its old one is spelt as that was."""
    if len(old) == len(new) and all(map(_says_same, old, new)):
        return old
    texts = [line.text for line in new]
    for stretch in list(_changes(old, texts)):
        unmatched = [change.old for change in stretch if change.old is not None]
        for at in (change.at for change in stretch if change.new is not None):
            if twin := next((text for text in unmatched if _says_same(text, new[at])), None):
                texts[at] = twin
                unmatched.remove(twin)
    return texts


def _changes(old: list[str], new: list[str]) -> Iterator[list[Change]]:
    """Each stretch of lines that differ, found as `diff` does, so that an insertion moves nothing else."""
    for tag, old_start, old_end, start, end in SequenceMatcher(None, old, new, False).get_opcodes():
        if tag != "equal":
            pairs = enumerate(zip_longest(old[old_start:old_end], new[start:end]), start)
            yield [Change(min(at, max(start, end - 1)), *pair) for at, pair in pairs]


def _says_same(old: str, new: Line) -> bool:
    """Whether two lines have the same words, and numbers that are close or are two roundings of a tie."""
    if old == new.text or _NUMBER.sub("0", old) != _NUMBER.sub("0", new.text):
        return old == new.text
    were, are = _numbers(old), _numbers(new.text)
    return all(
        is_close(float(was), float(now)) or _is_tie(was, now, new.exact)
        for was, now in zip(were, are, strict=True)
    )


def _numbers(line: str) -> list[Decimal]:
    return [
        Decimal(f"{digits}e{power or 0}".translate(_AS_PYTHON)) for digits, power in _NUMBER.findall(line)
    ]


def _is_tie(old: Decimal, new: Decimal, known: Sequence[float]) -> bool:
    """Whether the two differ by one in their last digit, and a known value or its per cent lies halfway."""
    if abs(old - new).as_tuple().digits != (1,):
        return False
    halfway = float(old + new) / 2
    return any(is_close(halfway, value) or is_close(halfway, 100 * value) for value in known)


def _excerpt(line: str | None, same: int) -> str:
    """A line in quotes, cut down to its first words and those about the change, after `same` characters."""
    if line is None:
        return ABSENT
    if same > 3 * CONTEXT:
        line = f"{line[:CONTEXT]}...{line[same - CONTEXT :]}"
    return f'"{line[:LONGEST]}{"..." * (len(line) > LONGEST)}"'
