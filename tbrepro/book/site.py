"""The steps of a build: `staging`, `execute`, and Jupyter Book inside `publishing`.

Our commands start Jupyter Book when its turn comes. If it was started first, build_hooks.py takes the steps.
"""

import os
import platform
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, requires, version
from pathlib import Path

import nbformat
import yaml

from tbrepro.book import tether
from tbrepro.book.citation import read_citation
from tbrepro.book.contents import book_files, notebooks, read_yaml, setting
from tbrepro.book.execute import OWN_KERNEL, execute, report
from tbrepro.book.output import RESULTS_FILE, check_output, fingerprint, replacing_output
from tbrepro.book.pdf import browsers, print_pages
from tbrepro.book.settings import configure
from tbrepro.chapter.display import overview, text
from tbrepro.chapter.results import DOWNLOADS, combine, read_chapter, write_json
from tbrepro.common.errors import BuildError, InputError
from tbrepro.common.writing import check_writable, scratch_folder, write_text

GENERATED = "_generated"
SITE = "_build/html"
# What the theme and MathJax bring and no page loads.
_UNUSED = re.compile(
    r"""_static/( mathjax/(?!tex-chtml\.js)[^/]*\.js | mathjax/input/(?!tex$|tex/).* | mathjax/ui/menu\.js
    | mathjax/output/(svg|.*\.js) | mathjax/sre/mathmaps/(?!base|en|nemeth).* | (scripts|styles)/[^/]*\.map
    | locales | vendor/fontawesome/.*\.ttf )""",
    re.VERBOSE,
)
# What hides the cause in Jupyter Book's log.
_NOISE = (
    r"Traceback \(most recent call last\):\n(  .*\n)+"  # its own frames; a cell's are set out otherwise
    r"|.*traceback saved in.*\n"  # a file that goes with the stage
    r"|\[IPKernelApp\] WARNING.*\n"
    r"|The above exception was(?s:.*)"
)


def build(root: Path, out: Path, pdf: bool, timeout: int | None) -> Path:
    """Run every notebook and write out/html and out/results.json. Gives the front page."""
    with staging(root, out, pdf) as stage:
        publish(stage, execute(root, notebooks(root), stage, timeout=timeout), out, pdf)
    return out / "html" / "index.html"


@contextmanager
def staging(root: Path, out: Path, pdf: bool = False, notebook: str | None = None) -> Iterator[Path]:
    """A scratch copy of the book, so that nothing stale is used and a failure spoils nothing.

    What would fail after the notebooks' long run is refused first. A what-if gives its `notebook`'s name.
    """
    if pdf:
        browsers()
    if not isinstance(read_yaml(root / "_config.yml") or {}, dict):
        raise InputError(f"{root / '_config.yml'}: must hold settings, as in `title: My book`")
    read_citation(root)
    check_output(out, notebook)
    check_writable(out, out / "html")
    with scratch_folder() as stage:
        built = [stage, out / "html", *(root / DOWNLOADS / key for key in notebooks(root))]
        for path in book_files(root, [folder.resolve() for folder in built]):
            (stage / path).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(root / path, stage / path)
        yield stage


@contextmanager
def publishing(
    stage: Path, results: dict[str, Path], out: Path, what_if: nbformat.NotebookNode | None = None
) -> Iterator[None]:
    """Jupyter Book builds `stage` inside this block, and only then are the pages in `out` replaced.

    A what-if's notebook goes beside them.
    """
    records = [read_chapter(folder) for folder in results.values()]
    fragments = overview.fragments(records) | {"versions": _versions()}
    for name, markdown in fragments.items():
        write_text(stage / GENERATED / f"{name}.md", markdown + "\n")
    site = stage / SITE
    for key, folder in results.items():
        shutil.copytree(folder, site / DOWNLOADS / key)
    yield
    for key, page in notebooks(stage).items():
        if key in results and (site / "_sources" / page).exists():  # what the theme's download button gives
            shutil.copyfile(results[key] / page.name, site / "_sources" / page)
    notebook = f"{next(iter(results))}.ipynb" if what_if else None
    with replacing_output(out, notebook) as new:
        shutil.copytree(site, new / "html", ignore=lambda place, names: _unused(stage, Path(place), names))
        write_json(new / RESULTS_FILE, combine(records))
        if what_if:
            what_if.metadata.tbrepro = fingerprint(what_if)
            nbformat.write(what_if, new / str(notebook))


def publish(
    stage: Path,
    results: dict[str, Path],
    out: Path,
    pdf: bool,
    what_if: nbformat.NotebookNode | None = None,
) -> None:
    """Start Jupyter Book for `publishing`. If the pages cannot be printed, they are still published."""
    # The published downloads do not hold a what-if's numbers, so its PDF must not link to them.
    address = None if what_if else setting(stage, "html", "baseurl")
    with publishing(stage, results, out, what_if):
        pages = _jupyter_book(stage, pdf, bool(what_if))
        if failure := pdf and print_pages(stage / SITE, pages, address):
            _jupyter_book(stage, False, bool(what_if))  # again, without the links to the PDFs
    if failure:
        raise BuildError(f"{failure}\nThe pages are in {out / 'html'} all the same, without PDFs.")


def _jupyter_book(stage: Path, pdf: bool, is_handout: bool) -> dict[str, str]:
    """Build the pages in a process of their own, and give each chapter's page. A warning fails a book.

    It does not fail a handout, whose links to the rest of the book have no target, and become plain text.
    """
    report("building the pages")
    config = configure(stage, pdf, is_handout)
    write_text(stage / "_config.yml", yaml.safe_dump(config, sort_keys=False))
    command = tether.python("jupyter_book.cli.main", "main")
    command += ["build", str(stage), "-q", "--all", *([] if is_handout else ["-W", "--keep-going", "-n"])]
    status, log = tether.run(command, stage, os.environ | OWN_KERNEL)
    if status:
        raise BuildError(f"Jupyter Book failed:\n{re.sub(_NOISE, '', log).replace(str(stage), '.').strip()}")
    return config["sphinx"]["config"]["tbrepro_chapters"]


def _unused(stage: Path, folder: Path, names: list[str]) -> list[str]:
    """Those of the site's files that no page loads, unless the book itself supplied them."""
    paths = ((folder / name).relative_to(stage / SITE) for name in names)
    return [path.name for path in paths if _UNUSED.fullmatch(path.as_posix()) and not (stage / path).exists()]


def _versions() -> str:
    """A table of the software that built this copy of the book."""
    needed = [re.split(r"[^\w-]", line)[0] for line in requires("tbrepro") or () if ";" not in line]
    rows = [["Python", platform.python_version()]]
    try:
        rows += [[name, version(name)] for name in ["tbrepro", *needed]]
    except PackageNotFoundError as error:
        rows.append([error.name, "not installed"])
    return text.grid(["Software", "Version"], rows)
