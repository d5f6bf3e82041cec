"""Which changes of a trigger line are events.

On clean pulses this agrees with ``mne.find_events``. That function has to be told of an idle level, of bits that
settle late and of a button's bits, and misses a code that follows a higher one. Here they are read off the line.
"""

from dataclasses import dataclass

import numpy as np

from .._base.types import Array

_SETTLING_SECONDS = 0.002
# Fewer low bits than this are too few to tell a button above them from the codes of one device.
_FEWEST_STIMULUS_BITS = 3
# A button is held over no more stimuli than this. Bits that stay longer mark a block, and are part of the code.
_MOST_STIMULI_PER_PRESS = 3


@dataclass(frozen=True)
class Line:
    """A line as its stretches of one value: the sample at which each starts, that value, and its length."""

    starts: Array
    values: Array
    lengths: Array
    idle: int

    @classmethod
    def of(cls, starts: Array, values: Array, n_samples: int, rate: float) -> "Line":
        """The line that takes ``values`` at the samples ``starts``, as it is once its bits have settled."""
        starts, values, lengths = _stretches(starts, values, n_samples)
        idle = _idle_level(values, lengths)
        settled = _settled(values, lengths, idle, rate)
        return cls(*_stretches(starts, settled, n_samples), idle)

    def events(self, with_idle: bool = False) -> tuple[Array, Array]:
        """The samples and codes of the events. ``with_idle`` counts each return to an idle level other than 0."""
        bits = np.where(self.values == 0, 0, self.values ^ self.idle)
        low = bits & _stimulus_mask(bits)
        high = bits ^ low
        is_stimulus = _onsets(low)
        is_press = high & ~np.append(high[0], high[:-1]) != 0
        codes = self.values.copy()
        if _are_presses(high, is_stimulus):
            # A stimulus that comes while a button is down keeps the code that it has at other times.
            known = np.isin(low, low[is_stimulus & (high == 0)])
            codes[is_stimulus & known] = low[is_stimulus & known] ^ self.idle
        is_event = is_stimulus | is_press
        if with_idle and self.idle:
            is_event |= self.values == self.idle
        # A code that is there from the first sample may have begun earlier, unless it is as long as it always is.
        is_event[0] &= np.any((self.values[1:] == self.values[0]) & (self.lengths[1:] == self.lengths[0]))
        return self.starts[is_event], codes[is_event]


def _stretches(starts: Array, values: Array, n_samples: int) -> tuple[Array, Array, Array]:
    changes = np.append(True, values[1:] != values[:-1])
    return starts[changes], values[changes], np.diff(starts[changes], append=n_samples)


def _idle_level(values: Array, lengths: Array) -> int:
    """The level that the line keeps returning to. It is not 0 if the port is inverted, or has a bit stuck."""
    levels, level_of, visits = np.unique(values, return_inverse=True, return_counts=True)
    shares = np.bincount(level_of, lengths) / lengths.sum()
    if shares.max() > 0.75:
        return int(levels[shares.argmax()])
    most_visited = visits.argmax()
    level = int(levels[most_visited])
    others = levels[(levels != level) & (levels != 0)]
    if len(others) < 2 or visits[most_visited] < 0.45 * len(values):
        return 0
    underlies_all = np.all(others & level == level) or np.all(others | level == level)
    return level if underlies_all or shares[most_visited] > 0.6 else 0


def _settled(values: Array, lengths: Array, idle: int, rate: float) -> Array:
    """Give a brief value on the way from one level to the next the level that it leads to."""
    usual = np.quantile(lengths[values != idle], 0.75) if (values != idle).any() else 0
    longest = max(1, min(round(_SETTLING_SECONDS * rate), usual // 3))
    steady = np.flatnonzero((lengths > longest) | (values == idle))
    if not steady.size:
        return values
    following = np.searchsorted(steady, np.arange(len(values)))
    before, after = values[steady[np.maximum(following - 1, 0)]], values[steady[np.minimum(following, steady.size - 1)]]
    # Each bit is still the old one or already the new one; or a filter has made a slope of the step.
    is_between = (values ^ before) & (values ^ after) == 0
    is_between |= (np.minimum(before, after) < values) & (values < np.maximum(before, after))
    is_between[steady] = False
    return np.where(is_between, after, values)


def _stimulus_mask(bits: Array) -> int:
    """The low bits, if higher ones come and go on their own as a response box's do. Otherwise all bits."""
    for n_bits in range(int(np.abs(bits).max()).bit_length() - 1, _FEWEST_STIMULUS_BITS - 1, -1):
        mask = (1 << n_bits) - 1
        low, high = bits & mask, bits & ~mask
        low_moves, high_moves = np.diff(low) != 0, np.diff(high) != 0
        if np.any((low != 0) & (high != 0)) and np.sum(low_moves & high_moves) < 0.2 * high_moves.sum():
            # Buttons may have several bits, so the gap is looked for as far down as it goes.
            return mask & _stimulus_mask(low)
    return -1


def _are_presses(high: Array, is_stimulus: Array) -> bool:
    """Whether the high bits are held for a moment each time, and not for a block of trials."""
    holding = np.cumsum(np.append(True, high[1:] != high[:-1]))
    _, n_stimuli = np.unique(holding[is_stimulus & (high != 0)], return_counts=True)
    return bool(n_stimuli.size and np.median(n_stimuli) <= _MOST_STIMULI_PER_PRESS)


def _onsets(bits: Array) -> Array:
    """Mask of the stretches at which a code begins, rather than one that was laid over it ends."""
    is_onset = (bits != 0) & np.append(True, bits[1:] != bits[:-1])
    onsets = np.flatnonzero(is_onset)
    from_rest = np.append(0, bits)[onsets] == 0
    if from_rest.sum() < 0.2 * len(onsets):  # each code is held until the next, so every change is an event
        return is_onset
    pulse: list[int] = []
    for at, is_first in zip(onsets, from_rest, strict=True):
        code = int(bits[at])
        if is_first:
            pulse = []
        if len(pulse) >= 2:
            returns = code in pulse and code < pulse[-1]
            is_onset[at] = not (returns or code & pulse[-1] == code)
        pulse.append(code)
    return is_onset
