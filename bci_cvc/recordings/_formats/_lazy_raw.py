"""A Raw whose samples stay as they are stored, on disk or in memory, until they are asked for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import mne
import numpy as np

from ..._base.types import Array

_VALUES_AT_ONCE = 4_000_000


class Samples(Protocol):
    """Where a file's samples are, and how they are stored."""

    @property
    def n_times(self) -> int:
        """How many there are in each channel."""

    def read(self, start: int, stop: int) -> Array:
        """All channels in SI units, with the shape (n_channels, stop - start)."""


@dataclass(frozen=True)
class InMemory:
    """Samples of a format that must be read whole. They keep their own type and unit, which saves a copy."""

    channels: Sequence[Array]
    scales: Sequence[float]

    @property
    def n_times(self) -> int:
        """How many there are in each channel."""
        return len(self.channels[0])

    def read(self, start: int, stop: int) -> Array:
        """All channels in SI units, with the shape (n_channels, stop - start)."""
        values = np.array([channel[start:stop] for channel in self.channels], dtype=np.float64)
        return values * np.array(self.scales)[:, None]

    def __deepcopy__(self, memo: object) -> "InMemory":
        return self  # nothing changes it, so copies of a Raw share it


class LazyRaw(mne.io.BaseRaw):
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


def distinct_names(labels: Sequence[str]) -> list[str]:
    """Channel names from a file's labels: one that is empty or repeated gets its channel's number."""
    names = [label or f"Ch{number}" for number, label in enumerate(labels, start=1)]
    counts = Counter(names)
    return [name if counts[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, start=1)]
