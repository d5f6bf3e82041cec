"""The result of ``evaluate``."""

from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from ..._base.checks import listing
from ..._base.types import Array
from ...decoding import MOST_OF_EPOCH
from ...epochs import Sensors, pattern_evoked
from ...options.design import SCORES
from ...reporting import NewFigure, Result
from ...validation import ALPHA
from ._methods import methods_sentences
from ._plots import TITLES, available_plots, plot_evaluation


@dataclass(repr=False, eq=False, kw_only=True)
class Evaluation(Result):
    """How well one estimator decoded one subject. Scores are fractions.

    Attributes
    ----------
    accuracy, balanced_accuracy : float
        Over all out-of-fold predictions.
    roc_auc : float
        The mean over folds; one class against the rest, averaged, beyond two classes.
    chance : float
        The accuracy of always answering the largest class.
    confusion_matrix : ndarray of shape (n_classes, n_classes)
        True classes in rows and predicted ones in columns, in the order of ``classes``.
    classes, channels : list
    p_value, permutation_score : float or None
        The test against chance, and the score that it compared with ``null_scores``. For the fast test that is
        the score with the label-free covariance, which differs a little from the one reported above. So does that
        of stratified folds that the test draws again, because they are repeated or the labels clump in time.
    null_scores : ndarray of shape (n_permutations,) or None
    folds : DataFrame
        ``fold``, ``n_train``, ``n_test``, ``n_purged`` and the scores.
    predictions : DataFrame
        ``epoch`` (its position in the Epochs), ``fold``, ``true``, ``predicted``, and ``decision``, which rises
        with the second class; beyond two classes, ``decision_<class>`` for each.
    windows : ndarray of shape (n_windows, 2) or None
    patterns : ndarray of shape (1 or n_classes, n_channels, n_windows) or None
        Activation patterns, averaged over folds.
    spectrum : ndarray of shape (rank, 2) or None
        The first fold's sample eigenvalues, and the estimator's variances in the same directions.
    warnings : list of str
    settings, versions : dict
    """

    saved_as = "evaluation"

    accuracy: float
    balanced_accuracy: float
    roc_auc: float
    chance: float
    confusion_matrix: Array
    classes: list[Any]
    p_value: float | None
    permutation_score: float | None
    null_scores: Array | None
    folds: pd.DataFrame
    predictions: pd.DataFrame
    windows: Array | None
    patterns: Array | None
    spectrum: Array | None
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]
    _sensors: Sensors

    @property
    def channels(self) -> list[str]:
        return list(self._sensors.names)

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "channels": self.channels}

    def get_patterns(self, label: Any = None) -> mne.Evoked:
        """The activation pattern of a class, by default the last, as an ``mne.Evoked``."""
        if self.patterns is None or self.windows is None:
            raise ValueError("Only the built-in estimators have patterns. Evaluate one of those, such as 'cvc'.")
        return pattern_evoked(self.patterns, self.classes, label, self._sensors, self.windows)

    def plot(self, kind: str = "summary") -> Figure:
        """Draw ``"summary"``, ``"confusion"``, ``"roc"``, ``"null"``, ``"spectrum"`` or ``"patterns"``."""
        return self._show(kind)

    def _draw(self, kind: str, new_figure: NewFigure) -> Figure:
        return plot_evaluation(self, kind, new_figure)

    def _plots(self) -> dict[str, str]:
        return {kind: TITLES[kind] for kind in available_plots(self)}

    def _sentences(self) -> list[str]:
        return methods_sentences(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"Folds": self.folds}

    def summary(self) -> str:
        settings, folds = self.settings, self.folds
        counts = zip(self.classes, settings["class_counts"], strict=True)
        purged = f"{folds['n_purged'].sum()} overlapping training epochs purged"
        rows = {
            "classes": listing((f"{name} ({count})" for name, count in counts), 20),
            "features": self._features_row(),
            "folds": f"{len(folds)}, {purged if settings['epoch_times_known'] else 'no event times to purge by'}",
        }
        if settings["noise"]:
            rows["noise"] = self._noise_row()
        spread = f"folds {folds['roc_auc'].min():.3f} to {folds['roc_auc'].max():.3f}"
        rows["ROC AUC"] = f"{self.roc_auc:.3f}  (chance 0.500; {spread})"
        rows["balanced accuracy"] = f"{self.balanced_accuracy:.3f}  (chance {1 / len(self.classes):.3f})"
        rows["accuracy"] = f"{self.accuracy:.3f}  (chance {self.chance:.3f})"
        if self.p_value is not None:
            rows["p"] = self._test_row()
        lines = [f"  {name:<18} {text}" for name, text in rows.items()]
        return "\n".join([f"Evaluation of {settings['estimator']}", *lines])

    def _features_row(self) -> str:
        if self.windows is None:
            return f"{len(self.channels)} channels, as samples"
        text = f"{len(self.channels)} channels by {len(self.windows)} windows"
        start, stop = self.settings.get("epoch_span", (0, 0))  # format version 1 did not record it
        covered = (self.windows[:, 1] - self.windows[:, 0]).sum()
        if covered < MOST_OF_EPOCH * (stop - start):
            text += f" from {self.windows.min():.3g} to {self.windows.max():.3g} s"
            text += f", which leave out {1 - covered / (stop - start):.0%} of the epoch"
        return text

    def _noise_row(self) -> str:
        noise, channels = self.settings["noise"], listing(self.settings["noise_channels"])
        text = f"{noise['kind']}, sigma {noise['sigma']:g} {noise['unit']} in {channels}"
        if noise["rereference"]:
            text += ", then an average reference"
        return text if noise["phase"] == "both" else f"{text} ({noise['phase']} epochs only)"

    def _test_row(self) -> str:
        settings = self.settings
        method, count = settings["permutation"], settings["n_permutations"]
        parts = [f"{SCORES[settings['scoring']]}, {count} {method} permutations"]
        how = ["with their label-free covariance"] if method == "fast" else []
        if any(one["own_folds"] for one in settings.get("shuffling", [])):
            how.append("on their unstratified folds")
        if how:
            parts.append(f"observed {self.permutation_score:.3f} {' and '.join(how)}")
        if method != settings["permutation_asked"]:
            parts.append("the fast test does not apply to this estimator")
        if 1 / (count + 1) > ALPHA:
            parts.append("too few to reach 5%")
        return f"{self.p_value:.3g}  ({'; '.join(parts)})"
