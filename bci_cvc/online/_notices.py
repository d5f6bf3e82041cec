"""What a decoder says of the faults that it meets."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from .._base.warnings import warn

# In seconds of the stream. One fault mostly comes with many like it.
_QUIET = 10.0


class Notice(NamedTuple):
    """Something that went wrong. ``repeated`` says that its kind was announced within the last ten seconds."""

    kind: str
    message: str
    repeated: bool


def warn_of(notice: Notice) -> None:
    """Issue a warning, unless it would repeat one."""
    if not notice.repeated:
        warn(notice.message)


class Notices:
    """Counts faults, and holds their notices until the decoder is in a state to be interrupted.

    Attributes
    ----------
    counts : Counter
    elapsed : float
        Seconds of samples so far, which the decoder keeps up to date.
    """

    def __init__(self, report: Callable[[Notice], object]) -> None:
        self.counts, self.elapsed = Counter[str](), 0.0
        self._report = report
        self._announced: dict[str, float] = {}
        self._waiting: list[Notice] = []

    def say(self, kind: str, message: str, count: int = 1) -> None:
        """Note a fault."""
        self.counts[kind] += count
        repeated = kind in self._announced and self.elapsed - self._announced[kind] < _QUIET
        if not repeated:
            self._announced[kind] = self.elapsed
        self._waiting.append(Notice(kind, message, repeated))

    def deliver(self) -> None:
        """Report what has been noted."""
        waiting, self._waiting = self._waiting, []
        for notice in waiting:
            self._report(notice)
