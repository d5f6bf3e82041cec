"""Rows with their means removed: what every estimator starts from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._base.types import Array


@dataclass(frozen=True)
class Residuals:
    """Rows minus the mean of their class, with the record of which mean that was.

    Attributes
    ----------
    rows : ndarray of shape (n_samples, n_features)
    labels : ndarray of shape (n_samples,) or None
        Each row's class, counted from 0. ``None`` where the mean is known to be zero and nothing was removed.
    means : ndarray of shape (n_classes, n_features)
    weights : ndarray of shape (n_samples,) or None
        Positive weights that the means were taken with. The rows are then multiplied by their square roots.
    """

    rows: Array
    labels: Array | None
    means: Array
    weights: Array | None = None

    @classmethod
    def about_zero(cls, X: Array) -> "Residuals":
        """Rows whose mean is known to be zero."""
        return cls(X, None, np.zeros((1, X.shape[1])))

    @classmethod
    def about_means(cls, X: Array, labels: Array | None = None, weights: Array | None = None) -> "Residuals":
        """Rows minus their class's mean, or minus the one mean of all rows."""
        labels = np.zeros(len(X), dtype=np.intp) if labels is None else labels
        membership = labels == np.arange(labels.max() + 1)[:, None]
        if weights is not None:
            membership = membership * weights
        means = membership @ X / membership.sum(axis=1, keepdims=True)
        rows = means[labels]
        np.subtract(X, rows, out=rows)
        if weights is not None:
            rows *= np.sqrt(weights)[:, None]
        return cls(rows, labels, means, weights)

    @property
    def row_weights(self) -> Array:
        """``weights``, or ones."""
        return np.ones(len(self.rows)) if self.weights is None else self.weights

    @property
    def dof(self) -> int:
        """Degrees of freedom: the rows, less the means estimated from them."""
        return len(self.rows) - (0 if self.labels is None else len(self.means))

    @cached_property
    def variances(self) -> Array:
        """Mean square of each feature's residuals."""
        return np.einsum("ij,ij->j", self.rows, self.rows) / len(self.rows)

    @cached_property
    def downdate_weights(self) -> Array:
        """Per row, the ``w`` for which leaving the row out lowers the scatter by ``w * outer(row, row)``.

        That is n_k / (n_k - 1) after centring with a mean of n_k rows, and 0 for a class's only row.
        """
        if self.labels is None:
            return np.ones(len(self.rows))
        of_class = np.bincount(self.labels, self.row_weights)[self.labels]
        of_peers = of_class - self.row_weights
        return np.divide(of_class, of_peers, out=np.zeros(len(of_class)), where=of_peers > 0)

    def scaled(self, factors: Array) -> "Residuals":
        """The same with each feature multiplied by a factor."""
        return Residuals(self.rows * factors, self.labels, self.means * factors, self.weights)
