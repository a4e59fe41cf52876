"""Drawing panels as pictures, each small enough for its labels to be read on a phone."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import matplotlib
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tbrepro.common.places import PACKAGE
from tbrepro.modelling.drawing.glyphs import missing_glyphs_allowed
from tbrepro.modelling.model.latex import symbol_latex
from tbrepro.modelling.model.model import Model

# In inches: the book's column, a panel that stands alone in it, and one of two that stand side by side.
WIDTH, ALONE, PAIRED = 7.6, 5.0, 3.8
DPI = 160
_STYLE = PACKAGE / "chapter.mplstyle"


@dataclass(frozen=True, eq=False)
class Panel:
    """One plot, with the data that it draws.

    `height` and `width` are in inches, and the width is usually left to the layout.
    """

    title: str
    data: pd.DataFrame
    draw: Callable[[Axes], None]
    height: float = 2.5
    width: float | None = None


def picture(panel: Panel, form: str = "png") -> bytes:
    """One panel as the content of an image file."""
    return image_of(lay_out([panel])[0], form)


def image_of(figure: Figure, form: str = "png") -> bytes:
    """A figure as the content of an image file. A letter that the font lacks is drawn as a box."""
    image = io.BytesIO()
    with matplotlib.rc_context(fname=_STYLE), missing_glyphs_allowed():
        figure.set_dpi(DPI)
        if engine := figure.get_layout_engine():
            # Left to itself, savefig would lay the figure out by drawing it an extra time.
            engine.execute(figure)
            with matplotlib.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}):
                figure.set_layout_engine(None)
        margins = None if engine else "tight"
        figure.savefig(image, format=form, dpi=DPI, facecolor="white", bbox_inches=margins)
    return image.getvalue()


def lay_out(panels: Sequence[Panel], share_y: bool = False) -> list[Figure]:
    """A figure for each panel. With `share_y`, each two that stand side by side have one vertical range."""
    figures: list[Figure] = []
    for panel in panels:
        with new_figure(len(panels) == 1, panel.height, panel.width) as (figure, axes):
            panel.draw(axes)
            axes.set_title(plain(panel.title))
        figures.append(figure)
    for left, right in zip(figures[::2], figures[1::2], strict=False) if share_y else ():
        ends = [*left.axes[0].get_ylim(), *right.axes[0].get_ylim()]
        for figure in (left, right):
            figure.axes[0].set_ylim(min(ends), max(ends))
    return figures


@contextmanager
def new_figure(
    is_alone: bool, height: float = 2.5, width: float | None = None
) -> Iterator[tuple[Figure, Axes]]:
    """Yield a figure in the book's style to draw on. Its legend then goes below, where it covers no curve."""
    width = width or (ALONE if is_alone else PAIRED)
    with matplotlib.rc_context(fname=_STYLE):
        figure = Figure((width, height))
        yield figure, (axes := figure.add_subplot())
        handles, labels = axes.get_legend_handles_labels()
        if len(entries := dict(zip(labels, handles, strict=True))) > 1:
            letters = max(4 if label[0] == label[-1] == "$" else len(label) for label in entries)
            across = max(1, min(len(entries), int(width / (0.5 + 0.068 * letters))))
            figure.legend(entries.values(), entries, ncols=across, loc="outside lower center")
            figure.set_figheight(height + 0.2 * -(-len(entries) // across))


def figure_data(panels: Sequence[Panel]) -> pd.DataFrame:
    """The panels' data in one table. If there are several, its first column says which."""
    if len(panels) == 1:
        return panels[0].data
    names = [f"{number}. {panel.title}".strip(". ") for number, panel in enumerate(panels, start=1)]
    joined = pd.concat([panel.data for panel in panels], keys=names, names=["panel"])
    return joined.reset_index(level="panel")


def plain(text: object) -> str:
    """Text that Matplotlib will not read as maths."""
    return str(text).replace("$", r"\$")


def axis_label(model: Model, *names: str) -> str:
    """The label, with its unit, of an axis that shows these inputs, formulas or "time"."""
    if names == ("time",):
        return plain(f"Time ({model.time_unit}{'' if model.time_unit.endswith('s') else 's'})")
    if any(name not in model.inputs for name in names):
        return plain(", ".join(names))
    first = model.inputs[names[0]]
    unit = f" ({plain(first.unit)})" if first.unit else ""
    if len(names) > 1:
        return f"Number{unit}"
    meaning = (
        f"{plain(first.meaning[:1].upper() + first.meaning[1:])}, " if 0 < len(first.meaning) < 25 else ""
    )
    return f"{meaning}${symbol_latex(names[0])}${unit}"
