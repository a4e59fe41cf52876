"""Laying the points that were read off a paper's figure over our curve."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from tbrepro.chapter.claims.points import Miss, aligned
from tbrepro.modelling.drawing.figure import axis_label, new_figure, plain
from tbrepro.modelling.model.model import Model
from tbrepro.modelling.solvers.simulate import simulate

CURVE_POINTS = 201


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
    return pd.DataFrame({name: run[name] for name in points})
