"""Find streams of the Lab Streaming Layer, and keep reading them when their programs restart."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np

from .._base.checks import require_extra
from .._base.types import Array

DECISIONS = "Decisions"  # the type of our own stream
# In seconds: how long the last samples get to leave, since closing a stream drops those that have not.
LINGER = 1.0
_EEG_TYPES = ("eeg", "exg", "meg", "ecog", "seeg")
_ONE_HOT = "annotations"  # the type of MNE-LSL's markers, which have a channel for each name
# In seconds: how long a connection may take, and how long a stream is silent before one like it takes its place.
_CONNECTING, _SILENCE = 10.0, 1.0
_MOST_SAMPLES = 4096
# By LSL's number of the format.
_SAMPLE_TYPES = {1: np.float32, 2: np.float64, 4: np.int32, 5: np.int16, 6: np.int8, 7: np.int64}

Say = Callable[[str, str], None]


def pylsl() -> Any:
    """The library, which is an extra."""
    try:
        return require_extra("pylsl", "online")
    except RuntimeError as error:  # not every wheel holds liblsl
        remedy = "Update pylsl, or install liblsl and name its file in the variable PYLSL_LIB."
        raise ImportError(f"pylsl cannot load liblsl ({str(error).splitlines()[0]}) {remedy}") from None


def describe(stream: Any) -> str:
    """A stream in a few words."""
    rate = f"{stream.nominal_srate():g} Hz" if stream.nominal_srate() else "irregular"
    channels = "1 channel" if stream.channel_count() == 1 else f"{stream.channel_count()} channels"
    return f"{stream.name()!r} ({stream.type()}, {channels}, {rate}, on {stream.hostname()}, {stream.source_id()!r})"


def find_streams(eeg_name: str | None, marker_name: str | None, wait: float, say: Callable[[str], None]) -> list[Any]:
    """The EEG stream and the marker stream: the named ones, or the only ones of their kind."""
    deadline, told = time.monotonic() + wait, None
    while True:
        seen = [stream for stream in pylsl().resolve_streams(1.0) if stream.type() != DECISIONS]
        chosen = {
            "EEG": _choose(seen, eeg_name, _likeness_to_eeg, "EEG streams", "--eeg-stream"),
            "marker": _choose(seen, marker_name, _likeness_to_markers, "marker streams", "--marker-stream"),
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


def _likeness_to_eeg(stream: Any) -> int:
    """2 for a stream that says that it is EEG, 1 for one that may be, and else 0."""
    kind = stream.type().lower()
    if not holds_signals(stream):
        return 0
    return 2 if kind in _EEG_TYPES else int(kind in ("signal", ""))  # as OpenViBE and MNE-LSL's player say


def _likeness_to_markers(stream: Any) -> int:
    if "marker" in stream.type().lower() or stream.type() == _ONE_HOT:
        return 2
    return int(stream.channel_count() == 1 and not stream.nominal_srate())


def _choose(seen: list[Any], name: str | None, likeness: Callable[[Any], int], kind: str, flag: str) -> Any:
    if name is not None:
        seen = [stream for stream in seen if name in (stream.name(), stream.type(), stream.source_id())]
    best = max(map(likeness, seen), default=0)
    fitting = [stream for stream in seen if likeness(stream) == best and (best or name is not None)]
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

    liblsl reconnects by itself to a stream that returns with the same ``source_id``, whatever its channels now are.
    Many programs set none, or a new one at each start. So a stream that has gone is also replaced by one of the same
    name, computer and channels, unless that was there beside it: it may be another person's.

    Attributes
    ----------
    stream : pylsl.StreamInfo
        With its full description.
    offset : float
        What to add to its timestamps to get this computer's clock.
    """

    def __init__(self, found: Any, say: Say) -> None:
        self._say = say
        self._inlet, self.stream = _connect(found)
        with _reaching(found):
            self.offset: float = self._inlet.time_correction(_CONNECTING)  # the first measurement takes a while
        self._heard = time.monotonic()
        self._examined = {found.uid()}
        self._appeared: dict[str, float] = {}
        self._is_lost = False

    def open(self) -> None:
        """Have samples sent from now on."""
        with _reaching(self.stream):
            self._inlet.open_stream(_CONNECTING)
        self._heard = time.monotonic()

    @property
    def silence(self) -> float:
        """Seconds since the last sample."""
        return time.monotonic() - self._heard

    def maintain(self, visible: list[Any]) -> None:
        """Update the clock's offset, and move to a stream that has taken this one's place."""
        with suppress(RuntimeError):  # it is away, and the last offset stays
            self.offset = self._inlet.time_correction(0.0)
        is_visible = self.stream.uid() in [stream.uid() for stream in visible]
        is_gone = self._is_lost or (self.silence > _SILENCE and not is_visible)
        for found in visible:
            if found.uid() in self._examined or _identity(found) != _identity(self.stream):
                continue
            is_same_source = found.source_id() == self.stream.source_id() != ""
            appeared = self._appeared.setdefault(found.source_id() or found.uid(), time.monotonic())
            if is_same_source or (is_gone and appeared > self._heard):
                with suppress(ConnectionError):  # it is tried again
                    self._follow(found, is_recovered=is_same_source and not self._is_lost)
                    self._examined.add(found.uid())
                return

    def _follow(self, found: Any, is_recovered: bool) -> None:
        """Go on with a stream that has returned, if its channels are the same. ``is_recovered``: liblsl already has."""
        inlet, stream = _connect(found)
        if _layout(stream) != _layout(self.stream):
            self._is_lost |= is_recovered
            message = "is back with other channels, units or rate, and is not read. Restore them, or start again."
            self._say("changed_streams", f"{describe(found)} {message}")
            return
        if not is_recovered:
            with _reaching(found):
                inlet.open_stream(_CONNECTING)  # first, so that nothing is missed while the offset is measured
                self.offset = inlet.time_correction(_CONNECTING)
            self._inlet, self._is_lost, self._heard = inlet, False, time.monotonic()
            self._say("reconnections", f"Connected again to {describe(found)}.")
        self.stream = stream

    def chunk(self, timeout: float) -> tuple[Array, Array]:
        """Wait for a sample, and return all that have come, as (n_channels, n_times), with their timestamps."""
        room = np.empty((_MOST_SAMPLES, self.stream.channel_count()), _SAMPLE_TYPES[self.stream.channel_format()])
        stamps: list[float] = []
        if self._is_lost:
            time.sleep(timeout)
            return room[:0].T, np.empty(0)
        try:
            stamps += self._inlet.pull_chunk(timeout, 1, room[:1])[1]
            if stamps:
                self._heard = time.monotonic()
                stamps += self._inlet.pull_chunk(0.0, _MOST_SAMPLES - 1, room[1:])[1]
        except RuntimeError:
            self._is_lost = True
        return room[: len(stamps)].T, np.array(stamps)

    def values(self) -> Iterator[tuple[float, Any]]:
        """The timestamp and the marker of each sample that has come: its first channel's value, or its hot channel."""
        while not self._is_lost:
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
            if self.stream.type() == _ONE_HOT and not isinstance(sample[0], str):
                yield stamp, channel_fields(self.stream, "label")[np.abs(sample).argmax()]
            else:
                yield stamp, sample[0]


def holds_signals(stream: Any) -> bool:
    """Whether a stream has numbers at a regular rate."""
    return stream.channel_format() in _SAMPLE_TYPES and stream.nominal_srate() > 0


def _identity(stream: Any) -> tuple[str, ...]:
    return stream.name(), stream.type(), stream.hostname()


def _layout(stream: Any) -> tuple[Any, ...]:
    channels = channel_fields(stream, "label"), channel_fields(stream, "unit")
    return stream.channel_format(), stream.nominal_srate(), *channels


def _connect(found: Any) -> tuple[Any, Any]:
    """An inlet, and the stream's full description."""
    with _reaching(found):
        inlet = pylsl().StreamInlet(found)
        return inlet, inlet.info(_CONNECTING)


@contextmanager
def _reaching(stream: Any) -> Iterator[None]:
    try:
        yield
    except RuntimeError:  # pylsl's errors for a timeout and for a lost stream
        message = f"{describe(stream)} does not answer. Check that it still runs, and any firewall."
        raise ConnectionError(message) from None
