"""Every page of the built book, opened from file:// in Chromium."""

import re
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import pytest

from optional import axe
from tabs import CLIPPED, DESKTOP, PHONE, TYPESET, UNFOLD

REPOSITORY = Path(__file__).parents[2]
PAGES = re.findall(r"(?:root|file): (\S+)", (REPOSITORY / "_toc.yml").read_text("utf-8"))
PAPERS = ["mwenyeheri", "adams", "mugisha", "momoh"]
# The theme waits 300 ms after a change before it gives tab stops to the boxes that scroll.
SETTLE = "() => new Promise(done => requestAnimationFrame(() => setTimeout(done, 400)))"
TOO_WIDE = """() => {
    const edge = document.querySelector('article.bd-article').getBoundingClientRect().right;
    const code = [...document.querySelectorAll('.cell pre')].filter(e => e.checkVisibility());
    code.forEach(e => e.style.whiteSpace = 'pre');
    const wrapped = code.filter(e => e.scrollWidth > e.clientWidth);
    code.forEach(e => e.style.whiteSpace = '');
    const maths = [...document.querySelectorAll('article mjx-math')]
        .filter(e => e.getBoundingClientRect().right > edge);
    return [...wrapped, ...maths].map(e => e.parentElement.textContent.slice(0, 80));
}"""
# These are the rules of Axe that depend on the colours or on the window's width.
LOOKS = {"runOnly": ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]}
PROSE = """() => {
    const copy = document.querySelector('article.bd-article').cloneNode(true);
    const code = 'pre, code, script, style, mjx-container, .sig, .field-list strong';
    copy.querySelectorAll(code).forEach(each => each.remove());
    return copy.textContent;
}"""
# Axe's time goes on the thousands of glyphs in formulas, so a formula keeps only its size and its text.
THIN_FORMULAS = """() => {
    const formulas = [...document.querySelectorAll('mjx-math')].map(e => [e, e.getBoundingClientRect()]);
    for (const [formula, box] of formulas) {
        formula.replaceChildren();
        Object.assign(formula.style, {width: `${box.width}px`, height: `${box.height}px`});
    }
    document.querySelectorAll('mjx-assistive-mml > math').forEach(e => e.replaceChildren(e.textContent));
}"""
# Axe passes over what is folded, but only after it has measured every element there.
EMPTY_FOLDS = """folds => folds.forEach(fold => {
    fold.open = false;
    fold.replaceChildren(fold.querySelector('summary'));
})"""
# Contrast depends only on a text's own look and on what lies behind it. So of all the texts that are alike in
# both, the first, the middle one and the last stand for the rest.
AXE = """async rules => {
    const behind = e => {
        if (!e) return '';
        const { background, opacity } = getComputedStyle(e);
        const isClear = opacity == 1 && background.startsWith('rgba(0, 0, 0, 0) none');
        return (isClear ? '' : background + opacity) + behind(e.parentElement);
    };
    const look = e => {
        const { color, fontSize, fontWeight, textShadow } = getComputedStyle(e);
        return [e.tagName, e.classList, color, fontSize, fontWeight, textShadow, behind(e)].join();
    };
    const hasWords = e => [...e.childNodes].some(node => node instanceof Text && /\\w/.test(node.data));
    const texts = [...document.querySelectorAll('article *')].filter(e => hasWords(e) && e.checkVisibility());
    for (const alike of Map.groupBy(texts, look).values()) {
        for (const place of [0, alike.length >> 1, -1]) alike.at(place).dataset.sample = '';
    }
    axe.configure({ rules: [{ id: 'color-contrast', selector: '[data-sample]' }] });
    // Style sheets cannot be preloaded from file://.
    const options = { resultTypes: ['violations'], preload: false, selectors: false };
    const { violations } = await axe.run('article.bd-article', { ...options, ...rules });
    return violations.map(each => [each.impact, each.id, each.nodes[0].html.slice(0, 200)]);
}"""


@pytest.fixture(scope="module", params=PAPERS)
def key(request):
    return request.param


@pytest.fixture(scope="module")
def chapter(browser, site, key):
    """A paper's page on a desktop. It takes seconds to typeset, so its tests share it."""
    with browser.opened(site / f"notebooks/{key}.html") as page:
        page.evaluate(TYPESET)
        yield page


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text("utf-8")))


def is_dead(link):
    parts = urlsplit(link)
    if parts.scheme != "file":
        return False
    path = Path(url2pathname(parts.path))
    return not path.is_file() or bool(parts.fragment and unquote(parts.fragment) not in anchors(path))


def serious_findings(page, rules=None):
    if not page.evaluate("'axe' in window"):
        page.evaluate(axe.Axe().axe_script)
    return [found for impact, *found in page.evaluate(AXE, rules) if impact in ("serious", "critical")]


@pytest.mark.parametrize("name", PAGES)
def test_page_is_sound_on_a_desktop_and_on_a_phone_in_the_dark(visit, name):
    """To load and typeset a page is most of the work, so one visit serves for all of this."""
    page = visit(name)
    folded = page.evaluate_handle("[...document.querySelectorAll('article details:not([open])')]")
    page.evaluate(UNFOLD)
    page.evaluate(TYPESET)
    assert page.locator("mjx-merror").count() == 0
    assert (
        re.findall(r".{0,30}(?:\\[a-zA-Z(\[]|\$|\{\{|\{cite|\*\*|\| :--).{0,30}", page.evaluate(PROSE)) == []
    )
    links = page.eval_on_selector_all("a[href]", "links => links.map(link => link.href)")
    assert links
    assert [link for link in links if is_dead(link)] == []
    if (REPOSITORY / f"{name}.ipynb").exists():
        assert page.evaluate(TOO_WIDE) == []

    page.set_viewport_size(PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator(".bd-article-container").evaluate("e => e.scrollWidth - e.clientWidth") <= 1
    page.evaluate(TYPESET)
    assert page.evaluate(CLIPPED) == []

    page.evaluate(THIN_FORMULAS)
    folded.evaluate(EMPTY_FOLDS)
    for scheme, size, rules in [("dark", PHONE, LOOKS), ("light", DESKTOP, None)]:
        page.set_viewport_size(size)
        page.emulate_media(color_scheme=scheme)
        page.wait_for_selector(f"html[data-theme={scheme}]")
        page.evaluate(SETTLE)
        assert serious_findings(page, rules) == [], scheme
    assert page.faults == []


@pytest.mark.parametrize(
    ("name", "faint"),
    [
        ("docs/limits", "li:has(mjx-container) { color: #ddd !important; }"),
        ("notebooks/primer", ".highlight .kn { color: #ddd !important; }"),
        ("docs/commands", "article section:nth-of-type(2) { background: #555; }"),
        ("docs/commands", "article section:nth-of-type(2) { opacity: 0.3; }"),
    ],
)
def test_faint_text_or_code_is_a_serious_finding(visit, name, faint):
    page = visit(name)
    page.evaluate(TYPESET)
    page.add_style_tag(content=faint)
    assert [rule for rule, _ in serious_findings(page, LOOKS)] == ["color-contrast"]


def test_a_chapter_is_under_14000_px_and_its_first_screen_has_a_whole_picture(chapter):
    top = "e => e.getBoundingClientRect().bottom + scrollY"
    assert chapter.locator("article .picture img").first.evaluate(top) <= DESKTOP["height"]
    assert chapter.locator("article.bd-article").bounding_box()["height"] < 14_000


def test_a_line_of_88_characters_fits_and_one_of_110_is_seen_to_wrap(chapter):
    code = chapter.locator(".cell_input pre:visible").first
    before, wide = code.inner_html(), {}
    for length in (88, 110):
        code.evaluate("(e, line) => e.textContent = line", "x" * length)
        wide[length] = any(line.strip().startswith("xxxx") for line in chapter.evaluate(TOO_WIDE))
    code.evaluate("(e, html) => e.innerHTML = html", before)
    assert wide == {88: False, 110: True}


def test_a_slider_moves_the_curve_and_reset_restores_it(chapter):
    curve = chapter.locator(".tb-explorer path.tb-curve").first
    before = curve.get_attribute("d")
    slider = chapter.locator(".tb-explorer input[type=range]:visible").first
    slider.press("Home" if slider.evaluate("e => e.value == e.max") else "End")
    chapter.wait_for_function(
        "old => document.querySelector('path.tb-curve').getAttribute('d') != old", arg=before
    )
    chapter.get_by_role("button", name="Reset").click()
    chapter.wait_for_function(
        "old => document.querySelector('path.tb-curve').getAttribute('d') == old", arg=before
    )
    assert chapter.faults == []


def test_each_verdict_is_told_by_word_and_shape(chapter, results, key):
    shapes = {"reproduced": "✓", "conditional": "◐", "contradicted": "✗", "undetermined": "?"}
    shown = chapter.eval_on_selector_all(
        ".claim",
        "all => Object.fromEntries(all.map(one => [one.id, one.querySelector('.verdict').textContent]))",
    )
    assert shown == {
        f"claim-{claim['id']}": f"{shapes[claim['verdict']]} {claim['verdict']}"
        for claim in results["claims"]
        if claim["paper"] == key and "part_of" not in claim
    }


def test_the_themes_icons_are_drawn_without_its_script(chapter):
    drawn = "e => [getComputedStyle(e, '::before').content, e.offsetWidth > 0]"
    assert chapter.locator(".bd-header-article .fa-download").evaluate(drawn) == ['"\uf019"', True]


def test_the_front_page_has_an_answer_a_picture_and_the_counts_for_each_paper(visit, results):
    page = visit("notebooks/index")
    answers = page.locator(".answers tbody tr")
    assert answers.count() == 4
    assert answers.last.evaluate("e => e.getBoundingClientRect().bottom") <= DESKTOP["height"]
    for key in PAPERS:
        assert page.locator(f".picture img[src*='/{key}/']").first.evaluate(
            "e => e.decode().then(() => true)"
        )
        counts = page.locator("tr", has=page.locator(f"a[href='{key}.html']")).last.locator("td")
        assert list(map(int, counts.all_text_contents()[1:])) == list(results["counts"][key].values())
