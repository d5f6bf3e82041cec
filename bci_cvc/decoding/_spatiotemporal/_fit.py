"""Fit the spatiotemporal decoder. Each part is a method, so that benchmarks/accuracy.py can switch it off."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from scipy.special import softmax
from sklearn.base import BaseEstimator

from ..._base.memory import require_memory
from ..._base.types import Array
from ...covariance import FastCVCovariance, Residuals
from .._priors import resolve_priors
from ._background import Separable, fit_transition, innovations, innovations_transposed
from ._learner import Learner, distinct_classes
from ._predict import SpatiotemporalModel, loudness, patterns_of
from ._response import Denoiser
from ._summary import Summary

_N_ROUNDS = 2
_EXPONENTS = np.linspace(0, 1, 11)
# Denoising leaves errors of the same size in every whitened direction, so none may count as far quieter than the
# mean. An electrode with large offsets has such directions: all its waveforms but the constant one.
_LEAST_VARIANCE = 0.25


def _energies(residuals: Array) -> Array:
    return np.einsum("nst,nst->n", residuals, residuals) / residuals[0].size


def _typical(values: Array) -> Array:
    """The median over epochs; their mean where most are zero, and 1 where all are."""
    median, mean = np.median(values, axis=0), values.mean(axis=0)
    return np.where(median > 1e-12 * mean, median, np.where(mean > 0, mean, 1))


def _averaging(members: Array, weights: Array) -> Array:
    """The (n_classes, n_epochs) matrix that takes each class's weighted mean."""
    return members * weights / (members @ weights)[:, None]


def _departures(
    sources: Array, noise: Array, members: Array, weights: Array, denoise: Callable[[Array], Array]
) -> tuple[Array, Array]:
    """Each class's departure from the weighted mean of all epochs: as measured, and denoised."""
    contrasts = _averaging(members, weights) - weights / weights.sum()
    measured = np.tensordot(contrasts, sources, 1)
    variances = contrasts**2 @ noise
    errors = np.sqrt(np.maximum(variances, np.median(variances, axis=1, keepdims=True)))[..., None]
    if len(members) == 2:  # the two departures are mirror images
        second = denoise(measured[1] / errors[1])
        return measured, errors * np.array([-second, second])
    return measured, errors * np.array([denoise(standardized) for standardized in measured / errors])


class SpatiotemporalLDA(BaseEstimator):
    """A robust LDA of window means, shaped (n_epochs, n_channels, n_windows), with classes counted from 0.

    Attributes
    ----------
    model_ : SpatiotemporalModel
    learner_ : Learner
        What is needed to go on learning.

    References
    ----------
    Tyler (1987). A distribution-free M-estimator of multivariate scatter. The Annals of Statistics 15(1).

    de Munck, Huizenga, Waldorp and Heethaar (2002). Estimating stationary dipoles from MEG/EEG data contaminated with
    spatially and temporally correlated background noise. IEEE Transactions on Signal Processing 50(7).

    Sosulski and Tangermann (2022). Introducing block-Toeplitz covariance matrices to remaster linear discriminant
    analysis for event-related potential brain-computer interfaces. Journal of Neural Engineering 19(6).
    """

    def __init__(self, priors: Any = None) -> None:
        self.priors = priors

    def fit(self, features: Array, codes: Array) -> Self:
        """Fit the background, then the class responses over it."""
        n_epochs, n_channels, n_windows = features.shape
        require_memory(
            8 * features.size + 2000 * n_channels * n_windows + 400 * n_windows**2,
            f"The spatiotemporal decoder on {n_epochs:,} epochs of {n_channels} channels by {n_windows} windows",
            "Use fewer time windows, channels or epochs.",
        )
        members = codes == np.arange(codes.max() + 1)[:, None]
        n_classes, counts = len(members), members.sum(axis=1)
        priors = resolve_priors(self.priors, counts)
        background, means, weights, residuals = self._fit_separable(features, codes, members)
        centre = np.tensordot(members @ weights, means, 1) / weights.sum()
        sources = background.whiten(features - centre)
        energies = _energies(residuals)
        typical = float(_typical(energies))
        weights = self._epoch_weights(loudness(energies, typical))
        weighted = residuals * np.sqrt(weights)[:, None, None]
        # New epochs have a variance of 1 where these, which shaped the whitening, have a little less.
        # Each source has its own, since one may have rare, large artifacts that the weights let through.
        noise = np.mean(residuals**2, axis=2) / np.mean(energies * weights) * n_epochs / (n_epochs - n_classes)

        denoiser = self._denoiser(background)
        _, rough = _departures(sources, noise, members, weights, denoiser.full_rank)
        exponent = self._exponent(residuals, weights, rough)
        weights = weights**exponent
        measured, responses = _departures(sources, noise, members, weights, denoiser.denoise)
        shift = np.tensordot(weights / weights.sum(), sources, 1)

        transition = self._transition(weighted)
        rest = Residuals.about_means(innovations(weighted, transition).reshape(n_epochs, -1), codes)
        solved = self._solve(rest, innovations(responses, transition).reshape(n_classes, -1).T)
        filters = innovations_transposed(solved.T.reshape(responses.shape), transition)

        unit = np.sqrt(typical)
        self.patterns_ = patterns_of(background.colour(responses), priors)
        self.model_ = SpatiotemporalModel(
            spatial=background.spatial / unit,
            temporal=background.temporal,
            centre=centre + background.colour(shift),
            deviations=np.median(np.ptp(features, axis=2), axis=0) * background.spatial.any(axis=0),
            means=measured / unit,
            responses=responses / unit,
            weights=filters * unit,
            log_priors=np.log(priors),
            exponent=exponent,
            patterns_=self.patterns_,
        )
        class_weights, axes = members @ weights, background.axes
        summary = Summary(
            channels=background.channel_covariance * typical,
            windows=background.temporal_power(1),
            transition=axes @ transition @ axes.T,
            centre=self.model_.centre,
            n_epochs=n_epochs,
            sums=class_weights[:, None, None] * (axes @ measured) / unit,
            weights=class_weights,
            variances=members @ (weights**2 * noise.mean(axis=1)) / typical,
            counts=counts.astype(np.float64),
            exponent=exponent,
        )
        rest_shares = 1 - class_weights / weights.sum()
        contrasts = axes @ responses / unit / rest_shares[:, None, None]
        self.learner_ = Learner(summary, (), contrasts[distinct_classes(n_classes)], self.priors)
        return self

    def _fit_separable(self, features: Array, codes: Array, members: Array) -> tuple[Separable, Array, Array, Array]:
        """Alternate between the separable covariance and the epochs' weights, as Tyler's estimator does.

        Returns that covariance, the class means, the weights that gave both, and the whitened residuals.
        """
        # The start is made of medians, so that no artifact is too large for it.
        powers = np.mean((features - np.median(features, axis=0)) ** 2, axis=2)
        energies = np.mean(powers / _typical(powers), axis=1)
        temporal = np.eye(features.shape[2])
        for _ in range(_N_ROUNDS):
            weights = self._epoch_weights(loudness(energies, _typical(energies)))
            means = np.tensordot(_averaging(members, weights), features, 1)
            residuals = features - means[codes]
            background = Separable.fit(residuals * np.sqrt(weights)[:, None, None], means, temporal)
            whitened = background.whiten(residuals)
            energies, temporal = _energies(whitened), background.temporal
        return background, means, weights, whitened

    def _epoch_weights(self, loudnesses: Array) -> Array:
        """Every loud epoch adds as much to a covariance as a typical one, and no more."""
        return 1 / loudnesses

    def _exponent(self, residuals: Array, weights: Array, responses: Array) -> float:
        """The power of an epoch's energy with which its variance along the responses grows: a posterior mean."""
        squares = np.sum(np.tensordot(residuals, responses, ((1, 2), (1, 2))) ** 2, axis=1)
        if not squares.any():
            return 1.0
        logs = -np.log(weights)
        scatter = np.exp(-np.outer(_EXPONENTS, logs - logs.mean())) @ squares
        return float(softmax(-len(squares) / 2 * np.log(scatter)) @ _EXPONENTS)

    def _denoiser(self, background: Separable) -> Denoiser:
        return Denoiser(background)

    def _transition(self, sources: Array) -> Array:
        return fit_transition(sources)

    def _solve(self, rest: Residuals, columns: Array) -> Array:
        covariance = FastCVCovariance().fit_residuals(rest).spectral_
        least = _LEAST_VARIANCE * rest.variances.mean()
        variances = np.maximum(covariance.variances, least)
        unseen = max(covariance.rest, least) if covariance.rest else 0.0
        return replace(covariance, variances=variances, rest=unseen).inverse().apply(columns)
