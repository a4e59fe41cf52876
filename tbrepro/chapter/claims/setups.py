"""Set-ups: complete choices of all that a paper leaves open, and how many statements hold under each."""

from dataclasses import dataclass
from typing import Any

from tbrepro.chapter.claims.verdicts import Record


@dataclass(frozen=True, eq=False)
class Setup:
    """`subject` is what each test is given. `search` says how the set-up was found, if by searching."""

    name: str
    subject: Any
    reason: str
    search: str = ""
    as_printed: bool = False


def outcomes(claim: Record) -> list[bool]:
    """Whether a claim that was tested under the set-ups holds, in all its parts, under each."""
    by_part = [[reading["holds"] for reading in part["readings"]] for part in claim.get("parts", [claim])]
    return [all(parts) for parts in zip(*by_part, strict=True)]


def together(setups: list[Setup], claims: list[Record]) -> list[Record]:
    tested = [outcomes(claim) for claim in claims if claim.get("by_setup")]
    return [
        {"name": setup.name, "holds": sum(row[column] for row in tested), "of": len(tested)}
        | {"reason": setup.reason, "search": setup.search}
        for column, setup in enumerate(setups)
    ]
