"""Cross-validation-based shrinkage: keep the sample's directions, and measure their variance on held-out rows."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from scipy.optimize import isotonic_regression

from .._base.checks import check_count
from .._base.parallel import map_threads, root_seed
from .._base.types import Array
from ._base import SpectralCovariance
from ._residuals import Residuals
from ._secular import leave_one_out_variances
from ._span import Span, decompose
from ._spectral import Spectral


def split_rows(n_samples: int, n_folds: int, shuffle: bool, random_state: Any) -> list[Array]:
    """The held-out rows of each fold, as scikit-learn's ``KFold`` makes them; one row a fold if rows are few."""
    order = np.arange(n_samples)
    if shuffle:
        np.random.RandomState(root_seed(random_state)).shuffle(order)
    return np.array_split(order, min(n_folds, n_samples))


def hold_out(span: Span, fold: Array) -> tuple[Array, Array, int]:
    """The scatter matrix without the rows ``fold``, those rows, and the remaining degrees of freedom.

    All is in the span's basis. Means are estimated again without the held-out rows, and those rows are scaled
    to undo the variance that subtracting an estimated mean adds. Rows whose whole class is held out are dropped.
    """
    labels, held_out = span.residuals.labels, span.scores[fold]
    removed, dof = held_out, span.n_samples - len(fold)
    if labels is not None:
        n_classes, weights = len(span.residuals.means), span.residuals.row_weights
        own_class, roots = labels[fold], np.sqrt(weights[fold])
        weight_left = np.bincount(np.delete(labels, fold), np.delete(weights, fold), n_classes)

        # A class's weighted residuals sum to zero, so the held-out ones give the mean of the others.
        membership = own_class == np.arange(n_classes)[:, None]
        held_out_sums = (membership * roots) @ held_out
        means_left = -held_out_sums / np.where(weight_left > 0, weight_left, 1)[:, None]
        # Centring the others on their own means removes one more row's worth of scatter for each class.
        removed = np.vstack([held_out, np.sqrt(weight_left)[:, None] * means_left])
        dof -= int(np.count_nonzero(weight_left))

        peers = weight_left[own_class]
        about_others = held_out - roots[:, None] * means_left[own_class]
        correction = np.sqrt(peers / (peers + weights[fold]))
        held_out = (about_others * correction[:, None])[peers > 0]
    scatter = -(removed.T @ removed)
    scatter[np.diag_indices(span.rank)] += span.scatter
    return scatter, held_out, dof


@dataclass(frozen=True)
class FoldSpectrum:
    """The decomposition of the rows outside a fold, and the held-out rows, in the span's basis.

    Attributes
    ----------
    variances : ndarray of shape (fold_rank,)
        The non-zero eigenvalues of the other rows' unbiased covariance, largest first.
    vectors : ndarray of shape (rank, rank)
        Its eigenvectors in that order, then a basis of its null space.
    held_out : ndarray of shape (n_held_out, rank)
    energy : ndarray of shape (rank,)
        The held-out rows' sum of squares along each of ``vectors``.
    """

    variances: Array
    vectors: Array
    held_out: Array
    energy: Array


def decompose_fold(span: Span, rows: Array) -> FoldSpectrum:
    """Decompose the scatter matrix without ``rows``."""
    scatter, held_out, dof = hold_out(span, rows)
    eigenvalues, vectors = np.linalg.eigh(scatter)
    rank = min(int(np.count_nonzero(eigenvalues > span.resolution)), dof)
    energy = np.sum((held_out @ vectors) ** 2, axis=0)
    return FoldSpectrum(eigenvalues[::-1][:rank] / max(dof, 1), vectors[:, ::-1], held_out, energy[::-1])


def _fold_energy(span: Span, rows: Array) -> tuple[Array, int]:
    """Held-out energy along the other rows' i-th eigenvector, then per unseen direction; and the row count."""
    fold = decompose_fold(span, rows)
    return share_null_space(fold.energy, len(fold.variances), span.dimension), len(fold.held_out)


def share_null_space(energy: Array, fold_rank: int, dimension: int) -> Array:
    """A fold's null space has no preferred basis, so its directions, and one more for the unseen, share its energy."""
    shared = np.append(energy, 0.0)
    shared[fold_rank:] = shared[fold_rank:].sum() / max(dimension - fold_rank, 1)
    return shared


def k_fold_variances(span: Span, folds: list[Array], n_jobs: int | None = None) -> Array:
    """Cross-validated variance of each direction of the span, followed by that of an unseen direction."""
    by_fold = map_threads(lambda fold: _fold_energy(span, fold), folds, n_jobs)
    energies, counts = zip(*by_fold, strict=True)
    if not sum(counts):
        return np.full(span.rank + 1, span.scatter.sum() / span.residuals.dof / span.dimension)
    return np.sum(energies, axis=0) / sum(counts)


def make_decreasing(variances: Array, n_unseen: int) -> Array:
    """The nearest decreasing sequence with the same sum; the last entry stands for ``n_unseen`` directions."""
    if not n_unseen:
        return np.append(isotonic_regression(variances[:-1], increasing=False).x, 0.0)
    weights = np.append(np.ones(len(variances) - 1), n_unseen)
    return isotonic_regression(variances, weights=weights, increasing=False).x


class CVCovariance(SpectralCovariance):
    """Cross-validation-based nonlinear shrinkage (CVC).

    The eigenvectors are the sample's. The i-th eigenvalue is the mean square of held-out rows along the i-th
    eigenvector of the other rows.

    Parameters
    ----------
    n_folds : int or "loo", default 10
        ``"loo"`` leaves one row out at a time, as does any count from the number of rows on. It takes one
        decomposition and its rank-one downdates.
    isotonic : bool, default True
        Make the eigenvalues decreasing by isotonic regression. Leave-one-out is useless without it.
    shuffle : bool, default True
        Assign rows to folds at random; otherwise in contiguous blocks.
    random_state : int, numpy.random.Generator or None, default 0
    n_jobs : int or None
        Threads for the folds. Leave-one-out needs none.
    assume_centered : bool, default False

    References
    ----------
    D. Bartz (2016). Cross-validation based nonlinear shrinkage. arXiv:1611.00798.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((40, 100))
    >>> eigenvalues = np.linalg.eigvalsh(CVCovariance().fit(X).covariance_)
    >>> bool(0.8 < eigenvalues.min() and eigenvalues.max() < 1.5)
    True
    """

    def __init__(
        self,
        n_folds: int | Literal["loo"] = 10,
        *,
        isotonic: bool = True,
        shuffle: bool = True,
        random_state: Any = 0,
        n_jobs: int | None = None,
        assume_centered: bool = False,
    ) -> None:
        self.n_folds = n_folds
        self.isotonic = isotonic
        self.shuffle = shuffle
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.assume_centered = assume_centered

    def _estimate(self, residuals: Residuals) -> Spectral:
        n_samples = len(residuals.rows)
        n_folds = n_samples if self.n_folds == "loo" else check_count("n_folds (or 'loo')", self.n_folds, 2)
        span = decompose(residuals)
        if n_folds >= n_samples:
            variances = leave_one_out_variances(span)
        else:
            folds = split_rows(n_samples, n_folds, self.shuffle, self.random_state)
            variances = k_fold_variances(span, folds, self.n_jobs)
        if self.isotonic:
            variances = make_decreasing(variances, span.n_unseen)
        return span.with_variances(variances[:-1], variances[-1])
