"""`Page`: the half of `Paper` that shows prose, figures, tables and models, and knows nothing of verdicts."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd
import sympy
from IPython.display import HTML, Markdown, display
from matplotlib.figure import Figure

from tbrepro.chapter.claims.agreement import quantity
from tbrepro.chapter.claims.claims_file import Claims
from tbrepro.chapter.claims.records import Quantity
from tbrepro.chapter.display import describe, text
from tbrepro.chapter.display.exhibits import Exhibits
from tbrepro.chapter.explorer.explorer import Comparisons, Sliders, explorer_html
from tbrepro.chapter.results import Answer, results_folder
from tbrepro.common.errors import unknown, within
from tbrepro.common.places import PACKAGE
from tbrepro.modelling.drawing.figure import Panel
from tbrepro.modelling.model.model import Model

_PLACEHOLDER = re.compile(r"\{\{(\w+)(?::([^{}]+))?\}\}")
_STYLE = f'\n\n<style class="cards">\n{(PACKAGE / "chapter/display/cards.css").read_text("utf-8")}</style>'


class Page:
    """What a chapter shows. It is all Markdown, which reads the same in the book and in JupyterLab."""

    def __init__(self, key: str, file: Claims, what_if_box: str) -> None:
        self.key = key
        self._results = results_folder(key)
        described = [label for claim in file.claims.values() for label in claim.describes]
        pictured = [*described, file.about.get("picture", "")]
        self._exhibits = Exhibits(key, self._results, file.exhibits, pictured, bool(what_if_box))
        self._numbers: dict[str, Quantity] = {}
        self._equations: list[str] = []
        self._answer: Answer | None = None
        self._main_numbers: dict[str, Quantity] = {}
        self._held_back: list[str] | None = None  # while inside `opening`
        if what_if_box:
            self._show(what_if_box)
        self._top = display(Markdown("*The findings appear here once every cell has run.*"), display_id=True)

    def say(self, markdown: str, **numbers: Any) -> None:
        """Show prose that quotes computed values, so that they need not be typed.

        Parameters
        ----------
        markdown : str
            The text. ``{{name}}`` shows a value, to three figures, and ``{{name:.0%}}`` gives it a format.
        **numbers : float, bool, str, or a SymPy formula or matrix
            The values, by name. Those that the text quotes go to the baseline and to results.json.
        """
        words, quoted = self._filled(markdown, numbers)
        self._show(words, numbers=quoted)

    @contextmanager
    def opening(self, claim: str, finding: str, reuse: str, **numbers: Any) -> Iterator[None]:
        """Give the chapter's answer first: what a ``with`` block shows appears at the top of the page.

        So the page can open with results that the notebook reaches last. In JupyterLab they appear where
        the `Paper` was made. A what-if recomputes them, so give each number its name and unit, and draw no
        conclusion here. The block takes everything but sliders.

        Parameters
        ----------
        claim, finding, reuse : str
            The chapter's row on the front page: what the paper claims, what we get, and what can be
            reused. Each is a line of Markdown, and quotes values as in `say`.
        **numbers
            The values that those three quote.
        """
        self._held_back, self._main_numbers = [], {}
        try:
            yield
            shown = text.box('class="opening"', *self._held_back)
        finally:
            self._held_back = None
        self._answer = Answer(
            *(" ".join(self._filled(line, numbers)[0].split()) for line in (claim, finding, reuse))
        )
        self._show_at_top(shown)

    def figure(
        self,
        label: str,
        *panels: Panel | Figure,
        caption: str | None = None,
        alt: str | None = None,
        share_y: bool = False,
    ) -> None:
        """Show a figure with its caption, and offer its data as CSV.

        Each panel or Matplotlib figure is a picture of its own, so that two stand side by side on a wide
        screen and one above the other on a phone. Two fit if each is 3.8 inches wide.

        Parameters
        ----------
        label : str
            Its name, such as "Figure 3". No two exhibits of a chapter share one.
        *panels : Panel or matplotlib.figure.Figure
            Panels from `tbrepro.plot`, or else Matplotlib figures. The CSV of the latter has a row for
            each point of their lines, markers, bars, images, arrows and outlines, and the caption names
            anything that could not be read.
        caption, alt : str, optional
            What to see in it, where ``$...$`` is maths; and what it shows, for a reader who cannot see it.
            By default both come from ``[exhibits."LABEL"]`` in claims.toml.
        share_y : bool
            Whether the two panels of each row have the same vertical range.
        """
        caption = self._exhibits.words(label, "caption", caption)
        alt = self._exhibits.words(label, "alt", alt)
        self._show(self._exhibits.figure(label, panels, caption, alt, share_y))

    def table(self, label: str, table: pd.DataFrame, caption: str | None = None, digits: int = 4) -> None:
        """Show a table with its caption, and offer it as CSV.

        Parameters
        ----------
        label : str
            Its name, such as "Table 2".
        table : pandas.DataFrame
            A named index becomes the first column. Text is shown as typed, and SymPy as maths.
        caption : str, optional
            What to see in it. By default it comes from ``[exhibits."LABEL"]`` in claims.toml.
        digits : int
            The significant figures shown. The CSV has them all.
        """
        table = table.reset_index(drop=not any(table.index.names))
        caption = self._exhibits.words(label, "caption", caption)
        self._show(self._exhibits.add(label, "table", table, caption), text.table(table, digits))

    def flows(self, model: Model) -> None:
        """Show a model as its file declares it, flow by flow.

        Parameters
        ----------
        model : Model
        """
        self._show(describe.flows(model))

    def equations(self, model: Model) -> None:
        """Show the differential equations that follow from a model's flows.

        Parameters
        ----------
        model : Model
        """
        self._equations.append(describe.equations(model))
        self._show(self._equations[-1])

    def inputs(self, label: str, *models: Model, caption: str | None = None) -> None:
        """Show the table of parameters and start values, each with its meaning, unit and source.

        Parameters
        ----------
        label : str
            The table's name.
        *models : Model
            An input that they all share, with one value, has one row. Any other row says whose it is.
        caption : str, optional
            As for `table`.
        """
        self.table(label, describe.inputs(*models), caption, digits=6)

    def explorer(
        self,
        readings: Mapping[str, Model],
        sliders: Sliders,
        until: float,
        show: Sequence[str] | None = None,
        compare: Comparisons | None = None,
    ) -> None:
        """Show sliders and live curves. The reader's browser solves the model, with no server.

        Parameters
        ----------
        readings : dict of str to Model
            The models that the reader can switch between, by label.
        sliders : list of str, or dict
            The inputs that get a slider. A dict gives each ``(low, high, step)``, or None for its range.
        until : float
            The end of the run.
        show : list of str, optional
            The compartments to draw; all, by default.
        compare : dict, optional
            Further runs to draw, each with some inputs multiplied, as in ``{"tripled": {"b": 3}}``.
        """
        display(HTML(explorer_html(readings, sliders, until, show, compare)))

    def downloads(self, models: Mapping[str, Model], until: float) -> None:
        """Offer models as SBML and as COMBINE archives. Only a build writes the files.

        Parameters
        ----------
        models : dict of str to Model
            The models, by the label that their links get.
        until : float
            The end of the run that each archive describes.
        """
        if not self._results:
            return
        from tbrepro.modelling.model.archive import export  # libSBML is large, and needed only here

        offers = []
        for label, model in models.items():
            links = []
            for ending, kind in [("xml", "SBML"), ("omex", "COMBINE archive")]:
                file = f"{self.key}-{text.slug(label)}.{ending}"
                export(model, self._results / file, until)
                links.append(self._exhibits.link(file, kind))
            offers.append(f"Download the {text.literal(label)} as {' or as a '.join(links)}.")
        meaning = (
            "Download a model to use it in other software. SBML is a standard file format for models, "
            "and a COMBINE archive adds the settings of a run."
        )
        notebook = self._exhibits.link(f"{self.key}.ipynb", "this chapter as a notebook")
        # The books that earlier releases stored have this link at the chapter's end alone.
        self._show(" ".join([meaning, *offers, f'<span class="not-in-baseline">Download {notebook}.</span>']))

    def _filled(self, markdown: str, numbers: Mapping[str, Any]) -> tuple[str, dict[str, Quantity]]:
        """The text with its values put in, and those values as they are recorded."""
        quoted = {}

        def fill(found: re.Match[str]) -> str:
            name, form = found.groups()
            if name not in numbers:
                raise unknown("value", name, numbers)
            with within(name):
                quoted[name] = self._numbers[name] = quantity(value := numbers[name])
            if isinstance(value, sympy.Basic | sympy.MatrixBase):
                return text.formula(value)
            return format(value, form).replace("-", "−") if form else text.cell(value, 3)

        return _PLACEHOLDER.sub(fill, markdown), quoted

    def _show(self, *markdown: str, numbers: Mapping[str, Quantity] | None = None) -> None:
        """The exact `numbers` go with the text that rounds them, for the baseline."""
        if self._held_back is None:
            display(_styled(text.blocks(*markdown)), metadata=_exact(numbers))
        else:
            self._held_back += markdown
            self._main_numbers |= numbers or {}

    def _show_at_top(self, markdown: str) -> None:
        """IPython would show empty Markdown as the name of its class, so that becomes a comment."""
        if self._top:  # outside IPython there is nothing to update
            self._top.update(_styled(markdown or "<!-- -->"), metadata=_exact(self._main_numbers))


def _styled(markdown: str) -> Markdown:
    """Colab and VS Code keep each output apart, so one that needs the cards' style sheet brings its own."""
    return Markdown(markdown + _STYLE * ('class="' in markdown))


def _exact(numbers: Mapping[str, Quantity] | None) -> dict[str, Any]:
    return {"tbrepro": {"numbers": numbers}} if numbers else {}
