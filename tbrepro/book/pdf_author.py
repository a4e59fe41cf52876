"""Naming the authors in a PDF's properties, which Chromium leaves empty."""

import html
import re
from pathlib import Path

# Chromium writes the properties as object 1, and ends with the trailer and the place of its index of objects.
_PARTS = r"(?s)\n1 0 obj\s*<<(.*?)>>\s*endobj.*trailer\s*<<(.*/Info 1 0 R.*)>>\s*startxref\s*(\d+)"


def add_authors(pdf: Path, page: Path) -> None:
    """Copy the authors from the tags of the page that was printed. A PDF laid out otherwise is left alone.

    The format lets a new copy of an object be added at the end, so that nothing else in the file moves.
    """
    authors = "; ".join(re.findall('<meta name="citation_author" content="(.*?)">', page.read_text("utf-8")))
    content = pdf.read_bytes().decode("latin-1")
    if authors and (found := re.search(_PARTS, content)):
        properties, trailer, old_index = found.groups()
        name = html.unescape(authors).encode("utf-16-be").hex()
        new = f"\n1 0 obj\n<<{properties}\n/Author <feff{name}>>>\nendobj\n"
        index = f"xref\n0 2\n0000000000 65535 f \n{len(content) + 1:010} 00000 n \n"
        end = f"trailer\n<<{trailer}\n/Prev {old_index}>>\nstartxref\n{len(content + new)}\n%%EOF\n"
        pdf.write_bytes((content + new + index + end).encode("latin-1"))
