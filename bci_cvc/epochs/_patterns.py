"""Activation patterns as ``mne.Evoked``, so that MNE's plots work on them."""

from typing import Any

import mne
import numpy as np

from .._base.checks import listing
from .._base.types import Array
from ._channels import Sensors


def pattern_evoked(
    patterns: Array, classes: list[Any], label: Any, sensors: Sensors | None, windows: Array
) -> mne.Evoked:
    """One class's pattern, from ``patterns`` of shape (1 or n_classes, n_channels, n_windows)."""
    if sensors is None:
        raise ValueError("The model was fitted on an array, which has no channel names. Read patterns_ instead.")
    label = classes[-1] if label is None else label
    if label not in classes:
        raise ValueError(f"{label!r} is not a class. The classes are: {listing(classes)}.")
    position = classes.index(label)
    pattern = patterns[position] if len(patterns) > 1 else patterns[0] * (1 if position else -1)

    # An Evoked has evenly spaced samples, and windows need not be, so each sample takes the nearest window.
    centres = windows.mean(axis=1)
    distinct = np.unique(centres)
    step = np.ptp(centres) / (len(distinct) - 1) if len(distinct) > 1 else np.ptp(windows)
    if len(distinct) > 1 and np.abs(distinct - distinct[0] - step * np.arange(len(distinct))).max() > step / 3:
        step = max(np.diff(distinct).min(), step / 50)
    times = distinct[0] + step * np.arange(round(np.ptp(centres) / step) + 1)
    nearest = np.abs(times[:, None] - centres).argmin(axis=1)
    evoked = mne.EvokedArray(pattern[:, nearest], sensors.to_info(1 / step), comment=str(label), verbose="error")
    return evoked.shift_time(times[0], relative=False)
