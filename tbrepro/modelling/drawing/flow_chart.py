"""A flow chart laid out from the flows alone."""

from collections import Counter

import numpy as np
import pandas as pd
import sympy
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from tbrepro.modelling.drawing.figure import WIDTH, Panel
from tbrepro.modelling.drawing.palette import colours
from tbrepro.modelling.model.latex import latex, symbol_latex
from tbrepro.modelling.model.model import Model

HALF = 0.2  # of a box's side, where columns are SPACING apart
SPACING = 1.7
STUB = 0.6  # the length of an arrow from or to the outside

Route = tuple[str | None, str | None]


def flow_chart(model: Model, title: str = "") -> Panel:
    """Boxes for compartments and arrows for flows. Flows along the same route share an arrow."""
    flows = model.structure.flows
    rates: dict[Route, sympy.Expr] = {}
    for flow in flows:
        rates[flow.source, flow.target] = rates.get((flow.source, flow.target), 0) + flow.rate
    place = _layout(model)
    paths = _paths(list(rates), place)
    drawn = np.vstack(
        [*place.values(), *(np.vstack([path[[0, 2]], _middle(path)]) for path in paths.values())]
    )
    low, high = drawn.min(axis=0) - (0.35, 0.3), drawn.max(axis=0) + (0.75, 0.3)
    inches = min(WIDTH / (high[0] - low[0]), 1.2)

    def draw(axes: Axes) -> None:
        size = 11.5 * min(inches, 1)
        for name, colour in colours(model).items():
            corner = tuple(place[name] - HALF + 0.05)
            axes.add_patch(
                FancyBboxPatch(corner, 0.3, 0.3, "round,pad=0.05", fc=f"{colour}33", ec=colour, lw=2)
            )
            axes.annotate(
                f"${symbol_latex(name)}$", tuple(place[name]), ha="center", va="center", size=1.2 * size
            )
        for route, path in paths.items():
            curve = Path(path, [Path.MOVETO, Path.CURVE3, Path.CURVE3])
            axes.add_patch(FancyArrowPatch(path=curve, arrowstyle="-|>", mutation_scale=13, color="#333333"))
            across, up = path[2] - path[0]
            offset, style = (4, 0), {"ha": "left", "va": "center", "rotation": 0.0}
            if across:
                slant = np.degrees(np.arctan(up / across))
                is_below = bool(slant and _middle(path)[1] < 0)
                offset = (0, -4 if is_below else 4)
                style = {"ha": "center", "va": "top" if is_below else "bottom", "rotation": slant}
            text = latex(sympy.factor_terms(rates[route])).replace(r"\frac", r"\dfrac")
            label = axes.annotate(f"${text}$", tuple(_middle(path)), offset, textcoords="offset points")
            label.set(size=size, rotation_mode="anchor", **style)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1] + 0.25), aspect="equal")
        axes.axis("off")

    rows = [(flow.name, flow.source or "", flow.target or "", str(flow.rate)) for flow in flows]
    data = pd.DataFrame(rows, columns=["flow", "from", "to", "rate"])
    return Panel(title, data, draw, height=min(inches * (high[1] - low[1] + 0.3), 9) + 0.2 * bool(title))


def _layout(model: Model) -> dict[str, np.ndarray]:
    """Each compartment stands one column right of the last earlier one that feeds it."""
    column: dict[str, int] = {}
    for name in model.compartments:
        feeders = [flow.source for flow in model.structure.flows if flow.target == name]
        column[name] = max((column[source] + 1 for source in feeders if source in column), default=0)
    sizes, seen, place = Counter(column.values()), Counter[int](), {}
    for name, number in column.items():
        place[name] = np.array([number * SPACING, (sizes[number] - 1 - 2 * seen[number]) * 0.85])
        seen[number] += 1
    return place


def _paths(routes: list[Route], place: dict[str, np.ndarray]) -> dict[Route, np.ndarray]:
    """The three points of each arrow's Bézier curve. Arrows that run back, or past a box, arch over."""
    paths, arches = {}, []
    for source, target in routes:
        if source is None or target is None:
            box = place[source or target or ""]
            way = np.array([0, 1 if source is None or box[1] > 0 else -1])
            way = np.array([-1, 0]) if source is None and box[0] == 0 else way
            path = box + np.outer([HALF, HALF + STUB / 2, HALF + STUB], way)
            paths[source, target] = path if source else path[::-1]
            continue
        start, end = place[source], place[target]
        line = np.linspace(start, end, 40)
        is_blocked = any(
            np.abs(line - box).max(axis=1).min() < HALF
            for name, box in place.items()
            if name not in (source, target)
        )
        if is_blocked or end[0] <= start[0]:
            arches.append((source, target))
        else:
            edge = (end - start) * HALF / np.abs(end - start).max()
            paths[source, target] = np.array([start + edge, (start + end) / 2, end - edge])
    arches.sort(key=lambda route: abs(place[route[1]][0] - place[route[0]][0]))
    for level, (source, target) in enumerate(arches):
        inward = np.sign(place[target][0] - place[source][0]) * (0.12 if level % 2 == 0 else -0.05)
        start, end = place[source] + (inward, HALF), place[target] + (-inward, HALF)
        paths[source, target] = np.array([start, (start + end) / 2 + (0, 1.1 + 1.0 * level), end])
    return paths


def _middle(path: np.ndarray) -> np.ndarray:
    return (path[0] + 2 * path[1] + path[2]) / 4
