"""Laying panels out as one picture."""

import io
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure, SubFigure

from tbrepro.common.places import PACKAGE
from tbrepro.modelling.model.latex import symbol_latex
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.simulate import Run

WIDTH = 7.6  # inches, about the width of the book's column
_STYLE = PACKAGE / "chapter.mplstyle"


@dataclass(frozen=True, eq=False)
class Panel:
    """`runs` gives, for each column that is a time course, the run and what was read from it."""

    title: str
    data: pd.DataFrame
    draw: Callable[[Axes], None]
    runs: dict[str, tuple[Run, str]] = field(default_factory=dict)
    height: float = 2.7


def picture(panels: Sequence[Panel], form: str = "png") -> bytes:
    return image_of(lay_out(panels), form)


def image_of(figure: Figure, form: str = "png") -> bytes:
    image = io.BytesIO()
    with matplotlib.rc_context(fname=_STYLE):
        margins = None if figure.get_layout_engine() else "tight"
        figure.savefig(image, format=form, dpi=160, facecolor="white", bbox_inches=margins)
    if "matplotlib.pyplot" in sys.modules:  # or the notebook would show it a second time
        sys.modules["matplotlib.pyplot"].close(figure)
    return image.getvalue()


def lay_out(panels: Sequence[Panel], share_y: bool = False) -> Figure:
    """Two panels a row. Each row's legend goes below it, where it covers no curve."""
    columns = min(len(panels), 2)
    rows = [panels[first : first + columns] for first in range(0, len(panels), columns)]
    with matplotlib.rc_context(fname=_STYLE):
        figure = Figure()
        legend_lines = 0
        for row, strip in zip(rows, figure.subfigures(len(rows), squeeze=False).flat, strict=True):
            entries: dict[str, Artist] = {}
            for number, panel in enumerate(row, start=1):
                axes = strip.add_subplot(
                    1, columns, number, sharey=strip.axes[0] if share_y and strip.axes else None
                )
                panel.draw(axes)
                axes.set_title(plain(panel.title))
                for handle, label in zip(*axes.get_legend_handles_labels(), strict=True):
                    entries.setdefault(label, handle)
            legend_lines += _legend(strip, entries)
    figure.set_size_inches(WIDTH, len(rows) * max(panel.height for panel in panels) + 0.2 * legend_lines)
    return figure


def _legend(strip: SubFigure, entries: dict[str, Artist]) -> int:
    """Draw it, and give its number of lines."""
    if len(entries) < 2:
        return 0
    letters = max(4 if label.startswith("$") and label.endswith("$") else len(label) for label in entries)
    across = max(1, min(len(entries), int(WIDTH / (0.5 + 0.06 * letters))))
    strip.legend(entries.values(), entries, ncols=across, loc="outside lower center")
    return -(-len(entries) // across)


def figure_data(panels: Sequence[Panel]) -> pd.DataFrame:
    if len(panels) == 1:
        return panels[0].data
    joined = pd.concat([panel.data for panel in panels], keys=panel_names(panels), names=["panel"])
    return joined.reset_index(level="panel")


def panel_names(panels: Sequence[Panel]) -> list[str]:
    return [f"{number}. {panel.title}".strip(". ") for number, panel in enumerate(panels, start=1)]


def plain(text: object) -> str:
    """Text that Matplotlib will not read as maths."""
    return str(text).replace("$", r"\$")


def axis_label(model: Model, *names: str) -> str:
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


def shades(colour: str, count: int) -> list[str]:
    """A compartment keeps its hue across runs; the runs differ in lightness and dashes."""
    base = np.array(to_rgb(colour))
    steps = np.linspace(0.25, -0.65, count) if count > 2 else [0.0, -0.6][:count]
    return [to_hex(tuple(base + step * ((1 - base) if step > 0 else base))) for step in steps]
