"""Filter a whole recording, a few channels at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mne
import numpy as np

from .._base.types import Array
from ._causal import CausalFilter
from ._steps import Preprocessing

_CHUNK_FLOATS = 8_000_000


class Span(NamedTuple):
    """A stretch of a recording, in samples from its start, and why it is marked."""

    onset: float
    length: float
    name: str


def filter_in_place(
    samples: Array, rows: Array, sfreq: float, preprocessing: Preprocessing, breaks: Sequence[Span]
) -> None:
    """Filter some ``rows`` of (n_channels, n_times). The filter starts anew after each break, and skips its samples."""
    low, high = preprocessing.passband(sfreq)
    if low is None and high is None:
        return
    for start, stop in _stretches(breaks, samples.shape[1]):
        step = max(_CHUNK_FLOATS // (stop - start), 1)
        for first in range(0, len(rows), step):
            chosen = rows[first : first + step]
            chunk = samples[chosen, start:stop].astype(np.float64, copy=False)
            if preprocessing.causal:
                samples[chosen, start:stop] = CausalFilter(low, high, sfreq)(chunk)
            else:
                samples[chosen, start:stop] = mne.filter.filter_data(chunk, sfreq, low, high, copy=False)


def _stretches(breaks: Sequence[Span], n_times: int) -> Iterator[tuple[int, int]]:
    """The start and stop of what lies between the breaks."""
    start = 0
    for span in [*sorted(breaks), Span(n_times, 0, "end")]:
        stop = min(round(span.onset), n_times)
        if stop > start:
            yield start, stop
        start = max(start, round(span.onset + span.length))
