"""How much each training epoch counts: the ``robust`` argument.

The weights never see the labels, so a permutation test may keep them while it moves the labels.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from .._base.types import Array
from ..epochs import channel_amplitudes, electrode_failures, gross_epochs, is_frequent
from ..options.design import Robust

# Medians cost more than the rest of a fast fit, and those of this many rows are close enough.
_ROWS_FOR_MEDIANS = 100
_ROUNDING = 1e-12
_RAISED = 3


def epoch_weights(values: Array, robust: Robust) -> Array:
    """A weight from 0 to 1 for each epoch of ``values``, shaped (n_epochs, n_channels, n_values).

    Dead channels must be zero, or their rounding counts as signal.
    """
    if robust is False:
        return np.ones(len(values))
    return weights_from_amplitudes(channel_amplitudes(values), robust)


def weights_from_amplitudes(amplitudes: Array, robust: Robust) -> Array:
    """``epoch_weights`` from each epoch's amplitude in each channel."""
    factors = _energy_factors(amplitudes) if robust is True else np.zeros(1)
    if not factors.any():
        return np.where(gross_epochs(amplitudes), 0.0, 1.0)
    energies = amplitudes**2 @ factors
    # Quiet epochs count as typical, or a flat one would outweigh all others.
    return 1 / np.maximum(energies, 1.0)


@dataclass(frozen=True)
class Loudness:
    """Measures new epochs as ``robust=True`` measured the training epochs: it is the inverse of their weights.

    Attributes
    ----------
    centre : ndarray of shape (n_channels, n_values)
        The median epoch.
    factors : ndarray of shape (n_channels,)
        What each channel's mean square about that adds to the energy, which is 1 for a typical epoch.
    """

    centre: Array
    factors: Array

    @classmethod
    def fit(cls, values: Array) -> "Loudness":
        """From the training epochs."""
        return cls(np.median(values, axis=0), _energy_factors(channel_amplitudes(values)))

    def __call__(self, values: Array) -> Array:
        energies = np.mean((values - self.centre) ** 2, axis=2) @ self.factors
        return np.maximum(energies, 1.0)


def _energy_factors(amplitudes: Array) -> Array:
    """Factors on the squared amplitudes that make the channels count alike, and the median epoch's energy 1."""
    usual = np.median(amplitudes, axis=0)
    counted, failures = usual > 0, electrode_failures(amplitudes)
    for failed in failures.T[failures.any(axis=0)]:
        # The LDA does without a failing electrode, also where a reference has spread it to other channels.
        counted &= np.median(amplitudes[failed], axis=0) < _RAISED * usual
    factors = np.divide(1, usual**2, out=np.zeros(len(usual)), where=counted)
    return factors / np.median(amplitudes**2 @ factors) if counted.any() else factors


def row_weights(rows: Array, robust: Robust) -> Array:
    """``epoch_weights`` for rows. Each is taken as one channel, with its features brought to a common scale."""
    if robust is False:
        return np.ones(len(rows))
    sample = rows[:: max(len(rows) // _ROWS_FOR_MEDIANS, 1)]
    centre = np.median(sample, axis=0)
    spread = np.median(np.abs(sample - centre), axis=0)
    live = spread > _ROUNDING * np.abs(centre)
    if not live.any():
        return np.ones(len(rows))
    factors = np.divide(1, spread, out=np.zeros(len(spread)), where=live)
    distances = cdist(rows, centre[None], w=factors**2)
    weights = weights_from_amplitudes(distances, robust)
    if is_frequent(gross_epochs(distances).sum(), len(rows)):
        weights[electrode_failures(np.abs(rows - centre)[:, live]).any(axis=1)] = 1
    return weights


def keep_every_class(weights: Array, codes: Array) -> Array:
    """The weights, but a class keeps all its epochs where most of them would have none.

    What most of a class's epochs have is that class's response, however large, and no artifact.
    """
    n_epochs = np.bincount(codes)
    n_weighted = np.bincount(codes, weights > 0)
    lost = (n_weighted <= n_epochs / 2) | (n_weighted < 2)
    return np.where(lost[codes], 1.0, weights)
