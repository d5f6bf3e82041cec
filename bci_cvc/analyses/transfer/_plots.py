"""Plots of an evaluation of transfer."""

from typing import TYPE_CHECKING

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..._base.checks import check_choice
from ...options.design import SCORES
from ...reporting import NewFigure, for_matplotlib
from ._text import by_unit

if TYPE_CHECKING:
    from ._result import Transfer

TITLES = {"calibration": "Accuracy against the length of calibration", "gains": "Gain from the population"}


def _calibration(result: "Transfer", units: pd.DataFrame, axes: Axes) -> None:
    """Each method's mean."""
    by_length = units.groupby("n_calibration")
    means, errors = by_length.mean(), by_length.sem().fillna(0)
    for method in units:
        (line,) = axes.plot(means[method], marker="o", label=method)
        low, high = means[method] - errors[method], means[method] + errors[method]
        axes.fill_between(means.index, low, high, color=line.get_color(), alpha=0.15, linewidth=0)
    if result.settings["scoring"] == "roc_auc":
        axes.axhline(50, color="grey", linestyle=":", label="chance")
    axes.set_ylabel(f"{SCORES[result.settings['scoring']]} (%); band: standard error")


def _gains(result: "Transfer", units: pd.DataFrame, axes: Axes) -> None:
    """A line for each unit, and the mean with the interval of its test."""
    gains = (units["population"] - units["alone"]).unstack("unit")
    lines = axes.plot(gains, color="grey", marker=".", linewidth=0.7, alpha=0.6)
    lines[0].set_label("each")
    axes.plot(gains.mean(axis=1), color="C0", marker="o", label="mean")
    tests = result.tests[result.tests["b"] == "alone"]
    if len(tests):
        axes.vlines(tests["n_calibration"], 100 * tests["ci_low"], 100 * tests["ci_high"], "C0", label="95% interval")
    axes.axhline(0, color="black", linewidth=0.7)
    axes.set_ylabel(f"{SCORES[result.settings['scoring']]}, population less alone (points)")


def plot_transfer(result: "Transfer", kind: str, new_figure: NewFigure) -> Figure:
    """One kind of plot."""
    plots = {"calibration": _calibration, "gains": _gains}
    draw, across = plots[check_choice("kind", kind, plots)], result.settings["across"]
    figure = new_figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    draw(result, 100 * by_unit(result.scores, across, result.settings["scoring"]), axes)
    axes.set_xticks(result.scores["n_calibration"].unique())
    axes.set_xlabel(f"calibration epochs of the new {for_matplotlib(across)}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure
