"""Comparing lines of text, in which words must be the same and numbers need only be close."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import groupby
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
_WORD = re.compile(r"[^\W\d]+")
_PIECE = re.compile(r'[-−]?\w(?:[\w.,−-]*\w)?|[^]\s"{}[,]')
_AS_PYTHON = str.maketrans("−⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "--0123456789", ",")


class Line(NamedTuple):
    """A line of a run, with where it is and the unrounded values that its numbers may stand for."""

    text: str
    place: str
    exact: Sequence[float] = ()


def drift(kind: Kind, subject: str, old: list[str], new: list[Line]) -> Iterator[Drift]:
    """A drift for each stretch of changed lines in one place. A lost line takes the next one's place."""
    places = [line.place for line in new] or [subject]
    for stretch in _changes(old, settled(old, new), new, _are_alike):
        for place, group in groupby(stretch, lambda change: places[min(change[0], len(places) - 1)]):
            (_, was, now), *others = group
            detail = "text" if now else "text near here"
            words = _only_in(was, now), _only_in(now, was)
            if re.search(r'"\w+": ', was + now):  # JSON, of which only the change is fit to be read
                detail, (was, now) = "the sliders' settings", words
            detail += f", the first of {len(others) + 1} lines" * bool(others)
            same = len(commonprefix([was, now]))
            yield Drift(kind, place, detail, _excerpt(was, same), _excerpt(now, same), words)


def settled(old: list[str], new: list[Line]) -> list[str]:
    """The new lines, in which each that says the same as its old one is spelt as that was."""
    if len(old) == len(new) and all(map(_says_same, old, new)):
        return old
    texts = [line.text for line in new]
    twins = {at: was for each in _changes(old, texts, new, _says_same) for at, was, now in each if now}
    return [twins.get(at) or text for at, text in enumerate(texts)]


def _changes(
    old: list[str], texts: list[str], new: list[Line], are_twins: Callable[[str, Line], bool]
) -> Iterator[list[tuple[int, str, str]]]:
    """Each stretch where `texts` differ from `old`, found as `diff` does, so an insertion moves nothing else.

    A change is an index of the new lines, the old line and the new one. Only twins are set against each
    other, so a line that was added or removed has "" for the other.
    """
    for tag, old_start, old_end, start, end in SequenceMatcher(None, old, texts, False).get_opcodes():
        if tag != "equal":
            left, stretch = old[old_start:old_end], []
            for at in range(start, end):
                if twin := next((was for was in left if are_twins(was, new[at])), ""):
                    left.remove(twin)
                stretch.append((at, twin, texts[at]))
            yield from (stretch, [(start, was, "") for was in left])


def _are_alike(old: str, new: Line) -> bool:
    """Whether two lines share half their words, numbers apart."""
    return SequenceMatcher(None, _WORD.findall(old), _WORD.findall(new.text)).ratio() >= 0.5


def _only_in(line: str, other: str) -> str:
    """The words, numbers and signs of one line that the other lacks."""
    return " ".join(Counter(_PIECE.findall(line)) - Counter(_PIECE.findall(other)))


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


def _excerpt(line: str, same: int) -> str:
    """A line in quotes, cut down to its first words and those about the change, after `same` characters."""
    if not line:
        return ABSENT
    if same > 3 * CONTEXT:
        line = f"{line[:CONTEXT]}...{line[same - CONTEXT :]}"
    return f'"{line[:LONGEST]}{"..." * (len(line) > LONGEST)}"'
