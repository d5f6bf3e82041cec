"""Find trials that are there twice: as they are, or after another filter, reference, projection or unit.

Each epoch is reduced to a fingerprint in which the background is white. Fingerprints of different trials are then
all but uncorrelated, while any linear processing leaves those of one trial alike.
"""

import math

import numpy as np
from scipy.stats import binom, t as student

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ._timeline import Timeline

_MOST_SOURCES = 16
# Directions with less than this share of the largest variance hold what a filter or a projection left behind.
_LEAST_SPATIAL, _LEAST_TEMPORAL = 1e-7, 1e-2
_FEWEST_VALUES, _FEWEST_EPOCHS = 8, 12
_EPOCHS_FOR_WHITENING, _LOUDEST_FOR_WHITENING = 1000, 0.75
# The chance that any two of all the trials are this alike, were the background Gaussian.
_FALSE_ALARMS = 1e-2
_LOUD = 3
_FEWEST_TO_INVERT = 20
_FEWEST_COPIES, _LEAST_SHARE = 10, 0.01
_LEAST_AGREEMENT, _LUCK = 0.85, 1e-3
_ALL_BUT_EQUAL, _FEWEST_VALUES_FOR_ONE_PAIR = 0.9, 64
_CHUNK_FLOATS = 4_000_000


def warn_of_copies(values: Array, codes: Array, timeline: Timeline, groups: Array | None, epoch_numbers: Array) -> None:
    """Name the epochs in ``values``, of shape (n_epochs, n_channels, n_windows), that repeat another."""
    exact, near = exact_copies(values), near_copies(values, codes, timeline, groups)
    if not (exact or near):
        return
    if exact and len(near) < len(exact) + _FEWEST_COPIES:
        pairs, kind, sign = exact, "copies of others", "="
        remedy = "Drop the copies; to balance the classes, use priors='equal'."
    else:
        pairs, kind, sign = near, "near copies of others", "~"
        remedy = (
            "They look like the same trials after another filter or projection, as when a run is read along with "
            "a processed version of it. Keep one version, or give both the same value in groups."
        )
    examples = (f"{epoch_numbers[later]} {sign} {epoch_numbers[earlier]}" for later, earlier in pairs)
    warn(
        f"{len(pairs)} epochs are {kind} (epoch {listing(examples, 3)}). Where one is tested and its duplicate is "
        f"trained on, the score is too high. {remedy}"
    )


def exact_copies(values: Array) -> list[tuple[int, int]]:
    """Each epoch that equals an earlier one, with that one. Flat epochs are alike without being copies."""
    first_seen: dict[int, int] = {}
    pairs = []
    for position, epoch in enumerate(values):
        first = first_seen.setdefault(hash(epoch.tobytes()), position)
        if first != position and np.ptp(epoch):
            pairs.append((position, first))
    return pairs


def near_copies(values: Array, codes: Array, timeline: Timeline, groups: Array | None) -> list[tuple[int, int]]:
    """Each epoch that is far more like an earlier one than two trials are, with that one.

    Epochs that overlap in time or share a group are not compared, since no fold sets them against each other.
    """
    prints = _fingerprints(values, codes)
    n_epochs, n_values = prints.shape
    if n_epochs < _FEWEST_EPOCHS or n_values < _FEWEST_VALUES:
        return []
    partners, correlations = _most_alike(prints, codes, timeline, groups)
    same_class = codes == codes[partners]
    copies = np.zeros(n_epochs, dtype=bool)

    # The epochs of a repeated run all find their match the same number of epochs back, however faint it is.
    lags = np.where(correlations > 0, np.arange(n_epochs) - partners, 0)
    shortest_run = _FEWEST_COPIES + 3 * timeline.n_overlapped()
    for lag in np.flatnonzero(np.bincount(lags) >= shortest_run):
        if lag >= shortest_run and _share_their_class(lags == lag, same_class, codes):
            copies |= lags == lag

    # In any other order, the matches must be too close for chance. Two loud artifacts often are.
    sizes = np.ptp(values, axis=2).mean(axis=1)
    loud = sizes > _LOUD * np.median(sizes)
    alike = _chance_of(correlations, prints, partners) * n_epochs**2 / 2 < _FALSE_ALARMS
    alike &= ~(loud & loud[partners])
    if _share_their_class(alike, same_class, codes):
        copies |= alike
    elif same_class[alike].all() and n_values >= _FEWEST_VALUES_FOR_ONE_PAIR:
        copies |= alike & (correlations > _ALL_BUT_EQUAL)
    return [(int(later), int(partners[later])) for later in np.flatnonzero(copies & same_class)]


def _share_their_class(suspects: Array, same_class: Array, codes: Array) -> bool:
    """Whether the suspects are many and have the class of their match, as copies do and look-alikes do not."""
    n_suspects, n_agreeing = suspects.sum(), same_class[suspects].sum()
    if n_suspects < max(_FEWEST_COPIES, _LEAST_SHARE * len(codes)):
        return False
    by_chance = np.bincount(codes)[codes[suspects]].mean() / len(codes)
    beyond_chance = (n_agreeing / n_suspects - by_chance) / (1 - by_chance)
    return bool(beyond_chance >= _LEAST_AGREEMENT and binom.sf(n_agreeing - 1, n_suspects, by_chance) < _LUCK)


def _fingerprints(values: Array, codes: Array) -> Array:
    """Rows of unit length, without what says nothing about the trial: its size, its offsets, its class's response."""
    signals = np.empty(values.shape, dtype=np.float32)
    for position in range(values.shape[1]):
        channel = values[:, position] - values[:, position].mean(axis=1, keepdims=True)
        usual = np.median(np.abs(channel).max(axis=1))
        signals[:, position] = channel / usual if usual else 0
    lengths = _to_unit_length(signals)
    flat = ~signals.any(axis=(1, 2))
    for code in np.unique(codes):
        signals[codes == code] -= signals[codes == code].mean(axis=0)
    signals[flat] = 0

    # The louder version of a trial sets the sources, so that what the other has lost stays within a few of them.
    step = len(signals) // _EPOCHS_FOR_WHITENING + 1
    some, sizes = signals[::step], np.minimum(lengths, np.quantile(lengths, _LOUDEST_FOR_WHITENING))[::step]
    spatial = _whitener(some.swapaxes(1, 2) * sizes[:, None, None], _LEAST_SPATIAL)[:, :_MOST_SOURCES].T
    temporal = _whitener(spatial @ some, _LEAST_TEMPORAL)
    sources = spatial @ signals @ temporal
    # Every source and then every value gets the same say, so that a blink or a pop does not make up the whole.
    _to_unit_length(sources.reshape(len(sources) * len(spatial), temporal.shape[1]))
    prints = np.tanh(sources * np.float32(np.sqrt(temporal.shape[1]))).reshape(len(sources), -1)
    _to_unit_length(prints)
    return prints


def _to_unit_length(items: Array) -> Array:
    """Scale each item along the first axis, in place. Returns the lengths that they had."""
    rows = items.reshape(len(items), math.prod(items.shape[1:]))
    lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
    items /= np.where(lengths > 0, lengths, 1).reshape(-1, *[1] * (items.ndim - 1))
    return lengths


def _whitener(signals: Array, least: float) -> Array:
    """The matrix that whitens the last axis, with the strongest directions first and without the weakest."""
    samples = signals.reshape(-1, signals.shape[-1]).astype(np.float64)
    variances, axes = np.linalg.eigh(samples.T @ samples)
    kept = np.flatnonzero(variances > least * variances.max())[::-1]
    return (axes[:, kept] / np.sqrt(variances[kept])).astype(np.float32)


def _most_alike(prints: Array, codes: Array, timeline: Timeline, groups: Array | None) -> tuple[Array, Array]:
    """For each epoch, the earlier one that it correlates with most, and the size of that correlation.

    A copy may be upside down. But so are the epochs of a small class to each other, once their mean is taken off.
    """
    may_be_inverted = np.bincount(codes)[codes, None] >= _FEWEST_TO_INVERT
    partners, correlations = np.zeros(len(prints), dtype=np.intp), np.zeros(len(prints))
    step = max(_CHUNK_FLOATS // len(prints), 1)
    for start in range(0, len(prints), step):
        own, earlier = slice(start, start + step), slice(0, start + step)
        table = prints[own] @ prints[earlier].T
        np.abs(table, out=table, where=may_be_inverted[own])
        table[:, start:] = np.tril(table[:, start:], -1)
        positions = np.arange(table.shape[1])
        near = positions[timeline.overlapping(positions, positions[own])]
        table[:, near] *= np.abs(timeline.onsets[own, None] - timeline.onsets[near]) > timeline.reach
        if groups is not None:
            table[groups[own, None] == groups[earlier]] = 0
        partners[own], correlations[own] = table.argmax(axis=1), table.max(axis=1)
    return partners, correlations


def _chance_of(correlations: Array, prints: Array, partners: Array) -> Array:
    """How likely each correlation is between two trials, given how both epochs correlate with all the others."""
    sums_of_squares = np.sum(prints @ (prints.T @ prints) * prints, axis=1) - 1
    variances = (np.maximum(sums_of_squares, sums_of_squares[partners]) - correlations**2) / (len(prints) - 2)
    # The correlation of two random vectors of d values has a variance of 1 / d.
    dof = 1 / np.clip(variances, 1 / prints.shape[1], 0.5) - 1
    return student.sf(correlations * np.sqrt(dof / np.maximum(1 - correlations**2, 1e-12)), dof)
