"""What a reader takes away from the real book."""

import re
import tomllib
from pathlib import Path

import pytest

from tbrepro.book.contents import chapters
from tbrepro.book.scaffold import TEMPLATE

REPOSITORY = Path(__file__).parents[2]


def test_the_site_is_under_20_mb(site):
    assert sum(path.stat().st_size for path in site.rglob("*") if path.is_file()) < 20e6


@pytest.mark.usefixtures("browser", "installed_package")
@pytest.mark.parametrize("key", chapters(REPOSITORY))
def test_each_chapter_has_a_pdf_with_its_maths_typeset(site, key):
    pdf = (site / f"downloads/{key}/{key}.pdf").read_bytes()
    assert f"downloads/{key}/{key}.pdf" in (site / f"notebooks/{key}.html").read_text("utf-8")
    assert b"MathJax_Math" in pdf and b"file:/" not in pdf
    assert b"/StructTreeRoot" in pdf and b"/Title (How to cite)" in pdf
    assert re.findall(rb"/Title \((.{6,})\1\)", pdf) == []  # a heading that the outline doubles


@pytest.mark.parametrize("key", chapters(REPOSITORY))
def test_each_chapter_gives_its_author_version_licence_and_labelling(site, key):
    version = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    page = (site / f"notebooks/{key}.html").read_text("utf-8")
    line = re.search(r'</h1>\s*<p class="byline">(.*?)</p>', page, re.DOTALL)[1]
    assert all(part in line for part in ("tbrepro maintainers", f"v{version}", "MIT", "language model"))
    assert "model-labelled" in page.partition("<h2>How to cite")[2]
    assert f"version {version}" in page.partition("<h2>How to cite")[2]


def test_the_wheel_holds_every_file_of_a_new_book(installed_package):
    """A packager may leave out the files whose names begin with a dot."""
    package, _ = installed_package
    ours, installed = (
        {path.relative_to(folder) for path in folder.rglob("*") if "__pycache__" not in path.parts}
        for folder in (TEMPLATE, package / "book/template")
    )
    assert installed == ours and Path("book/.gitignore") in ours
