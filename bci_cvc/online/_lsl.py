"""Find streams of the Lab Streaming Layer, and keep reading them when their programs restart."""

import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .._base.checks import require_extra
from .._base.types import Array

DECISIONS = "Decisions"  # the type of our own stream
# In seconds: how long the last samples get to leave, since closing a stream drops those that have not.
LINGER = 1.0
_EEG_TYPES = ("eeg", "exg", "meg", "ecog", "seeg")
# In seconds: how long a connection may take, and how long a stream is silent before one like it takes its place.
_CONNECTING, _SILENCE = 10.0, 1.0
_MOST_SAMPLES = 4096
# By LSL's number of the format.
_SAMPLE_TYPES = {1: np.float32, 2: np.float64, 4: np.int32, 5: np.int16, 6: np.int8, 7: np.int64}

Say = Callable[[str, str], None]


def pylsl() -> Any:
    """The library, which is an extra."""
    return require_extra("pylsl", "online")


def describe(stream: Any) -> str:
    """A stream in a few words."""
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "irregular"
    channels = "1 channel" if stream.channel_count() == 1 else f"{stream.channel_count()} channels"
    return f"{stream.name()!r} ({stream.type()}, {channels}, {rate}, on {stream.hostname()}, {stream.source_id()!r})"


def find_streams(eeg_name: str | None, marker_name: str | None, wait: float, say: Callable[[str], None]) -> list[Any]:
    """The EEG stream and the marker stream: the named ones, or the only ones of their kind."""
    deadline, told = time.monotonic() + wait, None
    while True:
        seen = pylsl().resolve_streams(1.0)
        chosen = {
            "EEG": _choose(seen, eeg_name, _is_eeg, "EEG streams", "--eeg-stream"),
            "marker": _choose(seen, marker_name, _is_markers, "marker streams", "--marker-stream"),
        }
        lacking = " and no ".join(kind for kind, stream in chosen.items() if stream is None)
        if not lacking:
            return list(chosen.values())
        state = f"Found no {lacking} stream to use. Visible: {'; '.join(sorted(map(describe, seen))) or 'none'}."
        if time.monotonic() > deadline:
            raise ValueError(
                f"{state} Start the amplifier's and the stimulus program, name the streams in --eeg-stream and "
                "--marker-stream, or give more time in --wait."
            )
        if state != told:
            say(f"{state} Waiting.")
        told = state


def _is_eeg(stream: Any) -> bool:
    return stream.type().lower() in _EEG_TYPES and stream.nominal_srate() > 0


def _is_markers(stream: Any) -> bool:
    is_irregular = stream.channel_count() == 1 and not stream.nominal_srate()
    return "marker" in stream.type().lower() or (is_irregular and stream.type() != DECISIONS)


def _choose(seen: list[Any], name: str | None, is_kind: Callable[[Any], bool], kind: str, flag: str) -> Any:
    if name is not None:
        seen = [stream for stream in seen if name in (stream.name(), stream.type(), stream.source_id())]
    fitting = [stream for stream in seen if is_kind(stream)]
    if not fitting and name is not None:
        fitting = seen
    if len(fitting) > 1:
        raise ValueError(
            f"There are {len(fitting)} {kind}: {'; '.join(sorted(map(describe, fitting)))}. Choose one with {flag}, "
            "by its name or by the source_id that stands last."
        )
    return fitting[0] if fitting else None


def channel_fields(stream: Any, field: str) -> list[str]:
    """Each channel's ``label`` or ``unit`` from a stream's full description; empty where it has none."""
    values, channel = [], stream.desc().child("channels").child("channel")
    for _ in range(stream.channel_count()):
        values.append(channel.child_value(field).strip())
        channel = channel.next_sibling("channel")
    return values


class Inlet:
    """A stream that is being read.

    liblsl reconnects by itself to a stream that returns with the same ``source_id``. Many programs set none, or a new
    one at each start, so a silent stream is also replaced by a new one of the same name, computer and channels.

    Attributes
    ----------
    stream : pylsl.StreamInfo
        With its full description.
    offset : float
        What to add to its timestamps to get this computer's clock.
    """

    def __init__(self, found: Any, say: Say) -> None:
        self._say = say
        self._inlet, self.stream, self.offset = _connect(found)
        self._heard = time.monotonic()
        self._known = {found.uid()}
        self._is_lost = False

    def open(self) -> None:
        """Have samples sent from now on."""
        try:
            self._inlet.open_stream(_CONNECTING)
        except RuntimeError:  # pylsl's errors for a timeout and for a lost stream
            raise _unreachable(self.stream) from None
        self._heard = time.monotonic()

    @property
    def silence(self) -> float:
        """Seconds since the last sample."""
        return time.monotonic() - self._heard

    def maintain(self, visible: list[Any]) -> None:
        """Update the clock's offset, and move to a stream that has taken this one's place."""
        with suppress(RuntimeError):  # it is away, and the last offset stays
            self.offset = self._inlet.time_correction(0.0)
        is_alive = self.silence < _SILENCE or self.stream.uid() in [stream.uid() for stream in visible]
        for found in visible:
            if is_alive or found.uid() in self._known or _identity(found) != _identity(self.stream):
                continue
            self._known.add(found.uid())
            if self._is_lost or found.source_id() != self.stream.source_id():
                self._replace_with(found)
                return

    def _replace_with(self, found: Any) -> None:
        try:
            inlet, stream, offset = _connect(found)
            if any(channel_fields(stream, field) != channel_fields(self.stream, field) for field in ("label", "unit")):
                self._say("disconnections", f"{describe(found)} is back with other channels or units. Start again.")
                return
            inlet.open_stream(_CONNECTING)
        except (OSError, RuntimeError):
            self._known.discard(found.uid())
            return
        self._inlet, self.stream, self.offset, self._is_lost = inlet, stream, offset, False
        self._say("reconnections", f"Connected again to {describe(found)}.")

    def chunk(self, timeout: float) -> tuple[Array, Array]:
        """Wait for a sample, and return all that have come, as (n_channels, n_times), with their timestamps."""
        room = np.empty((_MOST_SAMPLES, self.stream.channel_count()), _SAMPLE_TYPES[self.stream.channel_format()])
        stamps: list[float] = []
        try:
            stamps += self._inlet.pull_chunk(timeout, 1, room[:1])[1]
            if stamps:
                self._heard = time.monotonic()
                stamps += self._inlet.pull_chunk(0.0, _MOST_SAMPLES - 1, room[1:])[1]
        except RuntimeError:
            self._is_lost = True
            time.sleep(timeout)
        return room[: len(stamps)].T, np.array(stamps)

    def values(self) -> Iterator[tuple[float, Any]]:
        """The timestamp and the first channel's value of each sample that has come."""
        while True:
            try:
                sample, stamp = self._inlet.pull_sample(0.0)
            except UnicodeDecodeError:
                self._say("unknown_markers", "A marker is ignored, since its text is not UTF-8.")
                continue
            except RuntimeError:
                self._is_lost = True
                return
            if sample is None:
                return
            self._heard = time.monotonic()
            yield stamp, sample[0]


def holds_signals(stream: Any) -> bool:
    """Whether a stream has numbers at a regular rate."""
    return stream.channel_format() in _SAMPLE_TYPES and stream.nominal_srate() > 0


def _identity(stream: Any) -> tuple[Any, ...]:
    layout = stream.channel_count(), stream.channel_format(), stream.nominal_srate()
    return stream.name(), stream.type(), stream.hostname(), *layout


def _connect(found: Any) -> tuple[Any, Any, float]:
    """An inlet, the stream's full description and its clock's offset, whose first measurement takes a while."""
    inlet = pylsl().StreamInlet(found)
    try:
        return inlet, inlet.info(_CONNECTING), inlet.time_correction(_CONNECTING)
    except RuntimeError:
        raise _unreachable(found) from None


def _unreachable(stream: Any) -> OSError:
    return ConnectionError(f"{describe(stream)} does not answer. Check that it still runs, and any firewall.")
