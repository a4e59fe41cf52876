"""Opening files in a browser that has no network. A tab costs more than most pages, so each is reused."""

from contextlib import contextmanager

DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 360, "height": 740}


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
        tab.emulate_media(color_scheme="light")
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
