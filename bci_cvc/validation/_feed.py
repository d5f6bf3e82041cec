"""What goes into a decoder in one fold, and what comes out."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._base.types import Array
from ..epochs import Sensors

# The forms in which a classifier can get the epochs.
FEATURES, SAMPLES, EPOCHS = "features", "samples", "epochs"


@dataclass(frozen=True)
class Layout:
    """The channels and times of what a decoder is fed, and its windows if those are window means.

    ``recorded`` is set for a classifier that picks its own channels. It holds all channels of the user's Epochs, so
    that indices keep their meaning; ``bads`` are those that a pick by type must leave out.
    """

    sensors: Sensors
    sfreq: float
    tmin: float
    windows: Array | None
    recorded: Sensors | None = None
    bads: tuple[str, ...] = ()

    def as_epochs(self, samples: Array, codes: Array | None = None) -> mne.BaseEpochs:
        """Samples as Epochs. Only training epochs get their classes as events, which MNE's Xdawn reads."""
        if self.recorded is None:
            info, in_place = self.sensors.to_info(self.sfreq), samples
        else:
            info = self.recorded.to_info(self.sfreq)
            info["bads"] = list(self.bads)
            in_place = np.zeros((len(samples), len(self.recorded.names), samples.shape[2]))
            in_place[:, np.isin(self.recorded.names, self.sensors.names)] = samples
        events = np.zeros((len(samples), 3), dtype=np.int64)
        events[:, 0] = 2 * samples.shape[2] * np.arange(1, len(samples) + 1)  # so that none seem to overlap
        events[:, 2] = 1 if codes is None else 1 + codes
        return mne.EpochsArray(in_place, info, events, self.tmin, verbose="error")


@dataclass(frozen=True)
class Training:
    """One fold's training epochs, (n_epochs, n_channels, n_values), with their classes and groups, and a seed.

    ``weights`` take the place of those that ``robust`` would work out from the ``values``.
    """

    values: Array
    codes: Array
    groups: Array | None
    layout: Layout
    seed: int
    weights: Array | None = None

    def subset(self, kept: Array) -> "Training":
        """The epochs that a mask keeps."""
        groups = None if self.groups is None else self.groups[kept]
        weights = None if self.weights is None else self.weights[kept]
        return Training(self.values[kept], self.codes[kept], groups, self.layout, self.seed, weights)


@dataclass(frozen=True)
class Guess:
    """One fold's answer for its test epochs. ``fitted`` is the built-in model, if that is what answered."""

    predicted: Array
    evidence: Array
    fitted: Any = None
    form: str = FEATURES
