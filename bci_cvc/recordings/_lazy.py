"""Epochs that are cut from their recording only when they are asked for."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np

from .._base.types import Array


class LazyEpochs(mne.BaseEpochs):
    """With four stimuli a second, epochs take seven times the room of the recording's file.

    ``epoch(i)`` gives the i-th epoch, with all its preprocessing done. The keywords are those of ``mne.BaseEpochs``.
    """

    selection: Array
    drop_log: tuple[tuple[str, ...], ...]

    def __init__(self, epoch: Callable[[int], Array], info: mne.Info, times: Array, **described: Any) -> None:
        super().__init__(info, None, tmin=times[0], tmax=times[-1], baseline=None, proj=False, **described)
        # Indexing Epochs copies them, and keeps `selection`. A function is not copied, nor the samples behind it.
        self._epoch = epoch
        self._positions = np.zeros(len(self.drop_log), dtype=np.intp)
        self._positions[self.selection] = np.arange(len(self.selection))
        self._bad_dropped = True
        self._do_baseline = False  # it is done, and MNE would take longer over it than the cut takes

    def _get_epoch_from_raw(self, idx: int, verbose: Any = None) -> Array:
        """The hook through which MNE reads an epoch that is not in memory."""
        return self._epoch(self._positions[self.selection[idx]])

    def reset_index(self) -> None:
        """Number the epochs from zero, and forget those that were dropped."""
        self._positions = self._positions[self.selection]
        self.selection, self.drop_log = np.arange(len(self.events)), ((),) * len(self.events)

    reset_drop_log_selection = reset_index

    def __getstate__(self) -> dict[str, Any]:
        """The recording stays behind, so a pickle holds the epochs themselves."""
        return vars(self if self.preload else self.copy().load_data()) | {"_epoch": None}
