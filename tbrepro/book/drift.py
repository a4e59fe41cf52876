"""One difference between a run and its baseline."""

from dataclasses import dataclass
from enum import StrEnum

DIGITS = 8  # significant digits that are stored and reported
ABSENT = "(absent)"

Value = bool | int | float | str | None


class Kind(StrEnum):
    """What sort of thing moved."""

    VERDICT = "verdict"  # of a claim or of one of its parts; also a whole claim that came or went
    NUMBER = "number"  # a value that a claim computes, or that a sentence quotes
    EXHIBIT = "exhibit"  # a figure or table: its data, or a word in it
    TEXT = "text"  # anything else that the page says
    FILE = "file"  # a download
    UNLISTED = "unlisted"  # a chapter that has a baseline and a notebook, but is not in _toc.yml
    CHAPTER = "chapter"  # a chapter of which only the baseline is left


@dataclass(frozen=True)
class Drift:
    """A value that was `old` in the baseline and is `new` in the run. Either may be `ABSENT`.

    `subject` names the thing, as in "claim r0 (Section 2)", "number peak" or "exhibit Figure 1", and
    `detail` the part of it, as in "verdict" or "computed".
    """

    kind: Kind
    subject: str
    detail: str
    old: Value
    new: Value

    def __str__(self) -> str:
        old, new = (
            f"{value:.{DIGITS}g}" if isinstance(value, float) else value for value in (self.old, self.new)
        )
        return f"{self.subject}, {self.detail}: was {old}, now {new}"
