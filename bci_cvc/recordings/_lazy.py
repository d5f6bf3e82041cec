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

    def __init__(self, epoch: Callable[[int], Array], info: mne.Info, times: Array, **described: Any) -> None:
        super().__init__(info, None, tmin=times[0], tmax=times[-1], baseline=None, proj=False, **described)
        # Indexing Epochs copies them, and keeps `selection`. A function is not copied, nor the samples behind it.
        all_selected = self.selection.copy()
        order = np.argsort(all_selected)
        self._cut = lambda selected: epoch(order[np.searchsorted(all_selected, selected, sorter=order)])
        self._bad_dropped = True
        self._do_baseline = False  # it is done, and MNE would take longer over it than the cut takes

    def _get_epoch_from_raw(self, idx: int, verbose: Any = None) -> Array:
        """The hook through which MNE reads an epoch that is not in memory."""
        return self._cut(self.selection[idx])
