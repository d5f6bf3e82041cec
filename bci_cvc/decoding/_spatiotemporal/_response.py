"""Denoise a class's mean response: its posterior mean, under priors that are weighted by their evidence.

All is in whitened units, where the estimate is the response plus independent noise of variance 1.
"""

import numpy as np
from scipy.special import softmax

from ..._base.types import Array
from .._windows import DEFAULT_MOST
from ._background import Separable

# A response's variance along a direction is taken to follow the background's, raised to one of these powers.
# At 0 its signal-to-noise ratio is the same everywhere; at 1 and above it lies where the background is strong.
_EXPONENTS = np.array([0.0, 0.5, 1.0])
# In windows: how smooth a component's time course may be, and how long it may last.
_SMOOTHNESS, _DURATIONS = (1.0, 2.0), (1.5, 3.0)
_N_COMPONENTS, _N_STEPS = 2, 6


def _profiles(variances: Array) -> Array:
    """For each exponent, prior variances that sum to one."""
    powers = variances ** _EXPONENTS[:, None]
    return powers / powers.sum(axis=1, keepdims=True)


def _posterior(prior: Array, log_weights: Array | float, product: Array, precision: float) -> tuple[Array, float]:
    """Infer x from ``product = precision * x + noise``, where the noise has the variance ``precision``.

    The prior is a mixture of centred Gaussians, whose variances lie along the last axis. Returns each one's
    weighted share of the posterior mean, and the expected squared norm.
    """
    variances = prior / (1 + prior * precision)
    means = variances * product
    weights = softmax(log_weights + np.sum(means * product - np.log1p(prior * precision), axis=-1) / 2)
    return weights[..., None] * means, float(np.sum(weights * np.sum(means**2 + variances, axis=-1)))


class Denoiser:
    """The priors for responses of shape (n_sources, n_windows) over one background."""

    def __init__(self, background: Separable) -> None:
        self.waveforms = background.waveforms
        self.spatial = _profiles(background.source_variances)
        shapes = self.spatial[:, None, :, None] * _profiles(background.waveform_variances)[:, None, :]
        sizes = np.geomspace(0.1, 100 * shapes[0, 0].size, 20)
        self.diffuse = (sizes[:, None, None] * shapes.reshape(len(_EXPONENTS) ** 2, -1)).reshape(-1, shapes[0, 0].size)

        kernels, weights = self._kernels(background)
        spectra, self.axes = np.linalg.eigh(background.temporal @ kernels @ background.temporal)
        spectra = np.maximum(spectra, 0) / spectra.sum(axis=1, keepdims=True)
        self.temporal = np.geomspace(1, 3000, 8)[:, None, None] * spectra
        self.log_weights = np.log(weights)

    @staticmethod
    def _kernels(background: Separable) -> tuple[Array, Array]:
        """Covariances of a time course, lasting or brief, and their prior weights, which are equal by duration."""
        n_windows = len(background.waveforms)
        length = min(n_windows, DEFAULT_MOST)  # more windows are taken to be finer ones
        time = np.arange(n_windows) * length / n_windows
        textures = [np.exp(-(((time[:, None] - time) / width) ** 2) / 2) for width in _SMOOTHNESS]
        textures.append(background.temporal_power(1))
        envelopes, weights = [np.ones(len(time))], [1.0]
        for duration in _DURATIONS:
            peaks = np.arange(duration / 2, length, duration)
            for peak in peaks:
                envelopes.append(np.exp(-(((time - peak) / duration) ** 2) / 4))
                weights.append(1 / len(peaks))
        kernels = [np.outer(envelope, envelope) * texture for texture in textures for envelope in envelopes]
        return np.array(kernels), np.tile(weights, len(textures))

    def full_rank(self, estimate: Array) -> Array:
        """Shrink each source's share of each waveform on its own."""
        shares, _ = _posterior(self.diffuse, 0.0, (estimate @ self.waveforms).ravel(), 1.0)
        return shares.sum(axis=0).reshape(estimate.shape) @ self.waveforms.T

    def component(self, estimate: Array) -> Array:
        """One topography times one time course, by variational Bayes. It fades where the data do not support it."""
        topographies, _, _ = np.linalg.svd(self.full_rank(estimate), full_matrices=False)
        topography, energy = topographies[:, 0], 1.0
        for _ in range(_N_STEPS):
            shares, energy = _posterior(self.temporal, self.log_weights, topography @ estimate @ self.axes, energy)
            course = np.einsum("kti,ki->t", self.axes, shares.sum(axis=0))
            shares, energy = _posterior(self.spatial, 0.0, estimate @ course, energy)
            topography = shares.sum(axis=0)
        return np.outer(topography, course)

    def denoise(self, estimate: Array) -> Array:
        """The mean of two answers: a few components plus a full-rank rest, and the full-rank model alone."""
        components = np.zeros(estimate.shape)
        for _ in range(min(_N_COMPONENTS, *estimate.shape)):
            components += self.component(estimate - components)
        return (components + self.full_rank(estimate - components) + self.full_rank(estimate)) / 2
