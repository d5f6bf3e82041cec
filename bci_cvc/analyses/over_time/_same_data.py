"""Which epochs of two Epochs objects hold the same stretch of a recording.

Events alone cannot tell: two recordings may have them at the same samples, and MNE moves them when it joins Epochs.
"""

import numpy as np

from ..._base.types import Array
from ..._base.warnings import warn
from ...epochs import Timeline, event_rate, near_copies, read_epochs
from ...validation import Subject

_N_CHANNELS, _N_PAIRS, _FEWEST_SAMPLES = 8, 50, 3
# A copy survives scaling, single precision and another baseline.
_COPY_CORRELATION = 1 - 1e-6
# Overlapping epochs agree far better, unless they were filtered apart. Taking two recordings for one does no harm.
_SAME_CORRELATION, _SAME_SHARE = 0.6, 0.1


def copies_and_overlaps(trained: Subject, tested: Subject, tested_as: Array) -> tuple[Array, Array]:
    """Two masks of shape (n_trained, n_tested): the pairs that are one epoch, and those that share any moment.

    ``tested_as`` holds the training class that each test epoch stands for.
    """
    names = trained.sensors.names[:: max(len(trained.sensors.names) // _N_CHANNELS, 1)]
    first, second = (read_epochs([one.epochs], names, None, one.labels.rows) for one in (trained, tested))
    spread = first.std(axis=2).mean(axis=0)[:, None]
    first, second = (samples / np.where(spread > 0, spread, 1) for samples in (first, second))
    copies = _directions(first) @ _directions(second).T > _COPY_CORRELATION

    # A copy overlaps whatever its original does.
    overlaps = copies.copy()
    for original, copy in zip(*np.nonzero(copies), strict=True):
        overlaps[:, copy] |= (
            np.abs(trained.timeline.onsets - trained.timeline.onsets[original]) <= trained.timeline.reach
        )
        overlaps[original] |= np.abs(tested.timeline.onsets - tested.timeline.onsets[copy]) <= tested.timeline.reach

    if trained.timeline.reach and tested.timeline.reach:
        onsets = [one.epochs.events[one.labels.rows, 0] / event_rate(one.epochs) for one in (trained, tested)]
        lags = np.rint((onsets[1] - onsets[0][:, None]) * trained.epochs.info["sfreq"]).astype(np.int64)
        by_the_clock = np.abs(lags) < first.shape[2]
        if _is_one_recording(first - first.mean(axis=0), second - second.mean(axis=0), lags, by_the_clock):
            same_event = lags == 0
            if not copies.any() and same_event.sum(axis=0).max() == same_event.sum(axis=1).max() == 1:
                copies = same_event  # the same epochs, preprocessed in another way
            overlaps |= by_the_clock
    if not overlaps.any():
        overlaps = _look_alikes(first, second, np.concatenate([trained.labels.codes, tested_as]))
    return copies, overlaps


def _look_alikes(first: Array, second: Array, codes: Array) -> Array:
    """Mask of the pairs that seem to be one trial, preprocessed in two ways, although their events differ."""
    sides = np.repeat([0, 1], [len(first), len(second)])
    no_clock = Timeline(np.arange(len(sides), dtype=np.float64), 0.0)
    pairs = near_copies(np.concatenate([first, second]), codes, no_clock, sides)
    alike = np.zeros((len(first), len(second)), dtype=bool)
    for later, earlier in pairs:
        alike[earlier, later - len(first)] = True
    if pairs:
        warn(
            f"{len(pairs)} of the {len(second)} test epochs look like training epochs after another filter or "
            "reference. Those pairs were kept apart, but any that were missed make the score too high. Give both "
            "sets their original events, or test on other trials."
        )
    return alike


def _directions(samples: Array) -> Array:
    """Each epoch as a vector of length 1, without its channels' offsets; 0 for a flat one."""
    if samples.shape[2] >= _FEWEST_SAMPLES:
        samples = samples - samples.mean(axis=2, keepdims=True)
    vectors = samples.reshape(len(samples), -1)
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return vectors / np.where(lengths > 0, lengths, 1)


def _is_one_recording(first: Array, second: Array, lags: Array, overlapping: Array) -> bool:
    """Whether the epochs that overlap most by their events agree where they do. In doubt, they do."""
    n_times, pairs = first.shape[2], np.argwhere(overlapping)
    correlations = []
    for i, j in pairs[np.argsort(np.abs(lags[overlapping]), kind="stable")[:_N_PAIRS]]:
        earlier, later = (first[i], second[j]) if lags[i, j] >= 0 else (second[j], first[i])
        n_shared = n_times - abs(lags[i, j])
        if n_shared >= _FEWEST_SAMPLES:
            end, start = _directions(np.array([earlier[:, -n_shared:], later[:, :n_shared]]))
            correlations.append(end @ start)
    return not correlations or bool(np.mean(np.array(correlations) > _SAME_CORRELATION) >= _SAME_SHARE)
