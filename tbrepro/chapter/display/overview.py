"""The pages that are made from all the chapters' results: the front page, the gallery and the errata."""

import re
from collections.abc import Sequence
from dataclasses import astuple, replace

from tbrepro.chapter.claims.claims_file import GRAVITIES
from tbrepro.chapter.claims.records import VERDICTS, WEAKEST_FIRST, Verdict, counts
from tbrepro.chapter.display import listings
from tbrepro.chapter.display.cards import badge, card
from tbrepro.chapter.display.formulas import atoms
from tbrepro.chapter.display.text import (
    NUMBERED,
    blocks,
    box,
    folded,
    grid,
    listed,
    literal,
    pictures,
    prose,
    slug,
)
from tbrepro.chapter.results import DOWNLOADS, Chapter, Exhibit
from tbrepro.modelling.model.latex import symbol_latex

_GRAVITY_TITLES = ("Conclusions", "Results", "Slips that change no conclusion")


def fragments(chapters: Sequence[Chapter]) -> dict[str, str]:
    """Markdown that a page takes in with `{include} ../_generated/NAME.md`, by name."""
    papers = [chapter for chapter in chapters if chapter.claims]
    return {
        "answers": _answers(papers),
        "scoreboard": blocks(*map(_findings, papers), _counted(papers)),
        "gallery": blocks(*map(_gallery, papers)),
        "errata": blocks(*map(_errata, papers)) or "No corrections.",
    }


def _answers(papers: Sequence[Chapter]) -> str:
    rows = [[_link(chapter), *astuple(chapter.answer)] for chapter in papers if chapter.answer]
    header = ["Paper", "It claims", "We get", "You can reuse"]
    return box('class="answers"', grid(header, rows)) if rows else ""


def _findings(chapter: Chapter) -> str:
    """A paper's section of the front page: its picture, and its main claims."""
    shown = [each for each in chapter.exhibits if each.label == chapter.about.get("picture")]
    headlines = listings.verdicts([each for each in chapter.claims if each.headline], f"{chapter.paper}.html")
    return blocks(
        f"## {_label(chapter)}: {literal(chapter.about.get('title', 'findings'))}",
        prose(chapter.about.get("summary", "")),
        *(_pictures(chapter, each) for each in shown),
        box(
            'class="caption-figure"',
            " ".join([*(prose(each.caption) for each in shown), _link(chapter, "Read the chapter.")]),
        ),
        folded("The verdicts on its main claims", headlines) if headlines else "",
    )


def _counted(papers: Sequence[Chapter]) -> str:
    rows = [[_link(chapter), *map(str, counts(chapter.claims).values())] for chapter in papers]
    table = grid(["Paper", *map(badge, VERDICTS)], rows, [False] + [True] * len(VERDICTS))
    return blocks("## The verdicts, counted", table) if rows else ""


def _gallery(chapter: Chapter) -> str:
    """The paper's figures and then its tables, by number, and any other exhibit that a claim describes."""
    tiles = []
    for exhibit in chapter.exhibits:
        claims = [
            claim for claim in chapter.claims if exhibit.label in claim.describes and not claim.judged_with
        ]
        numbered = NUMBERED.fullmatch(exhibit.label)
        if numbered or claims:
            place = (numbered[1], int(numbered[2])) if numbered else ("Unnumbered", len(tiles))
            tiles.append((place, _tile(chapter, exhibit, claims)))
    return blocks(f"## {_label(chapter)}", *(tile for _, tile in sorted(tiles))) if tiles else ""


def _tile(chapter: Chapter, exhibit: Exhibit, claims: Sequence[Verdict]) -> str:
    page = f"{chapter.paper}.html"
    title = f'**<a href="{page}#exhibit-{slug(exhibit.label)}">{literal(exhibit.label)}</a>**'
    weakest = min((claim.verdict for claim in claims), key=WEAKEST_FIRST.index, default=None)
    said = [f"{badge(each.verdict)} {prose(each.statement)}" for each in claims]
    return box(
        'class="tile"',
        _pictures(chapter, exhibit),
        box(
            'class="words"',
            f"{title} {badge(weakest) if weakest else 'The paper makes no claim of it that we can test.'}",
            *(
                said
                if len(said) > 1
                else [prose(each.statement) for each in claims] or [prose(exhibit.caption)]
            ),
        ),
    )


def _errata(chapter: Chapter) -> str:
    """What a citer of this paper must know, gravest first."""
    wrong = sorted(filter(_is_erratum, chapter.claims), key=lambda claim: claim.verdict != "contradicted")
    sections = []
    for gravity, title in zip(GRAVITIES, _GRAVITY_TITLES, strict=True):
        if cards := [_erratum(chapter, claim) for claim in wrong if claim.gravity == gravity]:
            sections += [f"### {title}", *cards]
    answer = f"{chapter.answer.claim} {chapter.answer.finding}" if chapter.answer else ""
    return blocks(f"## {_label(chapter)}", answer, *sections) if sections else ""


def _is_erratum(claim: Verdict) -> bool:
    """To rest on an assumption of ours is no error of the authors', but a citer of a conclusion must know."""
    return (claim.verdict == "conditional" and claim.gravity == "conclusion") or any(
        each.verdict == "contradicted" or each.basis in ("misprint", "narrower") for each in claim.findings
    )


def _erratum(chapter: Chapter, claim: Verdict) -> str:
    """The claim's card, with what its chapter would have told the reader: the paper, symbols and set-ups."""
    claim = replace(claim, where=f"{chapter.about.get('label', chapter.paper)}, {claim.where}")
    link = f"{chapter.paper}.html#claim-{claim.id}"
    used = {atom[0] for formula in re.findall(r"\$([^$]+)\$", card(claim)) for atom in atoms(formula)}
    symbols = [
        f"${symbol_latex(name)}$ ({literal(meaning)})"
        for name, meaning in chapter.meanings.items()
        if symbol_latex(name) in used
    ]
    setups = [f"“{prose(each.name)}”: {prose(each.reason)}" for each in chapter.setups if claim.by_setup]
    return card(
        claim,
        link,
        end=blocks(
            folded("What the symbols mean", f"The symbols are {listed(symbols)}.") if symbols else "",
            folded("What the set-ups assume", *setups) if setups else "",
        ),
    )


def _pictures(chapter: Chapter, exhibit: Exhibit) -> str:
    return pictures([f"../{DOWNLOADS}/{chapter.paper}/{name}" for name in exhibit.images], exhibit.alt)


def _link(chapter: Chapter, words: str = "") -> str:
    return f'<a href="{chapter.paper}.html">{words or _label(chapter)}</a>'


def _label(chapter: Chapter) -> str:
    return literal(chapter.about.get("label", chapter.paper))
