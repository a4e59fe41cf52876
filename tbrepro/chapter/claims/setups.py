"""Set-ups: complete choices of all that a paper leaves open, and how many statements hold under each."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from tbrepro.chapter.claims.records import Verdict


@dataclass(frozen=True, eq=False)
class Setup:
    """`subject` is what each test is given. `search` says how the set-up was found, if by searching."""

    name: str
    subject: Any
    reason: str
    search: str
    as_printed: bool


@dataclass(frozen=True)
class Score:
    """How many statements hold together under a set-up, `of` those that were tested under it."""

    name: str
    holds: int
    of: int
    reason: str
    search: str


def scores(setups: Iterable[Setup], verdicts: Iterable[Verdict]) -> list[Score]:
    """The score of each set-up."""
    tested = [verdict.holds_under for verdict in verdicts if verdict.is_scored]
    return [
        Score(setup.name, sum(row[setup.name] for row in tested), len(tested), setup.reason, setup.search)
        for setup in setups
    ]
