"""Find channels that carry the labels, such as a trigger line, a photodiode or a button, by how they behave."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.stats import hypergeom

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ._artifacts import median_along_last

_EPOCHS_PER_CLASS, _EPOCHS_AT_ONCE = 40, 80
_N_WINDOWS = 20
# Distances between two classes in one measure of one channel, in standard deviations. Evoked responses reach about 2.
_BEYOND_ANY_BRAIN = 10
# This is enough in a channel whose background is unlike the others'.
_ALL_BUT_PERFECT = 3.5
_UNLIKE = 3
_LEAST_SORTED = 0.8
_FALSE_ALARMS = 1e-2
# Signs that agree this much, a correlation of about 0.6, show that the head spreads each source over several sensors.
_CONDUCTION = 0.4
_MAD_TO_DEVIATION, _ROUNDING = 1.4826, 1e-9


def warn_of_label_channels(
    signals: Sequence[mne.BaseEpochs] | Array, channels: Sequence[str], rows: Array, codes: Array
) -> None:
    """Name the channels that alone sort the epochs in ``rows`` into their classes, as no electrode on a head does.

    The channels of an array are its indices as text. Only a few epochs of each class are read.
    """
    if isinstance(signals, np.ndarray):
        types = np.full(len(channels), "eeg")
    else:
        type_of = dict(zip(signals[0].ch_names, signals[0].get_channel_types(), strict=True))
        channels = [name for name in channels if type_of[name] != "stim"]  # picking one has its own warning
        types = np.array([type_of[name] for name in channels])
    if not len(channels):
        return
    chosen = _spread_over_classes(codes)
    batches = np.split(rows[chosen], np.arange(_EPOCHS_AT_ONCE, len(chosen), _EPOCHS_AT_ONCE))
    measures = np.concatenate([_measures(_read(signals, channels, batch)) for batch in batches])
    separations, backgrounds = _separations(measures, codes[chosen])

    # A response that is this large in every channel is a simulation's, or a difference between recordings.
    stands_out = separations >= _UNLIKE * _median_of_others(separations, np.zeros(len(types)))
    usual = _median_of_others(backgrounds, types)
    unlike = (usual > 0) & ((backgrounds * _UNLIKE < usual) | (backgrounds > _UNLIKE * usual))
    unlike |= ~np.isin(types, ["eeg", "mag", "grad", "seeg", "ecog", "dbs", "csd"])
    leaks = (stands_out & (separations > _BEYOND_ANY_BRAIN)) | (unlike & (separations > _ALL_BUT_PERFECT))
    for position in np.flatnonzero(unlike & ~leaks):
        leaks[position] = _marks_some(measures[:, position], codes[chosen])
    on_the_scalp = (separations > _ALL_BUT_PERFECT) & np.isin(types, ["eeg", "mag"])
    if on_the_scalp.any():
        leaks |= on_the_scalp & _spares_its_neighbour(measures, codes[chosen], separations)
    if leaks.any():
        names = [channels[at] for at in np.argsort(-separations) if leaks[at]]
        warn(
            f"Channel {listing(names)} seems to carry the labels: alone it gives the class of many epochs away, "
            "as a trigger line, a photodiode or a button does. A score with it does not measure brain activity. "
            "Leave it out with picks, or add it to epochs.info['bads'], before any average reference is taken."
        )


def _spread_over_classes(codes: Array) -> Array:
    """Sorted positions of some epochs of each class, from all over the recording."""
    chosen = []
    for code in np.unique(codes):
        members = np.flatnonzero(codes == code)
        count = min(len(members), _EPOCHS_PER_CLASS)
        chosen.append(members[np.arange(count) * len(members) // count])
    return np.sort(np.concatenate(chosen))


def _read(signals: Sequence[mne.BaseEpochs] | Array, channels: Sequence[str], rows: Array) -> Array:
    if isinstance(signals, np.ndarray):
        return signals[np.ix_(rows, np.array(channels, dtype=np.intp))].astype(np.float64)
    positions = np.array([signals[0].ch_names.index(name) for name in channels])
    samples, start = [], 0
    for part in signals:
        own = rows[(rows >= start) & (rows < start + len(part))] - start
        if len(own):
            samples.append(part.get_data(picks=positions, item=own, verbose="error"))
        start += len(part)
    return np.concatenate(samples)


def _measures(samples: Array) -> Array:
    """Per epoch and channel, what a pulse would change whenever it came, and whatever the channel's offset.

    These are the window means as they are and about the epoch's median; that median; the peak, trough and spread.
    """
    windows = np.array_split(samples, min(_N_WINDOWS, samples.shape[2]), axis=2)
    means = np.stack([window.mean(axis=2) for window in windows], axis=2)
    level = median_along_last(samples)[..., None]
    sizes = np.stack([samples.max(axis=2), samples.min(axis=2)], axis=2) - level
    return np.concatenate([means, means - level, level, sizes, samples.std(axis=2, keepdims=True)], axis=2)


def _median_epoch(measures: Array) -> Array:
    return median_along_last(np.moveaxis(measures, 0, -1))


def _separations(measures: Array, codes: Array) -> tuple[Array, Array]:
    """Per channel, the largest distance between a class and the largest class; and the usual spread of a measure."""
    by_class = sorted((measures[codes == code] for code in np.unique(codes)), key=len, reverse=True)
    centres = [_median_epoch(own) for own in by_class]
    spreads = [_median_epoch(np.abs(own - centre)) for own, centre in zip(by_class, centres, strict=True)]
    rounding = _ROUNDING * np.abs(measures).max(axis=(0, 2))[:, None] + np.finfo(np.float64).tiny

    separations = np.zeros(measures.shape[1:])
    for k in range(1, len(by_class)):
        deviation = _MAD_TO_DEVIATION * (spreads[0] + spreads[k]) / 2 + rounding
        distance = np.abs(centres[k] - centres[0]) / deviation
        far = distance > _ALL_BUT_PERFECT
        if far.any():
            n_tried = distance.size * (len(by_class) - 1)
            distance[far] *= _is_sorted(by_class[0][:, far], by_class[k][:, far], _FALSE_ALARMS / n_tried)
        separations = np.maximum(separations, distance)
    return separations.max(axis=1), np.median(spreads[0], axis=1)


def _is_sorted(first: Array, second: Array, alpha: float) -> Array:
    """Per column, whether a cut between two classes' medians sorts most epochs, and more than luck would."""
    centres = np.median(first, axis=0), np.median(second, axis=0)
    cut, direction = (centres[0] + centres[1]) / 2, np.sign(centres[1] - centres[0])
    wrong, right = (np.sum(direction * (own - cut) > 0, axis=0) for own in (first, second))
    sorted_share = (1 - wrong / len(first) + right / len(second)) / 2
    luck = hypergeom.sf(right - 1, len(first) + len(second), len(second), wrong + right)
    return (sorted_share >= _LEAST_SORTED) & (luck < alpha)


def _marks_some(measures: Array, codes: Array) -> bool:
    """Whether a channel lies far out in a part of one class and not in another, as a button that is often missed."""
    by_class = [measures[codes == code] for code in np.unique(codes)]
    alpha = _FALSE_ALARMS / (measures.shape[1] * len(by_class) ** 2)
    for quiet in by_class:
        centre = np.median(quiet, axis=0)
        deviation = _MAD_TO_DEVIATION * np.median(np.abs(quiet - centre), axis=0) + _ROUNDING * np.abs(measures).max()
        n_quiet, *n_far = (
            np.sum(np.abs(own - centre) > _BEYOND_ANY_BRAIN * deviation, axis=0) for own in [quiet, *by_class]
        )
        sizes = np.array([[len(own)] for own in by_class])
        if (hypergeom.sf(np.array(n_far) - 1, len(quiet) + sizes, sizes, n_quiet + n_far) < alpha).any():
            return True
    return False


def _spares_its_neighbour(measures: Array, codes: Array, separations: Array) -> Array:
    """Whether the background spreads among the channels, but a channel's class difference spares its neighbour."""
    signs = np.empty(measures.shape, dtype=np.float32)
    for code in np.unique(codes):
        signs[codes == code] = np.sign(measures[codes == code] - _median_epoch(measures[codes == code]))
    by_channel = signs.swapaxes(0, 1).reshape(len(separations), -1)
    agreement = by_channel @ by_channel.T / by_channel.shape[1]
    np.fill_diagonal(agreement, -1)
    spreads = np.median(agreement.max(axis=1)) > _CONDUCTION
    return spreads & (separations > _UNLIKE * separations[agreement.argmax(axis=1)])


def _median_of_others(values: Array, kinds: Array) -> Array:
    """For each channel, the lower median of the other channels of its kind; 0 if there are none."""
    medians = np.zeros(len(values))
    for position, kind in enumerate(kinds):
        others = np.sort(values[(kinds == kind) & (np.arange(len(values)) != position)])
        if len(others):
            medians[position] = others[(len(others) - 1) // 2]
    return medians
