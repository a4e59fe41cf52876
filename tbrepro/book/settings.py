"""What a build adds to the settings in a book's _config.yml."""

import re
from pathlib import Path
from typing import Any

from tbrepro.book.citation import read_citation
from tbrepro.book.contents import chapters, notebooks, read_yaml
from tbrepro.chapter.results import DOWNLOADS, read_chapter

EXTENSION = "tbrepro.book.extension"


def configure(stage: Path, pdf: bool = False, is_handout: bool = False) -> dict[str, Any]:
    """The settings of the book's copy, with what our build needs, whatever the book's own say."""
    config, paths = read_yaml(stage / "_config.yml") or {}, notebooks(stage)
    pages = {key: paths[key].with_suffix("").as_posix() for key in chapters(stage)}
    sphinx = _section(config, "sphinx")
    sphinx["extra_extensions"] = list(dict.fromkeys([*(sphinx.get("extra_extensions") or ()), EXTENSION]))
    sphinx.setdefault("recursive_update", True)  # or html_theme_options would discard Jupyter Book's own
    _section(sphinx, "config").update(
        tbrepro_chapters=pages,
        tbrepro_pdf=pdf,
        tbrepro_what_if=is_handout and any(read_chapter(stage / DOWNLOADS / key).what_if for key in pages),
        tbrepro_citation=read_citation(stage) or {},
    )
    _offer_repository(config)
    # Papermill runs each .ipynb. Jupyter Book itself runs the notebooks that are written in Markdown.
    execute = _section(config, "execute")
    not_run = [*(execute.get("exclude_patterns") or ()), "*.ipynb"]
    execute.update(execute_notebooks="force", exclude_patterns=not_run, show_tb=True)
    config["latex"] = {"use_jupyterbook_latex": False}  # it slows the build, and we write no LaTeX
    if is_handout:
        config["only_build_toc_files"] = True
    return config


def _offer_repository(config: dict[str, Any]) -> None:
    """Turn on those of the theme's buttons that can work with the book's repository, and no others."""
    theme = _section(config["sphinx"]["config"], "html_theme_options")
    repository = _section(config, "repository")
    repository.setdefault("branch", "main")  # which the workflow publishes; Jupyter Book assumes master
    url = str(repository.get("url") or "")
    if re.match(r"https://[^/]*git(hub|lab)[^/]*/[^/]+/[^/]", url):
        config["html"] = {"use_repository_button": True, "use_issues_button": True} | _section(config, "html")
    elif url and "bitbucket" not in url and "repository_provider" not in theme:
        theme["repository_url"] = ""  # the theme would fail on it
    # With no repository, the button would start Jupyter Book's own. The theme miswrites other hosts' links.
    if not re.fullmatch(r"https://git(hub|lab)\.com/[^/]+/[^/]+/?", theme.get("repository_url", url)):
        _section(config, "launch_buttons").pop("binderhub_url", None)


def _section(config: dict[str, Any], name: str) -> dict[str, Any]:
    """A section to edit in place. In YAML, one with nothing under it is None."""
    config[name] = config.get(name) or {}
    return config[name]
