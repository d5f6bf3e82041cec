"""Where samples were lost, from their time stamps or from a counter."""

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.types import Array
from ..._base.warnings import warn

_MOST_RESTARTS = 20
_SAMPLES_COMPARED = 256


def report_gaps(file_name: str, places: list[str]) -> None:
    """Warn of the gaps at these places, if there are any."""
    if places:
        warn(f"{file_name} has {len(places)} gap(s) in time: {listing(places, 5)}. Epochs that span a gap are dropped.")


def _usual_step(times: Array, rows: Array) -> float:
    """The time from one row to the next, whatever the packets, jitter and gaps. ``rows`` numbers the stamps."""
    span = int(np.clip(len(times) // 20, 1, _SAMPLES_COMPARED // 4))
    steps = (times[span:] - times[:-span]) / (rows[span:] - rows[:-span])
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def time_gaps(times: Array, rows: Array, nominal_step: float = 0, least_lost: float = 0.75) -> Array:
    """For each step between stamps, whether it is a gap: the clock jumps, and does not come back.

    A wireless headset's stamps are times of arrival. After a packet that was only late, the next ones catch up.
    A jump of fewer than ``least_lost`` samples is none. Stamps far closer than ``nominal_step`` are one packet's.
    """
    steps = np.diff(times) / np.diff(rows)
    is_gap = np.zeros(len(steps), dtype=bool)
    if not (steps > 0).any():
        return is_gap
    # Times are rounded, and samples may arrive in packets, so a jump is what clearly exceeds the usual long step.
    is_packed = np.median(steps) < nominal_step / 10 < steps.max()
    long_step = np.quantile(steps[steps > (nominal_step / 10 if is_packed else 0)], 0.99, method="lower")
    backwards = -steps[steps < 0]
    if len(backwards) > _MOST_RESTARTS:  # the clock jitters, and as far forwards as backwards
        long_step += np.quantile(backwards, 0.99, method="lower")
    is_jump = np.abs(steps) > 1.5 * long_step
    step = _step_between_losses(times, rows, is_jump)
    least_shift = max(least_lost * step, 0.4 * (long_step - step))

    delay = times - times[0] - rows * step
    start = 0
    for at in np.flatnonzero(is_jump).tolist():
        catching_up = int(min(2 * abs(steps[at]) / step, len(times)))
        before = delay[max(start, at + 1 - _SAMPLES_COMPARED) : at + 1].min()
        after = delay[at + 1 : at + 1 + _SAMPLES_COMPARED + catching_up].min()
        if np.sign(steps[at]) * (after - before) > least_shift:
            is_gap[at], start = True, at + 1
    return is_gap


def _step_between_losses(times: Array, rows: Array, is_jump: Array) -> float:
    """The step over long stretches far from any jump, where no packets are catching up; or else between jumps."""
    without_jumps = np.diff(times)[~is_jump].sum() / max(np.diff(rows)[~is_jump].sum(), 1)
    span = min(4 * _SAMPLES_COMPARED, max(len(times) // 8, 1))
    jumps_before = np.append(0, np.cumsum(is_jump))
    # A stretch counts if no jump lies in it or in the stretch before.
    starts = np.arange(span, len(times) - span)
    starts = starts[jumps_before[starts + span] == jumps_before[starts - span]]
    stretches = (times[starts + span] - times[starts]) / (rows[starts + span] - rows[starts])
    step = np.median(stretches) if len(stretches) else without_jumps
    return float(step) if step > 0 else _usual_step(times, rows)


def counter_gaps(counts: Array) -> Array | None:
    """For each step of a sample counter, whether it skips. None if it does not behave as a counter.

    A counter may wrap round, rise by 2 (a Cyton with its Daisy), stay the same through a packet, or leave out the
    same numbers in every round (a Ganglion goes from 0 to 101).
    """
    changes = np.diff(counts)
    rises = changes[changes > 0]
    if not np.isfinite(counts).all() or not len(rises):
        return None
    usual = np.median(rises)
    is_regular = (changes == 0) | (changes == usual)
    if any(counts.max() < 2**bits <= counts.max() + usual for bits in range(33)):
        is_regular |= (counts[:-1] == counts.max()) & (counts[1:] == counts.min()) & (counts[1:] < usual)
    # Any other step is regular if it recurs, and is how the counter mostly goes on from that number.
    moves = pd.DataFrame({"from": counts[:-1], "to": counts[1:]})[changes != 0]
    n_alike, n_from = (moves.groupby(keys)["to"].transform("size") for keys in (["from", "to"], "from"))
    is_regular[changes != 0] |= ((n_alike > 1) & (n_alike > n_from / 2)).to_numpy()
    return ~is_regular if np.sum(~is_regular) < 0.2 * len(rises) else None
