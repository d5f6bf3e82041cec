"""When each epoch was recorded: the order of the folds, which epochs overlap, and whether time gives the class."""

import warnings
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from scipy.stats import binom, chi2
from scipy.stats.contingency import crosstab, expected_freq

from .._base.types import Array
from ._channels import event_rate

# Classes are "separated in time" where the stretch of the recording explains this share of a contrast among them.
_SEPARATED_SHARE = 0.2
_SEPARATED_P = 1e-4
# Overlapping epochs are pieces of one trial where chance would make this many share a label less often than this.
_PIECES_P = 1e-3
# Their label must also change at most this share as often as by chance. Trials of two pieces give a half.
_PIECES_CHANGES = 0.6
_DRIFT_STRETCHES, _DRIFT_P, _EPOCHS_FOR_DRIFT = 4, 1e-2, 2000


@dataclass(frozen=True)
class Timeline:
    """Epochs' onsets on one axis, on which separate clocks lie far apart.

    Two epochs overlap if their ``onsets`` are no more than ``reach`` apart.
    """

    onsets: Array
    reach: float

    @classmethod
    def of(cls, epochs: mne.BaseEpochs, rows: Array) -> "Timeline":
        """Read the times of some epochs from their events."""
        samples = epochs.events[:, 0].astype(np.int64)
        # Indexing Epochs permutes `selection` along with them, so sorting it brings back the original order.
        selection = epochs.selection
        order = np.argsort(selection) if len(np.unique(selection)) == len(selection) else np.arange(len(samples))
        steps = np.diff(samples[order])
        if not len(steps) or np.median(np.abs(steps)) <= 1 or not np.ptp(samples - selection):
            # The events only count the epochs, as when an EpochsArray is made without any.
            return cls(np.argsort(order)[rows].astype(np.float64), 0.0)

        clocks = np.zeros(len(samples), dtype=np.int64)
        if np.mean(steps <= 0) < 0.25:
            clocks[order[1:]] = np.cumsum(steps <= 0)
        elif epochs.metadata is not None and "run" in epochs.metadata:
            # So many steps back mean shuffled epochs rather than new runs.
            clocks = pd.factorize(epochs.metadata["run"], use_na_sentinel=False)[0]
        reach = (epochs.tmax - epochs.tmin) * event_rate(epochs) + 0.5
        return cls((samples + clocks * 2 * (np.ptp(samples) + reach))[rows], reach)

    @property
    def order(self) -> Array:
        """The epochs from first to last."""
        return np.argsort(self.onsets, kind="stable")

    def overlapping(self, train: Array, test: Array) -> Array:
        """Mask of the ``train`` epochs that share a moment with a ``test`` epoch."""
        tested, trained = np.sort(self.onsets[test]), self.onsets[train]
        return np.searchsorted(tested, trained - self.reach) < np.searchsorted(tested, trained + self.reach, "right")

    def n_overlapped(self) -> float:
        """How many later epochs a typical epoch overlaps."""
        onsets = np.sort(self.onsets)
        last_overlapped = np.searchsorted(onsets, onsets + self.reach, "right") - 1
        return float(np.mean(last_overlapped - np.arange(len(onsets))))

    def trials(self, codes: Array, groups: Array | None) -> Array:
        """Number the epochs so that the pieces of one trial, such as sliding windows, share a number.

        Overlapping epochs whose labels were drawn one by one, as a speller's flashes are, stay trials of their own.
        """
        order = self.order
        overlaps = np.diff(self.onsets[order]) <= self.reach
        if not overlaps.any():
            return np.arange(len(codes))
        group = np.zeros(len(codes), dtype=np.intp) if groups is None else groups
        overlaps &= np.diff(group[order]) == 0
        continues = overlaps & (np.diff(codes[order]) == 0)

        counts = crosstab(group, codes).count
        chance_of_one_label = np.sum(counts**2 / counts.sum(axis=1, keepdims=True)) / len(codes)
        n_pairs, n_changes = overlaps.sum(), np.sum(overlaps & ~continues)
        chance = max(1 - chance_of_one_label, 0)
        if n_changes >= _PIECES_CHANGES * chance * n_pairs or binom.cdf(n_changes, n_pairs, chance) >= _PIECES_P:
            return np.arange(len(codes))
        trials = np.zeros(len(codes), dtype=np.intp)
        trials[order[1:]] = np.cumsum(~continues)
        return trials

    def drifts(self, values: Array) -> bool:
        """Whether any of the epochs' ``values`` is above its median more often in some stretches of the recording."""
        in_order = values[self.order[:: len(values) // _EPOCHS_FOR_DRIFT + 1]]
        signs = np.sign(in_order - np.median(in_order, axis=0))
        stretches = np.array_split(signs - signs.mean(axis=0), min(_DRIFT_STRETCHES, len(signs)))
        statistics = np.sum([stretch.sum(axis=0) ** 2 / len(stretch) for stretch in stretches], axis=0)
        return bool(chi2.sf(statistics.max(), len(stretches) - 1) * statistics.size < _DRIFT_P)

    def warn_if_separated(self, codes: Array) -> None:
        """Warn where the classes come in blocks, looking at halves, quarters and so on of the recording."""
        in_order, n_epochs, n_stretches = codes[self.order], len(codes), 2
        while n_epochs >= 4 * n_stretches:
            counts = crosstab(np.arange(n_epochs) * n_stretches // n_epochs, in_order).count
            expected = expected_freq(counts)
            statistic, dof = np.sum((counts - expected) ** 2 / expected), (n_stretches - 1) * (counts.shape[1] - 1)
            if (statistic - dof) / n_epochs > _SEPARATED_SHARE and chi2.sf(statistic, dof) < _SEPARATED_P:
                warnings.warn(
                    "The classes are separated in time: they come in blocks, so slow drift can decode as if it "
                    "were signal. Hold out whole blocks with groups=, and read the score with care. (If the "
                    "epochs were only sorted by class, pass them in the order of recording.)",
                    stacklevel=2,
                )
                return
            n_stretches *= 2
