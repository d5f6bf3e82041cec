"""What other people's responses say about a new person's, and how far the new person's data bear that out.

The new response is taken to be a multiple of a template, plus a Gaussian rest. The template is the others' mean or
one of them. The rest has topographies and time courses like theirs, or like any response. Every such hypothesis has
a closed form. Their mean, weighted by evidence, is then averaged with what the person's data say without the others,
as far as it explains those data better.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, log_softmax, logit, logsumexp, softmax

from ..._base.types import Array
from ._background import Separable
from ._response import Denoiser

# The hypotheses: the response's correlation with the template, and its size over the others' usual one.
_CORRELATIONS = np.array([0.0, 0.3, 0.6, 0.85, 0.95])
_GAINS = (0.5, 1.0, 2.0)
# The shares of the rest's topographies, and of its time courses, that are unlike the others'.
_NOVELTIES = ((0.3, 0.1), (1.0, 1.0))
# How far a new person's correlation may be from that among the others.
_CORRELATION_SPREAD = 0.25
# The correlation of two people's responses, before any were compared.
_USUAL_AGREEMENT = 0.4
# However well the others fit, the share of the person's own estimate grows to a half; it is halfway at so many epochs.
_OWN_HALFWAY = 200
# A few epochs are less independent, and less well whitened, than they seem. With this many their variance is doubled.
_DOUBTED = 20
# A run of epochs can be all artifacts, which hide the response. The chance of that falls by e with so many epochs.
_SPOILED = 15
# The prior probability that the template is one of the others, rather than their mean.
_EACH = 0.5
# The prior probability that the others have anything to do with the new person.
_RELATED = 0.9


@dataclass(frozen=True)
class ResponsePrior:
    """The others' aligned responses for one class against the rest, in the new person's channels and windows.

    Attributes
    ----------
    templates : ndarray of shape (n_others, n_channels, n_windows)
        Each has the length 1, or 0 if it shares nothing with the new person.
    trust : ndarray of shape (n_others,)
        From 0 for a response that is all noise to 1 for one that was measured well.
    size : float
        The usual length of a response.
    """

    templates: Array
    trust: Array
    size: float

    def posterior(self, contrast: Array, error: float, n_epochs: float, background: Separable) -> Array:
        """The expected response, given a ``contrast`` of sources from so many epochs, with the standard ``error``."""
        templates = background.axes.T @ self.templates
        mean = np.tensordot(self.trust, templates, 1)
        mean /= np.linalg.norm(mean) or 1
        uncalibrated = np.exp(self._log_priors()) @ _CORRELATIONS * self.size * mean
        if np.isinf(error):
            return uncalibrated

        doubted = error * np.sqrt(1 + _DOUBTED / n_epochs)
        size = max(self.size, 1) / doubted  # a population without a response must not rule one out
        informed, log_evidence = self._informed(contrast / doubted, size, mean, templates, background)
        denoiser = Denoiser(background)
        own = error * denoiser.denoise(contrast / error)
        related = expit(logit(_RELATED) + log_evidence - denoiser.localized(contrast / doubted)[1])
        reliability = min((self.trust.sum() + self.trust.max()) / 2, 1)
        share = reliability * related * (1 - n_epochs / (n_epochs + _OWN_HALFWAY) / 2)
        calibrated = share * doubted * informed + (1 - share) * own
        return calibrated + np.exp(-n_epochs / _SPOILED) * (uncalibrated - calibrated)

    def _informed(
        self, estimate: Array, size: float, mean: Array, templates: Array, background: Separable
    ) -> tuple[Array, float]:
        """For unit noise: the posterior mean, and the log evidence over that for no response."""
        shares = self.trust / self.trust.sum()
        candidates = np.concatenate([mean[None], templates])
        log_priors = self._log_priors()[:, None] + np.log(np.append(1 - _EACH, _EACH * shares))
        weighted = templates * np.sqrt(shares)[:, None, None]
        topographies = np.tensordot(weighted, weighted, ((0, 2), (0, 2)))
        courses = np.tensordot(weighted, weighted, ((0, 1), (0, 1)))
        any_topography, any_course = np.diag(np.sqrt(background.source_variances)), background.temporal_power(0.5)

        log_evidence, answers = [], []
        for new_in_space, new_in_time in _NOVELTIES:
            spatial, sources = _blend(topographies, any_topography, new_in_space)
            temporal, waveforms = _blend(courses, any_course, new_in_time)
            rotated = (sources.T @ candidates @ waveforms).reshape(len(candidates), -1)
            measured, profile = (sources.T @ estimate @ waveforms).ravel(), np.outer(spatial, temporal).ravel()
            for gain, level in itertools.product(_GAINS, range(len(_CORRELATIONS))):
                correlation = _CORRELATIONS[level]
                rest = (gain * size) ** 2 * (1 - correlation**2) * profile
                evidence, answer = _infer(measured, gain * size * correlation * rotated, log_priors[level], rest)
                log_evidence.append(evidence)
                answers.append(sources @ answer.reshape(estimate.shape) @ waveforms.T)
        log_mean = logsumexp(log_evidence) - np.log(len(_NOVELTIES) * len(_GAINS))
        return np.tensordot(softmax(log_evidence), answers, 1), float(log_mean + np.sum(estimate**2) / 2)

    def _log_priors(self) -> Array:
        """For each of the correlations."""
        return log_softmax(-(((_CORRELATIONS - self._expected_correlation()) / _CORRELATION_SPREAD) ** 2) / 2)

    def _expected_correlation(self) -> float:
        """That of a new person's response with the others' mean, from that of the others with each other."""
        total = np.tensordot(self.trust, self.templates, 1)
        squares = np.sum(self.trust**2)
        n_others = self.trust.sum() ** 2 / squares
        pair_weight = self.trust.sum() ** 2 - squares
        agreement = max((np.sum(total**2) - squares + 2 * _USUAL_AGREEMENT) / (pair_weight + 2), 0)
        return float(agreement * np.sqrt(n_others / (1 + (n_others - 1) * agreement)))


def _blend(known: Array, general: Array, novelty: float) -> tuple[Array, Array]:
    """Eigenvalues and eigenvectors of a mixture of two covariances, each scaled to a trace of 1."""
    mixture = (1 - novelty) * known / (np.trace(known) or 1) + novelty * general / np.trace(general)
    return np.linalg.eigh(mixture)


def _infer(measured: Array, means: Array, log_priors: Array, variances: Array) -> tuple[float, Array]:
    """The log evidence and the posterior mean, for unit noise and a mixture of Gaussians that differ in ``means``."""
    totals = 1 + variances
    log_evidence = log_priors - ((measured - means) ** 2 @ (1 / totals) + np.log(totals).sum()) / 2
    best = log_evidence.max()
    weights = np.exp(log_evidence - best)
    mean = weights @ means / weights.sum()
    return best + np.log(weights.sum()), mean + variances / totals * (measured - mean)
