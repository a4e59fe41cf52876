"""The Sphinx extension that _config.yml names. It adds styles and citations, and mends links.

It runs inside Jupyter Book's process, and learns of the build from the `tbrepro_...` of settings.py.
"""

import glob
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

from tbrepro.book import pages
from tbrepro.book.search import SearchWithNumbers
from tbrepro.common.places import PACKAGE


def setup(app: Sphinx) -> dict[str, Any]:
    app.add_config_value("tbrepro_chapters", {}, "html")  # each chapter's page, by key
    app.add_config_value("tbrepro_pdf", False, "html")
    app.add_config_value("tbrepro_what_if", False, "html")
    app.add_config_value("tbrepro_citation", {}, "html")
    app.connect("config-inited", _configure)
    app.connect("config-inited", _choose_pages, priority=950)  # once _toc.yml is read
    app.connect("html-page-context", pages.finish, priority=900)
    # Jupyter Book adds Thebe's scripts even when it is off, and they throw an error on every page.
    for listener in app.events.listeners["env-before-read-docs"] + app.events.listeners["doctree-resolved"]:
        if listener.handler.__module__ == "sphinx_thebe":
            app.disconnect(listener.id)
    app.registry.css_files = [each for each in app.registry.css_files if "thebe" not in each[0]]
    app.add_search_language(SearchWithNumbers)
    app.setup_extension("tbrepro.book.folding")
    if "tbrepro_chapters" not in app.config.overrides:  # no command of ours has run the notebooks
        app.setup_extension("tbrepro.book.build_hooks")
    app.add_js_file("tbrepro.js")
    app.add_js_file("take-away.js")
    app.add_css_file("tbrepro.css")
    return {"parallel_read_safe": True, "parallel_write_safe": True}


def _configure(app: Sphinx, config: Config) -> None:
    config.html_static_path += [str(PACKAGE / "book/static"), str(PACKAGE / "chapter/display/cards.css")]
    config.templates_path.append(str(PACKAGE / "book/components"))
    config.mathjax3_config = config.mathjax3_config or {}
    config.mathjax3_config.setdefault("startup", {})["typeset"] = False  # tbrepro.js does it, fold by fold
    config.mathjax3_config.setdefault("options", {}).setdefault(
        "menuOptions", {"settings": {"inTabOrder": False}}
    )
    config.html_context.setdefault("default_mode", "auto")  # unset, the theme logs an error on every page


def _choose_pages(app: Sphinx, config: Config) -> None:
    """Keep Sphinx from taking results, generated fragments or unlisted files for pages."""
    results = [f"downloads/{glob.escape(key)}" for key in config.tbrepro_chapters]
    config.exclude_patterns = [*config.exclude_patterns, "_generated", *results]
    if config.external_toc_exclude_missing:  # which does nothing if the book's path has [brackets]
        listed = [*map(glob.escape, config.external_site_map), *config.external_site_map.globs()]
        config.include_patterns = [*listed, *(f"{name}.*" for name in listed)]
