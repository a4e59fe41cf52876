"""Flow charts, measured as they are drawn."""

import random
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.patches import ArrowStyle, FancyArrowPatch, FancyBboxPatch

import tbrepro
from tbrepro import plot
from tbrepro.modelling.drawing.figure import lay_out, picture

TANGLED = Path(__file__).parents[1] / "cases/tangled.toml"


def measured(model):
    """In pixels: each label and its extent, the boxes, and each line with whether it has a head."""
    (figure,) = lay_out([plot.flow_chart(model)])
    FigureCanvasAgg(figure).draw()
    (axes,) = figure.axes
    labels = [(text.get_text(), text.get_window_extent()) for text in axes.texts]
    boxes = [patch.get_window_extent() for patch in axes.patches if isinstance(patch, FancyBboxPatch)]
    lines = []
    for patch in axes.patches:
        if isinstance(patch, FancyArrowPatch):
            has_head = not isinstance(patch.get_arrowstyle(), ArrowStyle.Curve)
            patch.set_arrowstyle("-")
            points = [curve(np.linspace(0, 1, 200)) for curve, _ in patch.get_path().iter_bezier()]
            lines.append((axes.transData.transform(np.vstack(points)), has_head))
    return labels, boxes, lines


def assert_readable(model):
    labels, boxes, lines = measured(model)
    for (words, extent), box in zip(labels, boxes, strict=True):
        assert box.padded(1).count_contains(extent.corners()) == 4, words
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    for points, _ in lines:
        assert not any(box.padded(-2).count_contains(points) for box in boxes)


@pytest.mark.parametrize("key", ["primer", "adams", "momoh", "mugisha", "mwenyeheri", TANGLED])
def test_no_arrow_crosses_a_box_or_a_label_and_no_label_covers_another(key):
    model = tbrepro.load(key)
    assert_readable(model)
    assert plot.flow_chart(model).width < 7.6


@pytest.mark.parametrize("seed", range(3))
def test_ten_compartments_and_thirty_flows(make_model, capfd, seed):
    names = [f"X{number}" for number in range(10)]
    routes = random.Random(seed).sample([(a, b) for a in names for b in names if a != b], 19)
    flows = ["-> X0: k", *(f"{a} -> {b}: k*{a}/(1 + {b})" for a, b in routes)]
    flows += [f"{name} -> : k*{name}" for name in names]
    assert_readable(make_model(flows, dict.fromkeys(names, 1), {"k": 1}))
    assert capfd.readouterr().err == ""


def test_each_arrow_runs_from_its_source_through_its_rate_to_its_target(make_model):
    flows = ["-> S: b", "S -> I: b*S", "S -> I: k*S", "I -> S: k*I", "I -> : b*I"]
    labels, boxes, lines = measured(make_model(flows, {"S": 1, "I": 1}, {"b": 1, "k": 1}))

    def label_at(point):
        (words,) = [
            words for (words, _), box in zip(labels, boxes, strict=True) if box.padded(5).contains(*point)
        ]
        return words.strip("$")

    arrows = {(label_at(points[0]), label_at(points[-1])) for points, has_head in lines if has_head}
    plain = {frozenset(map(label_at, points[[0, -1]])) for points, has_head in lines if not has_head}
    both = r"S \left(b + k\right)"
    assert arrows == {("b", "S"), (both, "I"), ("k I", "S"), ("I", "b I")}
    assert plain == {frozenset(["S", both]), frozenset(["I", "k I"])}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["康复", "रोगी"])
def test_a_name_that_the_font_lacks_is_drawn_without_complaint(make_model, caplog, capfd, name):
    model = make_model([f"S -> {name}: k*S", f"{name} -> : k*{name}"], {"S": 1, name: 0}, {"k": 1})
    for panel in plot.flow_chart(model, name), plot.courses(tbrepro.simulate(model, [0, 1])):
        assert picture(panel).startswith(b"\x89PNG")
    assert not caplog.records and capfd.readouterr().err == ""
