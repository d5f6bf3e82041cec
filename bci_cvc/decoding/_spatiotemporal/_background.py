"""The background EEG's covariance, in three layers. Each models what the one before it left.

1. Separable: one covariance of the channels, times a stationary one of the windows.
2. Lagged: each window predicts the next, which gives every source its own spectrum.
3. Free: CVC, which measures on held-out epochs whether any structure is left.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import null_space, toeplitz
from scipy.special import softmax

from ..._base.types import Array
from ...covariance import FastCVCovariance, Residuals, inverse_deviations

# Frequencies that a filter has removed hold only leakage and rounding, which whitening must not raise.
_LEAST_TEMPORAL_VARIANCE = 1e-6
# A smaller share of the largest eigenvalue of a correlation matrix is rounding.
_NO_VARIANCE = 1e-13


@dataclass(frozen=True)
class Separable:
    """Whitens epochs of shape (..., n_channels, n_windows) as ``spatial @ epoch @ temporal``.

    Attributes
    ----------
    spatial : ndarray of shape (n_sources, n_channels)
        Directions that the data cannot vary in, as after an average reference, have no row.
    topographies : ndarray of shape (n_channels, n_sources)
        Its inverse.
    source_variances : ndarray of shape (n_sources,)
        Of the standardized channels.
    waveforms : ndarray of shape (n_windows, n_windows)
        An orthonormal basis, in columns.
    waveform_variances : ndarray of shape (n_windows,)
    """

    spatial: Array
    topographies: Array
    source_variances: Array
    waveforms: Array
    waveform_variances: Array

    def temporal_power(self, exponent: float) -> Array:
        """A power of the windows' covariance."""
        return (self.waveforms * self.waveform_variances**exponent) @ self.waveforms.T

    @property
    def temporal(self) -> Array:
        """The symmetric whitener, which keeps early windows early."""
        return self.temporal_power(-0.5)

    @property
    def channel_covariance(self) -> Array:
        """Of shape (n_channels, n_channels)."""
        return self.topographies @ self.topographies.T

    @cached_property
    def axes(self) -> Array:
        """The rotation, (n_channels, n_sources), from sources to *aligned* channels.

        Those are white too, but each is as like its own electrode as can be, so they compare between people.
        """
        return nearest_rotation(unit_rows(self.topographies))

    def whiten(self, epochs: Array) -> Array:
        """From channels to sources."""
        return self.spatial @ along_time(epochs, self.temporal)

    def colour(self, sources: Array) -> Array:
        """From sources to channels."""
        return self.topographies @ sources @ self.temporal_power(0.5)

    @classmethod
    def of(cls, channels: Array, windows: Array) -> "Separable":
        """From the covariance of the channels and that of the windows."""
        deviations = np.sqrt(np.diag(channels))
        factors = np.divide(1, deviations, out=np.zeros(len(deviations)), where=deviations > 0)
        variances, basis = np.linalg.eigh(channels * np.outer(factors, factors))
        real = variances > _NO_VARIANCE * variances[-1]
        spatial, topographies = _whitener(basis[:, real], variances[real], deviations, factors)
        spectrum, waveforms = np.linalg.eigh(windows)
        spectrum = np.maximum(spectrum, _LEAST_TEMPORAL_VARIANCE * spectrum[-1])
        return cls(spatial, topographies, variances[real], waveforms, spectrum)

    @classmethod
    def fit(cls, residuals: Array, means: Array, temporal: Array) -> "Separable":
        """Estimate the channels' covariance given a temporal whitener, then the windows' given that."""
        n_channels, n_windows = residuals.shape[1:]
        rows = window_rows(along_time(residuals, temporal))
        # The means are there for the rank rule, which tells rounding from signal by the size of the offsets.
        samples = Residuals(rows, None, np.abs(means).max(axis=(0, 2))[None])
        factors = inverse_deviations(samples)
        channels = FastCVCovariance().fit_residuals(samples.scaled(factors)).spectral_
        basis, variances = channels.basis, channels.variances
        if channels.rest:
            unseen = null_space(np.vstack([basis.T, np.eye(n_channels)[factors == 0]]))
            basis, variances = np.hstack([basis, unseen]), np.append(variances, [channels.rest] * unseen.shape[1])
        spatial, topographies = _whitener(basis, variances, np.sqrt(samples.variances), factors)

        courses = (spatial @ residuals).reshape(-1, n_windows)
        windows = courses.T @ courses / len(courses)
        # Stationarity gives the directions, and the data their variances, which are then never negative.
        waveforms = np.linalg.eigh(toeplitz([np.diagonal(windows, lag).mean() for lag in range(n_windows)]))[1]
        spectrum = np.einsum("ti,ts,si->i", waveforms, windows, waveforms)
        spectrum = np.maximum(spectrum, _LEAST_TEMPORAL_VARIANCE * spectrum.max())
        # The scale stays with the channels, where CVC has made it right for new epochs.
        spectrum /= np.mean(along_time(courses, temporal) ** 2)
        return cls(spatial, topographies, variances, waveforms, spectrum)


def unit_rows(matrix: Array) -> Array:
    """Each row over its length. Rows of zeros stay."""
    lengths = np.linalg.norm(matrix, axis=1, keepdims=True)
    return matrix / np.where(lengths > 0, lengths, np.inf)


def nearest_rotation(matrix: Array) -> Array:
    """The matrix with its singular values set to 1, but for those that are 0."""
    left, sizes, right = np.linalg.svd(matrix, full_matrices=False)
    real = sizes**2 > _NO_VARIANCE * sizes[0] ** 2
    return left[:, real] @ right[real]


def _whitener(basis: Array, variances: Array, deviations: Array, factors: Array) -> tuple[Array, Array]:
    """``spatial`` and ``topographies``, from the eigenvectors and eigenvalues of the standardized channels."""
    spatial = (basis / np.sqrt(variances)).T * factors
    topographies = (deviations * (factors > 0))[:, None] * basis * np.sqrt(variances)
    if len(variances) < np.count_nonzero(factors):
        spatial = _through_span(spatial, topographies, factors)
    return spatial, topographies


def _through_span(spatial: Array, topographies: Array, factors: Array) -> Array:
    """The whitener, after projecting orthogonally on the span of the data, as an average reference does.

    It then sees a fault in one channel alike, whether or not that reference has spread it. Channels whose sizes
    are a thousand times apart are in different units, and each unit gets its own scale for the projection.
    """
    sizes = np.sort(factors[factors > 0])
    firsts = sizes[np.append(True, sizes[1:] > 1e3 * sizes[:-1])]
    units = firsts[np.searchsorted(firsts, factors, side="right") - 1] * (factors > 0)
    axes = np.linalg.qr(units[:, None] * topographies)[0]
    return (spatial / np.where(units > 0, units, np.inf)) @ axes @ (axes.T * units)


def along_time(epochs: Array, matrix: Array) -> Array:
    """``epochs @ matrix`` as one matrix product, which is much faster than one for each epoch."""
    return (epochs.reshape(-1, epochs.shape[-1]) @ matrix).reshape(epochs.shape)


def window_rows(epochs: Array) -> Array:
    """A row for each window of each epoch: (n_epochs * n_windows, n_channels)."""
    return epochs.transpose(0, 2, 1).reshape(-1, epochs.shape[1])


def fit_transition(sources: Array) -> Array:
    """The matrix that predicts each window's sources from the last's, for (n_epochs, n_sources, n_windows).

    This is ridge regression, averaged over penalties by their evidence. It is zero where nothing is predictable.
    """
    n_sources = sources.shape[1]
    before, after = window_rows(sources[..., :-1]), window_rows(sources[..., 1:])
    scatter, axes = np.linalg.eigh(before.T @ before)
    products = axes.T @ (before.T @ after)
    prior_variances = np.geomspace(1e-5, 1, 20)[:, None] / n_sources
    gains = prior_variances / (1 + prior_variances * scatter)
    log_evidence = gains @ np.sum(products**2, axis=1) - n_sources * np.log1p(prior_variances * scatter).sum(axis=1)
    return (axes * (softmax(log_evidence / 2) @ gains) @ products).T


def innovations(sources: Array, transition: Array) -> Array:
    """What each window holds beyond the prediction from the last."""
    new = sources.copy()
    new[..., 1:] -= transition @ sources[..., :-1]
    return new


def innovations_transposed(weights: Array, transition: Array) -> Array:
    """Weights on the sources that act as ``weights`` do on the innovations."""
    pulled = weights.copy()
    pulled[..., :-1] -= transition.T @ weights[..., 1:]
    return pulled
