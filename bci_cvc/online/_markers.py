"""What a marker says, and the queue in which markers wait for their samples."""

import heapq
import itertools
import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from ._notices import Notices

_MOST_WAITING = 100_000
# In seconds of samples: how long a marker that may show a jump of the clock waits for the samples to show it too,
# how early or late a marker usually comes, and for how long after a jump markers of the old clock are expected.
_DOUBT, _USUAL, _AFTERMATH = 0.25, 2.0, 10.0


class Marker(NamedTuple):
    """A marker as it was given. Markers sort by time, and then by the order in which they came."""

    timestamp: float
    number: int
    value: Any


def fields_of(value: Any) -> Mapping[str, Any] | None:
    """The keys and values of a marker that is a dict or a JSON object; ``None`` for a plain name or code."""
    if isinstance(value, str) and value.lstrip().startswith("{"):
        try:
            return dict(json.loads(value))
        except ValueError:
            return None
    return value if isinstance(value, Mapping) else None


def event_of(value: Any) -> Any:
    """A marker's name: its ``event`` if it has fields, or else itself."""
    fields = fields_of(value)
    return value if fields is None else fields.get("event", value)


class MarkerQueue:
    """Hands markers out in time order, as their epochs end.

    When the clock jumps back, times come twice. A marker must then never meet the samples of the other turn.
    """

    def __init__(self, notices: Notices) -> None:
        self._notices, self._numbers = notices, itertools.count()
        self._heap: list[Marker] = []
        self._doubtful: list[tuple[float, Marker]] = []
        self._latest = float("-inf")
        self._old_time = self._elapsed_at_jump = float("-inf")

    def __len__(self) -> int:
        return len(self._heap) + len(self._doubtful)

    @property
    def earliest(self) -> float:
        """The time of the first marker that still waits."""
        waiting = [*self._heap[:1], *(marker for _, marker in self._doubtful)]
        return min(waiting).timestamp if waiting else float("inf")

    def add(self, timestamp: float, value: Any, newest: float, may_jump_back: bool) -> None:
        """Take a marker. ``newest`` is the time of the newest sample."""
        marker, elapsed = Marker(timestamp, next(self._numbers), value), self._notices.elapsed
        if len(self) >= _MOST_WAITING:
            self._make_room()
        if self._may_be_of_old_clock(timestamp, newest):
            self.skip(marker, "it may have been stamped before the clock jumped back.")
        elif timestamp <= newest and (timestamp < self._latest or may_jump_back):
            self._doubtful.append((elapsed + _DOUBT, marker))
        else:
            heapq.heappush(self._heap, marker)
            self._latest = max(self._latest, timestamp)

    def _may_be_of_old_clock(self, timestamp: float, newest: float) -> bool:
        """Whether a marker has come late from just before the jump, or is too early for the new clock."""
        since_jump = self._notices.elapsed - self._elapsed_at_jump
        if since_jump < _USUAL and self._old_time - _USUAL < timestamp <= self._old_time:
            return True
        return since_jump < _AFTERMATH and newest + _USUAL < timestamp < self._old_time + _USUAL

    def _make_room(self) -> None:
        self.trust()
        self._heap.sort()
        while len(self._heap) > _MOST_WAITING / 2:
            self.skip(self._heap.pop(), "too many markers wait for their samples. Are both on the same clock?")

    def trust(self, until: float = float("inf")) -> None:
        """Accept the doubtful markers whose wait ends by this many seconds of samples."""
        while self._doubtful and self._doubtful[0][0] <= until:
            heapq.heappush(self._heap, self._doubtful.pop(0)[1])

    def ready(self, is_complete: Callable[[float], bool]) -> Iterator[Marker]:
        """Take out the markers whose epochs have ended."""
        while self._heap and is_complete(self._heap[0].timestamp):
            yield heapq.heappop(self._heap)

    def rewind(self, old_time: float) -> list[Marker]:
        """The clock has jumped back from ``old_time``. Takes out the markers whose samples will now never come."""
        self._old_time, self._elapsed_at_jump, self._latest = old_time, self._notices.elapsed, float("-inf")
        late = [marker for _, marker in self._doubtful if marker.timestamp > old_time - _USUAL]
        self._doubtful = [entry for entry in self._doubtful if entry[1].timestamp <= old_time - _USUAL]
        return sorted([*late, *self.ready(lambda timestamp: timestamp < old_time + _USUAL)])

    def skip(self, marker: Marker, reason: str) -> None:
        """Say that a marker gets no decision."""
        message = f"No decision for the marker {marker.value!r:.80} at {marker.timestamp:.3f} s: {reason}"
        self._notices.say("skipped_markers", message)
