"""A covariance matrix held as low rank plus a multiple of the identity, so that no p-by-p array is needed."""

from dataclasses import dataclass

import numpy as np

from .._base.memory import require_memory
from .._base.types import Array


def tail_sums(values: Array) -> Array:
    """Sums from each position to the end of the last axis. Adding from the end keeps spikes out of the rest."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


@dataclass(frozen=True)
class Spectral:
    """The matrix ``D (U diag(variances) U' + rest (I - U U')) D``, with ``D = diag(scale)``.

    Attributes
    ----------
    basis : ndarray of shape (n_features, n_directions)
        U, with orthonormal columns.
    variances : ndarray of shape (n_directions,)
        All positive.
    rest : float
        The variance of every other direction. Where it is 0, those get no weight in the inverse.
    scale : ndarray of shape (n_features,)
        1 for estimators that rotate with the data; 0 leaves a constant feature out.
    """

    basis: Array
    variances: Array
    rest: float
    scale: Array

    @property
    def _inverse_scale(self) -> Array:
        return np.divide(1.0, self.scale, out=np.zeros(len(self.scale)), where=self.scale > 0)

    @property
    def _n_rest(self) -> int:
        return int(np.count_nonzero(self.scale)) - len(self.variances) if self.rest > 0 else 0

    def inverse(self) -> "Spectral":
        """The inverse on the directions that have variance, and zero on the others."""
        rest = 1 / self.rest if self._n_rest else 0.0
        return Spectral(self.basis, 1 / self.variances, rest, self._inverse_scale)

    def apply(self, B: Array) -> Array:
        """The product with ``B`` of shape (n_features, n_columns)."""
        scaled = self.scale[:, None] * B
        inside = self.basis.T @ scaled
        product = self.basis @ (self.variances[:, None] * inside)
        if self._n_rest:
            product += self.rest * (scaled - self.basis @ inside)
        return self.scale[:, None] * product

    def dense(self) -> Array:
        """The full, exactly symmetric matrix."""
        n_features = len(self.scale)
        require_memory(
            3 * n_features**2,
            f"A dense {n_features:,} by {n_features:,} matrix",
            "Use solve(B), which does not build it.",
        )
        rest = self.rest if self._n_rest else 0.0
        scaled = self.scale[:, None] * self.basis
        matrix = (scaled * (self.variances - rest)) @ scaled.T
        matrix[np.diag_indices(n_features)] += rest * self.scale**2
        matrix += matrix.T
        matrix /= 2
        return matrix

    def log_normalizer(self) -> float:
        """``log det(2 pi C)`` over the directions that have variance."""
        total = np.log(2 * np.pi * self.variances).sum() + 2 * np.log(self.scale[self.scale > 0]).sum()
        return float(total + (self._n_rest * np.log(2 * np.pi * self.rest) if self._n_rest else 0.0))
