"""Printing pages of the built site to PDF, with Chromium, Google Chrome or Edge."""

import json
import os
import shutil
import time
from collections.abc import Mapping
from pathlib import Path
from threading import Event

from tbrepro.book import tether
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
    *(f"--disable-{name}" for name in ("background-networking", "component-update", "sync", "quic", "gpu")),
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


def print_pages(site: Path, pdfs: Mapping[Path, Path], address: str | None) -> None:
    """Print each page to its PDF. Links to other pages lead to the site's `address`, or become words."""
    style, script = (_PRINT.joinpath(name).read_text("utf-8") for name in ("print.css", "print.js"))
    places = json.dumps({"site": f"{site.as_uri()}/", "address": address and f"{address.rstrip('/')}/"})
    addition = f"<style>{style}</style><script>{script}\nprepareToPrint({places});</script></body>"

    def print_page(page: Path, stop: Event) -> None:
        copy = page.with_suffix(".print.html")  # beside the page, so that it finds the same files
        copy.write_text(addition.join(page.read_text("utf-8").rsplit("</body>", 1)), "utf-8")
        for browser in browsers():  # one may be confined, as a snap is, and unable to read the page
            log = _print(browser, copy, pdfs[page], stop)
            if pdfs[page].exists():
                return copy.unlink()
        raise BuildError(f"{browser} made no PDF of {page.name}:\n{log.strip()[-1000:]}")

    tether.side_by_side(print_page, pdfs)


def _print(browser: str, page: Path, pdf: Path, stop: Event) -> str:
    """Run the browser once, and give its log. There is a PDF afterwards only if it succeeded."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0  # Chromium has no sandbox for root
    deadline = time.monotonic() + PAGE_SECONDS
    with scratch_folder() as profile:
        command = [browser, *_FLAGS, *["--no-sandbox"] * is_root, f"--user-data-dir={profile}"]
        command += [f"--print-to-pdf={pdf}", page.as_uri()]
        status, log = tether.run(
            command, page.parent, None, lambda: stop.is_set() or time.monotonic() > deadline
        )
    if status:
        pdf.unlink(missing_ok=True)
    return log
