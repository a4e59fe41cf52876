"""Printing pages of the built site to PDF, with Chromium, Google Chrome or Edge."""

import json
import os
import shutil
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import product
from pathlib import Path
from threading import Event

from tbrepro.book import tether
from tbrepro.book.execute import report
from tbrepro.book.pdf_author import add_authors
from tbrepro.chapter.results import DOWNLOADS
from tbrepro.common.errors import BuildError, InputError
from tbrepro.common.writing import scratch_folder

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "chrome", "msedge")
BROWSER_VARIABLE = "TBREPRO_BROWSER"
# Windows and macOS install a browser in one of these places, and do not put it on PATH.
_INSTALLED = [
    *(
        f"${{{folder}}}/{program}.exe"
        for program in (
            "Google/Chrome/Application/chrome",
            "Chromium/Application/chrome",
            "Microsoft/Edge/Application/msedge",
        )
        for folder in ("PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA")
    ),
    *(
        f"{folder}/Applications/{name}.app/Contents/MacOS/{name}"
        for name in ("Google Chrome", "Chromium", "Microsoft Edge")
        for folder in ("", "${HOME}")
    ),
]
PAGE_SECONDS = 300
_PRINT = Path(__file__).with_name("print")
_FLAGS = [
    "--headless",
    "--no-first-run",
    "--no-pdf-header-footer",
    "--generate-pdf-document-outline",
    "--virtual-time-budget=60000",  # the page's own clock, which runs ahead whenever the page is idle
    "--use-mock-keychain",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--disable-gpu",
]


def browsers() -> list[str]:
    """The full path of each browser to try: the one that the user names, or else all that are installed."""
    named = os.environ.get(BROWSER_VARIABLE)
    places = [named] if named else [*BROWSERS, *map(os.path.expandvars, _INSTALLED)]
    if found := [str(Path(path).absolute()) for path in map(shutil.which, places) if path]:
        return found
    if named:
        raise InputError(f"{BROWSER_VARIABLE} is {named!r}, which is not a program that can be run")
    raise InputError(
        "--pdf needs Chromium, Google Chrome or Edge. Install one, as with `sudo apt install chromium`, "
        f"or put its path in the environment variable {BROWSER_VARIABLE}, or leave out --pdf"
    )


def print_pages(site: Path, pages: Mapping[str, str], address: str | None) -> str:
    """Put each chapter's PDF among its downloads, or else give the reason why there are none.

    `pages` has each chapter's page by its key. Links to other pages lead to `address`, or become words.
    """
    report("printing the chapters")
    style, script = (_PRINT.joinpath(name).read_text("utf-8") for name in ("print.css", "print.js"))
    failure = ""
    # A confined browser, such as Ubuntu's snap, has a temporary folder of its own, but sees the home folder.
    for browser, place in product(browsers(), (None, Path.home())):
        try:
            with scratch_folder(place) as copy:
                shutil.copytree(site, copy, dirs_exist_ok=True)
                places = {"site": f"{copy.as_uri()}/", "address": address and f"{address.rstrip('/')}/"}
                call = f"prepareToPrint({json.dumps(places)});"
                addition = f"<style>{style}</style><script>{script}\n{call}</script></body>"
                files = [copy / f"{name}.html" for name in pages.values()]
                tether.side_by_side(partial(_print, browser, addition), files)
                for page in files:
                    add_authors(page.with_suffix(".pdf"), page)
                    shutil.move(page.with_suffix(".pdf"), site / DOWNLOADS / page.stem)
                return ""
        except (BuildError, OSError) as error:
            failure = failure or str(error)
    return failure


def _print(browser: str, addition: str, page: Path, stop: Event) -> None:
    """Print a page, with an `addition` at its end. The browser's exit proves nothing, so we watch the file.

    On macOS, Chrome runs on after it has printed. On Windows, Edge hands the work on and exits at once.
    """
    page.write_text(addition.join(page.read_text("utf-8").rsplit("</body>", 1)), "utf-8")
    pdf = page.with_suffix(".pdf")
    deadline = time.monotonic() + PAGE_SECONDS

    def is_over() -> bool:
        # A browser that is ending by itself is given a moment to tidy up.
        is_done = _is_whole(pdf) and time.time() - pdf.stat().st_mtime > 2
        return is_done or stop.is_set() or time.monotonic() > deadline

    is_root = os.name == "posix" and os.geteuid() == 0  # Chromium has no sandbox for root
    profile = f"--user-data-dir={page}.profile"
    command = [browser, *_FLAGS, *["--no-sandbox"] * is_root, profile, f"--print-to-pdf={pdf}", page.as_uri()]
    _, log = tether.run(command, page.parent, None, is_over)
    tether.outwait(profile, is_over)
    if not _is_whole(pdf):
        raise BuildError(f"{browser} made no PDF of {page.name}:\n{log.strip()[-1000:]}")


def _is_whole(pdf: Path) -> bool:
    with suppress(OSError):  # it is not there yet, or Windows keeps it from us while it is written
        return pdf.read_bytes().rstrip().endswith(b"%%EOF")
    return False
