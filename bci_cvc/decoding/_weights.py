"""How much each training epoch counts: the ``robust`` argument.

The weights never see the labels, so a permutation test may keep them while it moves the labels.
"""

import numpy as np

from .._base.types import Array
from ..epochs import channel_amplitudes, gross_epochs
from ..options.design import Robust


def epoch_weights(values: Array, robust: Robust) -> Array:
    """A weight from 0 to 1 for each epoch of ``values``, shaped (n_epochs, n_channels, n_values).

    Dead channels must be zero, or their rounding counts as signal.
    """
    if robust is False:
        return np.ones(len(values))
    return weights_from_amplitudes(channel_amplitudes(values), robust)


def weights_from_amplitudes(amplitudes: Array, robust: Robust) -> Array:
    """``epoch_weights`` from each epoch's amplitude in each channel."""
    if robust == "gross":
        return np.where(gross_epochs(amplitudes), 0.0, 1.0)
    usual = np.median(amplitudes, axis=0)
    if not usual.any():
        return np.ones(len(amplitudes))
    energies = np.mean((amplitudes[:, usual > 0] / usual[usual > 0]) ** 2, axis=1)
    # Quiet epochs count as typical, or a flat one would outweigh all others.
    return 1 / np.maximum(energies / np.median(energies), 1.0)


def keep_every_class(weights: Array, codes: Array) -> Array:
    """The weights, but a class keeps all its epochs where most of them would have none.

    What most of a class's epochs have is that class's response, however large, and no artifact.
    """
    n_epochs = np.bincount(codes)
    n_weighted = np.bincount(codes, weights > 0)
    lost = (n_weighted <= n_epochs / 2) | (n_weighted < 2)
    return np.where(lost[codes], 1.0, weights)
