from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import rgb_to_hsv, to_rgb
from matplotlib.figure import Figure

import tbrepro
from tbrepro import plot
from tbrepro.modelling.drawing.figure import figure_data, image_of, lay_out, picture


def drawn(panel):
    axes = Figure().add_subplot()
    panel.draw(axes)
    return axes


def test_the_data_offered_is_the_data_drawn(seir):
    panel = plot.courses(tbrepro.simulate(seir, 10))
    axes = drawn(panel)
    for line, name in zip(axes.lines, seir.compartments, strict=True):
        assert np.array_equal(line.get_xydata(), panel.data[["time", name]])
    assert axes.get_xlabel() == f"Time ({seir.time_unit}s)"


def test_a_compartment_keeps_its_colour_across_models(seir, closed_sir):
    first, second = (drawn(plot.courses(tbrepro.simulate(model, 1), "I")) for model in (seir, closed_sir))
    assert first.lines[0].get_color() == second.lines[0].get_color()


def test_a_band_holds_the_ensembles_percentiles(make_model):
    model = make_model(["S -> : k*S"], {"S": 1}, {"k": 1})
    ensemble = tbrepro.simulate_many(model, pd.DataFrame({"S": np.linspace(0, 100, 101)}), [0, 1])
    data = plot.band(ensemble, tbrepro.simulate(model, [0, 1]), "S").data
    assert data.iloc[-1][["5%", "25%", "75%", "95%"]].tolist() == pytest.approx(
        np.array([5, 25, 75, 95]) / np.e
    )


def test_a_branch_is_solid_where_stable_and_dashed_where_not(closed_sir, seir):
    critical = tbrepro.threshold(seir, "beta")
    lines = drawn(plot.branch(tbrepro.branches(seir, "beta", critical / 2, 2 * critical), "I")).lines
    (dashed,) = [line.get_xydata() for line in lines if line.get_linestyle() == "--"]
    r0, cases = dashed[~np.isnan(dashed[:, 1])].T
    assert r0.min() > 0.95
    assert r0.max() == pytest.approx(2)
    assert not cases.any()


def test_an_outcome_keeps_its_colour_when_another_is_absent():
    points = pd.DataFrame({"x": [1, 2], "y": [1, 2]})
    both, one = (
        drawn(plot.outcomes(points, pd.Categorical(list(each), ["a", "b"]))) for each in ("ab", "bb")
    )
    assert np.array_equal(both.collections[1].get_facecolor(), one.collections[0].get_facecolor())


def test_users_text_is_not_read_as_maths():
    table = pd.DataFrame({r"$\nonsense$": [1, 2], "$5 or $6": [2, 1]}).rename_axis(r"$\bad{$")
    panel = plot.lines(table, r"$\worse$", r"$\title$")
    assert picture(panel).startswith(b"\x89PNG")
    assert figure_data([panel, panel])["panel"].nunique() == 2


def test_a_branch_takes_a_formula(seir):
    critical = tbrepro.threshold(seir, "beta")
    branches = tbrepro.branches(seir, "beta", critical / 2, 2 * critical)
    data = plot.branch(branches, "S / N").data[branches.points["endemic"]]
    assert len(data) > 5 and (data["S / N"] * data["R0"]).to_numpy() == pytest.approx(1)


def test_bars_draw_their_intervals():
    table = pd.DataFrame({"PRCC": [0.5], "low": [0.3], "high": [0.6]}, ["k"])
    (interval,) = drawn(plot.bars(table, "Effect")).collections
    assert interval.get_segments()[0][:, 0] == pytest.approx([0.3, 0.6])


def test_bars_whose_index_is_named_like_their_axis_are_sorted_by_size():
    sizes = pd.Series({"k": -3, "r": 1}).rename_axis("Effect")
    assert [bar.get_width() for bar in drawn(plot.bars(sizes, "Effect")).patches] == [1, -3]


def test_a_curve_that_is_all_zero_keeps_a_linear_axis(seir):
    empty = seir.with_values(dict.fromkeys(seir.infected, 0))
    panels = [plot.courses(tbrepro.simulate(model, 1), "I", log=True) for model in (seir, empty)]
    assert [drawn(panel).get_yscale() for panel in panels] == ["log", "linear"]


def test_several_runs_differ_in_dashes_and_grow_lighter_in_order(make_model):
    model = make_model(["S -> : k*S"], {"S": 1, "X": 1}, {"k": 1})
    runs = {f"k = {k}": tbrepro.simulate(model.with_values(k=k), [0, 1]) for k in range(7)}
    lines = drawn(plot.courses(runs, "S")).lines
    rgb = np.array([to_rgb(line.get_color()) for line in lines])
    assert (np.diff(rgb @ [0.2126, 0.7152, 0.0722]) > 0.04).all()
    assert np.ptp(rgb_to_hsv(rgb)[:, 0]) > 0.5
    assert len({line.get_linestyle() for line in lines[:4]}) == 4
    both = drawn(plot.courses(runs, ["S", "X"])).lines
    assert both[0].get_color() == both[6].get_color() != both[7].get_color()
    assert both[1].get_linestyle() == both[8].get_linestyle() != both[0].get_linestyle()


@pytest.mark.parametrize(("rate", "lowest"), [(-1, 1e-6), (1, 1)])
def test_a_log_axis_leaves_out_a_dying_tail_and_keeps_a_small_start(make_model, rate, lowest):
    model = make_model(["-> S: k*S"], {"S": 1}, {"k": rate})
    low, high = drawn(plot.courses(tbrepro.simulate(model, 40), log=True)).get_ylim()
    assert lowest / 10 < low < lowest
    assert high > max(1, np.exp(40 * rate))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: plot.courses({}), "tbrepro.simulate"),
        (lambda: plot.courses({"a": 1}), "tbrepro.simulate"),
        (lambda: plot.lines(pd.Series([1, 2]), "y"), "to_frame"),
        (lambda: plot.outcomes(pd.DataFrame({"x": [1], "y": [1]}), ["a", "b"]), "one label for each"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(tbrepro.InputError, match=message):
        call()


def test_a_plot_is_on_the_models_clock(make_model):
    model = replace(make_model(["S -> : S"], {"S": 1}), start=1990.0)
    axes = drawn(plot.courses(tbrepro.simulate(model, 2010)))
    assert axes.get_xlim() == pytest.approx((1990, 2010), abs=1.01)


@pytest.mark.parametrize("count", [8, 15, 40])
def test_the_names_of_many_bars_do_not_overlap(count):
    (figure,) = lay_out([plot.bars(pd.Series({f"beta_{row}": row for row in range(count)}), "PRCC", "Title")])
    image_of(figure)
    boxes = [label.get_window_extent() for label in figure.axes[0].get_yticklabels()]
    assert len(boxes) == count and all(low.y1 < high.y0 for low, high in pairwise(boxes))
