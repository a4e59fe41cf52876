"""What a page keeps out of sight until the reader asks for it.

`<!-- fold: Words -->` folds the rest of its section, code cells and all. A code cell tagged `hide-input`
shows its output alone, until the page's one switch is turned on. A chapter's opening stands above
all of its code.
"""

import html
import re
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

FOLD = r"<!-- fold: (.+?) -->"


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("doctree-read", _hide_code)
    app.connect("doctree-resolved", _fold)
    app.connect("doctree-resolved", _lift_opening)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _hide_code(app: Sphinx, doctree: nodes.document) -> None:
    """Stop MyST-NB giving each hidden cell a label of its own. Our style sheet hides the code by its tag."""
    for cell in doctree.findall(nodes.container):
        if cell.get("hide_mode") == "input":
            del cell["hide_mode"]


def _fold(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Turn each fold's mark into the start of a <details>, which closes at the end of the mark's section."""
    for mark in list(doctree.findall(nodes.raw)):
        if found := re.fullmatch(FOLD, mark.astext().strip()):
            opening = f'<details class="fold"><summary>{html.escape(found[1])}</summary>'
            mark.parent.append(nodes.raw("", "</details>", format="html"))
            mark.replace_self(nodes.raw("", opening, format="html"))


def _lift_opening(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Move the output that holds a chapter's opening to the end of the text under the title."""
    for output in doctree.findall(nodes.container):
        if "cell_output" in output["classes"] and '<div class="opening">' in output.astext():
            top = doctree.next_node(nodes.section) or doctree
            place = top.first_child_matching_class((nodes.section, nodes.container))
            output.parent.remove(output)
            top.insert(place, nodes.container("", output, classes=["cell"], is_div=True))
            return
