"""Opening files in a browser that has no network. A tab costs more than most pages, so each is reused."""

from contextlib import contextmanager

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}
UNFOLD = "document.querySelectorAll('article details').forEach(each => each.open = true)"
# A page hears of a fold or a new width before its next frame, and then typesets and fits its formulas.
TYPESET = """async () => {
    const frame = () => new Promise(done => requestAnimationFrame(() => setTimeout(done)));
    await frame();
    await frame();
    await window.MathJax?.startup?.promise;
    await document.fonts.ready;
    await frame();
}"""
# The formulas that run out of their box, unless the box scrolls and the keys can reach it.
CLIPPED = """() => [...document.querySelectorAll('article .math mjx-math')].filter(formula => {
    const box = formula.closest('.math');
    const [inner, outer] = [formula, box].map(each => each.getBoundingClientRect());
    const scrolls = getComputedStyle(box).overflowX == 'auto' && box.tabIndex == 0;
    return inner.left < outer.left - 2 || (inner.right > outer.right + 2 && !scrolls);
}).map(formula => formula.parentElement.textContent)"""


class Tabs:
    def __init__(self, browser):
        self.browser, self.spare = browser, []

    @contextmanager
    def opened(self, path, query="", size=DESKTOP, script=""):
        """A tab with the file loaded. Its `faults` collects errors and attempts to reach out."""
        tab = self.spare.pop() if self.spare else self._new()
        if script:
            tab.add_init_script(script)
        tab.faults.clear()
        tab.set_viewport_size(size)
        tab.emulate_media(color_scheme="light", media="screen")
        try:
            tab.goto(path.as_uri() + query, timeout=120_000)
            tab.evaluate("async () => { await window.MathJax?.startup?.promise; }")
            yield tab
        finally:
            if script:  # it cannot be taken back
                tab.close()
            else:
                tab.goto("about:blank")
                self.spare.append(tab)

    def _new(self):
        tab = self.browser.new_page(offline=True)
        tab.faults = faults = []
        tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
        tab.on("pageerror", lambda error: faults.append(str(error)))
        tab.on("requestfailed", lambda request: faults.append(request.url))
        tab.on("request", lambda sent: sent.url.startswith(("file:", "data:")) or faults.append(sent.url))
        return tab
