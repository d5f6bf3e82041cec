"""Plots of a speller's evaluation."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..._base.checks import check_choice
from ...reporting import NewFigure, for_matplotlib
from ._text import pooled

if TYPE_CHECKING:
    from ._result import Spelling

TITLES = {"repetitions": "Accuracy against repetitions", "reliability": "Reliability of the confidence"}


def _repetitions(result: "Spelling", new_figure: NewFigure) -> Figure:
    """A curve for fixed numbers of repetitions, and a star for stopping."""
    figure = new_figure(figsize=(7, 4), layout="constrained")
    axes, handles, labels = figure.subplots(), [], []
    confidence = result.settings["confidence"]
    for number, (label, scores) in enumerate(result.scores.groupby("estimator", sort=False)):
        rows, colour = result.repetitions[result.repetitions["estimator"] == label], f"C{number}"
        counts = rows["repetitions"]
        handles += axes.plot(counts, 100 * rows["accuracy"], marker="o", markersize=4, color=colour)
        axes.fill_between(counts, 100 * rows["ci_low"], 100 * rows["ci_high"], color=colour, alpha=0.15, linewidth=0)
        labels.append(for_matplotlib(label))
        if confidence is not None:
            stopped = pooled(scores, "repetitions"), 100 * pooled(scores, "accuracy")
            axes.plot(*stopped, "*", markersize=15, color=colour, markeredgecolor="black", zorder=3)
    if confidence is not None:
        handles += axes.plot([], [], "*", markersize=12, color="white", markeredgecolor="black")
        labels.append(f"stopping at {confidence:g}")
    handles.append(axes.axhline(100 * (1 / result.scores["n_symbols"]).mean(), color="grey", linestyle=":"))
    axes.legend(handles, [*labels, "chance"], loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="repetitions; band: 95% interval", ylabel="symbols right (%)", ylim=(0, 104))
    return figure


def _reliability(result: "Spelling", new_figure: NewFigure) -> Figure:
    """A point for each confidence that could be stopped at. Below the diagonal, the speller is too sure."""
    figure = new_figure(figsize=(6.5, 4.5), layout="constrained")
    axes, handles, labels = figure.subplots(), [], []
    for number, label in enumerate(result.scores["estimator"].unique()):
        rows = result.reliability[result.reliability["estimator"] == label]
        claimed, right, low, high = (100 * rows[name] for name in ("probability", "accuracy", "ci_low", "ci_high"))
        handles += axes.plot(claimed, right, marker="o", markersize=4, color=f"C{number}")
        axes.vlines(claimed, low, high, color=f"C{number}", alpha=0.4)
        labels.append(for_matplotlib(label))
    handles += axes.plot([50, 100], [50, 100], color="grey", linestyle=":")
    axes.legend(handles, [*labels, "as claimed"], loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    axes.set(xlabel="probability claimed at the stop (%); bars: 95% interval", ylabel="symbols right (%)")
    return figure


def plot_spelling(result: "Spelling", kind: str, new_figure: NewFigure) -> Figure:
    """One kind of plot."""
    plots = {"repetitions": _repetitions, "reliability": _reliability}
    return plots[check_choice("kind", kind, plots)](result, new_figure)
