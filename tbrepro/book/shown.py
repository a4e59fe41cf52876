"""What a chapter shows and offers, reduced to lines of words and numbers for its baseline.

Every output of the executed notebook is read in the same way, whatever made it, and so is every file in the
chapter's folder of results. A new kind of output or download is therefore guarded with no change here.
Markup is left out, since a later release may change it, and so is whatever belongs to one machine.
"""

import html
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from xml.etree import ElementTree

from nbformat import NotebookNode

from tbrepro.book.tether import uncoloured
from tbrepro.chapter.claims.records import Quantity
from tbrepro.chapter.results import CHAPTER_FILE, Json, read_chapter, read_json, write_json
from tbrepro.chapter.what_if import declared_in
from tbrepro.common.records import as_plain, from_plain

SHOWN_FILE = "shown.json"
LEFT_OUT = "not-in-baseline"  # as a cell's tag, or as the class of an HTML element
_FORMS = ("text/html", "image/", "text/markdown", "text/latex", "text/plain")  # as the book prefers them

_MENTION = re.compile(r'["#/](claim-[\w-]+|[\w-]+\.csv)"')
_TYPED_EQUATION = re.compile(r"\$\$.+?\$\$", re.DOTALL)
# An explorer's script ends with one call, whose arguments are the chapter's models and sliders.
_EXPLORER_CALL = re.compile(r"explore\(document\.currentScript[^,]*,(.*?)\);\s*}?</script>", re.DOTALL)
_DERIVED_FROM_MODEL = re.compile(r"(?m)^\s*(drift|switches|jacobian|r0):.*")
# A card's formulas are spelt as SymPy chooses, so the baseline holds their values in the claim's entry.
_UNREAD = re.compile(
    rf"""<(script|style|svg)\b.*?</\1> | <!--.*?-->
    | <(\w+)\ [^>]*class="(?:[^"]*\ )?(?:formula|{LEFT_OUT})[\ "].*?</\2>""",
    re.DOTALL | re.VERBOSE,
)
_MATHS = re.compile(r"\$\$.+?\$\$|\$(?=[^\s$])[^$\n]*\$", re.DOTALL)
_MATHS_LAYOUT = re.compile(
    r"""\\\\\ &\\quad | (?<=\\\\)\[\d+pt\] | \{\} | & | (?<!\\)\\[,;!] | \\(begin|end)\{aligned\}
    | \\(displaystyle|allowbreak|left|right|[Bb]ig[lr]?|q?quad)(?![A-Za-z])""",
    re.VERBOSE,
)
# Patterns and their replacements, applied in this order.
_MARKUP = [
    (r'<img\b[^>]*?\balt="([^"]*)"[^>]*>', r"[picture: \1]"),
    (r'<a\b[^>]*?\bhref="(https?:[^"]*)"[^>]*>', r"[\1] "),
    (r"<t[dh]\b[^>]*>", "| "),
    (r"(?<=</t[dh]>)\s+", " "),  # so that a row of an HTML table is one line
    (r"</(tr|p|div|li|summary|h\d)>|<br */?>", "\n"),
    (r"</?[A-Za-z][\w-]*(\s+[\w-]+=[^<>]*|\s+download|\s+open)?/?>", ""),
    (r"(?m)^[-:| ]*--[-:| ]*$|^#+ ", ""),  # the rule under a table's header, and a heading's mark
    (r"(?<![\w*])(\*{1,3})(?=[^\s*])(.+?)(?<=[^\s*])\1(?![\w*])", r"\2"),  # emphasis
    # A star with no partner is shown, as in 0.11**. Version 3 dropped these, so `older` must know them.
    (r"\*\*", "✱✱"),
    (r"(?<!\w)\*(?=\S)|(?<=\S)\*(?!\w)", "✱"),
]
_XML_LAYOUT = [
    (r' xmlns\S*="[^"]*"|</?ci>', " "),  # namespaces, and MathML's mark of a name
    (r"(?=<[^>]* id=)", "\n"),
    (r"</[^>]*>", ")"),
    (r"<([^>]*)>", r" (\1 "),
    (r'"| +(?=\))', ""),
]
# A memory address; pandas's name for a type; and a line from `advise`, which a later release may add.
_NOT_REPEATABLE = re.compile(r" at 0x[\da-fA-F]+|\bdtype: \w+|Warning from tbrepro: .*\n")


@dataclass(frozen=True)
class Passage:
    """One output of a cell, or the displayed equations of a text cell."""

    place: str  # its cell and section
    lines: list[str]
    numbers: dict[str, Quantity]  # the exact values that it quotes, by name
    mentions: list[str]  # the anchors of the claims, and the files of the tables, whose values it may round


@dataclass(frozen=True)
class Shown:
    """All that one run of a chapter shows, from top to bottom, and the lines of each file that it offers."""

    passages: list[Passage]
    files: dict[str, list[str]]
    settings: dict[str, str]  # the values in its parameters cell, as Python writes them
    warned: list[int]  # the cells that show something from standard error, on which a strict build fails


def record(notebook: NotebookNode, results: Path) -> None:
    """Write down what an executed notebook shows, and what it left in `results`, in that folder."""
    passages: list[Passage] = []
    section, warned = "", []
    cells = (cell for cell in notebook.cells if "injected-parameters" not in cell.metadata.get("tags", ()))
    for number, cell in enumerate(cells, start=1):
        tags, every = set(cell.metadata.get("tags", ())), cell.get("outputs", [])
        if tags & {"remove-cell", "remove-output"}:
            continue
        # Warnings are left out of the baseline, since they depend on the libraries' versions.
        outputs = [output for output in every if output.get("name") != "stderr"]
        if outputs != every and "remove-stderr" not in tags:
            warned.append(number)
        if LEFT_OUT in tags:
            continue
        if cell.cell_type == "markdown":  # of an author's own text, only the displayed equations are guarded
            section = [section, *re.findall(r"(?m)^#+ +(.+)", cell.source)][-1]
            outputs = [{"data": {"text/latex": "\n".join(_TYPED_EQUATION.findall(cell.source))}}]
        passages += _passages(outputs, f"cell {number}" + f" ({section})" * bool(section))
    settings = {name: repr(value) for name, value in declared_in(notebook.cells).items()}
    shown = Shown([passage for passage in passages if passage.lines], _downloads(results), settings, warned)
    write_json(results / SHOWN_FILE, as_plain(shown))


def read_shown(results: Path) -> Shown:
    """What `record` wrote in a folder of results."""
    return from_plain(Shown, read_json(results / SHOWN_FILE))


def _passages(outputs: list[Json], place: str) -> Iterator[Passage]:
    """One cell's outputs."""
    for is_printed, group in groupby(outputs, lambda output: "text" in output):
        if is_printed:  # a kernel cuts printed text into outputs by the clock, so they are joined again
            yield Passage(place, _plain("".join(output["text"] for output in group)), {}, [])
        else:
            yield from (_displayed(output, place) for output in group)


def _displayed(output: Json, place: str) -> Passage:
    """An output in the form that the book would choose. A picture's pixels differ between machines."""
    forms = output.get("data", {"text/plain": output.get("ename", "")})  # an error has only its name
    form = next((form for start in _FORMS for form in forms if form.startswith(start)), "image/")
    source = "[picture]" if form.startswith("image/") else forms[form]
    numbers = output.get("metadata", {}).get("tbrepro", {}).get("numbers", {})
    lines = _plain(source) if form == "text/plain" else _readable(source)
    return Passage(place, lines, numbers, _MENTION.findall(source))


def _plain(text: str) -> list[str]:
    """The lines of plain text that are not blank, with single spaces."""
    lines = _NOT_REPEATABLE.sub("", uncoloured(text)).splitlines()
    return [" ".join(line.split()) for line in lines if line.strip()]


def _readable(source: str) -> list[str]:
    """The lines that a reader sees of Markdown or HTML, followed by the settings of any explorer in it."""
    settings = _DERIVED_FROM_MODEL.sub("", "\n".join(_EXPLORER_CALL.findall(source)))
    text = _MATHS.sub(_bare_maths, _UNREAD.sub("", source))
    for pattern, replacement in _MARKUP:
        text = re.sub(pattern, replacement, text)
    text = html.unescape(text.replace("$ $", " "))  # a long formula is set in pieces
    return _plain(text) + _plain(re.sub(r'(?<=[]}],) (?=["{])', "\n", settings))


def _bare_maths(formula: re.Match[str]) -> str:
    """LaTeX without what only spaces or sizes it, with a line for each of its rows."""
    rows = _MATHS_LAYOUT.sub(" ", " ".join(formula[0].strip("$").split())).split("\\\\")
    bare = "\n".join(row.strip() for row in rows)
    return f"${bare}$".replace("*", "&#42;")  # so that a star is not taken for emphasis


def _downloads(results: Path) -> dict[str, list[str]]:
    """The lines of each file, and of each member of an archive. Exhibits' data are compared elsewhere."""
    known = {CHAPTER_FILE, SHOWN_FILE, *(exhibit.data for exhibit in read_chapter(results).exhibits)}
    files: dict[str, list[str]] = {}
    members: dict[str, list[str]] = {}
    for path in sorted(results.rglob("*")):
        if not path.is_file() or (name := path.relative_to(results).as_posix()) in known:
            continue
        if zipfile.is_zipfile(path):
            with zipfile.ZipFile(path) as archive:
                members |= {f"{name}/{each}": _file_lines(archive.read(each)) for each in archive.namelist()}
        else:
            files[name] = _file_lines(path.read_bytes())
    for name, lines in members.items():  # an archive's model is usually offered beside it too
        twins = [other for other in files if files[other] == lines and Path(other).stem in name]
        members[name] = [f"the same as {twins[0]}"] if twins else lines
    return files | members


def _file_lines(content: bytes) -> list[str]:
    """The lines of a text file. Of anything else, such as a picture, only the name is guarded.

    XML is first put in its canonical form, which does not depend on the library that wrote it, with a line
    for each element that has an id, such as a parameter or a reaction.
    """
    text = "" if b"\0" in content else content.decode("utf-8", "replace")
    with suppress(ElementTree.ParseError):
        text = " ".join(ElementTree.canonicalize(text, strip_text=True).split())
        for pattern, replacement in _XML_LAYOUT:
            text = re.sub(pattern, replacement, text)
    return _plain(text)
