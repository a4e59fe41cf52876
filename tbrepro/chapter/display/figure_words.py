"""What a Matplotlib figure says besides its data: its words, and the looks that tie a legend to its marks.

Nothing here may depend on the layout, the fonts or rounding noise, since a baseline stores it. So automatic
ticks are left out, and so is the place of any word that Matplotlib or Graphviz places.
"""

import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryLocator
from matplotlib.collections import Collection, LineCollection, PathCollection
from matplotlib.colors import to_hex, to_rgba_array
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.table import Table
from matplotlib.text import Annotation, Text

FLOW_CHART = "flow-chart"  # the gid of a panel that is laid out automatically
NEGLIGIBLE = 1e-6  # of the largest value on the same scale; anything smaller may be rounding noise


def words(figure: Figure) -> list[str]:
    """A line for each word in a figure that is not an automatic tick, and for the look of each mark."""
    return [" ".join(line.split()) for line in _said(figure, axes_of(figure))]


def axes_of(figure: Figure) -> list[Axes]:
    """The panels, with insets. A colour bar is none, since it only restates its image."""
    every = figure.findobj(Axes)
    bars = [each.colorbar.ax for axes in every for each in [*axes.images, *axes.collections] if each.colorbar]
    # A colour bar made from no image is known by the label of its axes, or else by a private attribute.
    bars += [axes for axes in every if axes.get_label() == "<colorbar>" or hasattr(axes, "_colorbar")]
    return [axes for axes in every if axes not in bars]


def marks_of(axes: Axes) -> list[Any]:
    """The visible things that are drawn in a panel, but for text. A set of bars is one."""
    bars = [each for each in axes.containers if isinstance(each, BarContainer)]
    in_bars = {patch for each in bars for patch in each}
    others = [*axes.lines, *axes.collections, *axes.images, *axes.patches, *axes.artists, *axes.tables]
    return bars + [
        each for each in others if each.get_visible() and each not in in_bars and not isinstance(each, Text)
    ]


def legend_entries(legend: Legend) -> list[tuple[str, str]]:
    """The words and the look of each entry."""
    handles = filter(None, legend.legend_handles)
    return [(text.get_text(), look(each)) for text, each in zip(legend.get_texts(), handles, strict=False)]


def tick_names(axis: Axis, minor: bool = False) -> dict[float, str]:
    """The name at each tick that the author named, or that stands for a category."""
    formatter = axis.get_minor_formatter() if minor else axis.get_major_formatter()
    is_function = isinstance(formatter, ticker.FuncFormatter)  # as `set_ticks` makes from its labels
    is_named = isinstance(formatter, ticker.FixedFormatter) or (
        is_function and _has_chosen_ticks(axis, minor)
    )
    if not is_named and (minor or not isinstance(axis.get_major_locator(), StrCategoryLocator)):
        return {}
    places = list(axis.get_ticklocs(minor=minor))
    return dict(zip(map(float, places), map(str, formatter.format_ticks(places)), strict=True))


def look(mark: Any) -> str:
    """The colours, dashes and marker by which a reader finds a mark in the legend."""
    if isinstance(mark, BarContainer):
        # A bar of no length cannot be seen, and may be coloured by the sign of rounding noise.
        lengths = abs(np.nan_to_num(np.asarray(mark.datavalues, dtype=float)))
        seen = np.flatnonzero(lengths > NEGLIGIBLE * lengths.max(initial=0))
        return ", ".join(_without_repeats(look(mark[index]) for index in seen))
    if isinstance(mark, Line2D):
        marker = mark.get_marker() if isinstance(mark.get_marker(), str | int | tuple) else "own marker"
        parts = [_colours(mark.get_color(), mark.get_alpha()), str(mark.get_linestyle()), str(marker)]
        parts += [mark.get_drawstyle(), _colours(mark.get_markerfacecolor(), mark.get_alpha())]
        return " ".join(part for part in dict.fromkeys(parts) if part not in ("None", "default"))
    if isinstance(mark, Collection | AxesImage) and mark.get_array() is not None:
        ends = _numbers(np.array(mark.get_clim(), dtype=float))
        return f"{_colours(mark.get_cmap()(np.linspace(0, 1, 4)))}, {type(mark.norm).__name__} of {ends}"
    if isinstance(mark, LineCollection):
        return _colours(mark.get_edgecolor())
    if isinstance(mark, Collection | Patch):
        parts = [_colours(mark.get_facecolor()) or _colours(mark.get_edgecolor()), mark.get_hatch() or ""]
        if isinstance(mark, PathCollection):  # a scatter's marker has an outline, but no name
            outlines = [np.round(np.asarray(path.vertices) * 100).astype(int) for path in mark.get_paths()]
            parts.append(f"marker #{zlib.crc32(str([each.tolist() for each in outlines]).encode()):08x}")
        return " ".join(filter(None, parts))
    return ""


def _said(artist: Any, panels: list[Axes]) -> Iterator[str]:
    """The lines for an artist and for all that it holds."""
    if not artist.get_visible():
        return
    if isinstance(artist, Axes):
        name = "colour bar: "
        if artist in panels:
            name = f"panel {panels.index(artist) + 1}: " if len(panels) > 1 else ""
        yield from (name + line for line in _panel(artist, panels))
    elif isinstance(artist, Axis):
        yield from _axis(artist)
    elif isinstance(artist, Legend):
        yield from _said(artist.get_title(), panels)
        yield from (f"legend '{text}' for {style}" for text, style in legend_entries(artist))
    elif isinstance(artist, Table):
        yield from (f"cell {at} '{cell.get_text().get_text()}'" for at, cell in artist.get_celld().items())
    elif isinstance(artist, Text):
        yield from [f"'{artist.get_text()}'"] * bool(artist.get_text())
    elif isinstance(artist, Line2D) and artist.axes is None:  # drawn on the figure, outside every panel
        yield f"line {look(artist)} through {_numbers(np.ravel(artist.get_xydata()))}"
    else:
        for child in artist.get_children():
            yield from _said(child, panels)
    # A secondary axis, or a twin that holds nothing, means only what its ends say.
    if hasattr(artist, "has_data") and not artist.has_data():
        artist.apply_aspect()  # which gives a secondary axis its ends, as drawing would
        ends = f"x {_numbers(artist.get_xlim())} and y {_numbers(artist.get_ylim())}"
        yield f"a second scale, of {ends}, placed at {getattr(artist, '_pos', 'the edge')}"


def _panel(axes: Axes, panels: list[Axes]) -> Iterator[str]:
    """A panel's titles, axes, legend, annotations and marks."""
    if axes.get_gid() == FLOW_CHART:
        yield from sorted(f"'{text.get_text()}'" for text in [axes.title, *axes.texts] if text.get_text())
        return
    on_contours = [
        text for each in axes.collections if isinstance(each, ContourSet) for text in each.labelTexts
    ]
    yield from sorted({f"contour '{text.get_text()}'" for text in on_contours})
    for child in axes.get_children():
        if isinstance(child, Text) and child in axes.texts:
            yield from [_placed(child, axes)] * (child.get_visible() and child not in on_contours)
        elif axes.axison or axes.name == "3d" or not isinstance(child, Axis):
            yield from _said(child, panels)
    if axes in panels:
        yield from _limits(axes)
        yield from (f"mark {style}" for style in _without_repeats(map(look, marks_of(axes))))


def _axis(axis: Axis) -> Iterator[str]:
    """An axis's label, scale and direction, and whatever the author chose of its ticks."""
    name, formatter = getattr(axis, "axis_name", ""), axis.get_major_formatter()
    scale = "reversed " * bool(axis.get_inverted()) + axis.get_scale()
    yield f"{name} axis '{axis.get_label_text()}', {scale}"
    names = tick_names(axis) | tick_names(axis, minor=True)
    if isinstance(formatter, ticker.FixedFormatter) and not _has_chosen_ticks(axis):
        yield f"{name} ticks {list(formatter.seq)}"
    elif names:
        yield from (f"{name} tick '{text}' at {place:.8g}" for place, text in names.items())
    elif _has_chosen_ticks(axis):
        yield f"{name} ticks at {_numbers(axis.get_ticklocs()) or 'no place'}"
    if isinstance(formatter, ticker.PercentFormatter):
        yield f"{name} ticks in per cent of {formatter.xmax:.8g}"
    elif not names and isinstance(formatter, ticker.FuncFormatter | ticker.StrMethodFormatter):
        with suppress(Exception):  # the author's function need not accept this value
            yield f"{name} ticks write 1234.5 as '{formatter(1234.5, 0)}'"


def _has_chosen_ticks(axis: Axis, minor: bool = False) -> bool:
    locator = axis.get_minor_locator() if minor else axis.get_major_locator()
    return isinstance(getattr(locator, "base", locator), ticker.FixedLocator)  # a polar axis wraps its own


def _limits(axes: Axes) -> Iterator[str]:
    """The ends of each axis whose range the author set."""
    for name, is_automatic, ends, (low, high) in [
        ("x", axes.get_autoscalex_on(), axes.get_xlim(), axes.dataLim.intervalx),
        ("y", axes.get_autoscaley_on(), axes.get_ylim(), axes.dataLim.intervaly),
    ]:
        # An author may set one end only. If the data are flat, rounding noise then decides the other.
        if not is_automatic and high - low > NEGLIGIBLE * max(abs(low), abs(high), NEGLIGIBLE):
            yield f"{name} range {_numbers(ends)}"


def _placed(text: Text, axes: Axes) -> str:
    """An annotation with the point that it marks, or other text with its place."""
    place, is_in_data = text.get_position(), text.get_transform() is axes.transData
    if isinstance(text, Annotation):
        place, is_in_data = text.xy, text.xycoords == "data"
    sizes = [np.abs(ends).max() * is_in_data for ends in (axes.get_xlim(), axes.get_ylim())]
    said = f"'{text.get_text()}' at {', '.join(map(_number, place, sizes))}"
    if isinstance(text, Annotation) and text.arrow_patch:
        return f"{said}, by an arrow from {', '.join(map(_number, text.xyann, sizes))}"
    return said


def _numbers(values: Iterable[float]) -> str:
    listed = list(values)
    return ", ".join(_number(value, max(map(abs, listed))) for value in listed)


def _number(value: Any, largest: float) -> str:
    """A coordinate, which may be a date or a category. A number that is negligible by `largest` is 0."""
    if not isinstance(value, Real):
        return str(value)
    return "0" if abs(float(value)) <= NEGLIGIBLE * largest else f"{float(value):.8g}"


def _colours(colours: Any, alpha: Any = None) -> str:
    """Each visible colour once, as #rrggbb, with two more digits if it is translucent."""
    seen = (tuple(each) for each in to_rgba_array(colours, alpha) if each[3])
    return " ".join(dict.fromkeys(to_hex(each, keep_alpha=each[3] < 1) for each in seen))


def _without_repeats(looks: Iterable[str]) -> list[str]:
    """Looks in their order, with a run of equal ones given once."""
    return [style for style, _ in groupby(looks) if style]
