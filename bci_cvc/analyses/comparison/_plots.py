"""Plots of a comparison."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from ..._base.checks import check_choice
from ...options.design import SCORES
from ...reporting import NewFigure, for_matplotlib

if TYPE_CHECKING:
    from ._result import Comparison

TITLES = {"sweep": "Score against noise", "paired": "Paired scores per subject"}
_MARKERS = "osD^v<>PX*"


def _sweep(result: "Comparison", new_figure: NewFigure) -> Figure:
    """Bands are one standard error over subjects; for one subject, the range over the draws of noise."""
    settings, scoring = result.settings, result.settings["scoring"]
    one_subject = result.scores["subject"].nunique() == 1
    table = result.scores if one_subject else result.subject_means()
    figure = new_figure(figsize=(7.5, 4), layout="constrained")
    axes, lines, labels = figure.subplots(), [], []
    for number, (label, rows) in enumerate(table.groupby("estimator", sort=False)):
        levels = 100 * rows.groupby("sigma")[scoring].agg(["mean", "sem", "min", "max"])
        mean, error = levels["mean"], levels["sem"].fillna(0)
        low, high = (levels["min"], levels["max"]) if one_subject else (mean - error, mean + error)
        lines += axes.plot(levels.index, mean, marker=_MARKERS[number % len(_MARKERS)], markersize=5)
        axes.fill_between(levels.index, low, high, color=lines[-1].get_color(), alpha=0.15, linewidth=0)
        labels.append(for_matplotlib(label))
    positive = [sigma for sigma in settings["sigmas"] if sigma]
    if positive:
        axes.set_xscale("symlog", linthresh=min(positive), linscale=0.5)
    axes.set_xticks(settings["sigmas"], [f"{sigma:g}" for sigma in settings["sigmas"]])
    axes.minorticks_off()
    axes.legend(lines, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    noise = settings["noise"] or {"unit": "sd", "kind": "no", "rereference": False}
    band = "range over draws of the noise" if one_subject else "one standard error over subjects"
    axes.set(
        xlabel=f"σ ({'µV' if noise['unit'] == 'uV' else 'standard deviations of the electrode'}); band: {band}",
        ylabel=f"{SCORES[scoring]} (%)",
        title=f"{noise['kind'].capitalize()} noise" + (", then an average reference" if noise["rereference"] else ""),
    )
    return figure


def _paired(result: "Comparison", new_figure: NewFigure) -> Figure:
    """A line per subject across the estimators, at the lowest and the highest σ."""
    settings, means = result.settings, result.subject_means()
    labels, sigmas = list(settings["estimators"]), sorted({settings["sigmas"][0], settings["sigmas"][-1]})
    figure = new_figure(figsize=(1 + len(sigmas) * (2 + 0.5 * len(labels)), 4), layout="constrained")
    all_axes, positions = figure.subplots(1, len(sigmas), sharey=True, squeeze=False)[0], np.arange(len(labels))
    for sigma, axes in zip(sigmas, all_axes, strict=True):
        level = means[means["sigma"] == sigma]
        wide = 100 * level.pivot(index="estimator", columns="subject", values=settings["scoring"]).reindex(labels)
        subjects = axes.plot(positions, wide.to_numpy(), color="grey", marker=".", alpha=0.6, linewidth=0.8)
        mean = axes.plot(positions, wide.mean(axis=1), "D", color="C3")
        axes.set_xticks(positions, [for_matplotlib(label) for label in labels], rotation=30, ha="right")
        axes.set(title=f"σ = {sigma:g}" if settings["noise"] else "", xlim=(-0.5, len(labels) - 0.5))
        if subjects:
            axes.legend([subjects[0], *mean], ["subject", "mean"], frameon=False)
    all_axes[0].set_ylabel(f"{SCORES[settings['scoring']]} (%)")
    return figure


def available_plots(result: "Comparison") -> list[str]:
    """The kinds that suit this result, the most telling first."""
    return ["sweep", "paired"] if len(result.settings["sigmas"]) > 1 else ["paired"]


def plot_comparison(result: "Comparison", kind: str | None, new_figure: NewFigure) -> Figure:
    """One kind of plot."""
    plots = {"sweep": _sweep, "paired": _paired}
    return plots[available_plots(result)[0] if kind is None else check_choice("kind", kind, plots)](result, new_figure)
