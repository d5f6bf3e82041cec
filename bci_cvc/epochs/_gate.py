"""The gate from Epochs, lists of Epochs and 3-D arrays to numbers. The user's objects are only read."""

from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np

from .._base.checks import listing
from .._base.memory import require_memory
from .._base.types import Array

_CHUNK_FLOATS = 2_000_000


def open_epochs(epochs: Any) -> mne.BaseEpochs:
    """Epochs whose number is final: the object itself, or a lazy copy that has dropped its bad epochs."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise _not_epochs(epochs)
    try:
        len(epochs)
    except RuntimeError:  # lazy Epochs do not know their length until they have looked at the data
        epochs = epochs.copy().drop_bad(verbose="error")
    if not len(epochs):
        raise ValueError("There are no epochs, or all were dropped. See epochs.drop_log for the reasons.")
    return epochs


def _not_epochs(thing: Any) -> TypeError:
    if isinstance(thing, mne.io.BaseRaw):
        return TypeError(
            "Expected Epochs, but this is a continuous Raw recording. Cut it into epochs first, with "
            "mne.Epochs(raw, events, tmin=-0.1, tmax=0.8) or bci_cvc.load_epochs(path)."
        )
    if isinstance(thing, dict):
        return TypeError("Expected one subject's Epochs, not a dict. For several subjects, use bci_cvc.compare.")
    if isinstance(thing, mne.Evoked):
        return TypeError("Expected Epochs, but this is an Evoked average. Pass the Epochs that it came from.")
    return TypeError(
        f"Expected mne.Epochs, not {type(thing).__name__}. Read a file with bci_cvc.load_epochs(path), or wrap "
        "an array with mne.EpochsArray(data, info, events, tmin)."
    )


def as_signals(X: Any) -> list[mne.BaseEpochs] | Array:
    """A 3-D array, or a list of opened Epochs that share their channels and times."""
    if not isinstance(X, np.ndarray):
        if isinstance(X, mne.BaseEpochs):
            return [open_epochs(X)]
        if not isinstance(X, list | tuple):
            raise _not_epochs(X)
        if X and isinstance(X[0], mne.BaseEpochs):
            return _open_parts(X)
        X = np.asarray(X)
    if X.ndim != 3 or not X.size or X.dtype.kind not in "fiu":
        raise ValueError(
            "Expected Epochs or real numbers of shape (n_epochs, n_channels, n_times), not an array of "
            f"{X.dtype} with shape {X.shape}. Give one epoch as x[np.newaxis]; for 2-D features use CovarianceLDA."
        )
    return X


def _open_parts(parts: Sequence[Any]) -> list[mne.BaseEpochs]:
    opened = [open_epochs(part) for part in parts]
    first = opened[0]
    for position, part in enumerate(opened):
        same_channels = part.ch_names == first.ch_names and set(part.info["bads"]) == set(first.info["bads"])
        if not (same_channels and np.array_equal(part.times, first.times)):
            raise ValueError(
                f"Item {position} of the list has other channels, bad channels or times than the first. "
                "Make them equal, as mne.concatenate_epochs also requires."
            )
    return opened


def _chunks(parts: Sequence[mne.BaseEpochs], channels: Sequence[str]) -> Iterator[Array]:
    """The samples, a few epochs at a time, so that lazy Epochs are never in memory as a whole."""
    positions = np.array([parts[0].ch_names.index(name) for name in channels])
    step = max(_CHUNK_FLOATS // (len(parts[0].ch_names) * len(parts[0].times)), 1)
    for part in parts:
        # MNE copies whatever is picked, but lends the whole of loaded Epochs.
        whole = part.get_data(copy=False, verbose="error") if part.preload and list(channels) == part.ch_names else None
        for start in range(0, len(part), step):
            item = slice(start, start + step)
            chunk = part.get_data(picks=positions, item=item, verbose="error") if whole is None else whole[item]
            if np.iscomplexobj(chunk):
                raise ValueError("The epochs hold complex numbers. Take their real part or their envelope.")
            yield chunk


def read_epochs(
    parts: Sequence[mne.BaseEpochs],
    channels: Sequence[str],
    averager: Array | None,
    rows: Array | None = None,
) -> Array:
    """The channels' samples, or their product with ``averager``, in all epochs or in the sorted ``rows``."""
    shape = (
        sum(map(len, parts)),
        len(channels),
        len(parts[0].times) if averager is None else averager.shape[1],
    )
    require_memory(
        2 * np.prod(shape, dtype=float),
        "Holding {:,} epochs by {:,} channels by {:,} values".format(*shape),
        "Use fewer time windows, channels or epochs.",
    )
    values, start = np.empty(shape), 0
    for chunk in _chunks(parts, channels):
        values[start : start + len(chunk)] = chunk if averager is None else average(chunk, averager)
        start += len(chunk)
    if rows is None or len(rows) == len(values):
        return check_finite(values, channels)
    return check_finite(values[rows], channels, rows)


def average(samples: Array, averager: Array) -> Array:
    """``samples @ averager``. A NaN or infinity anywhere in an epoch's channel comes through, to be reported."""
    with np.errstate(invalid="ignore"):
        return samples @ averager


def check_finite(values: Array, channels: Sequence[str], rows: Array | None = None) -> Array:
    """Return ``values`` of shape (n_epochs, n_channels, n_values) if all are finite."""
    if np.isfinite(values).all():
        return values
    epochs, positions = np.nonzero(~np.isfinite(values).all(axis=2))
    numbers = epochs if rows is None else rows[epochs]
    places = (f"(epoch {n}, channel {channels[int(at)]})" for n, at in zip(numbers, positions, strict=True))
    raise ValueError(
        f"The data hold NaN or infinity in {listing(places, 5)}; epochs count from 0. "
        "Drop those epochs with epochs.drop(), or add the channels to epochs.info['bads']."
    )
