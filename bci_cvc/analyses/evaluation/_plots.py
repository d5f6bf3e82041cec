"""Plots of one evaluation."""

from typing import TYPE_CHECKING

import mne
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.metrics import roc_curve

from ..._base.checks import check_choice
from ...options.design import SCORES
from ...reporting import NewFigure, draw_patterns, for_matplotlib

if TYPE_CHECKING:
    from ._result import Evaluation


def _confusion(result: "Evaluation", axes: Axes) -> None:
    counts = result.confusion_matrix
    shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for (row, column), count in np.ndenumerate(counts):
        colour = "white" if shares[row, column] > 0.6 else "black"
        axes.text(column, row, f"{count}\n{shares[row, column]:.0%}", ha="center", va="center", color=colour)
    names = [for_matplotlib(name) for name in result.classes]
    axes.set_xticks(range(len(names)), names, rotation=0 if len(names) < 4 else 30)
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="predicted", ylabel="true", title=f"Accuracy {result.accuracy:.3f} (chance {result.chance:.3f})")


def _roc(result: "Evaluation", axes: Axes) -> None:
    """Curves are averaged over folds, as the AUC is: decision values of different folds are not comparable."""
    table, grid = result.predictions, np.linspace(0, 1, 201)
    columns = [name for name in table.columns if name.startswith("decision")]
    lines, names = [], result.classes[-len(columns) :]
    for name, column in zip(names, columns, strict=True):
        curves = []
        for _, fold in table.groupby("fold"):
            positive = fold["true"] == name
            if positive.nunique() == 2:
                false_rate, true_rate, _ = roc_curve(positive, fold[column])
                curves.append(np.interp(grid, false_rate, true_rate))
        if len(columns) == 1:
            axes.plot(grid, np.transpose(curves), color="C0", alpha=0.25, linewidth=0.8)
        lines += axes.plot(np.append(0, grid), np.append(0, np.mean(curves, axis=0) if curves else grid * np.nan))
    axes.plot([0, 1], [0, 1], ":", color="grey")
    axes.legend(lines, [for_matplotlib(name) for name in names], loc="lower right", frameon=False)
    axes.set(xlabel="false positive rate", ylabel="true positive rate", title=f"ROC AUC {result.roc_auc:.3f}")


def _null(result: "Evaluation", axes: Axes) -> None:
    assert result.null_scores is not None and result.permutation_score is not None
    axes.hist(result.null_scores[np.isfinite(result.null_scores)], bins=25, color="grey", label="permuted labels")
    label = "observed" + (", label-free covariance" if result.settings["permutation"] == "fast" else "")
    axes.axvline(result.permutation_score, color="C3", label=label)
    axes.margins(y=0.25)
    axes.legend(loc="upper left", framealpha=1, edgecolor="white")
    axes.set(xlabel=SCORES[result.settings["scoring"]], ylabel="permutations", title=f"p = {result.p_value:.3g}")


def _spectrum(result: "Evaluation", axes: Axes) -> None:
    assert result.spectrum is not None
    ranks = np.arange(1, len(result.spectrum) + 1)
    axes.semilogy(ranks, result.spectrum[:, 0], color="grey", label="sample")
    axes.semilogy(ranks, result.spectrum[:, 1], color="C0", label="corrected")
    axes.legend(frameon=False)
    axes.set(xlabel="sample eigenvector", ylabel="variance", title="Spectrum, first fold")


_PANELS = {"confusion": _confusion, "roc": _roc, "null": _null, "spectrum": _spectrum}
TITLES = {
    "confusion": "Confusion matrix",
    "roc": "ROC curve",
    "null": "Null distribution",
    "spectrum": "Sample and corrected spectrum",
    "patterns": "Activation patterns",
}
_NEEDS = {
    "roc": "folds that test two classes",
    "null": "n_permutations above 0",
    "spectrum": "an LDA on a covariance estimator",
    "patterns": "a built-in estimator",
}


def available_plots(result: "Evaluation") -> list[str]:
    """The kinds that this result has the data for."""
    absent = {
        "confusion": False,
        "roc": np.isnan(result.roc_auc),
        "null": result.null_scores is None,
        "spectrum": result.spectrum is None,
        "patterns": result.patterns is None,
    }
    return [kind for kind, is_absent in absent.items() if not is_absent]


def plot_evaluation(result: "Evaluation", kind: str, new_figure: NewFigure) -> Figure:
    """One kind of plot, or as ``"summary"`` all that fit in one panel each."""
    available = available_plots(result)
    if check_choice("kind", kind, ["summary", *_PANELS, "patterns"]) not in ["summary", *available]:
        raise ValueError(f"This result has no {kind!r} plot, which needs {_NEEDS[kind]}.")
    if kind == "patterns":
        assert result.patterns is not None and result.windows is not None
        with mne.use_log_level("error"):
            return draw_patterns(result.patterns, result.windows, result.classes, result._sensors, new_figure)
    panels = [name for name in available if name in _PANELS] if kind == "summary" else [kind]
    n_rows, n_columns = (2, 2) if len(panels) == 4 else (1, len(panels))
    figure = new_figure(figsize=(4.4 * n_columns, 3.8 * n_rows), layout="constrained")
    for name, axes in zip(panels, figure.subplots(n_rows, n_columns, squeeze=False).flat, strict=True):
        _PANELS[name](result, axes)
    return figure
