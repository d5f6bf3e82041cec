"""One continuous recording as ``load_epochs`` sees it, to be played as a stream."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.memory import require_memory
from .._base.types import Array
from ..options.preprocessing import PreprocessingOptions
from ..options.reading import Reading
from ._cut import bad_spans, breaks_among
from ._events import one_per_sample
from ._formats import naming
from ._open import metadata_of, open_source
from ._samples import read_samples

# A file does not say how long it was paused for.
_SECONDS_AT_BOUNDARY = 1.0


@dataclass(frozen=True)
class Playback:
    """The samples that were recorded, without those that are missing, and the events.

    Attributes
    ----------
    info : mne.Info
    samples : ndarray of shape (n_channels, n_times)
    times : ndarray of shape (n_times,)
        In seconds from the start. They jump where the recording has a gap or a boundary.
    events : DataFrame
        Each one's ``time`` and ``name``.
    details : DataFrame
        What else is known of each event.
    """

    info: mne.Info
    samples: Array
    times: Array
    events: pd.DataFrame
    details: pd.DataFrame


def read_playback(source: Any, reading: Reading) -> Playback:
    """Read one run."""
    paths, (raw, *others), chosen = open_source(source, reading, PreprocessingOptions())
    if others:
        raise ValueError(f"There are {len(paths)} runs ({listing(paths, 3)}). Play one at a time.")
    with naming(paths[0]):
        if isinstance(raw, mne.BaseEpochs):
            raise ValueError("It holds epochs, which cannot be played as a stream. Give the continuous recording.")
        require_memory(2 * raw.n_times * len(raw.ch_names), "Playing it", "Choose fewer channels.")
        samples, info, gaps = read_samples(raw, paths[0], np.float64)

    times, recorded = np.arange(raw.n_times) / info["sfreq"], np.ones(raw.n_times, dtype=bool)
    for span in breaks_among(bad_spans(raw) + gaps):
        start, stop = max(round(span.onset), 0), max(round(span.onset + span.length), 0)
        recorded[start:stop] = False
        if not span.length:
            times[start:] += _SECONDS_AT_BOUNDARY
    chosen = one_per_sample(chosen)
    chosen = chosen[chosen["sample"].between(raw.first_samp, raw.last_samp)].sort_values("sample", ignore_index=True)
    events = pd.DataFrame({"time": times[chosen["sample"].to_numpy(int) - raw.first_samp], "name": chosen["name"]})
    samples = samples if recorded.all() else samples[:, recorded]
    return Playback(info, samples, times[recorded], events, metadata_of(chosen))
