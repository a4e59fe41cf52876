"""Faults planted in plain figures. In the code, «old|new» stands for `old` in one and `new` in the other."""

import re

import numpy as np
import pytest
from matplotlib import lines, patches, ticker
from matplotlib.figure import Figure

from tbrepro import plot
from tbrepro.book.baseline.lines import Line, settled
from tbrepro.chapter.display.capture import captured, words

NAMES = {"np": np, "lines": lines, "patches": patches, "ticker": ticker}
NAMES["grid"] = np.add.outer(np.arange(9.0), np.arange(9.0))


def drawn(code, side=1):
    ax = Figure().add_subplot()
    one, two = ax.plot([1, 2], [[1, 2], [2, 1]])
    exec(re.sub(r"«(.*?)\|(.*?)»", lambda found: found[side], code), NAMES | locals() | {"fig": ax.figure})
    return ax.figure


def have_same_words(code):
    old, new = (words(drawn(code, side)) for side in (1, 2))
    return settled(old, [Line(text, "") for text in new]) == old


@pytest.mark.parametrize(
    "code",
    [
        'ax.legend(«["a", "b"]|["b", "a"]»)',
        'ax.legend(«[one, two]|[two, one]», ["a", "b"])',
        'fig.legend([one], ["«a|b»"])',
        'ax.legend([one], ["a"], title="«Camp|Town»")',
        'ax.legend(handles=[patches.Patch(color="«C0|C1»", label="a")])',
        'ax.add_artist(ax.legend([one], ["«a|b»"])); ax.legend([two], ["c"])',
        'ax.legend(«|reversed»([ax.scatter(1, 1, c="k", marker=each) for each in "os"]), "ab")',
        'ax.legend(["a", "b"]).set_visible(«True|False»)',
        'ax.set_xticks([1, 2], «["a", "b"]|["b", "a"]»)',
        'ax.set_yticks([1, 2], ["«2019|2018»", "2020"])',
        'ax.set_xticks([«1|1.5»], ["a"])',
        'ax.set_xticks([1.25], ["«a|b»"], minor=True)',
        'ax.twiny().plot(["«north|east»", "south"], [1, 2])',
        "ax.yaxis.set_major_formatter(ticker.PercentFormatter(«1|100»))",
        'ax.yaxis.set_major_formatter("{x} «km|miles»")',
        "ax.yaxis.set_major_formatter(lambda y, _: str(y / «1e3|1e6»))",
        'ax.annotate("«peak|trough»", (1, 2))',
        'ax.annotate("peak", (1, «2|1»), (1.5, 1.5), arrowprops={})',
        'ax.annotate("", (1, 1), (1.5, «1.5|2»), arrowprops={})',
        'ax.text(«0.1|0.9», 0.5, "safe", transform=ax.transAxes); ax.set_xlim(0, 1e9)',
        'ax.set_title("«a|b»", loc="left")',
        'fig.suptitle("«a|b»")',
        'fig.supxlabel("«years|days»")',
        'fig.text(0, 0, "«a|b»")',
        'ax.set(«xlabel|ylabel»="Time")',
        'ax.set_yscale("«linear|log»")',
        "ax.set_ylim(0, «3|1.5»)",
        "ax.yaxis.set_inverted(«False|True»)",
        'ax.secondary_xaxis("top").set_xlabel("«weeks|days»")',
        'ax.inset_axes((0, 0, 0.5, 0.5)).set_title("«a|b»")',
        'fig.colorbar(ax.imshow(grid), label="«cases|deaths»")',
        'fig.colorbar(ax.imshow(grid)).set_ticks([0, 9], labels=«["low", "high"]|["high", "low"]»)',
        'ax.imshow(grid, cmap="viridis«|_r»")',
        "ax.imshow(grid, vmax=«16|8»)",
        'ax.clabel(ax.contour(grid, levels=[7.5]), fmt={7.5: "R0 = «1|2»"})',
        'ax.pie([1, 2], labels=«["a", "b"]|["b", "a"]»)',
        'ax.table([["«a|b»"]])',
        'fig.add_subplot(projection="3d").set_zlabel("«a|b»")',
        'fig.add_subplot(projection="polar").set_xticks([0, 1], «["a", "b"]|["b", "a"]»)',
        'one.set_color("«red|green»")',
        'one.set_linestyle("«-|--»")',
        "one.set_alpha(«1|0»)",
        'ax.bar([1, 2], [1, 2], color=«["r", "g"]|["g", "r"]»)',
        "fig.add_artist(lines.Line2D([0, 1], [0, «1|0.5»]))",
    ],
)
def test_a_fault_in_the_words_or_the_looks_is_found(code):
    assert not have_same_words(code)


@pytest.mark.parametrize(
    "code",
    [
        "ax.axline((0, 0), slope=«1|2»)",
        "ax.plot([0, 1], «[0, 1]|[1, 0]», transform=ax.transAxes)",
        "ax.axhline(1, xmax=«1|0.5»)",
        "ax.axhspan(1, 2, xmin=«0|0.5»)",
        "ax.add_patch(patches.Rectangle((0, 0), «0.5|0.6», 1, transform=ax.transAxes))",
        "ax.scatter([«0.5|0.6»], [0.5], transform=ax.transAxes)",
    ],
)
def test_a_fault_in_a_mark_that_is_not_made_of_data_points_is_found(code):
    old, new = (captured(drawn(code, side))[0] for side in (1, 2))
    assert not old.equals(new)


@pytest.mark.parametrize(
    "code",
    [
        'ax.legend(["a", "b"]); fig.suptitle("a"); fig.set(layout_engine="constrained", figwidth=«3|9»); '
        "fig.draw_without_rendering()",
        "ax.locator_params(nbins=«3|9»)",
        "ax.clabel(ax.contour(grid, levels=[7.5]), fontsize=«5|20»)",
        'ax.annotate("gone", (2, «1e-9|-3e-10»))',
        'ax.bar([1, 2], [1, «1e-17|-1e-17»], color=["r", "«r|b»"])',
        "flat = fig.add_subplot(); flat.plot([1000, 1000 + «0|1e-9»]); flat.set_ylim(bottom=0)",
    ],
)
def test_layout_and_noise_change_no_word(code):
    assert have_same_words(code)


def test_the_words_read_as_the_figure_does():
    assert words(drawn('ax.legend(["a", "b"]); ax.annotate("peak", (2, 2)); ax.set_xlabel("Time")')) == [
        "'peak' at 2, 2",
        "x axis 'Time', linear",
        "y axis '', linear",
        "legend 'a' for #1f77b4 -",
        "legend 'b' for #ff7f0e -",
        "mark #1f77b4 -",
        "mark #ff7f0e -",
    ]


def test_a_flow_chart_has_its_words_and_no_position(closed_sir):
    ax = Figure().add_subplot()
    plot.flow_chart(closed_sir).draw(ax)
    found = words(ax.figure)
    assert "'$S$'" in found and all(re.fullmatch("'.*'", line) for line in found)
