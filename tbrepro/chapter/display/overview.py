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
    rows = [[_link(chapter), *map(str, counts(chapter.counted).values())] for chapter in papers]
    table = grid(["Paper", *map(badge, VERDICTS)], rows, [False] + [True] * len(VERDICTS))
    return blocks("## The verdicts, counted", table) if rows else ""


def _gallery(chapter: Chapter) -> str:
    """The paper's figures and then its tables, by number. If it has none, what its claims describe."""
    places = {
        each.label: (found[1], int(found[2]))
        for each in chapter.exhibits
        if (found := NUMBERED.fullmatch(each.label))
    }
    described = {label for claim in chapter.claims for label in claim.describes}
    shown = [each for each in chapter.exhibits if each.label in (places or described)]
    shown.sort(key=lambda each: places.get(each.label, ("", 0)))
    return blocks(f"## {_label(chapter)}", *(_tile(chapter, each) for each in shown)) if shown else ""


def _tile(chapter: Chapter, exhibit: Exhibit) -> str:
    """An exhibit's pictures and link, with the verdict on each thing that the paper says of it."""
    claims = [each for each in chapter.counted if exhibit.label in each.describes]
    title = f'**<a href="{chapter.paper}.html#exhibit-{slug(exhibit.label)}">{literal(exhibit.label)}</a>**'
    if claims:
        weakest = min((claim.verdict for claim in claims), key=WEAKEST_FIRST.index)
        said = [f"- {prose(each.statement)} {badge(each.verdict) * (len(claims) > 1)}" for each in claims]
        words = [f"{title} {badge(weakest)}", "The paper says:", "\n".join(said)]
    else:
        words = [f"{title} The paper makes no claim of it that we can test.", prose(exhibit.caption)]
    return box('class="tile"', _pictures(chapter, exhibit), box('class="words"', *words))


def _errata(chapter: Chapter) -> str:
    """What a citer of this paper must know, gravest first."""
    wrong = sorted(filter(_is_erratum, chapter.claims), key=lambda claim: claim.verdict != "contradicted")
    sections = []
    for gravity, title in zip(GRAVITIES, _GRAVITY_TITLES, strict=True):
        if cards := [_erratum(chapter, claim) for claim in wrong if claim.gravity == gravity]:
            sections += [f"### {title}", *cards]
    answer = chapter.answer
    gist = f"**It claims:** {answer.claim} **We get:** {answer.finding}" if answer else ""
    return blocks(f"## {_label(chapter)}", gist, *sections) if sections else ""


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
