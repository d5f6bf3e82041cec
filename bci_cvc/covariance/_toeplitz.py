"""The block-Toeplitz baseline: the covariance of two channels depends only on the lag between their windows."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import cho_solve, cholesky

from .._base.checks import check_count
from .._base.memory import require_memory
from .._base.types import Array
from ._base import SpectralCovariance
from ._linear import ledoit_wolf_intensity
from ._residuals import Residuals
from ._span import EPSILON, decompose, inverse_deviations

# Rows that are all mirror images of one another give an intensity of zero, and with it a singular matrix.
_LEAST_INTENSITY = float(np.sqrt(EPSILON))


@dataclass(frozen=True)
class Factored:
    """The matrix ``L L'`` on the live features, or its inverse, with the methods of ``Spectral``.

    A Cholesky factor costs a twentieth of an eigendecomposition, which counts at thousands of features.
    """

    lower: Array
    live: Array
    inverted: bool = False
    rest: float = 0.0

    @property
    def variances(self) -> Array:
        """The variance of each live feature, given those before it."""
        return np.diag(self.lower) ** (-2 if self.inverted else 2)

    def inverse(self) -> "Factored":
        """The inverse on the live features, and zero on the others."""
        return replace(self, inverted=not self.inverted)

    def apply(self, B: Array) -> Array:
        """The product with ``B`` of shape (n_features, n_columns)."""
        product = np.zeros(B.shape)
        if self.inverted:
            product[self.live] = cho_solve((self.lower, True), B[self.live], check_finite=False)
        else:
            product[self.live] = self.lower @ (self.lower.T @ B[self.live])
        return product

    def dense(self) -> Array:
        """The full, exactly symmetric matrix."""
        matrix = self.apply(np.eye(len(self.live)))
        return (matrix + matrix.T) / 2

    def log_normalizer(self) -> float:
        """``log det(2 pi C)`` over the live features."""
        return float(np.log(2 * np.pi * self.variances).sum())


def lagged_covariances(epochs: Array) -> Array:
    """Channel covariances at the lags 0 to T - 1, of epochs of shape (n_epochs, n_channels, T).

    Every lag's sum is divided by T, not by its T - lag terms. That taper keeps the matrix positive definite.
    """
    n_epochs, n_channels, n_windows = epochs.shape
    by_time = epochs.transpose(2, 0, 1).reshape(-1, n_channels)
    sums = [by_time[lag * n_epochs :].T @ by_time[: (n_windows - lag) * n_epochs] for lag in range(n_windows)]
    return np.array(sums) / len(by_time)


def block_toeplitz(lagged: Array) -> Array:
    """The channel-major matrix whose block for the windows s and t is ``lagged[s - t]``."""
    n_windows, n_channels, _ = lagged.shape
    both_ways = np.concatenate([lagged, lagged[:0:-1].transpose(0, 2, 1)])
    lags = np.subtract.outer(np.arange(n_windows), np.arange(n_windows))
    return both_ways[lags].transpose(2, 0, 3, 1).reshape(n_channels * n_windows, -1)


class BlockToeplitzCovariance(SpectralCovariance):
    """Ledoit-Wolf shrinkage of the standardized features, averaged over equal lags and tapered.

    This is the covariance of ToeplitzLDA (Sosulski and Tangermann 2022), and equals that of the toeplitzlda
    package.

    Parameters
    ----------
    n_channels : int, default 1
        Rows are in channel-major order: feature = channel * n_windows + window.
    assume_centered : bool, default False

    References
    ----------
    J. Sosulski and M. Tangermann (2022). Introducing block-Toeplitz covariance matrices to remaster linear
    discriminant analysis for event-related potential brain-computer interfaces. Journal of Neural Engineering 19(6).

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((50, 2 * 4))
    >>> C = BlockToeplitzCovariance(n_channels=2).fit(X).covariance_
    >>> bool(np.isclose(C[0, 5], C[2, 7]))
    True
    """

    # Lags are averaged in the channels' own units, so the LDA must not scale each window on its own.
    standardizes_itself = True

    def __init__(self, n_channels: int = 1, *, assume_centered: bool = False) -> None:
        self.n_channels = n_channels
        self.assume_centered = assume_centered

    def _estimate(self, residuals: Residuals) -> Any:
        n_samples, n_features = residuals.rows.shape
        n_channels = check_count("n_channels", self.n_channels, 1)
        if n_features % n_channels:
            raise ValueError(
                f"{n_features} features cannot be n_channels={n_channels} channels with the same number of "
                "windows each. Pass the number of channels that the features were computed from."
            )
        require_memory(
            4 * n_features**2,
            f"A block-Toeplitz matrix of {n_features:,} features",
            "Use fewer time windows or channels, or the estimator 'spatiotemporal'.",
        )
        standardized = residuals.scaled(inverse_deviations(residuals))
        span = decompose(standardized)
        energies = np.einsum("ij,ij->i", standardized.rows, standardized.rows)
        intensity = ledoit_wolf_intensity(span.scatter / n_samples, energies, int(span.live.sum()))
        # toeplitzlda takes unbiased variances, both in the intensity and in the result.
        unbiased = n_samples / (n_samples - 1)
        self.shrinkage_ = float(np.clip(unbiased * intensity, _LEAST_INTENSITY, 1))

        lagged = (1 - self.shrinkage_) * lagged_covariances(residuals.rows.reshape(n_samples, n_channels, -1))
        lagged[0] += self.shrinkage_ * np.diag(residuals.variances.reshape(n_channels, -1).mean(axis=1))
        matrix = block_toeplitz(unbiased * lagged)[np.ix_(span.live, span.live)]
        return Factored(cholesky(matrix, lower=True, overwrite_a=True), span.live)
