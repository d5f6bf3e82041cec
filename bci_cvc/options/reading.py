"""Which files, channels and events are read, and what a file may not say of itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from .._base.checks import check_number
from .declare import option
from .preprocessing import PreprocessingOptions
from .words import Selectors, selectors

TABLE_OPTIONS = ("sfreq", "unit", "time_column", "marker_column")
XDF_OPTIONS = ("sfreq", "unit", "eeg_stream", "marker_stream")
Logs = str | list[str] | dict[str, str | list[str]]


@dataclass(frozen=True, kw_only=True)
class Reading:
    """The arguments of ``load_epochs`` that are not preprocessing. Its docstring describes them."""

    events: Any = option(
        None, Selectors, "the events to cut epochs at; NAME=CODE renames", "EVENT", from_words=selectors
    )
    channels: Sequence[str] | None = option(
        None, list[str], "the channels or CSV columns to read", "NAME", flag="--read-channels"
    )
    stim_channel: str | None = option(None, str, "the channel that holds the events", "NAME")
    subject: str | int | None = option(None, str, "in a BIDS data set", "LABEL")
    session: str | int | None = option(None, str, "in a BIDS data set", "LABEL")
    task: str | None = option(None, str, "in a BIDS data set", "LABEL")
    sfreq: float | None = option(None, float, "a CSV or XDF file's sampling rate", "HZ")
    unit: str | None = option(None, str, "a CSV or XDF file's unit, such as uV")
    time_column: str | None = option(None, str, "in a CSV file", "NAME")
    marker_column: str | None = option(None, str, "in a CSV file", "NAME")
    eeg_stream: str | int | None = option(None, str, "in an XDF file: its name, type or number", "NAME")
    marker_stream: Sequence[str | int] | None = option(
        None, str | list[str], "in an XDF file: one or several", "NAME", from_words=list
    )
    metadata: Any = option(
        None, Logs, "a behavioural log (CSV, TSV or xlsx) for each run, or a pattern", "LOG", from_words=list
    )

    def __post_init__(self) -> None:
        if self.sfreq is not None and check_number("sfreq", self.sfreq) <= 0:
            raise ValueError(f"sfreq must be above 0 Hz, not {self.sfreq}.")
        if isinstance(self.channels, str):
            object.__setattr__(self, "channels", [self.channels])
        if isinstance(self.marker_stream, str | int):
            object.__setattr__(self, "marker_stream", [self.marker_stream])
        if self.events is not None and not isinstance(self.events, Mapping) and np.ndim(self.events) == 0:
            object.__setattr__(self, "events", [self.events])
        if self.events is not None and (np.ndim(self.events) > 1 or not len(self.events)):
            raise ValueError(
                "events must list the names or codes to cut epochs at, such as ['target', 'nontarget'] or "
                "{'target': 2, 'nontarget': 1}. To cut at an array of events, use mne.Epochs."
            )


def split_reading(arguments: Mapping[str, Any]) -> tuple[Reading, PreprocessingOptions]:
    """The keyword arguments of ``load_epochs``, checked and in their two groups."""
    reading = {field.name for field in fields(Reading)}
    return (
        Reading(**{name: value for name, value in arguments.items() if name in reading}),
        PreprocessingOptions(**{name: value for name, value in arguments.items() if name not in reading}),
    )
