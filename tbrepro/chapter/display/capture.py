"""Reading back what any Matplotlib figure shows, for its CSV and the baseline."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.legend import Legend
from matplotlib.lines import AxLine, Line2D
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.quiver import Quiver

from tbrepro.chapter.display.figure_words import axes_of, legend_entries, look, marks_of, tick_names, words

__all__ = ["captured", "described", "words"]

Columns = dict[str, Any]  # a column's values, by its name


def described(figure: Figure) -> list[str]:
    """Each panel's title, and the label, scale and direction of its axes.

    Baselines of version 2 hold these lines, so their form must not change.
    """
    return [
        f"{axes.get_title()!r}; "
        + "; ".join(
            f"{axis.axis_name}: {axis.get_label_text()!r}, {'reversed ' * bool(axis.get_inverted())}"
            + axis.get_scale()
            for axis in (axes.xaxis, axes.yaxis)
        )
        for axes in figure.findobj(Axes)
    ]


def captured(figure: Figure) -> tuple[pd.DataFrame, Counter[str]]:
    """A row for each point drawn; and how many things of each kind could not be read.

    `x` and `y` are numbers or dates on the panel's axes, and are empty for a mark that is placed otherwise,
    such as the height of a shaded period. For those and for dates, `x_drawn` and `y_drawn` have the number
    that Matplotlib was given. `label` is the name of the tick at the point.
    """
    loose = [*figure.lines, *figure.patches, *figure.images, *figure.artists]
    frames, missed = [], Counter(type(artist).__name__ for artist in loose)
    legends = [legend for legend in figure.findobj(Legend) if legend.get_visible()]
    for number, axes in enumerate(axes_of(figure), start=1):
        if axes.name == "3d":
            missed["three-dimensional panel"] += 1
            continue
        panel, marks = f"{number}. {axes.get_title()}".strip(". "), marks_of(axes)
        names = _names_in_legend(marks, _entries_for(axes, legends))
        for count, (mark, name) in enumerate(zip(marks, names, strict=True), start=1):
            kind, columns = _read(axes, mark)
            if columns is None:
                missed[kind] += 1
                continue
            own = str(mark.get_label() or "_")
            unnamed = " ".join(f"{axes.get_ylabel()} (unlabelled {kind} {count})".split())
            series = name or unnamed if own.startswith("_") else own
            legend = {} if name in ("", series) else {"legend": name}
            place = {"panel": panel, "series": series, "kind": kind}
            frames.append(pd.DataFrame(place | _as_on_axes(axes, mark, columns) | legend))
    empty = pd.DataFrame(columns=["panel", "series", "kind", "x", "y"])
    return pd.concat(frames, ignore_index=True) if frames else empty, missed


def _entries_for(axes: Axes, legends: list[Legend]) -> list[tuple[str, str]]:
    """The entries of the legends in a panel or its twin, or else of those that belong to no panel."""
    own = [each for each in legends if each.axes and each.axes.bbox.bounds == axes.bbox.bounds]
    shared = [each for each in legends if not each.axes]
    return [entry for legend in own or shared for entry in legend_entries(legend)]


def _names_in_legend(marks: list[Any], entries: list[tuple[str, str]]) -> list[str]:
    """Each mark's name, found by its look. Marks that look alike take their names in order."""
    looks, names = [look(mark) for mark in marks], []
    for index, style in enumerate(looks):
        choices = list(dict.fromkeys(text for text, other in entries if other == style))
        if len(choices) == looks.count(style):
            names.append(choices[looks[:index].count(style)])
        else:
            names.append(choices[0] if len(choices) == 1 else "")
    return names


def _as_on_axes(axes: Axes, mark: Any, columns: Columns) -> Columns:
    """The columns with x and y as a reader takes them from the axes: as numbers, dates or names."""
    more: Columns = {}
    labels = []
    for name, axis, is_data in zip("xy", (axes.xaxis, axes.yaxis), _are_data(axes, mark), strict=True):
        drawn = np.asarray(columns[name], dtype=float)
        if not is_data:
            more |= {name: np.nan * drawn, f"{name}_drawn": drawn}
        elif days := _dates(axis, drawn):
            more |= {name: days, f"{name}_drawn": drawn}
        elif not isinstance(mark, BarContainer):
            labels.append(_labels(axis, drawn, digits=9))
        elif name == ("x" if mark.orientation == "vertical" else "y"):
            labels.append(_labels(axis, drawn, digits=0))  # grouped bars stand beside their tick
    if any(map(any, labels)):
        more["label"] = [", ".join(filter(None, names)) for names in zip(*labels, strict=True)]
    return columns | more


def _are_data(axes: Axes, mark: Any) -> Sequence[bool]:
    """Whether a mark's x, and whether its y, is measured on the panel's axes."""
    if isinstance(mark, BarContainer):
        return True, True
    # An endless line's own transform stretches it over the panel; its points are in that of its base class.
    transform = Artist.get_transform(mark) if isinstance(mark, AxLine) else mark.get_transform()
    if isinstance(mark, PathCollection | Quiver):
        transform = mark.get_offset_transform()
    return transform.contains_branch_seperately(axes.transData)


def _labels(axis: Axis, drawn: np.ndarray, digits: int) -> list[str]:
    """The name of the tick at each coordinate, when both are rounded to so many decimals."""
    names = {round(place, digits): name for place, name in tick_names(axis).items()}
    return [names.get(round(place, digits), "") for place in drawn.tolist()]


def _dates(axis: Axis, drawn: np.ndarray) -> list[str]:
    """Coordinates as ISO dates, with times if any has one; nothing if the axis is not one of dates."""
    if frequency := getattr(axis, "freq", None):  # pandas draws a regular series by counting its periods
        return [str(pd.Period(ordinal=round(at), freq=frequency)) if np.isfinite(at) else "" for at in drawn]
    if not isinstance(axis.get_major_locator(), dates.DateLocator):
        return []
    times = pd.Series(pd.to_datetime(drawn, unit="D", origin=dates.get_epoch())).dt.round("s")
    return list(times.astype(str).where(times.notna(), ""))


def _read(axes: Axes, artist: Any) -> tuple[str, Columns | None]:
    """A mark's kind and its columns; or its class's name and None, if it cannot be read."""
    if isinstance(artist, BarContainer):
        return "bar", _bars(artist)
    if isinstance(artist, AxLine):
        x, y = np.asarray(artist.get_xy1(), dtype=float)
        second = artist.get_xy2()
        return "line", _points([(x, y), (x + 1, y + artist.get_slope()) if second is None else second])
    if isinstance(artist, Line2D):
        return "points" if artist.get_linestyle() == "None" else "line", _points(artist.get_xydata())
    if isinstance(artist, Quiver):
        return "arrows", _points(artist.get_offsets()) | {"u": artist.U, "v": artist.V}
    if isinstance(artist, PathCollection):
        return "points", _points(artist.get_offsets()) | _values(artist.get_array())
    values: np.ndarray
    if isinstance(artist, QuadMesh):
        corners, values = np.asarray(artist.get_coordinates()), np.ma.asarray(artist.get_array())
        is_at_corners = values.shape[:2] == corners.shape[:2]
        return "image", _image(
            corners if is_at_corners else (corners[1:, 1:] + corners[:-1, :-1]) / 2, values
        )
    if type(artist) is AxesImage:
        values = np.ma.asarray(artist.get_array())
        left, right, bottom, top = artist.get_extent()
        first, last = (top, bottom) if artist.origin == "upper" else (bottom, top)
        x, y = (
            np.linspace(start, end, 2 * count + 1)[1::2]
            for start, end, count in [(left, right, values.shape[1]), (first, last, values.shape[0])]
        )
        return "image", _image(np.dstack(np.meshgrid(x, y)), values)
    if isinstance(artist, ContourSet) and artist.labelTexts:
        return "contour", _outlines(_without_gaps(artist), artist.get_array())
    if isinstance(artist, Collection) and len(np.asarray(artist.get_offsets())) == 1:  # bands and error bars
        return "outline", _outlines([path.vertices for path in artist.get_paths()], artist.get_array())
    if isinstance(artist, Patch):
        is_data = any(artist.get_transform().contains_branch_seperately(axes.transData))
        if is_data or not isinstance(artist, FancyArrowPatch):  # whose outline depends on the layout
            corners = artist.get_patch_transform().transform(artist.get_path().vertices)
            return "outline" if is_data else "shape", _points(corners)
    return type(artist).__name__, None


def _without_gaps(contours: ContourSet) -> list[Any]:
    """The points of each level, as they were before labels cut gaps whose size depends on the font.

    Only a private part of Matplotlib still has them. Without it, the points are given with their gaps.
    """
    trace = getattr(getattr(contours, "_contour_generator", None), "create_contour", None)
    if trace is None or contours.filled:
        return [path.vertices for path in contours.get_paths()]
    return [np.vstack([np.empty((0, 2)), *trace(level)[0]]) for level in np.asarray(contours.levels)]


def _outlines(paths: list[Any], levels: Any) -> Columns:
    """The points of several paths, numbered as parts, each with its level if it has one."""
    part = np.repeat(np.arange(len(paths)) + 1, [len(path) for path in paths])
    shades = _values(levels[part - 1] if levels is not None and len(levels) == len(paths) else None)
    return _points(np.vstack([np.empty((0, 2)), *paths])) | {"part": part} | shades


def _bars(bars: BarContainer) -> Columns:
    """The middle and the length of each bar, and its base if any is not zero."""
    along, across = "yx" if bars.orientation == "vertical" else "xy"
    places = [bar.get_center()["xy".index(across)] for bar in bars]
    bases = [bar.get_xy()["xy".index(along)] for bar in bars]
    columns = dict(sorted({across: places, along: np.asarray(bars.datavalues, dtype=float)}.items()))
    return columns | ({"base": bases} if any(bases) else {})


def _points(pairs: Any) -> Columns:
    return dict(zip("xy", np.ma.asarray(pairs, dtype=float).filled(np.nan).reshape(-1, 2).T, strict=True))


def _values(values: Any, name: str = "value") -> Columns:
    return {} if values is None else {name: np.ma.asarray(values, dtype=float).filled(np.nan).ravel()}


def _image(centres: np.ndarray, values: np.ndarray) -> Columns:
    """The centre of each pixel, with its value or its colour."""
    columns = _points(centres)
    names = ["red", "green", "blue", "alpha"] if values.ndim == 3 else ["value"]
    for name, layer in zip(names, values.reshape(len(columns["x"]), -1).T, strict=False):
        columns |= _values(layer, name)
    return columns
