"""Finding a browser and waiting for it. Stand-ins behave as the real ones are reported to."""

import os
import sys

import psutil
import pytest

from tbrepro.book import pdf
from tbrepro.common.errors import InputError

posix_only = pytest.mark.skipif(os.name != "posix", reason="the stand-in browser is a script")
WHOLE = b"%PDF-1.4 a page %%EOF\n"
BROWSER = f"""import os, sys, time
target = next(each for each in sys.argv if each.startswith("--print-to-pdf=")).partition("=")[2]
def write(data={WHOLE!r}):
    with open(target, "wb") as file:
        file.write(data)
"""
HABITS = {
    "runs on, as Chrome on macOS": "write(b'%PDF'); time.sleep(3); write(); time.sleep(10**6)",
    "exits first, as Edge": "os.fork() and sys.exit(); time.sleep(1); write(); time.sleep(10**6)",
    "sees only the home folder, as a snap": """home = os.path.realpath(os.environ["HOME"])
if sys.argv[-1].startswith("file://" + home) and target.startswith(home) and "/." not in target:
    write()""",
}


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """With no real browser in reach, `stand_in(name)` writes one that runs `code`, or only complains."""
    (tmp_path / "HOME").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.delenv("TBREPRO_BROWSER", raising=False)
    monkeypatch.setattr(pdf, "_INSTALLED", [place for place in pdf._INSTALLED if place.startswith("$")])
    for variable in ("HOME", "PROGRAMFILES", "PROGRAMFILES(X86)", "LOCALAPPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / variable))

    def stand_in(name, code="print('no display', file=sys.stderr)"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"#!{sys.executable}\n{BROWSER}{code}")
        (tmp_path / name).chmod(0o755)
        return str(tmp_path / name)

    return stand_in


@posix_only
@pytest.mark.parametrize(
    "place",
    [
        "PROGRAMFILES/Google/Chrome/Application/chrome.exe",
        "PROGRAMFILES(X86)/Microsoft/Edge/Application/msedge.exe",
        "HOME/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
    ],
)
def test_a_browser_is_found_where_it_is_installed_unless_the_user_names_one(stand_in, monkeypatch, place):
    assert [stand_in(place)] == pdf.browsers()
    monkeypatch.setenv("TBREPRO_BROWSER", named := stand_in("my own/browser"))
    assert pdf.browsers() == [named]
    monkeypatch.setenv("TBREPRO_BROWSER", "absent")
    with pytest.raises(InputError, match="TBREPRO_BROWSER is 'absent'"):
        pdf.browsers()


def test_without_a_browser_pdf_says_what_to_install(empty_book, command, stand_in):
    done = command("build", "--pdf")
    assert done.status == 2 and "apt install chromium" in done.err and "building" not in done.err


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site/downloads/a").mkdir(parents=True)
    (tmp_path / "site/a.html").write_text("<body></body>")
    return tmp_path / "site"


@posix_only
@pytest.mark.slow
@pytest.mark.parametrize("habit", HABITS)
def test_a_browser_prints_whatever_its_habits_and_leaves_nothing_behind(stand_in, site, tmp_path, habit):
    program = stand_in("bin/chromium", HABITS[habit])
    assert pdf.print_pages(site, {"a": "a"}, None) == ""
    assert (site / "downloads/a/a.pdf").read_bytes() == WHOLE
    assert (site / "a.html").read_text() == "<body></body>" and not any((tmp_path / "HOME").iterdir())
    left = [each for each in psutil.process_iter(["cmdline"]) if program in (each.info["cmdline"] or ())]
    assert not psutil.wait_procs(left, timeout=60)[1]


@posix_only
def test_half_a_pdf_is_no_pdf(stand_in, site):
    stand_in("bin/chromium", "write(b'%PDF-1.4')")
    assert "made no PDF of a.html" in pdf.print_pages(site, {"a": "a"}, None)
    assert not any((site / "downloads/a").iterdir())


@posix_only
def test_a_browser_that_fails_is_quoted_and_the_new_site_is_kept(book, stand_in, command, edit):
    stand_in("bin/chromium")
    edit("notebooks/helper.py", "111", "222")
    done = command("build", "--pdf")
    assert done.status == 1 and "no display\nThe pages are in" in done.err
    page = (book / "_build/html/notebooks/towns.html").read_text("utf-8")
    assert "on 222 hectares" in page and "towns.pdf" not in page
