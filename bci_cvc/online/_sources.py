"""The two streams of a session, as volts and markers on one clock."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Array
from ..options.online import OnlineOptions
from ..recordings import units
from ._lsl import Inlet, Say, channel_fields, describe, holds_signals, pylsl

# In seconds. Streams of one computer share its clock, unless they are this far apart and only its name is the same.
_SAME_CLOCK = 1.0
# An offset that changes by more is not drifting: a clock was set, or a program has moved to another computer.
_OTHER_CLOCK = 0.05
# In samples: how far the offset between two clocks moves from one chunk to the next, which no one takes for a gap.
_SLEW = 0.05
_SECONDS_TO_INFER_UNIT = 0.5
_WAIT_FOR_SAMPLES = 0.05


class Sources:
    """Reads the EEG and the markers.

    Attributes
    ----------
    eeg, markers : Inlet
    ch_names : list of str
    sfreq : float
    newest : float
        The last sample's time, on this computer's clock.
    """

    def __init__(self, eeg: Any, markers: Any, options: OnlineOptions, say: Say) -> None:
        if not holds_signals(eeg):
            raise ValueError(f"{describe(eeg)} has no numbers at a regular rate. Name another in --eeg-stream.")
        if eeg.uid() == markers.uid():
            raise ValueError(f"{describe(eeg)} cannot also hold the markers. Name another in --marker-stream.")
        self.eeg, self.markers, self._say = Inlet(eeg, say), Inlet(markers, say), say
        self.sfreq, self.newest = float(eeg.nominal_srate()), math.nan
        self.ch_names = _names(self.eeg.stream, options)
        if options.unit is None:
            stated = [units.stream_unit(text) for text in channel_fields(self.eeg.stream, "unit")]
        else:
            stated = [units.given_unit(options.unit)] * len(self.ch_names)
        self._scales = np.array([math.nan if unit is None else units.VOLTS[unit] for unit in stated])
        if np.isfinite(self._scales).any():  # then those without a unit are sensors of another kind
            self._scales = np.nan_to_num(self._scales, nan=1.0)
        self._held: list[tuple[Array, Array]] = []
        self._offset = self._offset_between()
        self._previous_marker: Any = None
        self._resolver = pylsl().ContinuousResolver(forget_after=2.0)

    def open(self) -> None:
        """Begin. The markers come first, since a replay starts when its EEG is asked for."""
        self.markers.open()
        self.eeg.open()

    def maintain(self) -> None:
        """Follow the clocks, and programs that have started again."""
        visible = self._resolver.results()
        self.eeg.maintain(visible)
        self.markers.maintain(visible)

    def _offset_between(self) -> float:
        offset = self.eeg.offset - self.markers.offset
        is_one = self.eeg.stream.hostname() == self.markers.stream.hostname() and abs(offset) < _SAME_CLOCK
        return 0.0 if is_one else offset

    def samples(self) -> tuple[Array, Array]:
        """Wait briefly for EEG. Returns volts of shape (n_channels, n_times), and times on the markers' clock."""
        samples, stamps = self.eeg.chunk(_WAIT_FOR_SAMPLES)
        if len(stamps):
            self.newest = stamps[-1] + self.eeg.offset
            change, most = self._offset_between() - self._offset, _SLEW / self.sfreq
            self._offset += change if abs(change) > _OTHER_CLOCK else min(max(change, -most), most)
            if math.isnan(self._scales[0]):
                samples, stamps = self._infer_unit(samples, stamps)
        return samples * self._scales[:, None], stamps + self._offset

    def _infer_unit(self, samples: Array, stamps: Array) -> tuple[Array, Array]:
        """Hold the first samples back, until their amplitude tells the unit as it does in an XDF file."""
        self._held.append((samples, stamps))
        samples, stamps = (np.concatenate(parts, axis=-1) for parts in zip(*self._held, strict=True))
        if len(stamps) < max(_SECONDS_TO_INFER_UNIT * self.sfreq, 2):
            return samples[:, :0], stamps[:0]
        unit = "v" if units.fitting_unit(units.usual_change(list(samples), self.sfreq)) == "v" else "uv"
        self._scales[:], self._held = units.VOLTS[unit], []
        name = units.UNIT_NAMES[unit]
        self._say("assumed_units", f"The stream states no unit. It is taken as {name}; --unit sets another.")
        return samples, stamps

    def new_markers(self) -> Iterator[tuple[float, Any]]:
        """The timestamp and value of each marker that has come."""
        is_line = self.markers.stream.nominal_srate() > 0
        for stamp, value in self.markers.values():
            # A stream with a rate repeats its value, as a trigger line does.
            previous, self._previous_marker = self._previous_marker, value
            if is_line and not isinstance(value, str) and (value == previous or not value or math.isnan(value)):
                continue
            yield stamp, int(value) if isinstance(value, float) and value.is_integer() else value


def _names(stream: Any, options: OnlineOptions) -> list[str]:
    if options.channel_names is None:
        return [label or f"ch{number}" for number, label in enumerate(channel_fields(stream, "label"), 1)]
    if len(options.channel_names) != stream.channel_count():
        raise ValueError(f"--channel-names has {len(options.channel_names)} names for {describe(stream)}. Name all.")
    return list(options.channel_names)
