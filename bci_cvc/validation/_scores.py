"""Scores of out-of-fold predictions.

They equal scikit-learn's, and are written out here because randomization tests need them for thousands of
labellings at once: every array may have leading batch axes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp
from scipy.stats import rankdata

from .._base.types import Array
from ..options.design import SCORES


@dataclass(frozen=True)
class Predictions:
    """All folds' test epochs, one after the other.

    Attributes
    ----------
    fold : ndarray of shape (n,)
    true, predicted : ndarray of shape (..., n)
        Class codes.
    evidence : ndarray of shape (..., n, 1 or n_classes)
        Rises with the probability of the second of two classes, or of each class.
    """

    fold: Array
    true: Array
    predicted: Array
    evidence: Array

    def of_fold(self, number: int) -> "Predictions":
        """One fold's part."""
        at = self.fold == number
        return Predictions(self.fold[at], self.true[..., at], self.predicted[..., at], self.evidence[..., at, :])

    def score(self, name: str) -> Array:
        """One of ``SCORES``: the accuracies over all predictions, the AUC as a mean over folds."""
        if name == "roc_auc":
            parts = (self.of_fold(number) for number in np.unique(self.fold))
            return _mean_of_defined(np.stack([_auc(part.true, part.evidence) for part in parts], axis=-1))
        correct = self.true == self.predicted
        if name == "accuracy":
            return correct.mean(axis=-1)
        members = self.true[..., None] == np.unique(self.true)
        return _mean_of_defined(_ratio((members & correct[..., None]).sum(axis=-2), members.sum(axis=-2)))

    def scores(self) -> dict[str, float]:
        """All three."""
        return {name: float(self.score(name)) for name in SCORES}


def _ratio(numerator: Array, denominator: Array) -> Array:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def _mean_of_defined(values: Array) -> Array:
    return _ratio(np.nansum(values, axis=-1), np.isfinite(values).sum(axis=-1))


def positives(true: Array, n_columns: int) -> Array:
    """Mask, shaped as the evidence, of the epochs in the class that each of its columns speaks for."""
    return true[..., None] == (np.arange(n_columns) if n_columns > 1 else 1)


def _auc(true: Array, evidence: Array) -> Array:
    """The Mann-Whitney form of the AUC; one class against the rest, averaged, beyond two classes."""
    members = positives(true, evidence.shape[-1])
    n_in = members.sum(axis=-2)
    rank_sum = np.sum(rankdata(evidence, axis=-2) * members, axis=-2)
    return _mean_of_defined(_ratio(rank_sum - n_in * (n_in + 1) / 2, n_in * (true.shape[-1] - n_in)))


def log_odds(log_posteriors: Array) -> Array:
    """Each class's log odds against the rest (only the second's, of two), from a column per class.

    Unlike probabilities these do not round to 1, which would tie confident predictions.
    """
    n_classes = log_posteriors.shape[-1]
    if n_classes == 2:
        return np.diff(log_posteriors, axis=-1)
    others = [logsumexp(np.delete(log_posteriors, k, axis=-1), axis=-1) for k in range(n_classes)]
    return log_posteriors - np.stack(others, axis=-1)
