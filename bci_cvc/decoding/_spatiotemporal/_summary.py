"""All that the decoder keeps of a person's epochs, in arrays whose size does not grow with their number."""

from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.types import Array
from ._background import Separable, along_time, window_rows
from ._predict import loudness, untouched_by

# In epochs: the most that the past can count for against new data. The background changes faster than the response.
_BACKGROUND_MEMORY, _TRANSITION_MEMORY, _RESPONSE_MEMORY = 100, 500, 1000
# In epochs: what the parts count for before any of this person's epochs are in them.
_BACKGROUND_START, _TRANSITION_START, _CENTRE_START = 10, 100, 2
# One epoch moves the scale as if its energy were at most e to this power from the typical one.
_LARGEST_LOG_STEP = 2.0
_N_ROUNDS = 2


@dataclass(frozen=True)
class Summary:
    """A person's background and responses.

    An epoch is *aligned* by whitening it with the background of its time, onto ``Separable.axes``. Aligned
    responses have no unit, and can be compared between days and between people.

    Attributes
    ----------
    channels, windows : ndarray
        The background's two covariances. They whiten a typical epoch to a mean square of 1.
    transition : ndarray of shape (n_channels, n_channels)
        Predicts each aligned window from the last.
    centre : ndarray of shape (n_channels, n_windows)
    n_epochs : int
        How many of this person's epochs were seen, with or without labels.
    sums : ndarray of shape (n_classes, n_channels, n_windows)
        Weighted sums of the aligned epochs.
    weights, variances, counts : ndarray of shape (n_classes,)
        The total weight in each sum, the variance of its noise, and the number of its epochs.
    exponent : float
        An epoch's weight is its energy to minus this power.

    References
    ----------
    He and Wu (2020). Transfer learning for brain-computer interfaces: a Euclidean space data alignment approach.
    IEEE Transactions on Biomedical Engineering 67(2).
    """

    channels: Array
    windows: Array
    transition: Array
    centre: Array
    n_epochs: int
    sums: Array
    weights: Array
    variances: Array
    counts: Array
    exponent: float

    @cached_property
    def background(self) -> Separable:
        return Separable.of(self.channels, self.windows)

    @property
    def n_labelled(self) -> float:
        """How many epochs the sums are worth."""
        return float(self.weights.sum())

    def contrast(self, code: int) -> tuple[Array, float]:
        """A class's aligned mean less that of the rest, and the noise's deviation, which is infinite without data."""
        others = np.arange(len(self.sums)) != code
        own_weight, other_weight = self.weights[code], self.weights[others].sum()
        if not own_weight or not other_weight:
            return np.zeros(self.centre.shape), np.inf
        difference = self.sums[code] / own_weight - self.sums[others].sum(axis=0) / other_weight
        variance = self.variances[code] / own_weight**2 + self.variances[others].sum() / other_weight**2
        return difference, float(np.sqrt(variance))

    def to_content(self) -> dict[str, Any]:
        """The fields by name."""
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def scaled(self, factors: Array) -> "Summary":
        """The same for data in which each channel is larger by its factor."""
        return replace(self, channels=self.channels * np.outer(factors, factors), centre=self.centre * factors[:, None])

    def updated(self, features: Array, failed: Array, codes: Array | None, departures: Array) -> "Summary":
        """With further epochs taken in.

        Parameters
        ----------
        features : ndarray of shape (n_epochs, n_channels, n_windows)
        failed : ndarray of shape (n_epochs, n_channels)
            Mask of the values to ignore.
        codes : ndarray of shape (n_epochs,) or None
        departures : ndarray of shape (n_classes, n_channels, n_windows)
            How each class is now thought to differ from the centre.
        """
        expected = np.zeros(features.shape) if codes is None else departures[codes]
        residuals, unseen = _without_failed(self.background, features - self.centre - expected, failed)
        usable = residuals.any(axis=(1, 2))
        if not usable.any():
            return self
        summary = self._with_background(residuals[usable], unseen)
        if codes is None:
            return summary
        centred = residuals + expected + self.centre - summary.centre
        return summary._with_responses(centred[usable], expected[usable], codes[usable])

    def _with_background(self, residuals: Array, unseen: Array) -> "Summary":
        """The size of the background follows the median epoch, and its shape counts every epoch alike."""
        n_new, _, n_windows = residuals.shape

        def share_of_new(start: int, memory: int) -> float:
            return n_new / (n_new + min(self.n_epochs + start, memory))

        largest_step = _LARGEST_LOG_STEP * n_new
        step = np.clip(np.median(np.log(_energies(self.background, residuals))), -largest_step, largest_step)
        gain = np.exp(share_of_new(0, _BACKGROUND_MEMORY) * step)
        background = Separable.of(gain * self.channels, self.windows)
        share = share_of_new(_BACKGROUND_START, _BACKGROUND_MEMORY)
        for _ in range(_N_ROUNDS):
            normalized = residuals / np.sqrt(_energies(background, residuals))[:, None, None]
            rows = window_rows(along_time(normalized, background.temporal))
            courses = (background.spatial @ normalized).reshape(-1, n_windows)
            channels = (1 - share) * gain * self.channels + share * (rows.T @ rows / len(rows) + gain * unseen)
            windows = (1 - share) * self.windows + share * courses.T @ courses / len(courses)
            background = Separable.of(channels, windows)

        weights = 1 / loudness(_energies(background, residuals))
        shift = share_of_new(_CENTRE_START, _BACKGROUND_MEMORY) * np.tensordot(weights, residuals, 1)
        shift /= max(weights.sum(), 1)
        aligned = background.axes @ background.whiten(residuals) * np.sqrt(weights)[:, None, None]
        before, after = window_rows(aligned[..., :-1]), window_rows(aligned[..., 1:])
        unpredicted = (after - before @ self.transition.T).T @ before / max(len(before), 1)
        return replace(
            self,
            channels=channels,
            windows=windows,
            transition=self.transition + share_of_new(_TRANSITION_START, _TRANSITION_MEMORY) * unpredicted,
            centre=self.centre + shift,
            n_epochs=self.n_epochs + n_new,
        )

    def _with_responses(self, centred: Array, expected: Array, codes: Array) -> "Summary":
        background = self.background
        members = codes == np.arange(len(self.sums))[:, None]
        energies = _energies(background, centred - expected)
        weights = 1 / loudness(energies)
        aligned = background.axes @ background.whiten(centred)
        kept = min(_RESPONSE_MEMORY / self.counts.sum(), 1)
        return replace(
            self,
            sums=kept * self.sums + np.tensordot(members * weights, aligned, 1),
            weights=kept * self.weights + members @ weights,
            variances=kept**2 * self.variances + members @ (weights**2 * energies),
            counts=kept * self.counts + members.sum(axis=1),
        )


def _energies(background: Separable, residuals: Array) -> Array:
    return np.mean(background.whiten(residuals) ** 2, axis=(1, 2))


def _without_failed(background: Separable, residuals: Array, failed: Array) -> tuple[Array, Array]:
    """Put in for failed channels what the others predict. Also returns the mean covariance that this misses."""
    repaired, unseen = np.zeros(residuals.shape), np.zeros((residuals.shape[1],) * 2)
    for mask in np.unique(failed, axis=0):
        rows = (failed == mask).all(axis=1)
        kept = untouched_by(background.spatial, mask)
        projector = kept.T @ kept
        repaired[rows] = background.topographies @ projector @ (background.spatial * ~mask) @ residuals[rows]
        lost = background.topographies @ (np.eye(len(projector)) - projector)
        unseen += rows.mean() * lost @ lost.T
    return repaired, unseen
