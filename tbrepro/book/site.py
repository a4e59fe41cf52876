"""From executed notebooks to a static site."""

import os
import platform
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path
from typing import Any

import nbformat
import yaml
from packaging.requirements import Requirement

from tbrepro.book import tether
from tbrepro.book.citation import read_citation
from tbrepro.book.contents import book_files, notebooks, read_yaml, setting
from tbrepro.book.execute import execute, report
from tbrepro.book.output import RESULTS_FILE, check_output, fingerprint, replacing_output
from tbrepro.book.pdf import browsers, print_pages
from tbrepro.chapter.display import overview, text
from tbrepro.chapter.results import DOWNLOADS, combine, read_chapter, write_json
from tbrepro.common.errors import BuildError, InputError
from tbrepro.common.writing import scratch_folder, write_text

GENERATED = "_generated"
EXTENSION = "tbrepro.book.extension"
_SITE = "_build/html"
# What the theme and MathJax bring and no page loads.
_UNUSED = re.compile(
    r"""_static/( mathjax/(?!tex-chtml\.js)[^/]*\.js | mathjax/input/(?!tex$|tex/).* | mathjax/ui/menu\.js
    | mathjax/output/(svg|.*\.js) | mathjax/sre/mathmaps/(?!base|en|nemeth).* | (scripts|styles)/[^/]*\.map
    | locales | vendor/fontawesome/.*\.ttf )""",
    re.VERBOSE,
)


def build(root: Path, out: Path, pdf: bool = False, timeout: int | None = None) -> Path:
    """Run every notebook and write out/html and out/results.json. Gives the front page."""
    if pdf:
        browsers()
    with staging(root, out) as stage:
        publish(stage, execute(root, list(notebooks(root)), stage, timeout=timeout), out, pdf=pdf)
    return out / "html" / "index.html"


@contextmanager
def staging(root: Path, out: Path) -> Iterator[Path]:
    """A scratch copy of the book, so that nothing stale is used and a failure spoils nothing."""
    if not isinstance(read_yaml(root / "_config.yml") or {}, dict):
        raise InputError(f"{root / '_config.yml'}: must hold settings, as in `title: My book`")
    read_citation(root)  # so that a fault in it is reported before the notebooks' long run
    listed = notebooks(root)
    check_output(out)
    with scratch_folder() as stage:
        built = [stage, out / "html", *(root / DOWNLOADS / key for key in listed)]
        for path in book_files(root, [folder.resolve() for folder in built]):
            (stage / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / path, stage / path)
        yield stage


def publish(
    stage: Path,
    results: dict[str, Path],
    out: Path,
    strict: bool = True,
    pdf: bool = False,
    what_if: nbformat.NotebookNode | None = None,
) -> None:
    """Build the pages, and only then replace those in `out`. A what-if's notebook goes beside them."""
    records = [read_chapter(folder) for folder in results.values()]
    fragments = overview.fragments(records) | {"versions": _versions()}
    for name, markdown in fragments.items():
        write_text(stage / GENERATED / f"{name}.md", markdown + "\n")
    pages = {key: path for key, path in notebooks(stage).items() if key in results}
    _configure(stage, pages, pdf, only_listed=bool(what_if), is_what_if=any(each.what_if for each in records))
    site = _jupyter_book(stage, strict)
    for key, page in pages.items():
        shutil.copytree(results[key], site / DOWNLOADS / key, dirs_exist_ok=True)
        if (site / "_sources" / page).exists():  # what the theme's download button gives
            shutil.copyfile(results[key] / page.name, site / "_sources" / page)
    if pdf:
        report("printing the chapters")
        pdfs = {
            site / page.with_suffix(".html"): site / DOWNLOADS / key / f"{key}.pdf"
            for key, page in pages.items()
        }
        # The published downloads do not hold a what-if's numbers, so its PDF must not link to them.
        print_pages(site, pdfs, None if what_if else setting(stage, "html", "baseurl"))
    notebook = f"{next(iter(results))}.ipynb" if what_if else None
    with replacing_output(out, notebook) as new:
        shutil.copytree(site, new / "html", ignore=lambda place, names: _unused(stage, Path(place), names))
        write_json(new / RESULTS_FILE, combine(records))
        if what_if:
            what_if.metadata.tbrepro = fingerprint(what_if)
            nbformat.write(what_if, new / str(notebook))


def _configure(stage: Path, pages: dict[str, Path], pdf: bool, only_listed: bool, is_what_if: bool) -> None:
    """Add what our build needs to the copy's settings, whatever the book's own say."""
    config = read_yaml(stage / "_config.yml") or {}
    sphinx = config["sphinx"] = config.get("sphinx") or {}
    sphinx["extra_extensions"] = list(dict.fromkeys([*(sphinx.get("extra_extensions") or ()), EXTENSION]))
    names = {key: page.with_suffix("").as_posix() for key, page in pages.items()}
    sphinx["config"] = (sphinx.get("config") or {}) | {
        "tbrepro_chapters": names,
        "tbrepro_pdf": pdf,
        "tbrepro_what_if": is_what_if,
        "tbrepro_citation": read_citation(stage) or {},
    }
    sphinx.setdefault("recursive_update", True)  # or html_theme_options would discard Jupyter Book's own
    _offer_repository(config, str(setting(stage, "repository", "url") or ""))
    # Each .ipynb has been run already. Jupyter Book itself runs the notebooks that are written in Markdown.
    not_run = [*(setting(stage, "execute", "exclude_patterns") or ()), "*.ipynb"]
    config["execute"] = (config.get("execute") or {}) | {
        "execute_notebooks": "force",
        "exclude_patterns": not_run,
    }
    config["latex"] = {"use_jupyterbook_latex": False}  # it slows the build, and we write no LaTeX
    config |= {"only_build_toc_files": True} if only_listed else {}
    write_text(stage / "_config.yml", yaml.safe_dump(config, sort_keys=False))


def _offer_repository(config: dict[str, Any], url: str) -> None:
    """Turn on the theme's buttons for the book's repository, if it is on a host that the theme knows."""
    theme = config["sphinx"]["config"].setdefault("html_theme_options", {})
    if re.match(r"https://[^/]*git(hub|lab)[^/]*/[^/]+/[^/]", url):
        config["html"] = {"use_repository_button": True, "use_issues_button": True} | (
            config.get("html") or {}
        )
    elif url and "bitbucket" not in url and "repository_provider" not in theme:
        theme["repository_url"] = ""  # the theme would fail on it


def _jupyter_book(stage: Path, strict: bool) -> Path:
    """Build the pages in a process of their own, and give their folder. If `strict`, a warning fails."""
    report("building the pages")
    command = tether.python("jupyter_book.cli.main", "main")
    command += ["build", str(stage), "-q", *(["-W", "--keep-going", "-n"] if strict else [])]
    kernels = {"JUPYTER_PATH": str(Path(sys.prefix, "share", "jupyter"))}  # or the user's own kernel may win
    status, log = tether.run(command, stage, os.environ | kernels)
    if status:
        log = log.split("Traceback (most recent call last)")[0].strip() or log.strip()[-2000:]
        raise BuildError(f"Jupyter Book failed:\n{log.replace(str(stage), '.')}")
    return stage / _SITE


def _unused(stage: Path, folder: Path, names: list[str]) -> list[str]:
    """Those of the site's files that no page loads, unless the book itself supplied them."""
    paths = ((folder / name).relative_to(stage / _SITE) for name in names)
    return [path.name for path in paths if _UNUSED.fullmatch(path.as_posix()) and not (stage / path).exists()]


def _versions() -> str:
    """A table of the software that built this copy of the book."""
    rows = [["Python", platform.python_version()]]
    try:
        needed = [Requirement(line) for line in requires("tbrepro") or ()]
        rows += [
            [name, version(name)] for name in ["tbrepro", *(each.name for each in needed if not each.marker)]
        ]
    except PackageNotFoundError as error:
        rows.append([error.name, "not installed"])
    return text.grid(["Software", "Version"], rows)
