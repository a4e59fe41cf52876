"""Summaries made from the results: a chapter's verdicts, the scoreboard and the errata."""

from tbrepro.claims.file import GRAVITIES
from tbrepro.claims.verdicts import VERDICTS, Record, counts
from tbrepro.display.cards import badge, card, gist, tally
from tbrepro.display.text import blocks, box, folded, grid, literal, prose

_GRAVITY_TITLES = ("Conclusions", "Results", "Slips that change no conclusion")


def chapter_summary(chapter: Record) -> str:
    claims = chapter["claims"]
    return blocks(
        f"We check {len(claims)} claims: {tally(claims)}. A table or a list of formulas counts once.",
        _listing([claim for claim in claims if claim["headline"]], ""),
        folded("Every claim in this chapter", _listing(claims, "")),
    )


def _listing(claims: list[Record], page: str) -> str:
    rows = [
        [
            badge(claim["verdict"]),
            f'{prose(claim["statement"])} <span class="gist">{gist(claim)}</span>',
            f'<a href="{page}#claim-{claim["id"]}">{literal(claim["where"])}</a>',
        ]
        for claim in claims
    ]
    return box('class="listing"', grid(["Verdict", "The paper says", "Where"], rows)) if rows else ""


def scoreboard(chapters: list[Record]) -> str:
    papers = [chapter for chapter in chapters if chapter["claims"]]
    rows = [
        [
            f'<a href="{chapter["paper"]}.html">{_label(chapter)}</a>',
            *map(str, counts(chapter["claims"]).values()),
        ]
        for chapter in papers
    ]
    sections = [
        blocks(
            f"## {_label(chapter)}: {literal(chapter['about'].get('title', 'findings'))}",
            prose(chapter["about"].get("summary", "")),
            _listing([claim for claim in chapter["claims"] if claim["headline"]], f"{chapter['paper']}.html"),
        )
        for chapter in papers
    ]
    return blocks(grid(["Paper", *map(badge, VERDICTS)], rows, [False] + [True] * len(VERDICTS)), *sections)


def errata(chapters: list[Record]) -> str:
    """What is contradicted or holds only under a correction, by paper, gravest first."""
    sections = []
    for chapter in chapters:
        wrong = [claim for claim in chapter["claims"] if _needs_correcting(claim)]
        wrong.sort(key=lambda claim: claim["verdict"] != "contradicted")
        sections += [f"## {_label(chapter)}"] if wrong else []
        for gravity, title in zip(GRAVITIES, _GRAVITY_TITLES, strict=True):
            cards = [
                card(claim, f"{chapter['paper']}.html#claim-{claim['id']}")
                for claim in wrong
                if claim["gravity"] == gravity
            ]
            sections += [f"### {title}", *cards] if cards else []
    return blocks(*sections) or "No corrections."


def _needs_correcting(claim: Record) -> bool:
    """A claim that only rests on an assumption of ours is no error of the authors'."""
    return any(
        each["verdict"] == "contradicted"
        or (each["verdict"] == "conditional" and each["computed"] is not None)
        for each in claim.get("parts", [claim])
    )


def _label(chapter: Record) -> str:
    return literal(chapter["about"].get("label", chapter["paper"]))
