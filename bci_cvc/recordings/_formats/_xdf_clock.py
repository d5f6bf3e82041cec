"""When each sample of an XDF stream was taken, and which sample belongs to a time."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..._base.types import Array
from ._gaps import time_gaps

_SECONDS_SMOOTHED = 5
# Programs that stamp samples as they send them stall for this long without losing any.
_SAMPLES_STALLED = 3


@dataclass(frozen=True)
class Clock:
    """Each sample's time without jitter, the samples that follow a gap, and the measured rate."""

    times: Array
    gaps: Array
    rate: float

    @classmethod
    def of(cls, stamps: Array, nominal_rate: float) -> "Clock":
        """From a stream's time stamps and stated rate (or 0). They are smoothed between jumps, never across one."""
        if not (np.abs(stamps) < 1e12).all() or not (np.diff(stamps) > 0).any():
            raise ValueError("The times of its EEG do not advance, or are not numbers. Copy it again.")
        nominal_step = 1 / nominal_rate if nominal_rate else 0
        jumps = np.flatnonzero(time_gaps(stamps, np.arange(len(stamps)), nominal_step)) + 1
        stretches = [_smoothed(stretch) for stretch in np.split(stamps, jumps)]
        step = sum(stretch[-1] - stretch[0] for stretch in stretches) / max(len(stamps) - len(stretches), 1)
        if not 1e-7 < step < 1e3:
            raise ValueError("The times of its EEG give no sampling rate. Copy it again.")
        times = np.concatenate(stretches)
        lost = (times[jumps] - times[jumps - 1]) / step - 1
        return cls(times, jumps[(lost > _SAMPLES_STALLED + 0.5) | (lost <= -1)], 1 / step)

    def samples_at(self, times: Array) -> Array:
        """The sample nearest to each time; -1 if there is none, or if the clock went back and passed it twice."""
        samples, n_found, margin = np.full(len(times), -1), np.zeros(len(times), dtype=int), 0.5 / self.rate
        for start, stop in pairwise([0, *self.gaps, len(self.times)]):
            inside = (times >= self.times[start] - margin) & (times <= self.times[stop - 1] + margin)
            samples[inside] = np.round(np.interp(times[inside], self.times[start:stop], np.arange(start, stop)))
            n_found += inside
        return np.where(n_found == 1, samples, -1)


def _smoothed(stamps: Array) -> Array:
    """A straight line through the stamps, bent to follow them over seconds, as a clock's rate may wander."""
    if len(stamps) < 3:
        return stamps
    numbers = np.arange(len(stamps))
    line = stamps[0] + np.polyval(np.polyfit(numbers, stamps - stamps[0], 1), numbers)
    # Samples that were stamped together, as their packet arrived, share its mean delay.
    packets = np.append(0, np.cumsum(np.abs(np.diff(stamps)) > (line[1] - line[0]) / 10))
    delays = (np.bincount(packets, stamps - line) / np.bincount(packets))[packets]
    # The stamps of packets that came late say nothing of when their samples were taken.
    usual = np.median(delays)
    on_time = numbers[delays <= usual + 6 * np.median(np.abs(delays - usual))]
    n_blocks = int(np.clip((line[-1] - line[0]) / _SECONDS_SMOOTHED, 1, max(len(on_time) // 100, 1)))
    blocks = np.array_split(on_time, n_blocks)
    bends = np.interp(numbers, [np.median(block) for block in blocks], [np.median(delays[block]) for block in blocks])
    return np.asarray(line + bends)
