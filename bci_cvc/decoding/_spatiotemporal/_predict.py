"""A fitted spatiotemporal decoder: scores, and the search for failed electrodes in each epoch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from ..._base.types import Array
from ._background import unit_rows

# A channel that varies by less than this share of its usual range has gone flat.
_FLAT = 1e-4
# The chance that a sound channel is blamed, were the background Gaussian. Real EEG has far heavier tails.
_FALSE_ALARMS = 1e-8
_NO_DIRECTION = 1e-12
_MOST_VIEWS = 32
# Volts, millivolts and microvolts are factors of 1000 apart. People are far less than this apart.
_OTHER_UNIT = 100
# Two people's channels are seldom this far apart, once each person's overall size is taken out.
_OTHER_GAIN = 4.0


def unit_of(ratios: Array) -> Array:
    """The power of 1000 that explains each ratio of two sizes, or 1 if people can differ by as much."""
    is_other = (ratios > _OTHER_UNIT) | (ratios < 1 / _OTHER_UNIT)
    return np.where(is_other, 1000 ** np.round(np.log10(ratios) / 3), 1)


def loudness(energies: Array, typical: Array | float = 1.0) -> Array:
    """Energy over the typical one. Quiet epochs count as typical, or a flat one would outweigh all others."""
    return np.maximum(energies / typical, 1.0)


def patterns_of(responses: Array, priors: Array) -> Array:
    """The second class's response less the first's; beyond two classes, each less the mean of all."""
    if len(responses) == 2:
        return np.diff(responses, axis=0)
    return responses - np.tensordot(priors, responses, 1)


def untouched_by(spatial: Array, channels: Array) -> Array:
    """Orthonormal rows that span the sources which a mask of channels cannot move."""
    if not channels.any():
        return np.eye(len(spatial))
    axes, sizes, _ = np.linalg.svd(unit_rows(spatial.T[channels]).T)
    return axes[:, np.count_nonzero(sizes > _NO_DIRECTION) :].T


@dataclass(frozen=True)
class SpatiotemporalModel:
    """All that prediction needs. Whitened arrays have the shape (n_classes, n_sources, n_windows).

    Attributes
    ----------
    spatial, temporal : ndarray
        An epoch is whitened as ``spatial @ (epoch - centre) @ temporal``, to a typical mean square of 1.
    centre : ndarray of shape (n_channels, n_windows)
    deviations : ndarray of shape (n_channels,)
        How far each channel typically varies within an epoch.
    means, responses, weights : ndarray
        Whitened: the class means as measured, as denoised, and the precision times the latter.
    log_priors : ndarray of shape (n_classes,)
    exponent : float
        An epoch's evidence is divided by its energy to this power.
    patterns_ : ndarray of shape (1 or n_classes, n_channels, n_windows)
    any_unit : bool
        Whether epochs are brought to the model's unit, as they must be before it has seen any of this person's.
    """

    spatial: Array
    temporal: Array
    centre: Array
    deviations: Array
    means: Array
    responses: Array
    weights: Array
    log_priors: Array
    exponent: float
    patterns_: Array
    any_unit: bool = False

    @cached_property
    def failure_ratio(self) -> float:
        """By what factor a channel must exceed the energy that is expected of it: about 4 for 20 windows."""
        return float(chdtri(len(self.temporal), _FALSE_ALARMS) / len(self.temporal))

    @property
    def coef_(self) -> Array:
        """The weights on the features, for an epoch of typical energy without a failed electrode."""
        coef = self.spatial.T @ self.weights @ self.temporal
        return np.diff(coef, axis=0) if len(coef) == 2 else coef

    def decision_function(self, features: Array, missing: Array | None = None) -> Array:
        """Log odds of the second class; beyond two classes, log posteriors up to a constant."""
        evidence, _ = self._assess(features, missing)
        decision = evidence + self.log_priors
        return decision[:, 1] - decision[:, 0] if len(self.log_priors) == 2 else decision

    def is_prior(self, decision: Array) -> Array:
        """Mask of the decision values that rest on no channel at all, and so are exactly those of the priors."""
        priors = np.diff(self.log_priors) if len(self.log_priors) == 2 else self.log_priors
        return (decision.reshape(len(decision), -1) == priors).all(axis=1) & self.weights.any()

    def distrusted(self, features: Array, missing: Array | None = None) -> Array:
        """Mask of shape (n_epochs, n_channels) of the channels that each epoch's score leaves out."""
        return self._assess(features, missing)[1] | (self.deviations == 0)

    def units(self, features: Array) -> Array:
        """For each epoch, the power of 1000 by which it seems to be larger than the model expects."""
        return unit_of(np.ma.median(self._sizes(features), axis=1).filled(1))

    def gains(self, features: Array, missing: Array | None = None) -> Array:
        """For each channel, its usual size over what the other channels suggest; 1 unless that is far from 1."""
        sizes = np.ma.median(self._sizes(features), axis=0).filled(0) * (1 if missing is None else ~missing)
        if not sizes.any():
            return np.ones(len(sizes))
        ratios = sizes / np.quantile(sizes[sizes > 0], 0.5, method="lower")
        is_other = (ratios > _OTHER_GAIN) | (ratios < 1 / _OTHER_GAIN)
        return np.where(is_other & (ratios > _FLAT), ratios, 1)

    def _sizes(self, features: Array) -> np.ma.MaskedArray:
        """The range of each epoch's channels over the expected one. Flat channels are masked."""
        ranges = np.ptp(features, axis=2) if features.shape[2] > 2 else np.abs(features).max(axis=2)
        usable = (ranges > 0) & (self.deviations > 0)
        return np.ma.masked_array(ranges / np.where(usable, self.deviations, 1), ~usable)

    @cached_property
    def _views(self) -> dict[bytes, "_View"]:
        return {}

    def _view(self, left_out: Array) -> "_View":
        """Views are kept, since an electrode that has failed in one epoch mostly has in the next."""
        key = left_out.tobytes()
        view = self._views.get(key)
        if view is None:
            if len(self._views) >= _MOST_VIEWS:
                self._views.clear()
            view = self._views[key] = _View(self, left_out)
        return view

    def _assess(self, features: Array, missing: Array | None) -> tuple[Array, Array]:
        """Each class's evidence, and the mask of channels that were left out.

        The most surprising channel is taken out, again and again. Those taken out count as failed once the rest is
        far quieter than the last of them. So two bad electrodes cannot hide each other, and an artifact in all
        channels blames none.
        """
        if self.any_unit:
            features = features / self.units(features)[:, None, None]
        courses = (features - self.centre) @ self.temporal
        failed = np.zeros(features.shape[:2], dtype=bool)
        if features.shape[2] > 2:
            failed = np.ptp(features, axis=2) < _FLAT * self.deviations
        if missing is not None:
            failed |= missing
        evidence, energy, surprise = self._look(courses, failed)
        rows, trial = np.arange(len(features)), failed
        for _ in range(len(self.spatial) // 2):
            going = surprise.max(axis=1) > self.failure_ratio
            if not going.any():
                break
            rows, trial, surprise = rows[going], trial[going], surprise[going]
            suspects = np.arange(len(rows)), self._suspects(features[rows], surprise)
            trial[suspects] = True
            removed = surprise[suspects]
            without, energy, surprise = self._look(courses[rows], trial)
            decisive = removed > self.failure_ratio * energy
            failed[rows[decisive]], evidence[rows[decisive]] = trial[decisive], without[decisive]
        return evidence, failed

    def _suspects(self, features: Array, surprise: Array) -> Array:
        """Each epoch's likeliest culprit. Between two bad electrodes a sound one surprises most, but is not loud."""
        powers = np.mean((features - self.centre) ** 2, axis=2)
        loud = loudness(powers, np.where(self.deviations > 0, self.deviations**2, np.inf))
        return np.argmax(loud * surprise * (surprise > self.failure_ratio), axis=1)

    def _look(self, courses: Array, left_out: Array) -> list[Array]:
        """``_View.look`` for epochs that each have their own mask of channels."""
        if len(left_out) == 1 or (left_out == left_out[0]).all():
            return self._view(left_out[0]).look(courses)
        masks, members = np.unique(left_out, axis=0, return_inverse=True)
        parts = [self._view(mask).look(courses[members.ravel() == at]) for at, mask in enumerate(masks)]
        order = np.argsort(np.argsort(members.ravel(), kind="stable"))
        return [np.concatenate(values)[order] for values in zip(*parts, strict=True)]


class _View:
    """The model with some channels left out.

    Projecting out what those channels could add to the sources is the same as integrating over their values under
    the separable covariance. It also removes what an average reference has spread from them.
    """

    def __init__(self, model: SpatiotemporalModel, left_out: Array) -> None:
        kept = untouched_by(model.spatial, left_out)
        self.exponent = model.exponent
        self.spatial = kept @ (model.spatial * ~left_out)
        directions = unit_rows(model.spatial.T) @ kept.T
        lengths = np.linalg.norm(directions, axis=1, keepdims=True)
        self.probes = directions / np.where(lengths > _NO_DIRECTION, lengths, np.inf)
        self.means = kept @ model.means
        n_classes = len(model.means)
        means = self.means.reshape(n_classes, -1)
        responses = (kept @ model.responses).reshape(n_classes, -1)
        weights = (kept @ model.weights).reshape(n_classes, -1)
        # One product gives both the distance to each class's mean and its evidence.
        self.filters = np.concatenate([means, weights]).T
        self.offsets = np.concatenate([np.sum(means**2, axis=1), np.sum(responses * weights, axis=1)]) / 2

    def look(self, courses: Array) -> list[Array]:
        """Per epoch: each class's evidence, the energy, and each channel's energy that the others leave unexplained."""
        sources, n_classes = self.spatial @ courses, len(self.means)
        scores = sources.reshape(len(sources), -1) @ self.filters - self.offsets
        residuals = sources - self.means[scores[:, :n_classes].argmax(axis=1)]
        energy = np.einsum("nst,nst->n", residuals, residuals) / max(len(self.filters), 1)
        unexplained = self.probes @ residuals
        surprise = np.einsum("nct,nct->nc", unexplained, unexplained) / courses.shape[2]
        evidence = scores[:, n_classes:] / loudness(energy)[:, None] ** self.exponent
        return [evidence, energy, surprise]
