"""Reading our own prose, so that a test can set each sentence beside the run that it reports."""

import ast
import re
import tomllib
from decimal import Decimal
from functools import cache, partial

from in_process import REPOSITORY, cells_of

NUMBER = r"[−-]?(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:%| million)?"
# Numbers that only name something: a place in a paper, a year of publication, a symbol, or a link's target.
_NAMES = re.compile(
    r"""(Figure|Table|Section|Exercise|Theorem|reference)s?\ \d[\d.]*((,\ |\ and\ |\ to\ )\d[\d.]*)*
    | \(\d+(\.\d+)?[a-z]?\) | [_^]\{?-?\d+\}? | [A-Za-z]\d+ | \]\([^)]*\) | <[^>]*> | `[^`]*`""",
    re.VERBOSE,
)


def one_line(text):
    return " ".join(text.split())


@cache
def prose_of(key):
    """A chapter's text cells, and the notes, captions and alt texts of its claims file."""
    texts = [cell.source for cell in cells_of(key) if cell.cell_type == "markdown"]
    content = tomllib.loads((REPOSITORY / f"data/{key}/claims.toml").read_text("utf-8"))
    for entry in [*content.get("claims", {}).values(), *content.get("exhibits", {}).values()]:
        texts += [entry.get(name, "") for name in ("note", "caption", "alt")]
    return "\n".join(map(one_line, texts))


def pattern(sentence):
    return re.escape(one_line(sentence)).replace("\\#\\#", f"({NUMBER})")


def is_rounded_from(quoted, value):
    """Whether `value` rounds to the digits quoted. A whole number's last zeros may be rounding."""
    scale = 100 if quoted.endswith("%") else 1e-6 if quoted.endswith("million") else 1
    digits = Decimal(re.sub(r"[^-\d.]", "", quoted.replace("−", "-")))
    last_place = digits.as_tuple().exponent or digits.normalize().as_tuple().exponent
    # Yet 100 must not pass for 149: at least two figures are taken as meant.
    last_place = min(last_place, max(digits.adjusted() - 1, 0))
    return abs(scale * float(value) - float(digits)) <= 0.5 * 10.0**last_place * (1 + 1e-9)


def check_sentence(text, sentence, *values, holds=None):
    """`text` has these words, with each ## a number that its value rounds to; and what they say `holds`."""
    assert values or holds is not None, f"nothing tests {sentence!r}"
    assert sentence.count("##") == len(values), f"give a value for each ## in {sentence!r}"
    found = list(re.finditer(pattern(sentence), text))
    assert found, f"the prose no longer says {sentence!r}"
    for each in found:
        for quoted, value in zip(each.groups(), values, strict=True):
            assert is_rounded_from(quoted, value), f"{each[0]!r} quotes {quoted}, but the run gives {value}"
    assert holds is None or holds, f"the run does not bear out {sentence!r}"


def sentences_of(key):
    """Gives `says("needs ## km² a person", area)` and `says("TB stays", holds=r0 > 1)`, for one chapter."""
    return partial(check_sentence, prose_of(key))


def unread(key):
    """Each number in a chapter's findings that no call of `says` in its tests reads, in its context."""
    tests = ast.parse((REPOSITORY / f"tests/chapters/test_{key}.py").read_text("utf-8"))
    calls = [node for node in ast.walk(tests) if isinstance(node, ast.Call)]
    read = [pattern(call.args[0].value) for call in calls if ast.unparse(call.func) == "says"]
    missed = []
    for cell in cells_of(key):
        if cell.cell_type == "markdown" and "finding" in cell.metadata.get("tags", ()):
            text = one_line(cell.source)
            spans = [found.span() for each in read for found in re.finditer(each, text)]
            spans += [found.span() for found in _NAMES.finditer(text)]
            for number in re.finditer(r"\d[\d,.]*", text):
                if not any(start <= number.start() < end for start, end in spans):
                    missed.append(text[max(number.start() - 40, 0) : number.end() + 20])
    return missed
