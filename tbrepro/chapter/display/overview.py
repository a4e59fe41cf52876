"""Summaries made from the results: a chapter's verdicts and grid, the front page and the errata."""

from tbrepro.chapter.claims.claims_file import GRAVITIES
from tbrepro.chapter.claims.setups import outcomes
from tbrepro.chapter.claims.verdicts import VERDICTS, Record, bases, counts
from tbrepro.chapter.display.cards import BASIS_WORDS, badge, card, gist, mark, tally
from tbrepro.chapter.display.text import blocks, box, folded, grid, listed, literal, picture, prose
from tbrepro.chapter.results import DOWNLOADS

_GRAVITY_TITLES = ("Conclusions", "Results", "Slips that change no conclusion")


def chapter_summary(chapter: Record) -> str:
    claims = chapter["claims"]
    return blocks(
        _listing([claim for claim in claims if claim["headline"]], ""),
        f"{_counted(chapter)} A table or a list of formulas counts once.",
        folded("Every claim in this chapter", _listing(claims, "")),
    )


def _counted(chapter: Record) -> str:
    claims = chapter["claims"]
    sentences = [f"We check {len(claims)} claim{'s' * (len(claims) != 1)}, and find {tally(claims)}."]
    rest_on = [
        f"{count} rest{'s' * (count == 1)} {BASIS_WORDS[basis]}"
        for basis, count in bases(claims).items()
        if count
    ]
    sentences += [f"Of the conditional ones, {listed(rest_on)}."] if rest_on else []
    if best := max(chapter["setups"], key=lambda setup: setup["holds"], default=None):
        sentences.append(
            f"We tried {len(chapter['setups'])} set-ups, or choices of what the paper leaves open. "
            f"Under the most favourable{', which we found by searching' * bool(best['search'])}, "
            f"**{best['holds']} of {best['of']}** statements that depend on them hold together."
        )
    return " ".join(sentences)


def _listing(claims: list[Record], page: str) -> str:
    rows = [
        [
            badge(claim["verdict"]),
            f'{prose(claim["statement"])} <span class="gist">{gist(claim)}</span>',
            _link(claim, page),
        ]
        for claim in claims
    ]
    return box('class="listing"', grid(["Verdict", "The paper says", "Where"], rows)) if rows else ""


def _link(claim: Record, page: str = "") -> str:
    return f'<a href="{page}#claim-{claim["id"]}">{literal(claim["where"])}</a>'


def setup_grid(setups: list[Record], claims: list[Record]) -> str:
    rows = [
        [f"{prose(claim['statement'])} ({_link(claim)})", *map(mark, outcomes(claim))]
        for claim in claims
        if claim.get("by_setup")
    ]
    rows.append(["**Hold together**", *(f"**{setup['holds']} of {setup['of']}**" for setup in setups)])
    return box(
        'class="setups" id="setups"',
        grid(["The paper says", *(prose(each["name"]) for each in setups)], rows),
    )


def unchecked(entries: list[Record]) -> str:
    rows = [[prose(entry[key]) for key in ("where", "what", "why")] for entry in entries]
    return box('class="listing" id="unchecked"', grid(["Where", "Not checked", "Why not"], rows))


def scoreboard(chapters: list[Record]) -> str:
    papers = [chapter for chapter in chapters if chapter["claims"]]
    rows = [
        [
            f'<a href="{chapter["paper"]}.html">{_label(chapter)}</a>',
            *map(str, counts(chapter["claims"]).values()),
        ]
        for chapter in papers
    ]
    totals = grid(["Paper", *map(badge, VERDICTS)], rows, [False] + [True] * len(VERDICTS))
    return blocks(*map(_findings, papers), "## The verdicts, counted", totals)


def _findings(chapter: Record) -> str:
    key, about = chapter["paper"], chapter["about"]
    pictures = [
        blocks(
            picture(f"../{DOWNLOADS}/{key}/{each['image']}", each["alt"]),
            box('class="caption-figure"', prose(each["caption"])),
        )
        for each in chapter["exhibits"]
        if "image" in each
    ]
    headlines = _listing([claim for claim in chapter["claims"] if claim["headline"]], f"{key}.html")
    return blocks(
        f"## {_label(chapter)}: {literal(about.get('title', 'findings'))}",
        f'{prose(about.get("summary", ""))} <a href="{key}.html">Read the chapter.</a>',
        *pictures,
        box('class="counted"', _counted(chapter)),
        folded("The verdicts on its main claims", headlines) if headlines else "",
    )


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
        each["verdict"] == "contradicted" or each["basis"] in ("misprint", "narrower")
        for each in claim.get("parts", [claim])
    )


def _label(chapter: Record) -> str:
    return literal(chapter["about"].get("label", chapter["paper"]))
