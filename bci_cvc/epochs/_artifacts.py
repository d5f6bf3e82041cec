"""Find epochs and channels whose amplitude is far from the rest, and epochs that are there twice."""

import warnings
from collections.abc import Sequence

import numpy as np

from .._base.checks import listing
from .._base.types import Array
from ._channels import Sensors

# Blinks reach about ten times a channel's usual amplitude, and good channels differ by about three.
_GROSS_EPOCH = 20
_GROSS_CHANNEL = 10
_DEAD_CHANNEL = 1e-7


def _relative_to_type(levels: Array, types: Sequence[str]) -> Array:
    """Each channel's level over the median level among the channels of its type, flat ones aside."""
    kinds, ratios = np.asarray(types), np.zeros(len(levels))
    for kind in np.unique(kinds):
        own = levels[kinds == kind]
        if (alive := own[own > _DEAD_CHANNEL**2 * own.max()]).size:
            ratios[kinds == kind] = own / np.quantile(alive, 0.5, method="lower")
    return ratios


def dead_channels(values: Array, types: Sequence[str]) -> Array:
    """Mask of channels that hold only rounding, as a flat one does after filtering.

    Standardizing would raise that rounding to the level of a real signal.
    """
    return _relative_to_type(np.ptp(values, axis=0).max(axis=1), types) < _DEAD_CHANNEL


def warn_of_copies(values: Array, epoch_numbers: Array) -> None:
    """Name epochs that repeat an earlier one. Flat epochs are alike without being copies."""
    first_seen: dict[int, int] = {}
    copies = []
    for number, epoch in zip(epoch_numbers, values, strict=True):
        if (first := first_seen.setdefault(hash(epoch.tobytes()), number)) != number and np.ptp(epoch):
            copies.append(f"{number} = {first}")
    if copies:
        warnings.warn(
            f"{len(copies)} epochs are copies of others (epoch {listing(copies, 3)}). Where one is tested and its copy "
            "is trained on, the score is too high. Drop the copies; to balance the classes, use priors='equal'.",
            stacklevel=2,
        )


def channel_amplitudes(values: Array) -> Array:
    """Each epoch's root mean square distance from the median epoch, per channel: (n_epochs, n_channels)."""
    amplitudes = np.empty(values.shape[:2])
    for position, channel in enumerate(values.transpose(1, 0, 2)):
        amplitudes[:, position] = np.sqrt(np.mean((channel - np.median(channel, axis=0)) ** 2, axis=1))
    return amplitudes


def gross_epochs(amplitudes: Array) -> Array:
    """Mask of the epochs in which some channel is far above its usual amplitude."""
    usual = np.median(amplitudes, axis=0)
    return (amplitudes[:, usual > 0] > _GROSS_EPOCH * usual[usual > 0]).any(axis=1)


def warn_of_artifacts(values: Array, sensors: Sensors | None, epoch_numbers: Array) -> None:
    """Name gross epochs and channels in ``values`` of shape (n_epochs, n_channels, n_values)."""
    amplitudes = channel_amplitudes(values)
    if sensors is not None:
        usual = np.median(amplitudes, axis=0)
        amplitudes[:, dead_channels(values, sensors.types)] = 0
        if (loud := np.flatnonzero(_relative_to_type(usual, sensors.types) > _GROSS_CHANNEL)).size:
            warnings.warn(
                f"Gross artifacts: the amplitude of channel {listing(sensors.names[at] for at in loud)} is over "
                f"{_GROSS_CHANNEL} times that of the others. Consider adding it to epochs.info['bads'].",
                stacklevel=2,
            )
    gross = epoch_numbers[gross_epochs(amplitudes)]
    if gross.size:
        warnings.warn(
            f"Gross artifacts: {len(gross)} of {len(values)} epochs exceed {_GROSS_EPOCH} times a channel's usual "
            f"amplitude: epoch {listing(gross)} (counted from 0). They get little or no weight in training, unless "
            "robust=False, but they are tested on. To leave them out altogether, use epochs.drop_bad(reject=...).",
            stacklevel=2,
        )
