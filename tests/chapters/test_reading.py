"""What a reader does in the built book, from file://: follow links, go back, search, print, save and cite."""

import re
from pathlib import Path

import nbformat
import pytest
import yaml

from tabs import CLIPPED, DESKTOP, TYPESET, UNFOLD

REPOSITORY = Path(__file__).parents[2]
PAPERS = ["mwenyeheri", "adams", "mugisha", "momoh"]
NARROW = {"width": 390, "height": 844}
TOP = "e => e.getBoundingClientRect().top"
OPEN_FOLDS = "[...document.querySelectorAll('article details')].map(each => each.open)"
RAW = "article .math:not(:has(mjx-container))"


def settle(page):
    page.wait_for_load_state()
    page.evaluate(TYPESET)


@pytest.mark.parametrize("size", [DESKTOP, NARROW], ids=["desktop", "phone"])
@pytest.mark.parametrize("key", PAPERS)
def test_each_figure_of_the_gallery_leads_to_itself(visit, key, size):
    page = visit("notebooks/gallery", size=size)
    tiles = page.locator(f".tile:has(img[src*='/{key}/'])").evaluate_all(
        "all => all.map(tile => [tile.querySelector('a').href, tile.querySelector('img').src])"
    )
    assert len(tiles) >= 2
    page.locator(f".tile:has(img[src='../downloads/{key}/{tiles[0][1].split('/')[-1]}']) a").first.click()
    page.wait_for_url(tiles[0][0])
    for address, picture in tiles:
        page.goto(address)
        settle(page)
        first_in_view = page.locator("article img").evaluate_all(
            "all => all.map(e => [e.src, e.getBoundingClientRect()]).find(([, box]) => box.bottom > 80)"
        )
        assert first_in_view[0] == picture and 40 < first_in_view[1]["top"] < 150, address


def test_a_tile_of_the_gallery_can_be_understood_alone(visit, results):
    page = visit("notebooks/gallery")
    assert page.locator("article table .verdict").count() == 4  # the key
    claims = [each for each in results["claims"] if each.get("describes")]
    seen = 0
    for claim in claims:
        for line in page.locator(f".gist:has(a[href='{claim['paper']}.html#claim-{claim['id']}'])").all():
            verdict, _, reason = line.text_content().removesuffix(claim["where"]).partition(claim["verdict"])
            assert len(verdict.strip()) == 1
            assert reason.strip() or claim["verdict"] == "reproduced", claim["id"]
            tile = line.evaluate("e => e.closest('.tile').textContent")
            assert claim["paper"].title() in tile
            assert "The paper does not give" in tile or not claim["missing"]
            seen += 1
    assert seen >= 21
    unnumbered = page.locator("section section", has_text="no numbered figure")
    assert unnumbered.count() == 1 and unnumbered.locator("a[href^='adams.html']").count()


@pytest.mark.parametrize(("key", "claim"), [("momoh", "jacobian"), ("adams", "third_bound")])
def test_on_a_phone_the_widest_formulas_are_whole_without_scrolling(visit, key, claim):
    page = visit(f"notebooks/{key}", size=NARROW)
    page.evaluate(UNFOLD)
    settle(page)
    assert page.locator(f"#claim-{claim} mjx-math").count() and page.locator(".too-wide").count()
    assert page.evaluate(CLIPPED) == []
    assert page.locator("article .math[tabindex], mjx-container[tabindex='0']").count() == 0

    page.add_style_tag(content=".too-wide mjx-math { font-size: 100% !important; }")
    assert page.evaluate(CLIPPED) != []


def test_a_formula_that_is_too_wide_to_shrink_can_be_scrolled_with_the_keys(visit):
    page = visit("notebooks/momoh", "#claim-jacobian", size={"width": 240, "height": 844})
    page.evaluate(UNFOLD)
    settle(page)
    assert page.evaluate(CLIPPED) == []
    matrix = page.locator("#claim-jacobian .math[tabindex='0']")
    matrix.press("ArrowRight")
    page.wait_for_function("box => box.scrollLeft > 0", arg=matrix.element_handle())


@pytest.mark.parametrize("leave", ["to another page", "within the page", "reload"])
@pytest.mark.parametrize("start", ["heading", "fold"])
def test_back_and_reload_return_to_where_the_reader_was(visit, start, leave):
    page = visit("notebooks/mugisha")
    if start == "heading":
        page.locator(".bd-toc a.nav-link").nth(1).click()
        place = page.locator("#exhibit-figure-4")
    else:
        place = page.locator("#claim-cubic")
        page.locator("details.fold:has(#claim-determinant) > summary").click()
        page.locator("#claim-determinant summary").first.click()
    settle(page)
    page.mouse.wheel(0, 1)
    place.evaluate("e => e.scrollIntoView({ block: 'center' })")
    settle(page)
    top, folds = place.evaluate(TOP), page.evaluate(OPEN_FOLDS)

    if leave == "reload":
        page.reload()
    else:
        target = "#cite-this-chapter" if leave == "within the page" else "errata.html"
        page.locator(f"a[href='{target}']").first.evaluate("link => link.click()")
        page.wait_for_url(f"**/*{target}")
        settle(page)
        page.go_back()
    settle(page)
    assert page.evaluate(OPEN_FOLDS) == folds
    assert place.evaluate(TOP) == pytest.approx(top, abs=5)


def test_a_link_opens_the_fold_at_its_claim_and_only_then_is_the_fold_typeset(visit):
    page = visit("notebooks/mugisha")
    assert page.locator(f"{RAW}:not(details:not([open]) *)").count() == 0
    assert page.locator("#claim-cubic mjx-container").count() == 0

    page = visit("notebooks/errata")
    page.locator("a[href='mugisha.html#claim-cubic']").click()
    page.wait_for_url("**/mugisha.html#claim-cubic")
    settle(page)
    assert page.locator("details #claim-cubic mjx-assistive-mml").count()  # what a screen reader reads
    assert 0 <= page.locator("#claim-cubic").evaluate(TOP) < 150
    assert page.faults == []


def test_a_link_opens_the_fold_at_a_heading_inside_it(visit):
    page = visit("notebooks/adams")
    heading = page.locator("details.fold section").nth(1)
    anchor = f"#{heading.get_attribute('id')}"
    assert not heading.is_visible()
    page.locator(f".bd-toc a[href='{anchor}']").evaluate("link => link.click()")
    settle(page)
    assert heading.is_visible() and 0 <= heading.evaluate(TOP) < 150
    assert 0 <= visit("notebooks/adams", anchor).locator(anchor).evaluate(TOP) < 150


def test_the_errata_explain_a_cards_own_symbols(visit):
    page = visit("notebooks/errata")

    def explained(key, claim):
        card = page.locator(f".claim:has(.where a[href='{key}.html#claim-{claim}'])")
        words = card.locator("details", has_text="What the symbols mean").text_content()
        return set(re.findall(r"\\\((.+?)\\\)", words))

    assert "R_{0}" in explained("mwenyeheri", "endemic_exists") and "R" not in explained(
        "mwenyeheri", "endemic_exists"
    )
    assert "R" in explained("mwenyeheri", "endemic_rest")
    assert r"\beta_{2}" in explained("mugisha", "coefficients") and "a" not in explained(
        "mugisha", "coefficients"
    )


def test_the_top_bar_gives_the_prepared_pdf(visit, site):
    address = visit("notebooks/adams").locator(".btn-download-pdf-button").evaluate("link => link.href")
    assert address == (site / "downloads/adams/adams.pdf").as_uri()


def test_a_page_with_no_pdf_prints_whole_and_dark_on_white(visit):
    page = visit("notebooks/errata")
    page.emulate_media(color_scheme="dark")
    page.wait_for_selector("html[data-theme=dark]")
    before = page.evaluate(OPEN_FOLDS)
    assert page.locator(".btn-download-pdf-button").get_attribute("onclick") == "window.print()"
    page.evaluate(
        """raw => addEventListener('beforeprint', () => window.printed = [
            document.documentElement.dataset.theme,
            document.querySelectorAll(`article details:not([open]), ${raw}`).length])""",
        RAW,
    )
    page.pdf(page_ranges="1")
    assert page.evaluate("printed") == ["light", 0]
    assert page.evaluate(OPEN_FOLDS) == before and page.locator("html[data-theme=dark]").count()


def test_the_top_bar_offers_no_source_that_lacks_the_pages_content(site):
    offered = {
        source.relative_to(site / "_sources").with_suffix("").as_posix(): source.read_text("utf-8")
        for source in site.glob("_sources/**/*.md")
        if "btn-download-source"
        in (site / source.relative_to(site / "_sources")).with_suffix(".html").read_text("utf-8")
    }
    assert "notebooks/glossary" in offered
    assert [
        name
        for name, text in offered.items()
        if re.search(r"(?m)^```\{(include|eval-rst|bibliography)", text)
    ] == []


@pytest.mark.parametrize(
    "link", ["article a[href$='.xml']", "article a[href$='.ipynb']", ".btn-download-source-button"]
)
def test_a_notebook_or_sbml_is_saved_and_the_page_stays(visit, site, link):
    page = visit("notebooks/momoh")
    address = page.url
    if link.startswith(".btn"):
        page.get_by_label("Download this page").click()
    with page.expect_download() as saving:
        page.locator(f"{link}:visible").first.click()
    saved = saving.value
    assert saved.path().read_bytes() == (site / "downloads/momoh" / saved.suggested_filename).read_bytes()
    assert page.url == address and page.faults == []
    if saved.suggested_filename == "momoh.ipynb":
        nbformat.validate(nbformat.read(saved.path(), as_version=4))


@pytest.mark.parametrize(
    ("query", "first", "among"),
    [
        ("R0", "glossary", "primer"),
        ("R₀", "glossary", "primer"),
        ("R_0", "glossary", "primer"),
        ("0.275", "", "mugisha"),
        ("eradicated sooner", "", "adams"),
        ("verdict", "", "glossary"),
    ],
)
def test_search_finds_symbols_and_numbers_and_puts_the_book_first(visit, query, first, among):
    page = visit("search", f"?q={query}")
    page.get_by_text("Search finished").wait_for()
    found = page.locator("#search-results li a").evaluate_all("all => all.map(a => a.getAttribute('href'))")
    assert found[0].startswith(f"notebooks/{first}")
    assert any(each.startswith(f"notebooks/{among}.html") for each in found)
    assert page.faults == []


def test_the_search_icon_leaves_room_for_the_words(visit):
    page = visit("search", size=NARROW)
    form = page.locator(".bd-search-container form")
    words = form.locator("input").evaluate(
        "e => e.getBoundingClientRect().left + parseFloat(getComputedStyle(e).paddingLeft)"
    )
    assert form.locator(".fa-magnifying-glass").evaluate("e => e.getBoundingClientRect().right") < words


def test_the_sidebar_shows_more_of_the_book_than_of_the_manual(visit):
    links = (
        visit("notebooks/index")
        .locator(".bd-docs-nav a:visible")
        .evaluate_all("all => all.map(a => a.pathname)")
    )
    assert 0 < 2 * sum("/docs/" in link for link in links) < sum("/notebooks/" in link for link in links)


def test_the_book_has_one_title_and_each_page_tells_zotero_what_it_is(visit):
    titles = {
        yaml.safe_load((REPOSITORY / name).read_text("utf-8"))["title"]
        for name in ("CITATION.cff", "_config.yml")
    }
    tags = "all => Object.fromEntries(all.map(tag => [tag.name, tag.content]))"
    front, chapter = visit("notebooks/index"), visit("notebooks/adams")
    book, part = (page.locator("head > meta[name]").evaluate_all(tags) for page in (front, chapter))
    heading = "article h1 >> nth=0"
    assert titles == {
        front.locator(heading).evaluate("e => e.firstChild.data"),
        front.locator("#cite-this-book cite").text_content(),
        book["citation_title"],
        part["citation_book_title"],
    }
    assert book["DC.type"] == "book" and "citation_book_title" not in book
    assert part["citation_title"] == chapter.locator(heading).evaluate("e => e.firstChild.data")
    assert part["citation_author"] == book["citation_author"] == "The tbrepro maintainers"
    assert part["citation_pdf_url"].endswith("downloads/adams/adams.pdf")
