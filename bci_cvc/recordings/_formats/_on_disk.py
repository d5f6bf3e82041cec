"""A Raw whose samples stay in their file until they are asked for."""

from pathlib import Path
from typing import Protocol

import mne

from ..._base.types import Array

_VALUES_AT_ONCE = 4_000_000


class Samples(Protocol):
    """Where a file's samples are, and how they are stored."""

    @property
    def n_times(self) -> int:
        """How many there are in each channel."""

    def read(self, start: int, stop: int) -> Array:
        """All channels in SI units, with the shape (n_channels, stop - start)."""


class RawOnDisk(mne.io.BaseRaw):  # type: ignore[misc]
    """A recording with the channels of ``info``, which reads from ``samples`` on demand."""

    def __init__(self, info: mne.Info, samples: Samples, path: Path) -> None:
        extras = {"samples": samples, "step": max(_VALUES_AT_ONCE // info["nchan"], 1)}
        super().__init__(info, last_samps=[samples.n_times - 1], filenames=[path], raw_extras=[extras])

    def _read_segment_file(
        self, data: Array, idx: Array | slice, fi: int, start: int, stop: int, cals: Array, mult: Array | None
    ) -> None:
        samples, step = self._raw_extras[fi]["samples"], self._raw_extras[fi]["step"]
        for first in range(start, stop, step):
            last = min(first + step, stop)
            values = samples.read(first, last)[idx]
            data[:, first - start : last - start] = values * cals.reshape(-1, 1) if mult is None else mult @ values
