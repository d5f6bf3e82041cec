"""The result of ``evaluate``."""

from dataclasses import dataclass
from typing import Any

import mne
import pandas as pd
from matplotlib.figure import Figure

from ..._base.checks import listing
from ..._base.types import Array
from ...epochs import Sensors, pattern_evoked
from ...options.design import SCORES
from ...reporting import NewFigure, Result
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
        the score with the label-free covariance, which differs from the one reported above.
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
        windows = ", as samples" if self.windows is None else f" by {len(self.windows)} windows"
        purged = f"{folds['n_purged'].sum()} overlapping training epochs purged"
        rows = {
            "classes": listing((f"{name} ({count})" for name, count in counts), 20),
            "features": f"{len(self.channels)} channels{windows}",
            "folds": f"{len(folds)}, {purged if settings['epoch_times_known'] else 'no event times to purge by'}",
        }
        noise = settings["noise"]
        if noise:
            rows["noise"] = f"{noise['kind']}, sigma {noise['sigma']:g} {noise['unit']}"
            rows["noise"] += f" in {listing(settings['noise_channels'])}"
            rows["noise"] += ", then an average reference" if noise["rereference"] else ""
            rows["noise"] += "" if noise["phase"] == "both" else f" ({noise['phase']} epochs only)"
        spread = f"folds {folds['roc_auc'].min():.3f} to {folds['roc_auc'].max():.3f}"
        rows["ROC AUC"] = f"{self.roc_auc:.3f}  (chance 0.500; {spread})"
        rows["balanced accuracy"] = f"{self.balanced_accuracy:.3f}  (chance {1 / len(self.classes):.3f})"
        rows["accuracy"] = f"{self.accuracy:.3f}  (chance {self.chance:.3f})"
        if self.p_value is not None:
            test = f"{SCORES[settings['scoring']]}, {settings['n_permutations']} {settings['permutation']} permutations"
            if settings["permutation"] == "fast":
                test += f"; observed {self.permutation_score:.3f} with their label-free covariance"
            elif settings["permutation_asked"] == "fast":
                test += "; the fast test does not apply to this estimator"
            rows["p"] = f"{self.p_value:.3g}  ({test})"
        lines = [f"  {name:<18} {text}" for name, text in rows.items()]
        return "\n".join([f"Evaluation of {settings['estimator']}", *lines])
