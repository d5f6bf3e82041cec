"""The last minute of filtered samples, and where it has holes."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._base.checks import listing
from .._base.memory import require_memory
from .._base.types import Array
from ..preprocessing import CausalFilter, Preprocessing, Window
from ._notices import Notices

# In seconds: how late a marker may come, and after how long without numbers an electrode counts as off.
KEPT, _UNTIL_OFF = 60.0, 2.0
_HOLE = -1


class Unusable(Exception):
    """There is no sound epoch for a marker. The message says why."""


class Buffer:
    """A ring of samples, which are counted from the stream's first.

    Samples belong to one *piece* if nothing is missing between them. The filter starts anew with each piece, as it
    does in a file, and an epoch must lie within one. ``dispensable`` marks the channels that the model can do without.
    """

    def __init__(
        self, names: list[str], sfreq: float, preprocessing: Preprocessing, dispensable: Array, notices: Notices
    ) -> None:
        self.window = Window(preprocessing, sfreq)
        self._filter = CausalFilter(*preprocessing.passband(sfreq), sfreq)
        self._names, self._sfreq, self._dispensable, self._notices = np.array(names), sfreq, dispensable, notices
        # The event's own sample is needed too, and the one after it to know which is nearest.
        self._before, self._after = min(self.window.first, 0), max(self.window.last, 1)
        self._size = round((KEPT + 2) * sfreq) + self._after - self._before
        require_memory((len(names) + 2) * self._size, "Keeping a minute of the stream", "Use fewer channels.")
        self._samples, self._times = np.empty((len(names), self._size)), np.empty(self._size)
        self._pieces = np.empty(self._size, dtype=np.int64)
        self._off = np.empty((len(names), self._size), dtype=bool)
        self._start = self._count = self._piece = 0
        # A channel that begins without numbers is off at once, as one is in a file that holds none of it.
        self._n_absent = np.full(len(names), np.inf)
        self._absent = np.zeros(len(names), dtype=bool)
        self.newest = -np.inf

    def interrupt(self) -> None:
        """Note that samples are missing before the next."""
        self._filter.restart()
        self._piece += 1

    def forget(self) -> None:
        """Drop all samples, since their times no longer hold."""
        self._start, self.newest = self._count, -np.inf

    def append(self, samples: Array, times: Array) -> None:
        """Filter and keep consecutive samples of shape (n_channels, n_times), of at most a second."""
        times = np.maximum(times, self.newest)
        for part, absent, is_hole in self._parts(samples):
            if (absent & ~self._absent).any():
                names = listing(self._names[absent & ~self._absent])
                self._notices.say("not_finite", f"NaN or infinity in {names}, from {times[part][0]:.3f} s.")
            if (absent != self._absent).any():
                self.interrupt()
            self._absent = absent
            places = np.arange(self._count, self._count + part.stop - part.start) % self._size
            self._count += len(places)
            self._times[places], self._pieces[places] = times[part], _HOLE if is_hole else self._piece
            if not is_hole:
                self._off[:, places] = absent[:, None]
                self._samples[:, places] = self._filter(np.where(absent[:, None], 0, samples[:, part]))
        self.newest = float(times[-1])

    def _parts(self, samples: Array) -> Iterator[tuple[slice, Array, bool]]:
        """Runs of samples in which the same channels are absent, and whether that makes them a hole."""
        absent = ~np.isfinite(samples)
        if not absent.any():
            self._n_absent[:] = 0
            yield slice(0, samples.shape[1]), absent[:, 0], False
            return
        counts = np.arange(samples.shape[1])
        last_present = np.maximum.accumulate(np.where(absent, -1 - self._n_absent[:, None], counts), axis=1)
        n_absent = counts - last_present
        self._n_absent = n_absent[:, -1]
        off = (n_absent > _UNTIL_OFF * self._sfreq) & self._dispensable[:, None]
        holes = (absent & ~off).any(axis=0) | (absent.mean(axis=0) > 0.5)
        changes = np.flatnonzero(np.diff(np.vstack([absent, holes]), axis=1).any(axis=0)) + 1
        for start, stop in pairwise([0, *changes, samples.shape[1]]):
            yield slice(start, stop), absent[:, start], bool(holes[start])

    @property
    def _oldest(self) -> int:
        return max(self._start, self._count - self._size)

    def _time(self, sample: int) -> float:
        return float(self._times[sample % self._size])

    def _nearest(self, timestamp: float) -> int:
        after = self._oldest + bisect_left(range(self._oldest, self._count - 1), timestamp, key=self._time)
        before = max(after - 1, self._oldest)
        return before if timestamp - self._time(before) < self._time(after) - timestamp else after

    def samples_until_complete(self, timestamp: float, period: float) -> float:
        """At least how many more samples the epoch of an event at this time needs, if none are lost."""
        return (timestamp - self.newest) / period + self._after - 1

    def is_complete(self, timestamp: float) -> bool:
        """Whether the epoch of an event at this time has ended."""
        return timestamp <= self.newest and self._nearest(timestamp) + self._after < self._count

    def epoch(self, timestamp: float) -> tuple[Array, Array]:
        """A complete epoch of shape (n_channels, n_times), and the mask of the channels that were off in it."""
        event = self._nearest(timestamp)
        age = self.newest - timestamp
        # The nearest sample to a time in a gap is the first or last of a piece, and its neighbours show that.
        first = event + min(self._before, -1 if self._time(event) - timestamp > 1 / self._sfreq else 0)
        last = event + max(self.window.last, 1 if timestamp - self._time(event) > 1 / self._sfreq else 0)
        if first < self._oldest and age > KEPT:
            raise Unusable(f"it lies {age:.4g} s before the newest sample. Are both on the same clock?")
        if first < self._oldest:
            raise Unusable("its epoch begins before the samples do.")
        if not self._pieces[first % self._size] == self._pieces[last % self._size] != _HOLE:
            raise Unusable("samples of its epoch are missing.")
        start = (event + self.window.first) % self._size
        stop = start + self.window.last - self.window.first + 1
        samples = self._samples[:, start:stop]
        if stop > self._size:
            samples = np.hstack([samples, self._samples[:, : stop - self._size]])
        return self.window.epoch(samples), self._off[:, start].copy()
