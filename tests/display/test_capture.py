import numpy as np
import pandas as pd
import pytest
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from tbrepro.chapter.display.capture import captured


@pytest.fixture
def ax():
    return Figure().add_subplot()


def rows(ax, *columns):
    data, missed = captured(ax.figure)
    assert not missed
    return data[list(columns)].to_numpy().tolist()


def test_lines_and_points_keep_their_labels(ax):
    ax.plot([1, 2], [3, 4], label="curve")
    ax.scatter([5], [6], c=[7])
    assert rows(ax, "series", "kind", "x", "y") == [
        ["curve", "line", 1, 3],
        ["curve", "line", 2, 4],
        ["(unlabelled points 2)", "points", 5, 6],
    ]
    assert rows(ax, "value")[-1] == [7]


def test_a_rule_has_only_the_coordinate_that_is_data(ax):
    ax.axhline(5)
    assert np.array_equal(rows(ax, "x", "y"), [[np.nan, 5]] * 2, equal_nan=True)


@pytest.mark.parametrize(("draw", "length"), [("bar", "y"), ("barh", "x")])
def test_bars_have_their_names_and_lengths(ax, draw, length):
    getattr(ax, draw)(["north", "south"], [3, -2])
    assert rows(ax, "label", length) == [["north", 3], ["south", -2]]


def test_a_histogram_has_its_counts(ax):
    ax.hist([0.1, 0.2, 1.5], bins=[0, 1, 2])
    assert rows(ax, "x", "y") == [[0.5, 2], [1.5, 1]]


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, z: ax.imshow(z, origin="lower", extent=(0, 20, 0, 2)),
        lambda ax, z: ax.imshow(z[::-1], extent=(0, 20, 0, 2)),
        lambda ax, z: ax.pcolormesh([0, 10, 20], [0, 1, 2], z),
    ],
)
def test_an_image_has_each_value_at_its_centre(ax, draw):
    ax.figure.colorbar(draw(ax, np.array([[1, 2], [3, 4]])))
    assert sorted(rows(ax, "value", "x", "y")) == [[1, 5, 0.5], [2, 15, 0.5], [3, 5, 1.5], [4, 15, 1.5]]


def test_a_contour_lies_where_the_surface_has_its_level(ax):
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(0, 1, 5))
    ax.contour(x, y, x + y, levels=[0.6, 1.1])
    x, y, level = np.array(rows(ax, "x", "y", "value")).T
    assert x + y == pytest.approx(level) and set(level) == {0.6, 1.1}


@pytest.mark.parametrize(
    "draw",
    [
        lambda ax, y: ax.fill_between([0, 1], [0, 0], [1, y]),
        lambda ax, y: ax.errorbar([0], [1], yerr=y),
        lambda ax, y: ax.stackplot([0, 1], [1, 1], [1, y]),
        lambda ax, y: ax.quiver([0], [0], [1], [y]),
        lambda ax, y: ax.boxplot([1, 1.5, y]),
        lambda ax, y: ax.pie([1, y]),
        lambda ax, y: ax.stairs([1, y]),
        lambda ax, y: ax.axvspan(1, y),
        lambda ax, y: ax.twinx().plot([1, y]),
        lambda ax, y: ax.inset_axes((0, 0, 0.5, 0.5)).plot([1, y]),
    ],
)
def test_a_change_in_any_other_kind_of_plot_changes_the_data(draw):
    found = []
    for height in (2, 2, 3):
        figure = Figure()
        draw(figure.add_subplot(), height)
        found.append(captured(figure)[0])
    assert found[0].equals(found[1]) and not found[0].equals(found[2])


def test_what_cannot_be_read_is_counted(ax):
    ax.table([["a"]])
    ax.figure.add_subplot(projection="3d").plot([1], [2], [3])
    assert captured(ax.figure)[1] == {"Table": 1, "three-dimensional panel": 1}


def test_a_series_has_the_name_that_the_legend_gives_it(ax):
    ax.plot([1], [1])
    ax.plot([2], [2], label="mine")
    ax.scatter([3], [3])
    ax.legend(["treated", "untreated", "observed"])
    assert rows(ax, "series") == [["treated"], ["mine"], ["observed"]]
    assert rows(ax, "legend")[1] == ["untreated"]


def test_lines_that_look_alike_are_named_in_order(ax):
    ax.plot([1], [1], "k", [2], [2], "k")
    ax.legend(["first", "second"])
    assert rows(ax, "series", "x") == [["first", 1], ["second", 2]]


def test_points_have_the_names_of_their_ticks(ax):
    ax.plot([0, 1, 2], [5, 6, 7])
    ax.set_xticks([0, 2], ["2019", "after"])
    assert rows(ax, "label", "y") == [["2019", 5], ["", 6], ["after", 7]]


@pytest.mark.parametrize(
    ("draw", "expected"),
    [
        (lambda ax, days: ax.plot(days, [1, 2, 3]), ["2020-01-01", "2020-02-01", "2020-03-01"]),
        (lambda ax, days: ax.bar(days, [1, 2, 3]), ["2020-01-01", "2020-02-01", "2020-03-01"]),
        (lambda ax, days: ax.scatter(days[:1] + pd.Timedelta(hours=7), [1]), ["2020-01-01 07:00:00"]),
        (lambda ax, days: pd.Series([1, 2, 3], days).plot(ax=ax), ["2020-01", "2020-02", "2020-03"]),
    ],
)
def test_dates_stay_dates(ax, draw, expected):
    draw(ax, pd.date_range("2020-01-01", periods=3, freq="MS"))
    assert list(captured(ax.figure)[0]["x"]) == expected


@pytest.mark.parametrize(
    "shade",
    [
        lambda ax: ax.axvspan(3, 4),
        lambda ax: ax.fill_between([3, 4], 0, 1, transform=ax.get_xaxis_transform()),
    ],
)
def test_a_shaded_period_has_no_height_in_the_data(ax, shade):
    shade(ax)
    x, y, drawn = np.array(rows(ax, "x", "y", "y_drawn")).T
    assert set(x) == {3, 4} and np.isnan(y).all() and set(drawn) == {0, 1}


def test_an_endless_line_has_two_points_that_lie_on_it(ax):
    ax.axline((1, 5), slope=2)
    ax.axline((0, 0), (3, 4))
    assert rows(ax, "x", "y") == [[1, 5], [2, 7], [0, 0], [3, 4]]


def test_labels_cut_no_gaps_in_a_contour_s_data_unless_matplotlib_hides_the_whole(ax):
    contours = ax.contour(np.add.outer(np.arange(9.0), np.arange(9.0)), levels=[7.5])
    whole = rows(ax, "x", "y")
    ax.clabel(contours, fontsize=30)
    assert rows(ax, "x", "y") == whole
    del contours._contour_generator
    x, y = np.array(rows(ax, "x", "y")).T
    assert len(x) != len(whole) and x + y == pytest.approx(7.5)


@pytest.mark.parametrize(
    ("has_image", "own_axes", "is_private_kept"),
    [(True, True, False), (False, False, False), (False, True, True)],
)
def test_a_colour_bar_is_no_panel_even_without_matplotlib_s_private_mark(
    ax, has_image, own_axes, is_private_kept
):
    image = ax.imshow([[1, 2]])
    place = {"cax": ax.figure.add_axes((0.9, 0, 0.1, 1))} if own_axes else {"ax": ax}
    bar = ax.figure.colorbar(image if has_image else ScalarMappable(), **place)
    if not is_private_kept:
        del bar.ax._colorbar
    assert rows(ax, "panel", "value") == [["1", 1], ["1", 2]]


def test_a_series_with_no_name_is_called_after_what_its_axis_measures(ax):
    ax.plot([1])
    ax.bar([1], [2])
    ax.set_ylabel("New\ncases")
    assert rows(ax, "series") == [["New cases (unlabelled bar 1)"], ["New cases (unlabelled line 2)"]]
