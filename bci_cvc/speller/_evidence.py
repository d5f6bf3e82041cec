"""What the decision values of one selection's flashes say about each symbol.

A classifier's own log odds assume that the person responds as in calibration, and that its estimates are exact. Here
three things are unknown in each selection: the offset of the decision values, their scale, and how far targets lie from
non-targets. Calibration says what to expect of them, and the evidence is averaged over a grid of all three.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import stats
from scipy.special import logsumexp, softmax

from .._base.types import Array

# The offsets that are tried, in deviations of the non-targets, and the scales. Both are finest where most lie.
_OFFSETS = 0.4 * np.sinh(np.linspace(-3.6, 3.6, 21))
_SCALES = np.exp(0.4 * np.sinh(np.linspace(-2, 2, 9)))
_N_SEPARATIONS = 8
# How far a selection typically departs from calibration: in offset, in the logarithm of the scale, and in separation
# as a share of itself. The first two have Cauchy's heavy tails, for the day on which all is different.
_OFFSET_SPREAD, _SCALE_SPREAD, _SEPARATION_SPREAD = 0.2, 0.15, 0.5
# The share of flashes whose value is an artifact, and how widely those scatter.
_ARTIFACTS, _ARTIFACT_SPREAD = 0.01, 3.0
# A person who looks away may also move or talk. In this share of the idle selections, the scale is about this large,
# give or take this much in its logarithm, and the values rise by about one of their deviations.
# Only a rise is provided for, since that is what looks like a response.
_RESTLESS, _RESTLESS_SCALE, _RESTLESS_SPREAD = 0.5, 2.0, 0.5
_FURTHEST = 1e3
_ENOUGH_FOR_SPREAD = 20


@dataclass(frozen=True)
class ScoreModel:
    """What to expect of a classifier's decision values on new selections.

    Attributes
    ----------
    centre, deviation : float
        Of the non-targets.
    separation : float
        How many deviations the targets lie from the non-targets: the d' of one flash.
    error : float
        The standard error of the separation.
    drift : float
        How much the centre varied between selections, in deviations.
    scatter : float
        How much the logarithm of the deviation varied between selections.
    """

    centre: float
    deviation: float
    separation: float
    error: float
    drift: float
    scatter: float

    @classmethod
    def fit(cls, values: Array, is_target: Array, selections: Array) -> Self:
        """Estimate it from the decision values of flashes that the classifier was not trained on."""
        low, high = np.percentile(values, [2, 98])
        values = np.clip(values, low - (high - low) / 2, high + (high - low) / 2)
        centre, contrast = values[~is_target].mean(), values[is_target].mean() - values[~is_target].mean()
        residuals = values - centre - contrast * is_target
        by_selection = pd.Series(residuals).groupby(selections)
        offsets = by_selection.transform("mean").to_numpy()
        spreads = by_selection.std()[by_selection.size() >= _ENOUGH_FOR_SPREAD].to_numpy()
        scatter = np.log(spreads).std() if len(spreads) and spreads.all() else 0
        # A classifier that gives two values, and never the wrong one, leaves no residuals.
        deviation = max(np.std(residuals - offsets), abs(contrast) / 10) or 1.0
        error = np.sqrt(1 / is_target.sum() + 1 / (~is_target).sum())
        separation, drift = max(contrast / deviation, 0), offsets.std() / deviation
        return cls(float(centre), float(deviation), float(separation), float(error), float(drift), float(scatter))

    @cached_property
    def _grid(self) -> tuple[Array, Array, Array, Array]:
        """Offsets, scales and separations, each along its own axis, and the log prior of every combination."""
        spread = np.hypot(_SEPARATION_SPREAD * self.separation, self.error)
        step = (self.separation + 3 * spread) / _N_SEPARATIONS
        separations = step * (np.arange(_N_SEPARATIONS) + 0.5)
        log_scales, scale_spread = np.log(_SCALES), np.hypot(_SCALE_SPREAD, self.scatter)
        priors = [
            stats.cauchy.pdf(_OFFSETS / max(_OFFSET_SPREAD, self.drift)) * np.gradient(_OFFSETS),
            stats.cauchy.pdf(log_scales / scale_spread) * np.gradient(log_scales),
            stats.norm.pdf(separations, self.separation, spread),
        ]
        log_prior = np.log(np.einsum("i,j,k->ijk", *priors))
        return _OFFSETS[:, None, None], _SCALES[:, None], separations, log_prior

    @property
    def log_prior(self) -> Array:
        """Of each point of the grid, up to a constant."""
        return self._grid[3].ravel()

    @cached_property
    def idle_ratios(self) -> Array:
        """How many times as probable each point of the grid is when nobody attends."""
        usual, log_scales = softmax(self._grid[3]).sum(axis=2), np.log(_SCALES)
        restless = stats.halfnorm.pdf(_OFFSETS[:, None], 0, _SCALES) * np.gradient(_OFFSETS)[:, None]
        restless *= stats.norm.pdf(log_scales, np.log(_RESTLESS_SCALE), _RESTLESS_SPREAD) * np.gradient(log_scales)
        return np.repeat(1 - _RESTLESS + _RESTLESS * restless / restless.sum() / usual, _N_SEPARATIONS)

    def log_likelihoods(self, value: float) -> tuple[Array, Array]:
        """A decision value's log density at each point of the grid: as a non-target, and as a target."""
        offsets, scales, separations, _ = self._grid
        standard = np.clip((value - self.centre) / self.deviation, -_FURTHEST, _FURTHEST)
        distances = (standard - offsets) / scales
        # An artifact is as likely on a target as on a non-target, so no single flash can prove much.
        artifact = _ARTIFACTS * np.sqrt(2 / np.pi) / _ARTIFACT_SPREAD / (1 + (distances / _ARTIFACT_SPREAD) ** 2)
        as_nontarget = np.log((np.exp(-(distances**2) / 2) + artifact) / scales)
        as_target = np.log((np.exp(-((distances - separations) ** 2) / 2) + artifact) / scales)
        return np.broadcast_to(as_nontarget, as_target.shape).ravel(), as_target.ravel()


class Evidence:
    """The likelihood of each symbol as the flashes arrive; with ``idle``, then that of nobody attending."""

    def __init__(self, model: ScoreModel, n_symbols: int, idle: bool) -> None:
        self._model = model
        # At each point of the grid: the log posterior if no flash were a target, and each hypothesis's log ratio to it.
        self._log_shared = model.log_prior.copy()
        self._log_ratios = np.zeros((n_symbols + idle, len(self._log_shared)))
        if idle:
            self._log_ratios[-1] = np.log(model.idle_ratios)
        # The ratios themselves, over each row's peak. A flash changes few rows, so they are kept.
        self._log_peaks = self._log_ratios.max(axis=1)
        self._ratios = np.exp(self._log_ratios - self._log_peaks[:, None])

    def add(self, value: float, lit: Array) -> None:
        """Take one flash, which is a target under the hypotheses at the positions ``lit``."""
        as_nontarget, as_target = self._model.log_likelihoods(value)
        self._log_shared += as_nontarget
        log_ratios = self._log_ratios[lit] + (as_target - as_nontarget)
        self._log_ratios[lit], self._log_peaks[lit] = log_ratios, log_ratios.max(axis=1)
        self._ratios[lit] = np.exp(log_ratios - self._log_peaks[lit, None])

    def log_likelihoods(self) -> Array:
        """Of each hypothesis, averaged over the grid, up to a constant."""
        sums = self._ratios @ np.exp(self._log_shared - self._log_shared.max())
        if sums.min() < 1e-200:  # after hundreds of flashes, the two factors can peak too far apart
            return logsumexp(self._log_ratios + self._log_shared, axis=1)
        return np.log(sums) + self._log_peaks
