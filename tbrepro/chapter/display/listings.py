"""A chapter's tables of its own claims: the verdicts, the set-ups, and what was not checked."""

from collections.abc import Sequence

from tbrepro.chapter.claims.records import Verdict
from tbrepro.chapter.claims.setups import Score
from tbrepro.chapter.display.cards import badge, gist, mark
from tbrepro.chapter.display.text import box, grid, literal, prose


def verdicts(claims: Sequence[Verdict], page: str = "") -> str:
    """A row for each claim, with a link to its card on `page`."""
    rows = [
        [
            badge(claim.verdict),
            f'{prose(claim.statement)} <span class="gist">{gist(claim)}</span>',
            link(claim, page),
        ]
        for claim in claims
    ]
    return box('class="listing"', grid(["Verdict", "The paper says", "Where"], rows)) if rows else ""


def setup_grid(scores: Sequence[Score], claims: Sequence[Verdict]) -> str:
    """Which statement holds under which set-up."""
    marks = {True: mark("reproduced", "holds"), False: mark("contradicted", "fails")}
    rows = [
        [
            f"{prose(claim.statement)} ({link(claim)})",
            *(marks[holds] for holds in claim.holds_under.values()),
        ]
        for claim in claims
        if claim.is_scored
    ]
    rows.append(["**Hold together**", *(f"**{score.holds} of {score.of}**" for score in scores)])
    header = ["The paper says", *(prose(score.name) for score in scores)]
    return box('class="setups" id="setups"', grid(header, rows))


def unchecked(entries: Sequence[dict[str, str]]) -> str:
    """The claims file's `[[unchecked]]` entries."""
    rows = [[prose(entry[key]) for key in ("where", "what", "why")] for entry in entries]
    return box('class="listing" id="unchecked"', grid(["Where", "Not checked", "Why not"], rows))


def link(claim: Verdict, page: str = "") -> str:
    """The claim's place in the paper, as a link to its card on `page`."""
    return f'<a href="{page}#claim-{claim.id}">{literal(claim.where)}</a>'
