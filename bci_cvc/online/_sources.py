"""The two streams of a session, as volts and markers on one clock."""

import math
import time
from collections import deque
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
# In seconds: a timestamp this far from the present is of another clock than LSL's.
_FAR = 60.0
# Markers that follow each other within this many seconds, on average over so many, are the samples of a trigger line.
_LINE_STEP, _N_STEPS = 0.04, 20
_SECONDS_TO_INFER_UNIT = 0.5
_WAIT_FOR_SAMPLES = 0.05


class Sources:
    """Reads the EEG and the markers.

    Attributes
    ----------
    eeg, markers : Inlet
    ch_names : list of str
    sfreq : float
    """

    def __init__(self, eeg: Any, markers: Any, options: OnlineOptions, say: Say) -> None:
        if not holds_signals(eeg):
            raise ValueError(f"{describe(eeg)} has no numbers at a regular rate. Name another in --eeg-stream.")
        if eeg.uid() == markers.uid():
            raise ValueError(f"{describe(eeg)} cannot also hold the markers. Name another in --marker-stream.")
        self._resolver = pylsl().ContinuousResolver(forget_after=2.0)
        self.eeg, self.markers, self._say = Inlet(eeg, say), Inlet(markers, say), say
        self.sfreq = float(eeg.nominal_srate())
        # The last sample's time on this computer's LSL clock, and by how much the amplifier's own is behind that.
        self._newest, self._behind = math.nan, 0.0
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
        self._marker_stamps: deque[float] = deque(maxlen=_N_STEPS)

    @property
    def delay(self) -> float:
        """The age of the newest sample in seconds, which is negative in a fast replay."""
        return pylsl().local_clock() - self._behind - self._newest

    def open(self) -> None:
        """Begin. The markers come first, since a replay starts when its EEG is asked for."""
        self.maintain()  # notes the streams that are there beside these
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
            if math.isnan(self._newest):
                self._check_clock(stamps[0])
            self._newest = stamps[-1] + self.eeg.offset
            change, most = self._offset_between() - self._offset, _SLEW / self.sfreq
            self._offset += change if abs(change) > _OTHER_CLOCK else min(max(change, -most), most)
            if math.isnan(self._scales[0]):
                samples, stamps = self._infer_unit(samples, stamps)
        return samples * self._scales[:, None], stamps + self._offset

    def _check_clock(self, stamp: float) -> None:
        """muse-lsl and BlueMuse stamp with Unix time, and OpenViBE with the time since its start."""
        behind = pylsl().local_clock() - self.eeg.offset - stamp
        if abs(behind) > _FAR:
            self._behind = behind
            clock = "Unix time" if abs(stamp - time.time()) < _FAR else f"a clock that is at {stamp:.0f} s"
            self._say(
                "other_clocks",
                f"The EEG is stamped with {clock}, not with LSL's local_clock(). The markers need the same clock and "
                "computer. If they have LSL's, set the amplifier's program to it, as in muselsl stream --lsltime.",
            )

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
        for stamp, value in self.markers.values():
            if not math.isfinite(stamp):
                self._say("skipped_markers", f"No decision for the marker {value!r:.80}: its timestamp is {stamp}.")
            elif not self._is_idle_line(stamp, value):
                self._check_not_ahead(stamp, value)
                yield stamp, int(value) if isinstance(value, float) and value.is_integer() else value

    def _is_idle_line(self, stamp: float, value: Any) -> bool:
        """Whether this is a trigger line that rests or holds its value. Many state a rate, and yet send only events."""
        previous, self._previous_marker = self._previous_marker, value
        stamps = self._marker_stamps
        stamps.append(stamp)
        is_line = self.markers.stream.nominal_srate() > 0 and stamp - stamps[0] <= _LINE_STEP * (len(stamps) - 1)
        return is_line and (value == previous or not value or (isinstance(value, float) and math.isnan(value)))

    def _check_not_ahead(self, stamp: float, value: Any) -> None:
        """The decoder would let such a marker wait without a word. In a fast replay, the EEG is as far ahead."""
        ahead = stamp + self.markers.offset + self._behind - pylsl().local_clock()
        if ahead > _FAR and self.delay > -_FAR / 10:
            message = f"The marker {value!r:.80} lies {ahead:.4g} s in the future. Stamp it with the EEG's clock."
            self._say("early_markers", message)


def _names(stream: Any, options: OnlineOptions) -> list[str]:
    if options.channel_names is None:
        return [label or f"ch{number}" for number, label in enumerate(channel_fields(stream, "label"), 1)]
    if len(options.channel_names) != stream.channel_count():
        raise ValueError(f"--channel-names has {len(options.channel_names)} names for {describe(stream)}. Name all.")
    return list(options.channel_names)
