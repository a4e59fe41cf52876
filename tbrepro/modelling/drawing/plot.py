"""Panels for `Paper.figure`: the kinds of plot that most chapters need.

Nothing is drawn here at once. Each function gives a `Panel`, which holds the data and knows how to draw
it, so the CSV that a page offers is the data in its picture.
"""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tbrepro.common.errors import InputError
from tbrepro.modelling.analysis.bifurcation import Branches
from tbrepro.modelling.analysis.reproduction import reproduction_number
from tbrepro.modelling.drawing.figure import Panel, axis_label, plain
from tbrepro.modelling.drawing.flow_chart import flow_chart
from tbrepro.modelling.drawing.palette import BLUE, GREY, ORANGE, PALETTE, colours
from tbrepro.modelling.model.latex import symbol_latex
from tbrepro.modelling.solvers.ensemble import Ensemble
from tbrepro.modelling.solvers.simulate import Run

__all__ = ["band", "bars", "branch", "courses", "flow_chart", "lines", "outcomes"]

_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3)), (0, (3, 1))]
_DEPTH = 1e-6  # a logarithmic axis follows a time course down to this share of its peak


def courses(
    runs: Run | Mapping[str, Run],
    show: str | Sequence[str] | None = None,
    title: str = "",
    log: bool = False,
    log_time: bool = False,
) -> Panel:
    """Draw time courses: one run's compartments, or one compartment across several runs.

    Each compartment has its own colour. Where one compartment is drawn for several runs, the runs go
    from dark blue to amber in the order given. Dashes tell the curves apart without colour.

    Parameters
    ----------
    runs : Run, or mapping of str to Run
        A result of `simulate`, or several by their labels.
    show : str or list of str, optional
        The compartments, named flows or formulas to draw; all the compartments by default.
    title : str, optional
        The words above the panel.
    log, log_time : bool, optional
        Whether the vertical axis, and the time axis, are logarithmic. A logarithmic vertical axis shows
        each curve's start, and follows it down to a millionth of its peak.

    Returns
    -------
    Panel
        Its `data` has the times, and a column for each curve.

    Examples
    --------
    >>> import tbrepro
    >>> run = tbrepro.simulate(tbrepro.load("primer"), 50)
    >>> list(tbrepro.plot.courses(run, ["S", "I"]).data)
    ['time', 'S', 'I']
    """
    labelled = runs if isinstance(runs, Mapping) else {"": runs}
    if not labelled or not all(isinstance(run, Run) for run in labelled.values()):
        raise InputError("runs must be a result of tbrepro.simulate, or a mapping from labels to results")
    model = next(iter(labelled.values())).model
    names = [show] if isinstance(show, str) else list(show or model.compartments)
    several_runs = len(labelled) > 1
    # Plasma grows steadily lighter, whatever one's colour vision. Its last stretch is too pale for white.
    ramp = colormaps["plasma"](np.linspace(0, 0.82, len(labelled)))
    curves, styles = {}, []
    for row, name in enumerate(names):
        for number, (label, run) in enumerate(labelled.items()):
            curves[f"{name}, {label}" if label else name] = run[name]
            symbol = f"${symbol_latex(name)}$" if name in model.compartments else plain(name)
            legend = plain(label) if label and len(names) == 1 else f"{symbol} {plain(label)}".strip()
            colour = ramp[number] if several_runs and len(names) == 1 else colours(model).get(name, GREY)
            dash = _DASHES[(number if several_runs else row) % len(_DASHES)]
            styles.append((colour, dash, legend))
    data = pd.DataFrame(curves)

    def draw(axes: Axes) -> None:
        for column, (colour, dash, legend) in zip(data, styles, strict=False):
            axes.plot(data[column].dropna(), color=colour, linestyle=dash, label=legend)
        axes.set(xlabel=axis_label(model, "time"), ylabel=axis_label(model, *names))
        _scale(axes, log, log_time, _floor(data))

    return Panel(title, data.reset_index(), draw)


def band(
    ensemble: Ensemble, run: Run, show: str, title: str = "", log: bool = False, log_time: bool = False
) -> Panel:
    """Draw one run over the middle half and the middle nine tenths of an ensemble.

    The bands are percentiles taken at each time, so their edges need not be runs. Failed runs are left out.

    Parameters
    ----------
    ensemble : Ensemble
        A result of `simulate_many`.
    run : Run
        The run to draw as a line, usually the one at the chapter's own inputs.
    show : str
        The compartment, named flow or formula to draw.
    title : str, optional
        The words above the panel.
    log, log_time : bool, optional
        Whether the vertical axis, and the time axis, are logarithmic.

    Returns
    -------
    Panel
        Its `data` has the times, the run, and the 5th, 25th, 75th and 95th percentiles.
    """
    spread = np.nanpercentile(ensemble[show], [5, 25, 75, 95], axis=0)
    data = pd.DataFrame(spread.T, pd.Index(ensemble.times, name="time"), ["5%", "25%", "75%", "95%"])
    data = pd.concat([run[show], data], axis=1).sort_index()
    colour = colours(run.model).get(show, GREY)

    def draw(axes: Axes) -> None:
        axes.plot(run[show], color=colour, label="this chapter's inputs")
        for low, high, alpha, label in [(1, 2, 0.35, "middle 50%"), (0, 3, 0.18, "middle 90%")]:
            axes.fill_between(
                ensemble.times, spread[low], spread[high], color=colour, alpha=alpha, lw=0, label=label
            )
        axes.set(xlabel=axis_label(run.model, "time"), ylabel=axis_label(run.model, show))
        _scale(axes, log, log_time, _floor(data))

    return Panel(title, data.reset_index(), draw)


def branch(branches: Branches, show: str, title: str = "", against_r0: bool = True) -> Panel:
    """Draw a bifurcation diagram: solid where an equilibrium is stable, dashed where not, a dot at a fold.

    Parameters
    ----------
    branches : Branches
        A result of `tbrepro.branches`.
    show : str
        The compartment or formula whose value at equilibrium is drawn.
    title : str, optional
        The words above the panel.
    against_r0 : bool, optional
        Whether the horizontal axis is R0, computed at each point, or the parameter that was varied.

    Returns
    -------
    Panel
        Its `data` has a row for each point: the branch, the parameter, the value and the stability, and
        R0 if that is the axis.
    """
    model, name = branches.model, branches.parameter

    def position(values: pd.Series) -> pd.Series:
        """Where values of the parameter lie on the horizontal axis."""
        if not against_r0:
            return values
        return values.map(lambda value: reproduction_number(model.with_values({name: value})).value)

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        """The table, with a column for `show` if that is a formula."""
        return table if show in model.compartments else table.assign(**{show: model.evaluate(show, table)})

    data = shown(branches.points)[["branch", name, show, "stable"]].dropna(subset=show)
    folds = shown(branches.folds)
    x = "R0" if against_r0 else name
    data[x] = position(data[name])
    styles = [(True, "-", colours(model).get(show, BLUE), "stable"), (False, "--", GREY, "unstable")]

    def draw(axes: Axes) -> None:
        for _, points in data.groupby("branch"):
            for stable, dash, colour, label in styles:
                kept = points["stable"] == stable
                # Each stretch reaches the first point of the next, and a fold, which is neither, joins both.
                kept |= kept.shift(fill_value=False) | (points["stable"].isna() & kept.any())
                if kept.any():
                    axes.plot(points[x], points[show].where(kept), dash, color=colour, label=label)
        if len(folds):
            axes.plot(position(folds[name]), folds[show], "ko", markersize=5, label="fold")
        axes.set(xlabel="$R_0$" if against_r0 else axis_label(model, name), ylabel=axis_label(model, show))

    return Panel(title, data, draw)


def lines(
    table: pd.DataFrame, y_label: str, title: str = "", log: bool = False, log_x: bool = False
) -> Panel:
    """Draw each column of a table against its index. A table of under 20 rows gets markers too.

    Parameters
    ----------
    table : pandas.DataFrame
        The index's name labels the horizontal axis, and the columns' names make the legend.
    y_label : str
        The label of the vertical axis, with its unit.
    title : str, optional
        The words above the panel.
    log, log_x : bool, optional
        Whether the vertical axis, and the horizontal one, are logarithmic.

    Returns
    -------
    Panel
        Its `data` is the table, with the index as the first column.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"doubled": [2, 4]}, pd.Index([1, 2], name="x"))
    >>> list(lines(table, "Value").data)
    ['x', 'doubled']
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError("the table must be a pandas DataFrame; for a Series, call its to_frame()")

    def draw(axes: Axes) -> None:
        markers = cycle("os^Dv" if len(table) < 20 else [None])
        for (name, values), colour, dash, marker in zip(
            table.items(), cycle(PALETTE), cycle(_DASHES), markers
        ):
            axes.plot(values, label=plain(name), color=colour, linestyle=dash, marker=marker, markersize=4)
        axes.set(xlabel=plain(table.index.name or ""), ylabel=plain(y_label))
        _scale(axes, log, log_x)

    return Panel(title, table.reset_index(), draw)


def bars(values: pd.Series | pd.DataFrame, x_label: str, title: str = "") -> Panel:
    """Draw a bar for each input, with the largest effect on top: orange if positive, blue if negative.

    Parameters
    ----------
    values : pandas.Series or pandas.DataFrame
        The effects, indexed by the inputs' names. Of a DataFrame the first column is drawn, and the
        columns `low` and `high`, which `prcc` can give, are drawn as intervals.
    x_label : str
        What the bars measure.
    title : str, optional
        The words above the panel.

    Returns
    -------
    Panel
        Its `data` has a row for each input, in the order given.
    """
    table = pd.DataFrame(values).set_axis([x_label, *getattr(values, "columns", [""])[1:]], axis="columns")
    # Rounded, so that rounding noise does not decide the order of two equal effects.
    ordered = table.iloc[np.argsort(abs(table[x_label].to_numpy()).round(6), kind="stable")]

    def draw(axes: Axes) -> None:
        names = [f"${symbol_latex(name)}$" if name.isidentifier() else plain(name) for name in ordered.index]
        sizes = ordered[x_label]
        errors = ordered[["low", "high"]].sub(sizes, axis=0).abs().T if "low" in ordered else None
        axes.barh(
            names, sizes, xerr=errors, color=[ORANGE if size > 0 else BLUE for size in sizes], height=0.7
        )
        axes.axvline(0, color="black", linewidth=0.8)
        axes.grid(False, axis="y")
        axes.set(xlabel=plain(x_label))

    return Panel(
        title, table.rename_axis("input").reset_index(), draw, height=max(2.5, 0.9 + 0.2 * len(table))
    )


def outcomes(
    points: pd.DataFrame, outcome: ArrayLike, title: str = "", log: bool = False, log_x: bool = False
) -> Panel:
    """Draw where each outcome occurs, as points with one colour and one marker for each outcome.

    Parameters
    ----------
    points : pandas.DataFrame
        Its first two columns are the horizontal and the vertical axis, and their names are the labels.
    outcome : array_like
        A label for each row of `points`. A `pandas.Categorical` keeps each outcome's colour the same
        across panels, even where one outcome is absent.
    title : str, optional
        The words above the panel.
    log, log_x : bool, optional
        Whether the vertical axis, and the horizontal one, are logarithmic.

    Returns
    -------
    Panel
        Its `data` has the two coordinates and the outcome.
    """
    if np.ndim(points) != 2 or points.shape[1] < 2 or np.shape(outcome) != (len(points),):
        raise InputError("the points need two columns, and the outcome one label for each of their rows")
    x, y = points.columns[:2]
    data = points[[x, y]].assign(outcome=pd.Categorical(outcome))

    def draw(axes: Axes) -> None:
        for label, colour, marker in zip(data["outcome"].cat.categories, cycle(PALETTE), cycle("o+^xs")):
            if len(group := data[data["outcome"] == label]):
                axes.scatter(
                    group[x], group[y], s=14, linewidths=0.9, color=colour, marker=marker, label=plain(label)
                )
        axes.set(xlabel=plain(x), ylabel=plain(y))
        _scale(axes, log, log_x)

    return Panel(title, data, draw)


def _floor(curves: pd.DataFrame) -> float:
    """How far down a logarithmic axis need reach: to each column's start, and `_DEPTH` of its peak."""
    levels = pd.concat([curves.iloc[0], curves.max() * _DEPTH])
    return levels[levels > 0].min()


def _scale(axes: Axes, log: bool, log_x: bool, floor: float = 0) -> None:
    """Set the scales of axes that hold their data. A logarithmic vertical axis stops near `floor`."""
    log = log and axes.dataLim.y1 > 0  # a curve that is all zero, as in a rerun with no cases, has no log
    if log and axes.dataLim.minposy < floor:
        axes.dataLim.y0 = floor  # unlike set_ylim, this keeps the margins, and lets panels share the axis
    axes.set(yscale="log" if log else "linear", xscale="log" if log_x else "linear")
    axes.autoscale()
