"""The options of ``load_epochs``, checked before any file is opened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._checks import check_number


class Unset(float):
    """A default time, which a file of epochs ignores, while the same number given by the user crops it."""


TMIN, TMAX, BAND = Unset(-0.1), Unset(0.8), (0.5, 20)
TABLE_OPTIONS = ("sfreq", "unit", "time_column", "marker_column")


@dataclass(frozen=True)
class Options:
    """How one file is read, filtered and cut."""

    events: Any = None
    tmin: float = TMIN
    tmax: float = TMAX
    band: Any = BAND
    channels: Sequence[str] | None = None
    stim_channel: str | None = None
    sfreq: float | None = None
    unit: str | None = None
    time_column: str | None = None
    marker_column: str | None = None

    def __post_init__(self) -> None:
        if check_number("tmin", self.tmin) >= check_number("tmax", self.tmax):
            raise ValueError(f"tmin={self.tmin:g} must lie before tmax={self.tmax:g}. Both are in seconds.")
        if self.band is not None and np.shape(self.band) != (2,):
            raise ValueError(f"band must be (low, high) in Hz, such as (0.5, 20), or None; not {self.band!r}.")
        low, high = self.edges
        if low and high and low >= high:
            raise ValueError(f"band={self.band!r} must name the lower frequency first.")
        if self.sfreq is not None and check_number("sfreq", self.sfreq) <= 0:
            raise ValueError(f"sfreq must be above 0 Hz, not {self.sfreq}.")
        if isinstance(self.channels, str):
            object.__setattr__(self, "channels", [self.channels])
        if self.events is not None and not isinstance(self.events, Mapping) and np.ndim(self.events) == 0:
            object.__setattr__(self, "events", [self.events])
        if self.events is not None and (np.ndim(self.events) > 1 or not len(self.events)):
            raise ValueError(
                "events must list the names or codes to cut epochs at, such as ['target', 'nontarget'] or "
                "{'target': 2, 'nontarget': 1}. To cut at an array of events, use mne.Epochs."
            )

    @property
    def edges(self) -> tuple[float | None, float | None]:
        """The filter's low and high edge; ``None`` where it has none."""
        edges = (None, None) if self.band is None else self.band
        low, high = (None if edge is None else check_number("Each edge of band", edge, 0) or None for edge in edges)
        return low, high
