"""The pages that are made from all the chapters' results: the front page, the gallery and the errata."""

import re
from collections.abc import Sequence
from dataclasses import astuple, replace

from tbrepro.chapter.claims.claims_file import GRAVITIES
from tbrepro.chapter.claims.records import VERDICTS, Verdict, counts
from tbrepro.chapter.display import listings
from tbrepro.chapter.display.cards import badge, card, gist
from tbrepro.chapter.display.formulas import atoms
from tbrepro.chapter.display.text import (
    MATHS,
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
from tbrepro.modelling.model.latex import GREEK, symbol_latex

_GRAVITY_TITLES = ("Conclusions", "Results", "Slips that change no conclusion")
_UNNUMBERED = (
    "We have no numbered figure or table from this paper. These are our own, under our own names, "
    "and show what its text describes."
)
# The letters in a formula that are no symbols: a mark's class, words, a gap between rows, and the d of dS/dt.
_NOT_SYMBOLS = r"\\(class|text\w*)\{[^{}]*\}|\[\d+pt\]|\bd(?=[^/=+-]{1,12}(/|\}\{)d ?t\b)|(?<=[/{])d ?t\b"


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
    tiles = [_tile(chapter, each) for each in shown]
    return blocks(f"## {_label(chapter)}", "" if places else _UNNUMBERED, *tiles) if shown else ""


def _tile(chapter: Chapter, exhibit: Exhibit) -> str:
    """An exhibit's pictures, link and caption, with the verdict on each thing that the paper says of it."""
    claims = [each for each in chapter.counted if exhibit.label in each.describes]
    page, name = f"{chapter.paper}.html", f"{_label(chapter)}, {literal(exhibit.label)}"
    said = [
        f'- {prose(each.statement)} <span class="gist">{badge(each.verdict)} '
        f"{gist(each) or prose(each.note)} {listings.link(each, page)}</span>"
        for each in claims
    ]
    caption = prose(exhibit.caption) if exhibit.images or not claims else ""  # a tile shows no table
    words = [
        f'**<a href="{page}#exhibit-{slug(exhibit.label)}">{name}.</a>** {caption}',
        "The paper says:" if claims else "The paper makes no claim of it that we can test.",
        "\n".join(said),
        *dict.fromkeys(f"The paper does not give {prose(each.missing)}" for each in claims if each.missing),
    ]
    return box('class="tile"', _pictures(chapter, exhibit), box('class="words"', *words))


def _errata(chapter: Chapter) -> str:
    """What a citer of this paper must know, gravest first."""
    wrong = sorted(filter(_is_erratum, chapter.claims), key=lambda claim: claim.verdict != "contradicted")
    sections = []
    for gravity, title in zip(GRAVITIES, _GRAVITY_TITLES, strict=True):
        if cards := [_erratum(chapter, claim) for claim in wrong if claim.gravity == gravity]:
            sections += [f"### {title}", *cards]
    answer = chapter.answer
    summary = f"**It claims:** {answer.claim} **We get:** {answer.finding}" if answer else ""
    return blocks(f"## {_label(chapter)}", summary, *sections) if sections else ""


def _is_erratum(claim: Verdict) -> bool:
    """To rest on an assumption of ours is no error of the authors', but a citer of a conclusion must know."""
    return (claim.verdict == "conditional" and claim.gravity == "conclusion") or any(
        each.verdict == "contradicted" or each.basis in ("misprint", "narrower") for each in claim.findings
    )


def _erratum(chapter: Chapter, claim: Verdict) -> str:
    """The claim's card, with what its chapter would have told the reader: the paper, symbols and set-ups."""
    claim = replace(claim, where=f"{chapter.about.get('label', chapter.paper)}, {claim.where}")
    link = f"{chapter.paper}.html#claim-{claim.id}"
    formulas = re.sub(_NOT_SYMBOLS, " ", " = ".join(MATHS.findall(card(claim))))
    used = {
        atom[0] for atom in atoms(re.sub(r"_(\\[A-Za-z]+|\w)", r"_{\1}", formulas))
    }  # R_0 is R_{0}, not R
    symbols = [
        f"${symbol_latex(name)}$ ({literal(meaning)})"
        for name, meaning in ({"R0": "basic reproduction number"} | chapter.meanings).items()
        if used & {symbol_latex(name), GREEK.get(name)}
    ]
    setups = [f"“{prose(each.name)}”: {prose(each.reason)}" for each in chapter.setups if claim.by_setup]
    return card(
        claim,
        link,
        end=blocks(
            folded("What the symbols mean", f"{listed(symbols)}.") if symbols else "",
            folded("What the set-ups assume", *setups) if setups else "",
        ),
    )


def _pictures(chapter: Chapter, exhibit: Exhibit) -> str:
    return pictures([f'src="../{DOWNLOADS}/{chapter.paper}/{name}"' for name in exhibit.images], exhibit.alt)


def _link(chapter: Chapter, words: str = "") -> str:
    return f'<a href="{chapter.paper}.html">{words or _label(chapter)}</a>'


def _label(chapter: Chapter) -> str:
    return literal(chapter.about.get("label", chapter.paper))
