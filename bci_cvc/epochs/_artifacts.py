"""Find epochs and channels whose amplitude is far from the rest."""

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
_OTHER_UNIT, _SHORTEST_RUN = 500, 3
# An average reference of four channels leaves a failed one three times as loud as the others.
_STANDS_OUT = 2.5
_FREQUENT_SHARE, _FREQUENT_COUNT = 0.02, 5
# Where epochs have this many values, as samples do, a warning can make do with the median of some of them.
_MANY_VALUES, _EPOCHS_FOR_MEDIAN = 50, 100
_LEAVE_OUT = "Consider adding it to epochs.info['bads'], or leaving it out of picks (--picks)."


def _relative_to_type(levels: Array, types: Sequence[str]) -> Array:
    """Each channel's level over the median level among the channels of its type, flat ones aside."""
    kinds, ratios = np.asarray(types), np.zeros(len(levels))
    for kind in np.unique(kinds):
        own = levels[kinds == kind]
        alive = own[own > _DEAD_CHANNEL**2 * own.max()]
        if alive.size:
            ratios[kinds == kind] = own / np.quantile(alive, 0.5, method="lower")
    return ratios


def dead_channels(values: Array, types: Sequence[str]) -> Array:
    """Mask of channels that hold only rounding, as a flat one does after filtering.

    Standardizing would raise that rounding to the level of a real signal.
    """
    return _relative_to_type(np.ptp(values, axis=0).max(axis=1), types) < _DEAD_CHANNEL


def channel_amplitudes(values: Array, step: int = 1) -> Array:
    """Each epoch's root mean square distance from the median of every ``step``-th epoch: (n_epochs, n_channels)."""
    amplitudes = np.empty(values.shape[:2])
    for position, channel in enumerate(values.transpose(1, 0, 2)):
        distances = channel - median_along_last(channel[::step].T)
        amplitudes[:, position] = np.einsum("ij,ij->i", distances, distances)
    return np.sqrt(amplitudes / values.shape[2])


def median_along_last(values: Array) -> Array:
    """``np.median(values, axis=-1)`` of finite numbers. NumPy sorts several times faster than it finds a median."""
    ordered = np.array(values, order="C")
    ordered.sort()
    count = values.shape[-1]
    return (ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2


def _over_usual(amplitudes: Array) -> Array:
    usual = np.median(amplitudes, axis=0)
    return np.divide(amplitudes, usual, out=np.zeros(amplitudes.shape), where=usual > 0)


def is_frequent(n_gross: Array | int, n_epochs: int) -> Array:
    """Whether so many gross epochs cost more, when they are tested on, than the loss of an electrode does."""
    return np.asarray(n_gross) >= max(_FREQUENT_SHARE * n_epochs, _FREQUENT_COUNT)


def electrode_failures(amplitudes: Array) -> Array:
    """Mask, epochs by channels, of where a channel is gross by itself, for the channels that often are.

    Those epochs must be trained on: only from them does an LDA learn to do without the channel.
    """
    ratios = _over_usual(amplitudes)
    alone = (ratios > _GROSS_EPOCH) & (ratios > _STANDS_OUT * median_along_last(ratios)[:, None])
    return alone & is_frequent(alone.sum(axis=0), len(amplitudes))


def gross_epochs(amplitudes: Array) -> Array:
    """Mask of the epochs in which some channel is far above its usual amplitude, and no failing electrode is why."""
    gross = _over_usual(amplitudes).max(axis=1) > _GROSS_EPOCH
    return gross & ~electrode_failures(amplitudes).any(axis=1) if gross.any() else gross


def warn_of_artifacts(values: Array, sensors: Sensors | None, epoch_numbers: Array) -> None:
    """Name gross epochs and channels in ``values`` of shape (n_epochs, n_channels, n_values)."""
    step = max(len(values) // _EPOCHS_FOR_MEDIAN, 1) if values.shape[2] > _MANY_VALUES else 1
    amplitudes = channel_amplitudes(values, step)
    _warn_of_units(values)
    if sensors is not None:
        usual = np.median(amplitudes, axis=0)
        amplitudes[:, dead_channels(values, sensors.types)] = 0
        loud = np.flatnonzero(_relative_to_type(usual, sensors.types) > _GROSS_CHANNEL)
        if loud.size:
            warnings.warn(
                f"Gross artifacts: the amplitude of channel {listing(sensors.names[at] for at in loud)} is over "
                f"{_GROSS_CHANNEL} times that of the others. {_LEAVE_OUT}",
                stacklevel=2,
            )
    _warn_of_failures(electrode_failures(amplitudes), sensors)
    gross = epoch_numbers[gross_epochs(amplitudes)]
    if gross.size:
        warnings.warn(
            f"Gross artifacts: {len(gross)} of {len(values)} epochs exceed {_GROSS_EPOCH} times a channel's usual "
            f"amplitude: epoch {listing(gross)} (counted from 0). They get little or no weight in training, unless "
            "robust=False, but they are tested on. To leave them out altogether, use epochs.drop_bad(reject=...).",
            stacklevel=2,
        )


def _warn_of_units(values: Array) -> None:
    """Epochs that were joined elsewhere may come from runs in two units. A loud minority is named as gross."""
    some = values[:: max(len(values) // _EPOCHS_FOR_MEDIAN, 1)]
    levels = median_along_last(np.abs(some).mean(axis=2))
    low, high = np.quantile(levels, [0.1, 0.6], method="nearest")
    is_loud = levels > np.sqrt(low) * np.sqrt(high)
    # Artifacts and responses come and go, while a unit lasts for a run.
    lasts = _SHORTEST_RUN * np.diff(is_loud).sum() <= min(is_loud.sum(), (~is_loud).sum())
    if low and high > _OTHER_UNIT * low and lasts:
        warnings.warn(
            f"Many epochs have {high / low:.0e} times the amplitude of many others, in most channels. If they come "
            "from runs in different units, every score is wrong: convert them to one unit. Drop any that are flat.",
            stacklevel=3,
        )


def _warn_of_failures(failures: Array, sensors: Sensors | None) -> None:
    failing = np.flatnonzero(failures.any(axis=0))
    if failing.size:
        names = failing if sensors is None else [sensors.names[at] for at in failing]
        warnings.warn(
            f"Gross artifacts: channel {listing(names)} is over {_GROSS_EPOCH} times as loud in "
            f"{failures.any(axis=1).sum()} of {len(failures)} epochs as in most, so it fails or goes flat for part of "
            f"the time. {_LEAVE_OUT}",
            stacklevel=3,
        )
