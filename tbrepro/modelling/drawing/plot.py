"""Panels for `Paper.figure`. Each carries the data that it draws."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from tbrepro.modelling.analysis.bifurcation import Branches
from tbrepro.modelling.analysis.reproduction import reproduction_number
from tbrepro.modelling.drawing.figure import Panel, axis_label, plain, shades
from tbrepro.modelling.drawing.flow_chart import flow_chart
from tbrepro.modelling.drawing.palette import BLUE, GREY, ORANGE, PALETTE, colours
from tbrepro.modelling.model.latex import symbol_latex
from tbrepro.modelling.solvers.ensemble import Ensemble
from tbrepro.modelling.solvers.simulate import Run

__all__ = ["band", "bars", "branch", "courses", "flow_chart", "lines", "outcomes"]

_DASHES = ["-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (7, 3)), (0, (3, 1))]


def courses(
    runs: Run | Mapping[str, Run],
    show: str | Sequence[str] | None = None,
    title: str = "",
    log: bool = False,
    log_time: bool = False,
) -> Panel:
    """One run's compartments (all, by default), or one compartment across labelled runs."""
    labelled = {"": runs} if isinstance(runs, Run) else dict(runs)
    model = next(iter(labelled.values())).model
    names = [show] if isinstance(show, str) else list(show or model.compartments)
    curves, sources = {}, {}
    styles: list[dict[str, Any]] = []
    for name in names:
        tints = shades(colours(model).get(name, GREY), len(labelled))
        for (label, run), tint in zip(labelled.items(), tints, strict=True):
            column = f"{name}, {label}" if label else name
            curves[column], sources[column] = run[name], (run, name)
            symbol = f"${symbol_latex(name)}$" if name in model.compartments else plain(name)
            legend = plain(label) if label and len(names) == 1 else f"{symbol} {plain(label)}".strip()
            styles.append({"color": tint, "label": legend})
    data = pd.DataFrame(curves)

    def draw(axes: Axes) -> None:
        for (_, curve), style, dash in zip(data.items(), styles, cycle(_DASHES)):
            axes.plot(curve.dropna(), linestyle=dash, **style)
        axes.set(xlabel=axis_label(model, "time"), ylabel=axis_label(model, *names))
        _scale(axes, log, log_time)

    return Panel(title, data.reset_index(), draw, sources)


def band(
    ensemble: Ensemble, run: Run, show: str, title: str = "", log: bool = False, log_time: bool = False
) -> Panel:
    """One run, over the middle half and the middle nine tenths of an ensemble."""
    levels = {"5%": 5, "25%": 25, "75%": 75, "95%": 95}
    spread = np.nanpercentile(ensemble[show], list(levels.values()), axis=0)
    data = pd.DataFrame(dict(zip(levels, spread, strict=True)), pd.Index(ensemble.times, name="time"))
    data = pd.concat([run[show], data], axis=1).sort_index()
    colour = colours(run.model).get(show, GREY)

    def draw(axes: Axes) -> None:
        axes.plot(run[show], color=colour, label="this chapter's inputs")
        for low, high, alpha, label in [(1, 2, 0.35, "middle 50%"), (0, 3, 0.18, "middle 90%")]:
            axes.fill_between(
                ensemble.times, spread[low], spread[high], color=colour, alpha=alpha, lw=0, label=label
            )
        axes.set(xlabel=axis_label(run.model, "time"), ylabel=axis_label(run.model, show))
        _scale(axes, log, log_time)

    return Panel(title, data.reset_index(), draw, {show: (run, show)})


def branch(branches: Branches, show: str, title: str = "", against_r0: bool = True) -> Panel:
    """A compartment or formula at equilibrium, against R0 or the parameter: solid where stable."""
    model, name = branches.model, branches.parameter

    def position(values: pd.Series) -> pd.Series:
        return (
            values.map(lambda value: reproduction_number(model.with_values({name: value})).value)
            if against_r0
            else values
        )

    def shown(table: pd.DataFrame) -> pd.DataFrame:
        return table if show in model.compartments else table.assign(**{show: model.evaluate(show, table)})

    data, folds = shown(branches.points)[["branch", name, show, "stable"]].dropna(), shown(branches.folds)
    x = "R0" if against_r0 else name
    data[x] = position(data[name])

    def draw(axes: Axes) -> None:
        for _, points in data.groupby("branch"):
            for stable, dash in [(True, "-"), (False, "--")]:
                kept = points["stable"] == stable
                kept |= kept.shift(fill_value=False)  # each stretch reaches the first point of the next
                style: dict[str, Any] = {
                    "color": colours(model).get(show, BLUE) if stable else GREY,
                    "label": "stable" if stable else "unstable",
                }
                if kept.any():
                    axes.plot(points[x], points[show].where(kept), dash, **style)
        if len(folds):
            axes.plot(position(folds[name]), folds[show], "ko", markersize=5, label="fold")
        axes.set(xlabel="$R_0$" if against_r0 else axis_label(model, name), ylabel=axis_label(model, show))

    return Panel(title, data, draw)


def lines(
    table: pd.DataFrame, y_label: str, title: str = "", log: bool = False, log_x: bool = False
) -> Panel:
    """Each column against the index, whose name labels the axis. A short table gets markers."""

    def draw(axes: Axes) -> None:
        for (name, values), colour, dash, marker in zip(
            table.items(), cycle(PALETTE), cycle(_DASHES), cycle("os^Dv")
        ):
            style: dict[str, Any] = {
                "color": colour,
                "linestyle": dash,
                "marker": marker if len(table) < 20 else None,
            }
            axes.plot(values, label=plain(name), markersize=4, **style)
        axes.set(xlabel=plain(table.index.name or ""), ylabel=plain(y_label))
        _scale(axes, log, log_x)

    return Panel(title, table.reset_index(), draw)


def bars(values: pd.Series | pd.DataFrame, x_label: str, title: str = "") -> Panel:
    """A bar for each input, largest effect on top. A table from `prcc` gets its intervals drawn too."""
    table = pd.DataFrame(values).set_axis([x_label, *getattr(values, "columns", [""])[1:]], axis="columns")
    ordered = table.iloc[np.argsort(table[x_label].abs().round(6).to_numpy(), kind="stable")]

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

    return Panel(title, table.rename_axis("input").reset_index(), draw)


def outcomes(
    points: pd.DataFrame, outcome: ArrayLike, title: str = "", log: bool = False, log_x: bool = False
) -> Panel:
    """Where each outcome occurs: the first two columns of `points` are the axes, and name them.

    A `pandas.Categorical` keeps each outcome's colour the same across panels.
    """
    x, y = points.columns[:2]
    data = points[[x, y]].assign(outcome=pd.Categorical(outcome))

    def draw(axes: Axes) -> None:
        for label, colour, marker in zip(data["outcome"].cat.categories, cycle(PALETTE), cycle("o+^xs")):
            if len(group := data[data["outcome"] == label]):
                style: dict[str, Any] = {"color": colour, "marker": marker, "label": plain(label)}
                axes.scatter(group[x], group[y], s=14, linewidths=0.9, **style)
        axes.set(xlabel=plain(x), ylabel=plain(y))
        _scale(axes, log, log_x)

    return Panel(title, data, draw)


def _scale(axes: Axes, log: bool, log_x: bool) -> None:
    log = log and axes.dataLim.y1 > 0  # in a what-if, nobody may be infected
    axes.set(yscale="log" if log else "linear", xscale="log" if log_x else "linear")
