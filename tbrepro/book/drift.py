"""One difference between a run and its baseline, and how small a difference counts as none."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

# Wide enough for another CPU or BLAS, and far narrower than any printed digit.
RELATIVE = 1e-5
ABSOLUTE = 1e-12
DIGITS = 8  # significant digits that are stored and reported
ABSENT = "(absent)"

Value = bool | int | float | str | None


class Kind(StrEnum):
    """What sort of thing moved, from causes to their effects."""

    INPUT = "input"  # a value in a model file, or a setting in the parameters cell
    VERDICT = "verdict"  # of a claim or of one of its parts; also a whole claim or chapter that came or went
    NUMBER = "number"  # a value that a claim computes, or that a sentence quotes
    EXHIBIT = "exhibit"  # a figure or table: its data, or a word in it
    TEXT = "text"  # anything else that the page says
    FILE = "download"


@dataclass(frozen=True)
class Drift:
    """A value that was `old` in the baseline and is `new` in the run. Either may be `ABSENT`.

    `subject` names the thing, as in "claim r0 (Section 2)", "number peak" or "exhibit Figure 1", and
    `detail` the part of it, as in "verdict" or "computed". In a line of text, `words` are those that went
    and those that came, by which the same change is known in another line.
    """

    kind: Kind
    subject: str
    detail: str
    old: Value
    new: Value
    words: tuple[str, ...] = ()

    def __str__(self) -> str:
        old, new = (
            f"{value:.{DIGITS}g}" if isinstance(value, float) else value for value in (self.old, self.new)
        )
        if self.kind == Kind.INPUT:
            return f"{self.subject.removeprefix('input ')}: was {old}, now {new} ({self.detail})"
        return f"{self.subject}, {self.detail}: was {old}, now {new}"


def gap(old: Any, new: Any) -> float:
    """How far apart two numbers are. It is infinite if either is not a number, as True and False are not."""
    return abs(old - new) if type(old) in (int, float) and type(new) in (int, float) else math.inf


def is_close(old: Any, new: Any, floor: float = 0.0) -> bool:
    """Whether two values are equal, or are numbers within the tolerance or within `floor`."""
    distance = gap(old, new)
    return old == new or (distance < math.inf and distance <= max(RELATIVE * abs(old), ABSOLUTE, floor))
