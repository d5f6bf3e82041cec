"""Which changes of a trigger line are events.

On clean pulses this agrees with ``mne.find_events``. That function has to be told of an idle level, of bits that
settle late and of a button's bits, and misses a code that follows a higher one. Here they are read off the line.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from .._base.types import Array

# Bits settle within this time, or within this many samples where that is longer.
_SETTLING_SECONDS, SETTLING_SAMPLES = 0.005, 2
# Over fewer low bits than this, a button looks like part of the codes until it has moved this often on its own.
_FEW_BITS, _MANY_MOVES = 3, 10
# A button is held over no more stimuli than this. Bits that stay longer mark a block, and are part of the code.
_MOST_STIMULI_PER_PRESS = 3
_WHOLE = re.compile(r"-?[0-9]{1,9}")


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
        starts, values, lengths = stretches(starts, values, n_samples)
        idle = _idle_level(values, lengths)
        settled = _settled(values, lengths, idle, rate)
        return cls(*stretches(starts, settled, n_samples), idle)

    def events(self, wanted: Collection[int] = ()) -> tuple[Array, Array]:
        """The samples and codes of the events. A ``wanted`` code counts as it stands, even if it is the idle level."""
        bits = _bits(self.values, self.idle)
        low = bits & _stimulus_mask(bits)
        high = bits ^ low
        is_stimulus = _onsets(low, self.lengths)
        is_press = high & ~np.append(high[0], high[:-1]) != 0
        codes = self.values.copy()
        if _are_presses(high, is_stimulus):
            # A stimulus that comes while a button is down keeps the code that it has at other times.
            plain = self._with_only(low)
            is_known = np.isin(low, low[is_stimulus & (high == 0)]) | np.isin(plain, list(wanted))
            is_meant = np.isin(codes, list(wanted)) & ~np.isin(plain, list(wanted))
            codes = np.where(is_stimulus & is_known & ~is_meant & ~_is_clean_pulse(bits), plain, codes)
        is_event = (is_stimulus | is_press) & (codes != 0)
        if self.idle and self.idle in wanted:
            is_event |= self.values == self.idle
        # A code that is there from the first sample may have begun earlier, unless it is as long as it always is.
        is_event[0] &= np.any((self.values[1:] == self.values[0]) & (self.lengths[1:] == self.lengths[0]))
        return self.starts[is_event], codes[is_event]

    def under_held_bits(self) -> Array:
        """For each stretch that lays a low code under higher bits that were there before, that code; else its value."""
        if self.idle and np.sum(self.values == 0) > _MOST_STIMULI_PER_PRESS:  # the idle level is such a held bit
            return replace(self, idle=0).under_held_bits()
        bits = _bits(self.values, self.idle)
        before, after = np.append(0, bits[:-1]), np.append(bits[1:], 0)
        added = bits ^ before
        is_under = (before >> _FEW_BITS > 0) & (added < before & -before)
        is_lifted = (after == 0) | (after == before) | (after == added)
        return np.where(is_under & is_lifted, self._with_only(added), self.values)

    def _with_only(self, bits: Array) -> Array:
        """The value that each stretch would have if only these of its bits were away from rest."""
        if _is_mixed(self.values, self.idle):
            return self.idle ^ bits
        return self.idle + np.sign(self.values - self.idle) * bits


def held_markers(text: Array) -> tuple[Array, Array] | None:
    """The rows and names of the events in a table's column, if it is a trigger line: numbers that are held a while."""
    starts = np.flatnonzero(np.append(True, text[1:] != text[:-1]))
    cells, lengths = text[starts], np.diff(starts, append=len(text))
    is_code = cells != "0"
    if not is_code.any() or lengths[is_code].mean() < 2 or not all(_WHOLE.fullmatch(cell) for cell in set(cells)):
        return None
    rows, codes = Line.of(starts, cells.astype(np.int64), len(text), rate=0).events()
    return rows, codes.astype(str)


def stretches(starts: Array, values: Array, n_samples: int) -> tuple[Array, Array, Array]:
    changes = np.append(True, values[1:] != values[:-1])
    return starts[changes], values[changes], np.diff(starts[changes], append=n_samples)


def _bits(values: Array, idle: int) -> Array:
    """How far the line is from rest: the bits that were set, or cleared on an inverted port."""
    return values ^ idle if _is_mixed(values, idle) else np.where(values == 0, 0, np.abs(values - idle))


def _is_mixed(values: Array, idle: int) -> bool:
    """Whether some bits are set and others cleared, as where codes rise and buttons pull their lines down."""
    return bool(values.min() >= 0 and values[values != 0].min(initial=idle) < idle < values.max())


def _idle_level(values: Array, lengths: Array) -> int:
    """The level that the line keeps returning to. It is not 0 if the port is inverted, or has a bit stuck."""
    levels, level_of, visits = np.unique(values, return_inverse=True, return_counts=True)
    shares = np.bincount(level_of, lengths) / lengths.sum()
    if np.sum(values == 0) > max(0.45 * len(values) - 1, 1):
        return 0  # however long the codes are held
    last, others = values[-1], levels[(levels != values[-1]) & (levels != 0)]
    # Where codes and presses are long and overlap, it shows best before the first trial and after the last.
    frames_all = values[0] == last and min(lengths[0], lengths[-1]) > np.median(lengths[values == last])
    if frames_all and len(others) > 2 and (last < others.min() or last > others.max() or last % 256 == 0):
        return int(last)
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
    longest = np.clip(usual // 3, 1, max(round(_SETTLING_SECONDS * rate), SETTLING_SAMPLES))
    steady = np.flatnonzero((lengths > longest) | (values == idle))
    if not steady.size:
        return values
    following = np.searchsorted(steady, np.arange(len(values)))
    previous, following = steady[np.maximum(following - 1, 0)], steady[np.minimum(following, steady.size - 1)]
    bits = _bits(values, idle)
    before, after = bits[previous], bits[following]
    # Each bit is still the old one or already the new one.
    is_between = (bits ^ before) & (bits ^ after) == 0
    # Or a filter has made a slope of the step, unless the code is as brief where it stands alone.
    is_brief_code = np.isin(values, values[_is_clean_pulse(bits) & (lengths <= longest)])
    is_between |= (np.minimum(before, after) < bits) & (bits < np.maximum(before, after)) & ~is_brief_code
    is_between[steady] = False
    return np.where(is_between, values[following], values)


def _stimulus_mask(bits: Array) -> int:
    """The low bits, if higher ones come and go on their own as a response box's do. Otherwise all bits."""
    for n_bits in range(int(bits.max()).bit_length() - 1, 1, -1):
        mask = (1 << n_bits) - 1
        low, high = bits & mask, bits & ~mask
        low_moves, high_moves = np.diff(low) != 0, np.diff(high) != 0
        n_moves = min(low_moves.sum(), high_moves.sum())
        if n_bits < _FEW_BITS and n_moves < _MANY_MOVES:
            break
        do_overlap = np.any((low != 0) & (high != 0) & ~_is_clean_pulse(bits))
        if do_overlap and np.sum(low_moves & high_moves) < 0.2 * n_moves:
            # Buttons may have several bits, so the gap is looked for as far down as it goes.
            return mask & _stimulus_mask(low)
    return -1


def _are_presses(high: Array, is_stimulus: Array) -> bool:
    """Whether the high bits are held for a moment each time, and not for a block of trials."""
    holding = np.cumsum(np.append(True, high[1:] != high[:-1]))
    _, n_stimuli = np.unique(holding[is_stimulus & (high != 0)], return_counts=True)
    return bool(n_stimuli.size and np.median(n_stimuli) <= _MOST_STIMULI_PER_PRESS)


def _is_clean_pulse(bits: Array) -> Array:
    """Mask of the stretches that rise from rest, and return to it, in one step."""
    rests = np.pad(bits == 0, 1, constant_values=True)
    return ~rests[1:-1] & rests[:-2] & rests[2:]


def _onsets(bits: Array, lengths: Array) -> Array:
    """Mask of the stretches at which a code begins, rather than one that was laid over it ends."""
    changes = np.flatnonzero(np.append(True, bits[1:] != bits[:-1]))
    is_onset = np.zeros(len(bits), dtype=bool)
    is_onset[changes] = _begins_code(bits[changes], np.add.reduceat(lengths, changes))
    return is_onset


def _begins_code(bits: Array, lengths: Array) -> Array:
    """``_onsets`` of stretches that each differ from the last."""
    begins = bits != 0
    from_rest = begins & np.append(True, ~begins[:-1])
    if from_rest.sum() <= 0.2 * begins.sum():  # each code is held until the next, so every change is an event
        return begins
    is_clean = _is_clean_pulse(bits)
    usual = np.median(lengths[is_clean if is_clean.any() else begins])
    is_whole = np.abs(lengths - usual) <= 0.25 * usual
    preludes = _preludes(bits, from_rest)
    pulse: list[int] = []
    for at in np.flatnonzero(begins):
        code = int(bits[at])
        if from_rest[at]:
            pulse = []
        elif code < pulse[-1]:
            # What is left when one of two codes ends, whether their bits were joined or their values added.
            is_left = code & pulse[-1] == code or code in pulse or pulse[-1] - code in pulse
            # But a whole pulse may follow another at once, or a glitch.
            is_next = (is_whole[at - 1] and is_whole[at]) or lengths[at - 1] <= SETTLING_SAMPLES < lengths[at]
            begins[at] = not is_left or (len(pulse) == 1 and (is_next or pulse[0] in preludes))
        pulse.append(code)
    return begins


def _preludes(bits: Array, from_rest: Array) -> set[int]:
    """The codes that nearly always give way to one of several others, as a fixation's does if the port is not reset."""
    firsts, seconds = bits[:-1][from_rest[:-1]], bits[1:][from_rest[:-1]]
    preludes = set()
    for code in np.unique(firsts[seconds != 0]).tolist():
        following = seconds[firsts == code]
        _, counts = np.unique(following[following != 0], return_counts=True)
        if counts.sum() >= max(0.9 * len(following), _MANY_MOVES) and len(counts) > 1:
            preludes.add(code)
    return preludes
