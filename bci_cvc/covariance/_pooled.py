"""One covariance of the channels, from all times of all epochs.

The samples of an epoch depend on each other, so CVC must hold out whole epochs. It then needs only each fold's
scatter matrix and sum, and the samples are never laid out as rows.
"""

from dataclasses import dataclass

import numpy as np

from .._base.checks import check_count
from .._base.memory import require_memory
from .._base.types import Array
from ._cvc import CVCovariance, make_decreasing, share_null_space, split_rows
from ._residuals import Residuals
from ._span import resolved_directions, rounding_scatter, varies
from ._spectral import Spectral

# So many numbers stay in the processor's cache from one step to the next.
_CHUNK_FLOATS = 64_000


def residuals_over_time(values: Array, weights: Array, mean: Array) -> Residuals:
    """A row for each time of each epoch of positive weight, less that time's ``mean``, for any other estimator."""
    kept, n_times = weights > 0, values.shape[2]
    rows = (values[kept] - mean).transpose(0, 2, 1).reshape(-1, values.shape[1])
    row_weights = np.repeat(weights[kept], n_times)
    rows *= np.sqrt(row_weights)[:, None]
    return Residuals(rows, np.tile(np.arange(n_times), np.count_nonzero(kept)), mean.T, row_weights)


@dataclass(frozen=True)
class _Fold:
    """Some epochs' weighted residuals: their scatter, the scatter of their sum, their weight and their number."""

    scatter: Array
    scatter_of_sum: Array
    weight: float
    n_epochs: int

    @classmethod
    def of(cls, values: Array, weights: Array, mean: Array, epochs: Array) -> "_Fold":
        n_channels = len(mean)
        scatter, total = np.zeros((n_channels, n_channels)), np.zeros(mean.shape)
        step = max(_CHUNK_FLOATS, 4 * n_channels**2) // mean.size + 1
        for start in range(0, len(epochs), step):
            chunk = epochs[start : start + step]
            roots = np.sqrt(weights[chunk])
            residuals = np.empty((n_channels, len(chunk), mean.shape[1]))
            np.subtract(values[chunk], mean, out=residuals.transpose(1, 0, 2))
            if np.any(roots != 1):
                residuals *= roots[:, None]
            total += roots @ residuals
            side_by_side = residuals.reshape(n_channels, -1)
            scatter += side_by_side @ side_by_side.T
        return cls(scatter, total @ total.T, float(weights[epochs].sum()), len(epochs))

    def split(self, all_scatter: Array, all_weight: float) -> tuple[Array, Array]:
        """The scatter of the other epochs and that of these, both about the others' mean.

        All residuals sum to zero, so this fold's sum gives that mean. The second is scaled to undo the variance that
        subtracting an estimated mean adds.
        """
        weight_left = all_weight - self.weight
        others = all_scatter - self.scatter - self.scatter_of_sum / weight_left
        held_out = self.scatter + self.scatter_of_sum * (2 + self.weight / weight_left) / weight_left
        return others, held_out * weight_left / (weight_left + self.weight / self.n_epochs)


def pooled_cvc(
    estimator: CVCovariance, values: Array, weights: Array, mean: Array, used: Array, standardize: bool
) -> Spectral:
    """CVC of the channels about each time's mean, with folds of whole epochs.

    Parameters
    ----------
    estimator : CVCovariance
        Gives the options. It is not fitted.
    values : ndarray of shape (n_epochs, n_channels, n_times)
    weights : ndarray of shape (n_epochs,)
        Epochs of no weight are not read. At least two must have some.
    mean : ndarray of shape (n_channels, n_times)
        The weighted mean of ``values``.
    used : ndarray of bool, shape (n_channels,)
        The other channels are left out, as constant ones are.
    standardize : bool
        Shrink the correlations rather than the covariances. The result is in the channels' own units either way.
    """
    epochs, (n_channels, n_times) = np.flatnonzero(weights > 0), mean.shape
    n_folds = len(epochs) if estimator.n_folds == "loo" else check_count("n_folds (or 'loo')", estimator.n_folds, 2)
    splits = split_rows(len(epochs), n_folds, estimator.shuffle, estimator.random_state)
    require_memory(
        (2 * len(splits) + 8) * n_channels**2,
        f"CVC of {n_channels:,} features in {len(splits):,} folds",
        "Use fewer channels, frequencies or folds.",
    )
    folds = [_Fold.of(values, weights, mean, epochs[split]) for split in splits]
    all_scatter = np.sum([fold.scatter for fold in folds], axis=0)
    n_rows, dof = len(epochs) * n_times, (len(epochs) - 1) * n_times

    variances = np.diag(all_scatter) / n_rows
    live = used & varies(variances, mean.T)
    if not live.any():
        raise ValueError(
            "Every channel is the same in all epochs, so there is no covariance to estimate. Check that the data "
            "were loaded and that the right channels are picked."
        )
    scale = np.where(live, np.sqrt(variances) if standardize else 1.0, 0.0)
    factors = np.divide(1, scale, out=np.zeros(n_channels), where=live)
    scatter, basis, resolution = resolved_directions(all_scatter * np.outer(factors, factors), dof)
    basis = basis[:, scatter > rounding_scatter(variances * factors**2, mean.T * factors, n_rows, basis)]
    rank = basis.shape[1]
    n_unseen = int(live.sum()) - rank if live.sum() > dof else 0

    into_span, energies = factors[:, None] * basis, np.zeros(rank + 1)
    for fold in folds:
        others, held_out = fold.split(all_scatter, weights.sum())
        eigenvalues, vectors = np.linalg.eigh(into_span.T @ others @ into_span)
        directions = into_span @ vectors[:, ::-1]
        energy = np.sum(directions * (held_out @ directions), axis=0)
        fold_rank = min(int(np.count_nonzero(eigenvalues > resolution)), dof - fold.n_epochs * n_times)
        energies += share_null_space(energy, fold_rank, rank + n_unseen)
    shrunk = make_decreasing(energies / n_rows, n_unseen) if estimator.isotonic else energies / n_rows
    shrunk = np.maximum(shrunk, resolution / n_rows)
    return Spectral(basis, shrunk[:-1], shrunk[-1] if n_unseen else 0.0, scale)
