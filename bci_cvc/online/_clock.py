"""Tell lost samples and jumps of the clock from jitter and bursts, and give each sample its time.

A timestamp that is out of line proves nothing yet: a burst is stamped late, and the samples after it catch up. So
samples are held back until the timestamps return, or until it is clear that they will not. Everything is counted in
samples, so that the way in which they are chunked changes nothing.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.types import Array

# In seconds: how long timestamps may stay out of line, which is also how often the line is fitted again.
_PATIENCE = 0.5
_HISTORY = 8.0
_MOST_JITTER = 0.25
# In samples: steps this close to the period are steady, and half a sample is the least that counts as a jump.
_STEADY, _LEAST_TOLERANCE = 0.1, 0.5
# How much of the jitter that was learned from jumps is left at the next fit.
_DECAY = 0.995
# Amplifiers are off their nominal rate by a few parts in a thousand.
_MOST_DRIFT = 0.02


class Stretch(NamedTuple):
    """Consecutive samples and their times. ``jump`` is the time that is missing before them, in seconds."""

    samples: Array
    times: Array
    jump: float


class Clock:
    """Follows the timestamps of one stream.

    Attributes
    ----------
    period : float
        The measured time from one sample to the next.
    """

    def __init__(self, n_channels: int, sfreq: float) -> None:
        self.period = self._nominal = 1 / sfreq
        self._block = max(round(_PATIENCE * sfreq), 4)
        self._n_history = self._block * round(_HISTORY / _PATIENCE)
        self._held, self._held_stamps = np.empty((n_channels, 0)), np.empty(0)
        self._history, self._recent = np.empty(0), list[Array]()
        self._until_fit = self._block
        self._since_jump = np.inf
        self._last: float | None = None  # the time of the last sample that was let through
        self._steady, self._tolerance, self._slow_jitter = True, 0.0, 0.0

    @property
    def is_off_rate(self) -> bool:
        """Whether the timestamps have for some seconds run faster or slower than any drift explains."""
        return len(self._history) == self._n_history and abs(self.period / self._nominal - 1) > 0.99 * _MOST_DRIFT

    @property
    def n_held(self) -> int:
        """How many samples are held back."""
        return len(self._held_stamps)

    @property
    def may_jump_back(self) -> bool:
        """Whether samples are held back because they are stamped too early."""
        return self._last is not None and bool((self._held_stamps < self._last + self.period).any())

    def take(self, samples: Array, stamps: Array) -> Iterator[Stretch]:
        """The samples whose times are now known, from these and from those that were held back."""
        self._held = np.concatenate([self._held, samples], axis=1)
        self._held_stamps = np.concatenate([self._held_stamps, stamps])
        if self._last is None:
            if len(self._held_stamps) < self._block:
                return
            self._last = self._begin(self._held_stamps[: self._block])
        jump = 0.0
        while len(self._held_stamps):
            stamps = self._held_stamps[: self._block]
            line = self._last + self.period * np.arange(1, len(stamps) + 1)
            times = self._in_line(stamps, line, self._last)
            if len(times):
                times = times[: self._until_fit]
                self._last = float(times[-1])
                yield Stretch(self._release(len(times)), times, jump)
                jump = 0.0
                if not self._until_fit:
                    self._last += self._fit(self._last)
            elif len(stamps) == self._block:
                jump = float(stamps[0] - line[0])
                self._last = float(stamps[0] - self.period)
                self._follow(jump)
            else:
                return

    def _in_line(self, stamps: Array, line: Array, last: float) -> Array:
        """The times of the first samples, as far as nothing is missing before or between them."""
        strays = stamps - line
        steps = stamps - np.append(last, stamps[:-1]) - self.period
        out_of_line = np.abs(steps if self._steady else strays) > self._tolerance
        if not out_of_line[0]:
            count = out_of_line.argmax() if out_of_line.any() else len(stamps)
            return (stamps if self._steady else line)[:count]
        # Those before the first that is back in line were only stamped badly. If none is back, argmax gives 0.
        return line[: np.argmax(np.abs(strays) <= self._tolerance)]

    def _release(self, count: int) -> Array:
        samples, self._held = self._held[:, :count], self._held[:, count:]
        self._recent.append(self._held_stamps[:count])
        self._held_stamps = self._held_stamps[count:]
        self._until_fit -= count
        self._since_jump += count
        return samples

    def _begin(self, stamps: Array) -> float:
        """Learn from the first timestamps, which may hold a gap. Returns the time of a sample before the first."""
        steps = np.diff(stamps)
        lower, step, upper = np.percentile(steps, [25, 50, 75])
        if upper - lower < 0.01 * step:
            step = steps[np.abs(steps - step) < 0.6 * step].mean()  # the median is wrong if they are rounded
            if abs(step / self._nominal - 1) > _MOST_DRIFT:
                raise ValueError(
                    f"The timestamps step by {step:.4g}, which is a rate of {1 / step:.5g} Hz, but the stream's rate "
                    f"is given as {1 / self._nominal:g} Hz. Correct the rate, and give timestamps in seconds."
                )
            self.period = float(step)
        self._measure_jitter(stamps - stamps[0] - self.period * np.arange(len(stamps)))
        return float(stamps[0] - self.period)

    def _follow(self, jump: float) -> None:
        """Move the past with a jump, so that it still tells the rate and the jitter."""
        self._history = self._history + jump
        self._recent = [stamps + jump for stamps in self._recent]
        if -_MOST_JITTER / 2 < jump < 0 and self._since_jump < self._n_history:
            # A clock does not keep going back. This is the jitter of chunks that outlast the patience.
            self._slow_jitter = min(-3 * jump, _MOST_JITTER)
            self._tolerance = max(self._tolerance, self._slow_jitter)
        self._since_jump = 0

    def _fit(self, last: float) -> float:
        """Measure the period and the jitter again. Returns by how much the last sample's time was off."""
        self._history = np.concatenate([self._history, *self._recent])[-self._n_history :]
        self._recent, self._until_fit = [], self._block
        counts = np.arange(1 - len(self._history), 1)
        strays = self._history - last - self.period * counts
        trusted = np.abs(strays) <= 2 * self._tolerance
        level = slope = 0.0
        if trusted.sum() > len(strays) / 4:
            centre = counts[trusted].mean()
            centred = counts[trusted] - centre
            slope = centred @ strays[trusted] / max(centred @ centred, 1)
            most = _MOST_DRIFT * self._nominal
            slope = np.clip(self.period + slope - self._nominal, -most, most) + self._nominal - self.period
            level = strays[trusted].mean() - slope * centre
        self.period += float(slope)
        self._measure_jitter(strays - level - slope * counts)
        return 0.0 if self._steady else float(level)

    def _measure_jitter(self, strays: Array) -> None:
        """Jitter shows in timestamps that fall back again. Lost samples only ever move them forwards."""
        strays = strays[np.abs(strays) < _MOST_JITTER]
        self._steady = not (np.diff(strays) < -_STEADY * self.period).any()
        jitter = 0.0
        if not self._steady:
            lowest_later = np.minimum.accumulate(strays[::-1])[::-1]
            # A line through few timestamps is itself uncertain.
            jitter = np.percentile(strays - lowest_later, 90) * (1 + 2 * self._block / len(strays))
        self._slow_jitter *= _DECAY
        self._tolerance = max(_LEAST_TOLERANCE * self.period, min(jitter, _MOST_JITTER), self._slow_jitter)
