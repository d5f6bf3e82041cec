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
# In windows: how smooth a time course may be, and how long a brief one lasts.
_SMOOTHNESS, _DURATION = (1.0, 2.0), 2.5
# Responses are likeliest at this share of the epoch, and rare at its very start: a log-normal curve of this width.
_USUAL_LATENCY, _LATENCY_SPREAD = 0.4, 0.8
# The prior weights of a time course that is even, that follows this curve, and that is brief.
_EVEN, _USUAL, _BRIEF = 0.1, 0.3, 0.6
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
        self.spectra = np.maximum(spectra, 0) / spectra.sum(axis=1, keepdims=True)
        self.temporal = np.geomspace(1, 3000, 8)[:, None, None] * self.spectra
        self.log_weights = np.log(weights)

    @staticmethod
    def _log_usual(latencies: Array) -> Array:
        """The log of a response's usual amplitude, at shares of the epoch."""
        return -((np.log(latencies / _USUAL_LATENCY) / _LATENCY_SPREAD) ** 2) / 2

    def _kernels(self, background: Separable) -> tuple[Array, Array]:
        """Covariances of a time course, lasting or brief, and their prior weights."""
        n_windows = len(background.waveforms)
        length = min(n_windows, DEFAULT_MOST)  # more windows are taken to be finer ones
        time = (np.arange(n_windows) + 0.5) * length / n_windows
        textures = [np.exp(-(((time[:, None] - time) / width) ** 2) / 2) for width in _SMOOTHNESS]
        textures.append(background.temporal_power(1))
        peaks = np.arange(min(_DURATION, length) / 2, length, _DURATION)
        brief = np.exp(-(((time - peaks[:, None]) / _DURATION) ** 2) / 4)
        envelopes = [np.ones(n_windows), np.exp(self._log_usual(time / length)), *brief]
        weights = [_EVEN, _USUAL, *_BRIEF * softmax(2 * self._log_usual(peaks / length))]
        kernels = [np.outer(envelope, envelope) * texture for texture in textures for envelope in envelopes]
        return np.array(kernels), np.tile(weights, len(textures)) / len(textures)

    def full_rank(self, estimate: Array) -> Array:
        """Shrink each source's share of each waveform on its own."""
        shares, _ = _posterior(self.diffuse, 0.0, (estimate @ self.waveforms).ravel(), 1.0)
        return shares.sum(axis=0).reshape(estimate.shape) @ self.waveforms.T

    def localized(self, estimate: Array) -> tuple[Array, float]:
        """As ``full_rank``, but the sources' time courses are all smooth alike, or brief at the same time.

        Also returns the log evidence for this prior, over that for no response.
        """
        rotated = estimate @ self.axes
        shapes = self.spatial[:, None, :, None] * self.spectra[:, None, :]
        log_evidence, gains = [], []
        for size in np.geomspace(0.5, 30 * estimate.size, 10):
            kept = 1 - 1 / (1 + size * shapes)
            each = self.log_weights + np.sum(kept * rotated**2 + np.log1p(-kept), axis=(2, 3)) / 2
            log_evidence.append(np.logaddexp.reduce(each, axis=None))
            gains.append(np.einsum("ek,eksw->ksw", np.exp(each - log_evidence[-1]), kept))
        shrunk = np.tensordot(softmax(log_evidence), gains, 1) * rotated
        log_mean = np.logaddexp.reduce(log_evidence) - np.log(len(gains) * len(shapes))
        return np.tensordot(shrunk, self.axes, ((0, 2), (0, 2))), float(log_mean)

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
        """The mean of two answers: a few components plus a full-rank rest, and the localized model alone."""
        components = np.zeros(estimate.shape)
        for _ in range(min(_N_COMPONENTS, *estimate.shape)):
            components += self.component(estimate - components)
        return (components + self.full_rank(estimate - components) + self.localized(estimate)[0]) / 2
