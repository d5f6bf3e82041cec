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

    def as_epochs(self, samples: Array) -> mne.BaseEpochs:
        """Samples as Epochs. They have no events, so that a classifier cannot read the test labels."""
        if self.recorded is None:
            return mne.EpochsArray(samples, self.sensors.to_info(self.sfreq), tmin=self.tmin, verbose="error")
        info = self.recorded.to_info(self.sfreq)
        info["bads"] = list(self.bads)
        in_place = np.zeros((len(samples), len(self.recorded.names), samples.shape[2]))
        in_place[:, np.isin(self.recorded.names, self.sensors.names)] = samples
        return mne.EpochsArray(in_place, info, tmin=self.tmin, verbose="error")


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
