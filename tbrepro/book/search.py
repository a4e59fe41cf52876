"""The words of the search box. Sphinx's own would cut R_0 and 0.275 in two, and take R₀ for another word."""

import re
import unicodedata

from sphinx.search.en import SearchEnglish

_UNSEARCHED = r"_\{?(?=\d)|(?<=\d),(?=\d{3})"  # the mark of a subscript, and the comma between thousands


class SearchWithNumbers(SearchEnglish):
    """English in which a decimal is one word, and R0, R₀ and R_{0} are the same one.

    `split` reads the pages as they are built, and the script reads what is typed into the box. It also
    lists the manual, in docs/, after the book, but for a word in a heading, which Sphinx scores threefold.
    """

    js_splitter_code = rf"""var splitQuery = (query) =>
        query.normalize("NFKC").replace(/{_UNSEARCHED}/g, "").match(/\d+\.\d+|[\p{{L}}\p{{N}}_]+/gu) ?? [];
        Scorer.score ??= ([page, , , , score]) => (page.startsWith("docs/") ? 0.35 * score : score);"""

    def split(self, input: str) -> list[str]:
        return re.findall(r"\d+\.\d+|\w+", re.sub(_UNSEARCHED, "", unicodedata.normalize("NFKC", input)))
