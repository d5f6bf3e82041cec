"""Stand-ins for the built-in decoders, which score thousands of labellings for the price of a few fits.

Each learns the background and the epochs' weights once, without labels. Only the class means depend on a labelling.
``members`` is always a mask of shape (n_classes, n_labellings, n_training_epochs).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.special import softmax

from .._base.types import Array
from ..covariance import CVCovariance, FastCVCovariance, NonlinearShrinkage
from ._lda import CovarianceLDA, Precision, weighted_residuals
from ._model import without_dead_channels
from ._spatiotemporal import Denoiser, Separable, SpatiotemporalModel, fit_transition, innovations, loudness
from ._weights import Loudness, epoch_weights

_NONLINEAR = (CVCovariance, FastCVCovariance, NonlinearShrinkage)
# A regularized covariance can hold less variance along a direction than the class means alone have.
_MOST_EXPLAINED = 0.99
_N_ROUNDS = 2
# The decoder fits this power of an epoch's energy, between 0 and 1, with the labels' help.
_EXPONENT = 0.5


def _rows(epochs: Array) -> Array:
    return epochs.reshape(len(epochs), -1)


def _class_shares(members: Array, weights: Array) -> Array:
    """Each epoch's share in each class's weighted mean."""
    shares = members * weights
    totals = shares.sum(axis=2, keepdims=True)
    return shares / np.where(totals > 0, totals, 1)


@dataclass(frozen=True)
class LabelFreeLDA:
    """An LDA with the training epochs' total covariance in place of the one within classes."""

    precision: Precision
    weights: Array
    loudness: Loudness | None

    @classmethod
    def fit(cls, lda: CovarianceLDA, train: Array) -> "LabelFreeLDA":
        """Fit to window means of shape (n_epochs, n_channels, n_windows)."""
        weights = epoch_weights(train, lda.robust)
        residuals = weighted_residuals(_rows(train), None, weights)
        precision = Precision.fit(lda.covariance, residuals, lda.standardize)
        estimator = precision.estimator
        if isinstance(estimator, _NONLINEAR) and estimator.spectral_.rest > 0:
            # With more features than epochs, a class mean is a sum of the very rows that made the covariance. So it
            # varies as they do, and not as new epochs would. Only with their own variances, over the floor that
            # the estimator found, does the total covariance give the same filter as the one within classes.
            spectral = estimator.spectral_
            along_basis = (residuals.rows * precision.factors) @ spectral.basis
            estimator.spectral_ = replace(spectral, variances=np.mean(along_basis**2, axis=0) + spectral.rest)
        return cls(precision, weights, Loudness.fit(train) if lda.robust is True else None)

    def log_likelihoods(self, train: Array, members: Array, test: Array) -> Array:
        """Of shape (n_classes, n_labellings, n_test_epochs), up to a constant for each test epoch."""
        centre = np.average(train, axis=0, weights=self.weights)
        shares = members * self.weights
        # As in `keep_every_class`, and for each labelling: what most of a class's epochs have is no artifact.
        lost = np.count_nonzero(shares, axis=2) <= np.maximum(members.sum(axis=2) / 2, 1)
        shares[lost] = members[lost]
        totals = shares.sum(axis=2, keepdims=True)
        totals[totals == 0] = 1

        sums = (shares if lost.any() else shares[1:]) @ _rows(train - centre)
        solved = self.precision.solve(sums.reshape(-1, centre.size).T).T.reshape(sums.shape)
        if not lost.any():
            sums, solved = _with_first_class(sums), _with_first_class(solved)
        means, filters = sums / totals, solved / totals
        filters = _within_classes(filters, means, totals / np.count_nonzero(self.weights))
        evidence = filters @ _rows(test - centre).T - np.sum(means * filters, axis=2, keepdims=True) / 2
        return evidence if self.loudness is None else evidence / self.loudness(test)


def _within_classes(filters: Array, means: Array, shares: Array) -> Array:
    """The filters after the scatter of the class means is taken out of the covariance, by Woodbury's identity.

    For two classes this only sets their length, which decides how much the priors count.
    """
    roots = np.sqrt(shares)
    scaled_means, scaled_filters = (roots * means).swapaxes(0, 1), (roots * filters).swapaxes(0, 1)
    explained, axes = np.linalg.eigh(scaled_means @ scaled_filters.swapaxes(1, 2))
    gains = 1 / (1 - np.minimum(explained, _MOST_EXPLAINED))
    mixing = (axes * gains[:, None, :]) @ axes.swapaxes(1, 2)
    return (mixing @ scaled_filters).swapaxes(0, 1) / roots


def _with_first_class(sums: Array) -> Array:
    """Centred rows sum to zero, so the first class's sums follow from the others'."""
    return np.concatenate([-sums.sum(axis=0, keepdims=True), sums])


@dataclass(frozen=True)
class LabelFreeSpatiotemporal:
    """The spatiotemporal decoder with its separable and lagged layers, and the full-rank half of its denoiser.

    Attributes
    ----------
    blank : SpatiotemporalModel
        A decoder that has the background and no response. It whitens epochs and finds their failed electrodes.
    transition : ndarray of shape (n_sources, n_sources)
    waveforms : ndarray of shape (n_windows, n_windows)
    priors : ndarray of shape (n_priors, n_sources * n_windows)
        Variances that a whitened response may have along each source and waveform.
    weights : ndarray of shape (n_training_epochs,)
    """

    blank: SpatiotemporalModel
    transition: Array
    waveforms: Array
    priors: Array
    weights: Array

    @classmethod
    def fit(cls, train: Array) -> "LabelFreeSpatiotemporal":
        """Fit to window means of shape (n_epochs, n_channels, n_windows)."""
        weights, temporal = epoch_weights(train, robust=True), np.eye(train.shape[2])
        for _ in range(_N_ROUNDS):
            centre = np.average(train, axis=0, weights=weights)
            background = Separable.fit((train - centre) * np.sqrt(weights)[:, None, None], centre[None], temporal)
            sources, temporal = background.whiten(train - centre), background.temporal
            energies = np.mean(sources**2, axis=(1, 2))
            typical = np.median(energies) or energies.mean()
            weights = 1 / loudness(energies, typical)

        no_response = np.zeros((1, *sources.shape[1:]))
        blank = SpatiotemporalModel(
            spatial=background.spatial / np.sqrt(typical),
            temporal=temporal,
            centre=np.average(train, axis=0, weights=weights),
            deviations=np.median(np.ptp(train, axis=2), axis=0) * background.spatial.any(axis=0),
            means=no_response,
            responses=no_response,
            weights=no_response,
            log_priors=np.zeros(1),
            exponent=_EXPONENT,
            patterns_=np.zeros((1, *centre.shape)),
        )
        transition = fit_transition(sources * np.sqrt(weights)[:, None, None])
        return cls(blank, transition, background.waveforms, Denoiser(background).diffuse, weights)

    def log_likelihoods(self, train: Array, members: Array, test: Array) -> Array:
        """Of shape (n_classes, n_labellings, n_test_epochs), up to a constant for each test epoch."""
        contrasts = _class_shares(members, self.weights) - self.weights / self.weights.sum()
        errors = np.sqrt(contrasts**2 @ (1 / self.weights))[..., None]
        sources = self._whiten(train)
        measured = contrasts @ _rows(sources @ self.waveforms)
        denoised = measured * self._kept_shares(measured / np.where(errors > 0, errors, 1))
        responses = denoised.reshape(-1, *sources.shape[1:]) @ self.waveforms.T
        responses = innovations(responses, self.transition).reshape(measured.shape)

        tested = self._without_failed_channels(test)
        matches = responses @ _rows(innovations(tested, self.transition)).T
        evidence = matches - np.sum(responses**2, axis=2, keepdims=True) / 2
        return evidence / loudness(np.mean(tested**2, axis=(1, 2))) ** _EXPONENT

    def _whiten(self, epochs: Array) -> Array:
        return self.blank.spatial @ (epochs - self.blank.centre) @ self.blank.temporal

    def _kept_shares(self, estimates: Array) -> Array:
        """``Denoiser.full_rank`` for many estimates at once: how much of each coefficient is response."""
        gains = self.priors / (1 + self.priors)
        log_evidence = (estimates**2 @ gains.T - np.log1p(self.priors).sum(axis=1)) / 2
        return softmax(log_evidence, axis=-1) @ gains

    def _without_failed_channels(self, epochs: Array) -> Array:
        """Whitened epochs, less all that their failed channels could have added."""
        sources, failed = self._whiten(epochs), self.blank.distrusted(epochs)
        for mask in np.unique(failed[failed.any(axis=1)], axis=0):
            directions, alike = self.blank.spatial[:, mask], (failed == mask).all(axis=1)
            sources[alike] -= directions @ np.linalg.pinv(directions) @ sources[alike]
        return sources


LabelFree = LabelFreeLDA | LabelFreeSpatiotemporal


def fit_label_free(model: Any, train: Array, types: Sequence[str]) -> LabelFree:
    """The stand-in for an unfitted ``CovarianceLDA`` or ``SpatiotemporalLDA``."""
    train = without_dead_channels(train, types)
    return LabelFreeLDA.fit(model, train) if isinstance(model, CovarianceLDA) else LabelFreeSpatiotemporal.fit(train)
