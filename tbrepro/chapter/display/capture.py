"""Reading back what any Matplotlib figure shows, for its CSV and the baseline."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PathCollection, QuadMesh
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.quiver import Quiver
from matplotlib.text import Text

Columns = dict[str, Any]


def axes_of(figure: Figure) -> list[Axes]:
    """Insets count. A colour bar only restates its image."""
    return [axes for axes in figure.findobj(Axes) if not hasattr(axes, "_colorbar")]


def described(figure: Figure) -> list[str]:
    """Each panel's title, and the label, scale and direction of its axes."""
    return [
        f"{axes.get_title()!r}; "
        + "; ".join(
            f"{axis.axis_name}: {axis.get_label_text()!r}, {'reversed ' * bool(axis.get_inverted())}"
            + axis.get_scale()
            for axis in (axes.xaxis, axes.yaxis)
        )
        for axes in figure.findobj(Axes)
    ]


def words(figure: Figure) -> list[str]:
    """Every word in a figure that is not an automatic tick."""
    return [text.get_text() for axes in axes_of(figure) for text in axes.texts]


def captured(figure: Figure) -> tuple[pd.DataFrame, Counter[str]]:
    """A row for each point drawn; and how many things of each kind could not be read."""
    loose = [*figure.lines, *figure.patches, *figure.images, *figure.artists]
    frames, missed = [], Counter(type(artist).__name__ for artist in loose)
    for number, axes in enumerate(axes_of(figure), start=1):
        for count, (artist, kind, columns) in enumerate(_series(axes), start=1):
            if columns is None:
                missed[kind] += 1
                continue
            label = str(artist.get_label() or "_")
            place = {"panel": f"{number}. {axes.get_title()}".strip(". ")}
            place["series"] = str(count) if label.startswith("_") else label
            frames.append(pd.DataFrame(place | {"kind": kind} | columns))
    empty = pd.DataFrame(columns=["panel", "series", "kind", "x", "y"])
    return pd.concat(frames, ignore_index=True) if frames else empty, missed


def _series(axes: Axes) -> Iterator[tuple[Any, str, Columns | None]]:
    if axes.name == "3d":
        yield axes, "three-dimensional panel", None
        return
    bars = [each for each in axes.containers if isinstance(each, BarContainer)]
    yield from ((each, "bar", _bars(axes, each)) for each in bars)
    in_bars = {patch for each in bars for patch in each}
    for artist in [*axes.lines, *axes.collections, *axes.images, *axes.patches, *axes.artists, *axes.tables]:
        if artist.get_visible() and artist not in in_bars and not isinstance(artist, Text):
            yield artist, *_read(axes, artist)


def _read(axes: Axes, artist: Artist) -> tuple[str, Columns | None]:
    if isinstance(artist, Line2D):
        columns = _points(artist.get_xydata())
        # A rule across the panel has no extent of its own.
        for name, is_data in zip(
            "xy", artist.get_transform().contains_branch_seperately(axes.transData), strict=True
        ):
            columns[name] = columns[name] if is_data else np.nan * columns[name]
        return "points" if artist.get_linestyle() == "None" else "line", columns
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
    if (
        isinstance(artist, Collection) and len(np.asarray(artist.get_offsets())) == 1
    ):  # bands, error bars, contours
        paths = [np.asarray(path.vertices) for path in artist.get_paths()]
        part = np.repeat(np.arange(len(paths)) + 1, [len(path) for path in paths])
        levels = artist.get_array()
        shades = _values(levels[part - 1] if levels is not None and len(levels) == len(paths) else None)
        return "outline", _points(np.vstack([np.empty((0, 2)), *paths])) | {"part": part} | shades
    if isinstance(artist, Patch) and any(artist.get_transform().contains_branch_seperately(axes.transData)):
        return "outline", _points(artist.get_patch_transform().transform(artist.get_path().vertices))
    return type(artist).__name__, None


def _bars(axes: Axes, bars: BarContainer) -> Columns:
    along, across = "yx" if bars.orientation == "vertical" else "xy"
    places = [bar.get_center()["xy".index(across)] for bar in bars]
    bases = [bar.get_xy()["xy".index(along)] for bar in bars]
    ticks = getattr(axes, f"{across}axis").get_majorticklabels()
    words = {round(tick.get_position()["xy".index(across)]): tick.get_text() for tick in ticks}
    is_named = any(letter.isalpha() for word in words.values() for letter in word.replace("mathdefault", ""))
    columns = dict(sorted({across: places, along: np.asarray(bars.datavalues, dtype=float)}.items()))
    columns |= {"base": bases} if any(bases) else {}
    return columns | ({"label": [words.get(round(place), "") for place in places]} if is_named else {})


def _points(pairs: Any) -> Columns:
    return dict(zip("xy", np.ma.asarray(pairs, dtype=float).filled(np.nan).reshape(-1, 2).T, strict=True))


def _values(values: Any, name: str = "value") -> Columns:
    return {} if values is None else {name: np.ma.asarray(values, dtype=float).filled(np.nan).ravel()}


def _image(centres: np.ndarray, values: np.ndarray) -> Columns:
    columns = _points(centres)
    names = ["red", "green", "blue", "alpha"] if values.ndim == 3 else ["value"]
    for name, layer in zip(names, values.reshape(len(columns["x"]), -1).T, strict=False):
        columns |= _values(layer, name)
    return columns
