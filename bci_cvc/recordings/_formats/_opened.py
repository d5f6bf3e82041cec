"""What every reader gives."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from ..._base.types import Array


@dataclass(frozen=True)
class Opened:
    """A file that has been opened.

    Attributes
    ----------
    recording : mne.io.Raw or mne.Epochs
        Maybe not yet in memory.
    codes : dict
        The codes of events whose names do not give them.
    details : DataFrame or None
        What else the file says of its events: a ``sample`` column, counted as MNE's events are, and any others.
        Those become the metadata of the epochs that are cut at that sample.
    clock : array or None
        Each sample's time by the recorder's own clock, in seconds from the first, where the file has such times.
    """

    recording: Any
    codes: dict[str, int] = field(default_factory=dict)
    details: pd.DataFrame | None = None
    clock: Array | None = None
