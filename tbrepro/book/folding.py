"""What a page keeps out of sight until the reader asks for it.

`<!-- fold: Words -->` folds the rest of its section, code cells and all. A code cell tagged `hide-input`
shows its output alone, until the page's one switch is turned on.
"""

import html
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

# Not every browser opens a fold to reach an anchor inside it.
_OPEN_TO_ANCHOR = """
for (const event of ["load", "hashchange"]) addEventListener(event, async () => {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  for (let part = target; part; part = part.parentElement) if (part.tagName == "DETAILS") part.open = true;
  await window.MathJax?.startup?.promise;
  target?.scrollIntoView();
});
"""


def setup(app: Sphinx) -> dict[str, Any]:
    app.connect("config-inited", _add_templates)
    app.connect("doctree-read", _hide_code)
    app.connect("doctree-resolved", _fold)
    app.connect("html-page-context", _add_switch, priority=900)  # once the theme has listed its own parts
    app.add_js_file(None, body=_OPEN_TO_ANCHOR)
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _add_templates(app: Sphinx, config: Config) -> None:
    config.templates_path.append(str(Path(__file__).with_name("components")))


def _hide_code(app: Sphinx, doctree: nodes.document) -> None:
    """Stop MyST-NB giving each hidden cell a label of its own. Our style sheet hides the code by its tag."""
    for cell in doctree.findall(nodes.container):
        if cell.get("hide_mode") == "input":
            del cell["hide_mode"]


def _add_switch(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree and any("tag_hide-input" in cell["classes"] for cell in doctree.findall(nodes.container)):
        context["theme_article_header_end"] = [
            "code-switch.html",
            *context.get("theme_article_header_end", ()),
        ]


def _fold(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for mark in list(doctree.findall(nodes.raw)):
        if found := re.fullmatch(r"<!-- fold: (.+?) -->", mark.astext().strip()):
            opening = f'<details class="fold"><summary>{html.escape(found[1])}</summary>'
            mark.parent.append(nodes.raw("", "</details>", format="html"))
            mark.replace_self(nodes.raw("", opening, format="html"))
