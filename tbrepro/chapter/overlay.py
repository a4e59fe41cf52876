"""Laying the points that were read off a paper's figure over our curve."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tbrepro.chapter.claims.claims_file import Claim
from tbrepro.chapter.claims.points import TIME_HEADER, Miss, aligned, worst_miss
from tbrepro.common.errors import InputError, advise, within
from tbrepro.modelling.drawing.figure import axis_label, new_figure, plain
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.schedule import advice_on_dates
from tbrepro.modelling.solvers.simulate import simulate

CURVE_POINTS = 201
STRAY_CLICK = 0.02  # the share of the points' span of time by which one may come before the start

# The first letter of a unit of time. The first one named counts, so "day of the year" is in days.
_UNIT = re.compile(r"\b(?:y(?=ear|rs?\b)|m(?=onth)|w(?=eek)|d(?=ay))")


def on_clock(claim: Claim, model: Model) -> Claim:
    """The claim, with its points indexed by the model's time. What cannot be put on that clock is refused."""
    if claim.points is None:
        raise InputError("only points are checked with a model")
    table = claim.points.reset_index()
    known = model.inputs | model.structure.written_out
    time, *more = [
        name for name in table if TIME_HEADER.fullmatch(name) and name not in known
    ] or table.columns[:1]
    if more:
        raise InputError(
            f"{time!r} and {more[0]!r} are both columns of times; put every curve's times in one column, "
            "and leave a cell empty where a curve has no point"
        )
    remedy = "head the times `time`, or pass our value at each point in place of the model"
    for name in table.columns.drop(time):
        if name in model.parameters and not model.changes:
            raise InputError(f"the column {name!r} is neither the time nor a curve in time; {remedy}")
    if len({unit[0] for words in (time, model.time_unit) if (unit := _UNIT.search(words.lower()))}) > 1:
        raise InputError(
            f"the times are headed {time!r}, but the model's unit is {model.time_unit!r}; convert them"
        )
    if advice := advice_on_dates(model, np.sort(table[time])):
        raise InputError(advice)
    first, start = table[time].min(), model.start
    if first < start:
        early = f"The point at {first:g} is before the model's start, {start:g}"
        if start - first > STRAY_CLICK * np.ptp(table[time]):
            raise InputError(f"{early}; put the times on the model's clock, or give the model another start")
        table[time] = table[time].clip(start)
        claim = replace(
            claim, tolerance_reason=f"{claim.tolerance_reason} {early}, and is taken as the start."
        )
    points = table.set_index(time)
    if time in known or not TIME_HEADER.fullmatch(time):  # only a fit shows that such a column is the time
        miss = worst_miss(points, at_points(points, model), claim.tolerance, claim.absolute_tolerance)
        if miss.size > miss.allowed:
            if time in known:
                raise InputError(f"the column {time!r} is neither the time nor a curve in time; {remedy}")
            advise(
                f"{claim.file}: the points miss if the column {time!r} is the time; if it is not, {remedy}"
            )
    return replace(claim, points=points)


def at_points(points: pd.DataFrame, value: Any) -> Any:
    """A model's values at the points' times. Any other value is taken to be that already."""
    return _curves(points, value).loc[points.index] if isinstance(value, Model) else value


def overlay(points: pd.DataFrame, value: Any, miss: Miss) -> list[Figure]:
    """A figure for each series of points. The worst of them all has a bar that shows the error allowed."""
    is_model = isinstance(value, Model)
    curves = _curves(points, value) if is_model else aligned(points, value).sort_index()
    figures = []
    for name in points:
        with new_figure(is_alone=points.shape[1] == 1) as (figure, axes):
            axes.plot(curves[name], label="our curve")
            axes.plot(points[name].dropna(), "ko", markersize=4, label="read off the paper's plot")
            if name == miss.series:
                label = "the worst miss, with the error allowed"
                axes.errorbar(miss.place, miss.read, miss.allowed, fmt="C2o", mfc="none", ms=11, label=label)
            axes.set_xlabel(axis_label(value, "time") if is_model else plain(points.index.name))
            axes.set_ylabel(axis_label(value, name) if is_model else plain(name))
        figures.append(figure)
    return figures


def _curves(points: pd.DataFrame, model: Model) -> pd.DataFrame:
    times = np.union1d(np.linspace(model.start, points.index.max(), CURVE_POINTS), points.index)
    run = simulate(model, times)
    with within("each curve's header must be a formula of the model's, such as I or I / 1000, with no unit"):
        return pd.DataFrame({name: run[name] for name in points})
