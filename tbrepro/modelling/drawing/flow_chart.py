"""A model's flow chart. Graphviz decides where everything goes, and Matplotlib draws it.

Graphviz cannot set maths, so it never sees a name or a rate. Each compartment and each rate is a blank
node of the right size, and Graphviz keeps the nodes apart and the arrows out of them. An arrow between
two compartments is two edges: a plain line to its rate, and an arrow from there. Lengths are in points.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pygraphviz
import sympy
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path
from matplotlib.textpath import text_to_path

from tbrepro.modelling.drawing.figure import Panel
from tbrepro.modelling.drawing.glyphs import missing_glyphs_allowed
from tbrepro.modelling.drawing.palette import colours
from tbrepro.modelling.model.latex import latex, symbol_latex
from tbrepro.modelling.model.model import Model

_INCH = 72
_RATE_SIZE, _NAME_SIZE = 11.5, 14  # of the type
_BOX = 32  # the least side of a compartment's box
_GAP = 3  # kept clear on each side of a label, and of the chart
_COLUMN = 7.6 * _INCH  # the width of a page's text; a wider chart runs down the page instead of across it
_LARGEST = 16 * _INCH  # a chart with a longer side is shrunk to this, which bounds the size of its image

Route = tuple[str | None, str | None]  # a flow's source and target; None is the world outside


class _Node(NamedTuple):
    """A compartment or a rate: its maths, size of type, colours of fill and border, width and height."""

    maths: str
    size: float
    fill: str
    border: str
    sides: np.ndarray


def flow_chart(model: Model, title: str = "") -> Panel:
    """Draw a box for each compartment, and an arrow for each route that people take.

    Flows along the same route share an arrow, which passes through the sum of their rates. An arrow from
    or to the world outside begins or ends at its rate. The chart runs from left to right in the order of
    the compartments, or from top to bottom if it would otherwise be too wide for the page.

    Parameters
    ----------
    model : Model
        A result of `tbrepro.load`.
    title : str, optional
        The words above the panel.

    Returns
    -------
    Panel
        Its `data` has a row for each flow: its name, source, target and rate.

    Examples
    --------
    >>> import tbrepro
    >>> flow_chart(tbrepro.load("primer")).data.loc[0].tolist()
    ['birth', '', 'S', 'Lambda']
    """
    rates = _rates(model)
    nodes = _nodes(model, rates)
    edges = _edges(list(model.compartments), list(rates))
    layout = _laid_out(nodes, edges, "LR")
    if _extent(layout)[0] > _COLUMN:
        layout = min(layout, _laid_out(nodes, edges, "TB"), key=lambda each: _extent(each)[0])
    width, height = _extent(layout)
    scale = min(1, _LARGEST / max(width, height))

    def draw(axes: Axes) -> None:
        for number, node in enumerate(nodes):
            centre = _point(layout.get_node(number).attr["pos"])
            corner = tuple(centre - node.sides / 2)
            box = FancyBboxPatch(corner, node.sides[0], node.sides[1], "round,pad=0,rounding_size=4")
            axes.add_patch(box).set(facecolor=node.fill, edgecolor=node.border, linewidth=2 * scale)
            axes.text(centre[0], centre[1], node.maths, ha="center", va="center", size=scale * node.size)
        for edge in layout.edges():
            axes.add_patch(_arrow(edge.attr["pos"], scale))
        axes.set(xlim=(-_GAP, width + _GAP), ylim=(-_GAP, height + _GAP), aspect="equal")
        axes.set_gid("flow-chart")  # tells the baseline to keep the words, and not where Graphviz put them
        axes.axis("off")

    rows = [
        (flow.name, flow.source or "", flow.target or "", str(flow.rate)) for flow in model.structure.flows
    ]
    data = pd.DataFrame(rows, columns=["flow", "from", "to", "rate"])
    across, up = scale * (_extent(layout) + 2 * _GAP) / _INCH + 0.1  # in inches, with the figure's margins
    return Panel(title, data, draw, height=up + 0.25 * bool(title), width=across)


def _rates(model: Model) -> dict[Route, sympy.Expr]:
    """The sum of the rates along each route. Routes that skip the most compartments come first.

    In that order, Graphviz arches their arrows over the chart, away from the deaths below it.
    """
    rates: dict[Route, sympy.Expr] = {}
    for flow in model.structure.flows:
        rates[flow.source, flow.target] = rates.get((flow.source, flow.target), 0) + flow.rate
    place = list(model.compartments).index

    def length(route: Route) -> int:
        source, target = route
        return abs(place(target) - place(source)) if source and target else 0

    return {route: rates[route] for route in sorted(rates, key=length, reverse=True)}


def _nodes(model: Model, rates: dict[Route, sympy.Expr]) -> list[_Node]:
    """The compartments and then the rates. Graphviz knows each by its place in this list."""
    nodes = []
    for name, colour in colours(model).items():
        maths = f"${symbol_latex(name)}$"
        sides = np.maximum(_room(maths, _NAME_SIZE), _BOX)
        nodes.append(_Node(maths, _NAME_SIZE, f"{colour}33", colour, sides))
    for route, rate in rates.items():
        maths = f"${latex(sympy.factor_terms(rate))}$".replace(r"\frac", r"\dfrac")
        if r"\mathrm" in maths:  # a name of several letters would run into the factor beside it
            maths = maths.replace(" ", r"\,")
        fill = "#eeeeee" if all(route) else "none"  # without it, the line before a rate reads as a minus
        nodes.append(_Node(maths, _RATE_SIZE, fill, "none", _room(maths, _RATE_SIZE)))
    return nodes


def _room(maths: str, size: float) -> np.ndarray:
    """The width and height that a label needs, with its gaps."""
    with missing_glyphs_allowed():
        width, height, _ = text_to_path.get_text_width_height_descent(maths, FontProperties(size=size), True)
    return np.ceil([width, max(height, size)]) + 2 * _GAP


def _edges(compartments: list[str], routes: list[Route]) -> list[str]:
    """The arrows in Graphviz's language, DOT. The heavier an edge, the shorter and straighter it is kept."""
    place, edges = compartments.index, []
    for rate, (source, target) in enumerate(routes, start=len(compartments)):
        if source and target and place(source) < place(target):
            edges.append(
                f"{place(source)} -> {rate} [dir=none weight=4] {rate} -> {place(target)} [weight=4]"
            )
        elif source and target:  # declared in reverse, so that the compartments stay in their order
            edges.append(f"{place(target)} -> {rate} [dir=back] {rate} -> {place(source)} [dir=none]")
        elif source:  # a death leaves at right angles to the chart's direction
            edges.append(f"{{rank=same {place(source)} -> {rate} [weight=20]}}")
        elif target:
            edges.append(f"{rate} -> {place(target)} [weight=10]")
    return edges


def _laid_out(nodes: list[_Node], edges: list[str], direction: str) -> pygraphviz.AGraph:
    """Have Graphviz place the chart, from left to right ("LR") or from top to bottom ("TB").

    No node may hold any text. Graphviz would then look for fonts, and on some machines write warnings
    that fail the book's build.
    """
    lines = [
        f"rankdir={direction} nodesep=0.28 ranksep=0.22",
        'node [shape=box fixedsize=true label=""] edge [arrowsize=0.7]',
    ]
    for number, node in enumerate(nodes):
        width, height = node.sides / _INCH
        lines.append(f"{number} [width={width} height={height}]")
    graph = pygraphviz.AGraph(string="\n".join(["digraph {", *lines, *edges, "}"]))
    graph.layout("dot")
    return graph


def _extent(layout: pygraphviz.AGraph) -> np.ndarray:
    """The width and height of a layout, whose lower left corner is at the origin."""
    return _point(layout.graph_attr["bb"])[2:]


def _point(text: str) -> np.ndarray:
    """Coordinates as Graphviz writes them, with commas between."""
    return np.array(text.split(","), dtype=float)


def _arrow(spline: str, scale: float) -> FancyArrowPatch:
    """An edge, from Graphviz's list of the points of a cubic Bézier curve.

    If the edge has an arrowhead, the list begins with its tip: "e,x,y" at the end, or "s,x,y" at the start.
    """
    first, *rest = spline.split()
    has_head = first[0] in "se"
    curve = [first, *rest] if not has_head else rest if first[0] == "e" else rest[::-1]
    codes = [Path.MOVETO, *[Path.CURVE4] * (len(curve) - 1)]
    if has_head:
        curve, codes = [*curve, first[2:]], [*codes, Path.LINETO]
    return FancyArrowPatch(
        path=Path([_point(each) for each in curve], codes),
        arrowstyle="-|>" if has_head else "-",
        mutation_scale=12 * scale,
        linewidth=scale,
        color="#444444",
    )
