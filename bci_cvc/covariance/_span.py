"""The eigendecomposition of the scatter matrix, and the one rule for what counts as rank.

A direction without variance is one of two things. It is *lost* where the data cannot vary along it (average
reference, ICA, a flat channel), and then gets no weight. It is *unseen* where there were too few rows to reach
it, and then shares one variance with the other unseen directions.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._base.memory import require_memory
from .._base.types import Array
from ._residuals import Residuals
from ._spectral import Spectral

# Saving in single precision adds about 1e-15 of a feature's mean square as variance. This is 100 times that,
# and still far below the 1e-10 at which EEG sits beside an electrode at 1000 times its normal level.
_SINGLE_ROUNDING = 1e-13
# An offset raises the rounding noise, but one past this ratio to the variance was never in single precision.
_LARGEST_OFFSET = 1e7
# A row of this leverage lies outside the span of the others.
FULL_LEVERAGE = 1 - 1e-6
EPSILON = float(np.finfo(np.float64).eps)


def live_features(residuals: Residuals) -> Array:
    """Mask of the features that vary by more than the rounding of their own mean."""
    return varies(residuals.variances, residuals.means)


def varies(variances: Array, means: Array) -> Array:
    """``live_features`` from the features' variances, and their means of shape (n_classes, n_features)."""
    return variances > (1e3 * EPSILON) ** 2 * np.max(means**2, axis=0)


def inverse_deviations(residuals: Residuals) -> Array:
    """The factors that standardize the features; 0 for a constant one."""
    live = live_features(residuals)
    return np.divide(1.0, np.sqrt(residuals.variances), out=np.zeros(len(live)), where=live)


@dataclass(frozen=True)
class Span:
    """The directions in which the residuals really vary, largest first.

    Attributes
    ----------
    residuals : Residuals
    basis : ndarray of shape (n_features, rank)
        Orthonormal eigenvectors of the scatter matrix ``rows.T @ rows``.
    scatter : ndarray of shape (rank,)
        Its eigenvalues. Divide by ``residuals.dof`` for unbiased sample variances.
    row_vectors : ndarray of shape (n_samples, rank) or None
        The eigenvectors of ``rows @ rows.T``, where that was the matrix decomposed.
    n_unseen : int
        Directions that more rows would have reached. Where it is not 0, ``rank`` is the degrees of freedom, or
        less if rows repeat.
    live : ndarray of bool, shape (n_features,)
        The features that are not constant.
    resolution : float
        The size below which an eigenvalue of this scatter matrix is the solver's own rounding.
    """

    residuals: Residuals
    basis: Array
    scatter: Array
    row_vectors: Array | None
    n_unseen: int
    live: Array
    resolution: float

    @cached_property
    def scores(self) -> Array:
        """The rows in the span's basis, of shape (n_samples, rank)."""
        if self.row_vectors is not None:
            return self.row_vectors * np.sqrt(self.scatter)
        return self.residuals.rows @ (self.basis * self.live[:, None])

    @property
    def n_samples(self) -> int:
        """The number of rows."""
        return len(self.residuals.rows)

    @property
    def rank(self) -> int:
        """The number of directions with variance."""
        return len(self.scatter)

    @property
    def dimension(self) -> int:
        """The number of directions that are not lost: the p of every formula."""
        return self.rank + self.n_unseen

    @property
    def n_crowded(self) -> int:
        """How many of the smallest eigenvalues crowd towards zero by chance, as they do where p is close to n."""
        dof = self.residuals.dof
        return int(np.clip(round(2 * np.sqrt(dof)) - abs(dof - self.dimension), 0, self.rank // 2))

    def with_variances(self, variances: Array, unseen_variance: float = 0.0) -> Spectral:
        """The covariance that keeps these directions and gives them new variances."""
        least = self.resolution / self.n_samples
        rest = max(unseen_variance, least) if self.n_unseen and unseen_variance > 0 else 0.0
        return Spectral(self.basis, np.maximum(variances, least), rest, self.live.astype(np.float64))


def require_fit_memory(n_samples: int, n_features: int) -> None:
    """Refuse a fit whose copies of the data and square work matrices cannot fit in memory."""
    require_memory(
        5 * n_samples * n_features + 6 * min(n_samples, n_features) ** 2,
        f"Fitting {n_samples:,} samples by {n_features:,} features",
        "Use fewer time windows, channels or epochs.",
    )


def decompose(residuals: Residuals) -> Span:
    """Decompose the scatter matrix, through the smaller of ``rows.T @ rows`` and ``rows @ rows.T``."""
    live = live_features(residuals)
    if not live.any():
        raise ValueError(
            "Every feature is constant (within each class), so there is no covariance to estimate. "
            "Check that the data were loaded and that the right channels are picked."
        )
    rows = residuals.rows if live.all() else residuals.rows * live
    n_samples, n_features = rows.shape
    wide = n_features > n_samples
    scatter, vectors, resolution = resolved_directions(rows @ rows.T if wide else rows.T @ rows, residuals.dof)
    basis = rows.T @ (vectors / np.sqrt(scatter)) if wide else vectors

    real = scatter > rounding_scatter(residuals.variances, residuals.means, n_samples, basis)
    if not real.all():
        basis, scatter, vectors = basis[:, real], scatter[real], vectors[:, real]
    span = Span(residuals, basis, scatter, vectors if wide else None, 0, live, resolution)

    n_live = int(live.sum())
    short_of_rows = n_live > residuals.dof and (span.rank == residuals.dof or _some_row_leaves_the_others(span))
    return replace(span, n_unseen=n_live - span.rank) if short_of_rows else span


def resolved_directions(matrix: Array, dof: int) -> tuple[Array, Array, float]:
    """A scatter matrix's eigenvalues above the solver's rounding, largest first; their vectors; and that rounding."""
    scatter, vectors = np.linalg.eigh(matrix)
    resolution = float(8 * EPSILON * np.sqrt(len(scatter)) * scatter[-1])
    resolved = np.flatnonzero(scatter > resolution)[::-1][:dof]
    return scatter[resolved], vectors[:, resolved], resolution


def rounding_scatter(variances: Array, means: Array, n_samples: int, basis: Array) -> Array:
    """The most scatter that single-precision rounding of the features leaves along each direction."""
    offsets = np.minimum(np.max(means**2, axis=0), _LARGEST_OFFSET * variances)
    along = np.einsum("j,ji,ji->i", variances + offsets, basis, basis)
    return _SINGLE_ROUNDING * max(n_samples, len(variances)) * along


def _some_row_leaves_the_others(span: Span) -> bool:
    """Whether new rows still bring new directions, which tells repeated rows from true rank loss."""
    leverage = span.residuals.downdate_weights * (span.scores**2 @ (1 / span.scatter))
    return bool(leverage.max() > FULL_LEVERAGE)
