"""What we change in a page's HTML, once Sphinx and the theme have filled in its `context`."""

import base64
import json
import re
from pathlib import Path
from typing import Any

from markupsafe import escape
from sphinx.application import Sphinx

from tbrepro.common.writing import write_text

Context = dict[str, Any]
# The address in a link or picture that points to a chapter's downloads, or to a page in the same folder.
_RESULT_LINK = r'(?:(?<= href=")|(?<= src="))(?:\.\./downloads/(?P<download>[^/"]+)/|(?P<page>[^/"#]+)\.html)'


def finish(app: Sphinx, page: str, template: str, context: Context, doctree: Any) -> None:
    """The hook, which runs after the theme's own."""
    context["docstitle"] = escape(context["docstitle"])  # the theme would take the book's title for HTML
    if not doctree:  # the search page or the index
        return
    config, key = app.config, page.rpartition("/")[2]
    # In a notebook each output brings the cards' style sheet, which a page has already.
    body = re.sub(r'(?s)<style class="cards">.*?</style>', "", context["body"])
    # Docutils gives citations a retired role, which hides them from a screen reader's list.
    body = body.replace('role="doc-biblioentry"', 'role="listitem"')
    if is_chapter := config.tbrepro_chapters.get(key) == page:
        body = _with_downloads(app, key, body)
        files = context["pathto"](f"downloads/{key}/{key}", True)
        context |= {"notebook": f"{files}.ipynb", "pdf": config.tbrepro_pdf and f"{files}.pdf"}
    body = _linked(app, page, body)

    context |= {"cite": config.tbrepro_citation, "what_if": config.tbrepro_what_if}
    context["cited"] = "chapter" if is_chapter or page != config.root_doc else "book"
    render = app.builder.templates.render
    context["metatags"] += render("citation-tags.html", context)
    if is_chapter or page == config.root_doc:
        body = body.replace("</h1>", "</h1>" + render("byline.html", context), 1)
        body += render("how-to-cite.html", context)
    if " tag_hide-input" in body:
        context["theme_article_header_end"] = [
            "code-switch.html",
            *context.get("theme_article_header_end", ()),
        ]
    context["body"] = body
    for menu in context.get("header_buttons", ()):
        if menu.get("label") == "download-buttons":
            _mend_menu(menu["buttons"], context, is_whole=not app.env.dependencies[page])


def _with_downloads(app: Sphinx, key: str, body: str) -> str:
    """Point to the pictures that the notebook holds as text, and write the scripts of take-away.js."""
    for file in Path(app.srcdir, "downloads", key).glob("*"):
        if file.suffix == ".png":
            packed = f"data:image/png;base64,{base64.b64encode(file.read_bytes()).decode()}"
            body = body.replace(packed, f"../downloads/{key}/{file.name}")
        elif file.suffix in (".ipynb", ".xml"):
            script = f"saveFile(...{json.dumps([file.name, file.read_text('utf-8')])});"
            write_text(Path(app.outdir, f"downloads/{key}/{file.name}.js"), script)
    return body


def _linked(app: Sphinx, page: str, body: str) -> str:
    """Results link to one another as if every page were in notebooks/. Make that true from any folder."""
    chapters, folder = app.config.tbrepro_chapters, page[: page.rfind("/") + 1]

    def mend(link: re.Match[str]) -> str:
        key = link["download"] or link["page"]
        if key not in chapters or (link["page"] and folder + key in app.env.found_docs):
            return link[0]
        target = f"downloads/{key}/" if link["download"] else f"{chapters[key]}.html"
        return "../" * page.count("/") + target

    return re.sub(_RESULT_LINK, mend, body)


def _mend_menu(buttons: list[Context], context: Context, is_whole: bool) -> None:
    """Have the top bar give a chapter's own notebook and PDF, and no Markdown that takes in other files."""
    source = buttons[-2]
    if context.get("pdf"):
        buttons[-1] = source | {
            "url": context["pdf"],
            "text": ".pdf",
            "tooltip": "Download the PDF",
            "icon": "fas fa-file-pdf",
            "label": "download-pdf-button",
        }
    source["url"] = context.get("notebook", source["url"])
    if source["text"] == ".md" and not is_whole:
        buttons.remove(source)
