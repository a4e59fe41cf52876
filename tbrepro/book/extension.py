"""The Sphinx extension that _config.yml names. It adds styles and citations, and mends links.

It runs inside Jupyter Book's process, and learns of the build from the `tbrepro_...` of settings.py.
"""

import base64
import glob
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config

from tbrepro.common.places import PACKAGE

# The address in a link or picture that points to a chapter's downloads, or to a page in the same folder.
_RESULT_LINK = r'(?:(?<= href=")|(?<= src="))(?:\.\./downloads/(?P<download>[^/"]+)/|(?P<page>[^/"#]+)\.html)'


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("tbrepro_chapters", {}, "html")  # each chapter's page, by key
    app.add_config_value("tbrepro_pdf", False, "html")
    app.add_config_value("tbrepro_what_if", False, "html")
    app.add_config_value("tbrepro_citation", {}, "html")
    app.connect("config-inited", _configure)
    app.connect("config-inited", _choose_pages, priority=950)  # once _toc.yml is read
    app.connect("html-page-context", _unpack_pictures)
    app.connect("html-page-context", _link)
    app.connect("html-page-context", _sign)
    app.connect("doctree-resolved", _drop_thebe_settings, priority=900)
    app.connect("html-page-context", _drop_thebe, priority=900)
    app.connect("html-page-context", _mend_bibliography)
    app.setup_extension("tbrepro.book.folding")
    if "tbrepro_chapters" not in app.config.overrides:  # no command of ours has run the notebooks
        app.setup_extension("tbrepro.book.build_hooks")
    app.add_js_file("tbrepro.js")
    app.add_css_file("tbrepro.css")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    config.html_static_path += [str(PACKAGE / "book/static"), str(PACKAGE / "chapter/display/cards.css")]
    config.templates_path.append(str(PACKAGE / "book/components"))
    config.mathjax3_config = config.mathjax3_config or {}
    config.mathjax3_config.setdefault("startup", {})["typeset"] = False  # tbrepro.js does it, bit by bit
    config.html_context.setdefault("default_mode", "auto")  # unset, the theme logs an error on every page


def _choose_pages(app: Sphinx, config: Config) -> None:
    """Keep Sphinx from taking results, generated fragments or unlisted files for pages."""
    results = [f"downloads/{glob.escape(key)}" for key in config.tbrepro_chapters]
    config.exclude_patterns = [*config.exclude_patterns, "_generated", *results]
    if config.external_toc_exclude_missing:  # which does nothing if the book's path has [brackets]
        listed = [*map(glob.escape, config.external_site_map), *config.external_site_map.globs()]
        config.include_patterns = [*listed, *(f"{name}.*" for name in listed)]


def _unpack_pictures(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """A notebook holds each picture as text. Its page points to the same file among the downloads instead."""
    key = page.rpartition("/")[2]
    if app.config.tbrepro_chapters.get(key) == page:
        for file in Path(app.srcdir, "downloads", key).glob("*.png"):
            packed = f"data:image/png;base64,{base64.b64encode(file.read_bytes()).decode()}"
            context["body"] = context["body"].replace(packed, f"../downloads/{key}/{file.name}")


def _link(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Results link to one another as if every page were in notebooks/. Make that true from any folder."""
    chapters, folder = app.config.tbrepro_chapters, page[: page.rfind("/") + 1]

    def mend(link: re.Match[str]) -> str:
        key = link["download"] or link["page"]
        if key not in chapters or (link["page"] and folder + key in app.env.found_docs):
            return link[0]
        target = f"downloads/{key}/" if link["download"] else f"{chapters[key]}.html"
        return "../" * page.count("/") + target

    context["body"] = re.sub(_RESULT_LINK, mend, context.get("body", ""))


def _sign(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Give a chapter its line under the title, with the link to its PDF, and its "How to cite"."""
    config, key = app.config, page.rpartition("/")[2]
    cite = config.tbrepro_citation
    pdf = config.tbrepro_pdf and context["pathto"](f"downloads/{key}/{key}.pdf", True)
    if config.tbrepro_chapters.get(key) == page and (cite or pdf):
        names = context | {"cite": cite, "pdf": pdf, "what_if": config.tbrepro_what_if}
        render = app.builder.templates.render
        context["body"] = context["body"].replace("</h1>", "</h1>" + render("byline.html", names), 1)
        context["body"] += render("how-to-cite.html", names) if cite else ""


def _drop_thebe_settings(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for node in list(doctree.findall(nodes.raw)):
        if node.astext().lstrip().startswith(('<script type="text/x-thebe', "<script>kernelName")):
            node.parent.remove(node)


def _drop_thebe(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Jupyter Book loads Thebe's scripts even when it is off, and they throw an error on every page."""
    for kind in ("script_files", "css_files"):
        context[kind][:] = [
            asset
            for asset in context[kind]
            if "thebe" not in f"{asset.filename}{asset.attributes.get('body')}".lower()
        ]


def _mend_bibliography(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    """Docutils gives citations a retired role, which hides them from a screen reader's list."""
    if "body" in context:
        context["body"] = context["body"].replace('role="doc-biblioentry"', 'role="listitem"')
