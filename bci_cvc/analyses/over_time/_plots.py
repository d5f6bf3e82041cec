"""Plots of a time course."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import ndimage

from ..._base.checks import check_choice
from ..._base.types import Array
from ...options.design import SCORES
from ...reporting import NewFigure, draw_patterns, for_matplotlib
from ...validation import ALPHA

if TYPE_CHECKING:
    from ._result import TimeCourse

TITLES = {
    "matrix": "Temporal generalization",
    "curve": "Score over time",
    "subjects": "Each subject",
    "patterns": "Activation patterns",
}
_COLOUR = "#1f5fa8"
_GUIDE: dict[str, Any] = {"color": "0.45", "linewidth": 0.7}


def _score_label(result: "TimeCourse") -> str:
    name = SCORES[result.settings["scoring"]]
    return f"{name[0].upper()}{name[1:]} (%)"


def _edges(result: "TimeCourse") -> Array:
    """The limits of the times' cells, in milliseconds."""
    return 1000 * np.append(result._windows[:, 0], result._windows[-1, 1])


def _draw_curve(axes: Axes, result: "TimeCourse", curve: Array, chance: float) -> None:
    edges = _edges(result)
    axes.axhline(100 * chance, linestyle="--", **_GUIDE)
    axes.axvline(0, **_GUIDE)
    axes.plot(1000 * result.times, 100 * curve, color=_COLOUR, marker="o" if len(curve) == 1 else "")
    axes.set_xlim(edges[0], edges[-1])
    axes.margins(y=0.1)  # room for the clusters' bars
    axes.spines[["top", "right"]].set_visible(False)


def _mark_clusters(axes: Axes, result: "TimeCourse", p_values: Array) -> None:
    """A bar at the foot of the axes under each significant span; of a matrix, those on its diagonal."""
    significant = (np.diagonal(p_values) if p_values.ndim == 2 else p_values) <= ALPHA
    if not significant.any():
        return
    edges, spans = _edges(result), ndimage.find_objects(ndimage.label(significant)[0])
    starts, stops = [edges[span.start] for (span,) in spans], [edges[span.stop] for (span,) in spans]
    bar: dict[str, Any] = {"color": "black", "linewidth": 3, "label": f"cluster p ≤ {ALPHA:g}"}
    axes.hlines([0.04] * len(spans), starts, stops, transform=axes.get_xaxis_transform(), **bar)


def _curve(result: "TimeCourse", new_figure: NewFigure) -> Figure:
    figure = new_figure(figsize=(6.5, 3.6), layout="constrained")
    axes = figure.subplots()
    _draw_curve(axes, result, result.curve, result.chance)
    if result.interval is not None:
        over = f"{len(result.subjects)} subjects" if len(result.subjects) > 1 else "folds"
        band: dict[str, Any] = {"color": _COLOUR, "alpha": 0.2, "linewidth": 0, "label": f"95% interval over {over}"}
        axes.fill_between(1000 * result.times, *(100 * result.interval), **band)
    if result.p_values is not None:
        _mark_clusters(axes, result, result.p_values)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False, fontsize=9, borderaxespad=0.2)
    axes.set(xlabel="Time (ms)", ylabel=_score_label(result))
    return figure


def _outline(inside: Array, edges: Array) -> list[list[tuple[float, float]]]:
    """The edges between the cells of a mask and the others, as line segments."""
    padded = np.pad(inside, 1)
    upright = np.argwhere(padded[1:-1, 1:] != padded[1:-1, :-1])
    level = np.argwhere(padded[1:, 1:-1] != padded[:-1, 1:-1])
    segments = [[(edges[column], edges[row]), (edges[column], edges[row + 1])] for row, column in upright]
    return segments + [[(edges[column], edges[row]), (edges[column + 1], edges[row])] for row, column in level]


def _matrix(result: "TimeCourse", new_figure: NewFigure) -> Figure:
    figure = new_figure(figsize=(5.4, 4.5), layout="constrained")
    axes, edges = figure.subplots(), _edges(result)
    mean, chance = 100 * result.scores.mean(axis=0), 100 * result.chance
    reach, limits = np.abs(mean - chance).max() or 1.0, (edges[0], edges[-1])
    colours: dict[str, Any] = {"cmap": "RdBu_r", "vmin": chance - reach, "vmax": chance + reach}
    image = axes.imshow(mean, origin="lower", extent=(*limits, *limits), interpolation="nearest", **colours)
    axes.axhline(0, **_GUIDE)
    axes.axvline(0, **_GUIDE)
    axes.plot(limits, limits, linestyle=":", **_GUIDE)
    if result.p_values is not None:
        outline = _outline(result.p_values <= ALPHA, edges)
        axes.add_collection(LineCollection(outline, colors="black", linewidths=0.9, capstyle="projecting"))
        axes.set_title(f"Outlined: cluster p ≤ {ALPHA:g}" if outline else "No significant cluster", fontsize=9)
    axes.set(xlabel="Test time (ms)", ylabel="Training time (ms)", xlim=limits, ylim=limits)
    figure.colorbar(image, ax=axes, label=_score_label(result), shrink=0.85)
    return figure


def _subjects(result: "TimeCourse", new_figure: NewFigure) -> Figure:
    n_subjects = len(result.subjects)
    n_columns = min(n_subjects, max(4, math.isqrt(n_subjects)))
    n_rows = math.ceil(n_subjects / n_columns)
    figure = new_figure(figsize=(0.8 + 2.2 * n_columns, 0.6 + 1.7 * n_rows), layout="constrained")
    panels = figure.subplots(n_rows, n_columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, curve, row in zip(panels, result._curves, result.by_subject.to_dict("records"), strict=False):
        _draw_curve(axes, result, curve, row["chance"])
        p_value = f", p = {row['p_value']:.2g}" if "p_value" in row else ""
        axes.set_title(for_matplotlib(row["subject"]) + p_value, fontsize=9)
    if result.subject_p_values is not None:
        for axes, p_values in zip(panels, result.subject_p_values, strict=False):
            _mark_clusters(axes, result, p_values)
    for position in range(n_subjects, len(panels)):
        panels[position].set_visible(False)
        panels[position - n_columns].tick_params(labelbottom=True)
    figure.supxlabel("Time (ms)", fontsize=10)
    figure.supylabel(_score_label(result), fontsize=10)
    return figure


def _patterns(result: "TimeCourse", new_figure: NewFigure) -> Figure:
    # A single sample is named by its time, and not as a window.
    windows = result._windows if result.settings["window"] else np.column_stack([result.times, result.times])
    unit = None if result.frequencies is None else "mean over frequencies"
    return draw_patterns(result._patterns_at(None), windows, result.classes, result._sensors, new_figure, unit)


def available_plots(result: "TimeCourse") -> list[str]:
    """The kinds that suit this result, the most telling first."""
    unsuited = {"matrix": result.scores.ndim == 2, "subjects": len(result.subjects) == 1}
    return [kind for kind in TITLES if not unsuited.get(kind)]


def plot_time_course(result: "TimeCourse", kind: str | None, new_figure: NewFigure) -> Figure:
    """One kind of plot."""
    plots = {"matrix": _matrix, "curve": _curve, "subjects": _subjects, "patterns": _patterns}
    kind = available_plots(result)[0] if kind is None else check_choice("kind", kind, plots)
    if kind == "matrix" and result.scores.ndim == 2:
        raise ValueError("There is no matrix to draw. Decode with generalize=True.")
    return plots[kind](result, new_figure)
