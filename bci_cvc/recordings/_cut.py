"""Filter a continuous recording, and find the epochs in it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.memory import require_memory
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import event_rate
from ..preprocessing import Preprocessing, Span, Window, filter_in_place
from ._event_names import BOUNDARY, annotation_samples, is_bad, plain_names
from ._samples import SKIPPED, read_samples

_NOTABLE_LOSS = 0.1
_BOUNDARY = "BAD boundary"
# Epochs of more numbers than this are left in the recording, where the caller allows it.
MOST_FLOATS_TO_CUT = 25_000_000


@dataclass(frozen=True)
class Run:
    """One file's epochs, before their reference and baseline.

    ``events`` count samples at ``event_rate``. ``selection`` and ``drop_log`` are as in MNE. ``epoch(i)`` gives a new
    array of shape (n_channels, n_times); ``is_lazy`` says whether that is cut from the recording only then.
    """

    path: Path
    info: mne.Info
    times: Array
    events: Array
    event_rate: float
    selection: Array
    drop_log: tuple[tuple[str, ...], ...]
    metadata: pd.DataFrame | None
    epoch: Callable[[int], Array]
    is_lazy: bool = False

    @classmethod
    def of_epochs(cls, epochs: mne.BaseEpochs, path: Path) -> "Run":
        """Epochs that a file held."""
        data = epochs.get_data(copy=False)
        return cls(
            path,
            epochs.info,
            epochs.times,
            epochs.events,
            event_rate(epochs),
            epochs.selection,
            epochs.drop_log,
            epochs.metadata,
            lambda number: data[number].copy(),
        )


def cut(
    raw: mne.io.BaseRaw,
    events: Array,
    metadata: pd.DataFrame | None,
    preprocessing: Preprocessing,
    path: Path,
    may_be_lazy: bool,
) -> Run:
    """The epochs at ``events``, but for those that touch a bad span, a boundary or an end. ``raw`` is only read."""
    sfreq = raw.info["sfreq"]
    low, high = preprocessing.passband(sfreq)
    _check_length(preprocessing, raw.n_times / sfreq)
    window = Window(preprocessing, sfreq)
    n_floats = len(events) * len(window.times) * len(raw.ch_names)
    # Epochs that overlap are larger than the recording. Single precision is finer than any amplifier.
    is_lazy = may_be_lazy and n_floats > MOST_FLOATS_TO_CUT
    require_memory(
        raw.n_times * len(raw.ch_names) / 2 if is_lazy else raw.n_times * len(raw.ch_names) + 2 * n_floats,
        f"Cutting {len(events):,} epochs from {path.name}",
        "Choose fewer events or channels, shorter epochs, or a lower rate in resample.",
    )
    samples, info, gaps = read_samples(raw, path, np.float32 if is_lazy else np.float64)
    spans = bad_spans(raw) + gaps
    signals = np.flatnonzero(np.array(info.get_channel_types()) != "stim")
    filter_in_place(samples, signals, sfreq, preprocessing, breaks_among(spans))
    _describe_filter(info, low, high, window.rate)

    starts, length = events[:, 0] - raw.first_samp + window.first, window.last - window.first + 1
    drop_log = _drop_log(starts, length, spans, raw.n_times)
    kept = np.flatnonzero([not reasons for reasons in drop_log])
    if len(events) - len(kept) > max(_NOTABLE_LOSS * len(events), 2):
        reasons = sorted({reason for entry in drop_log for reason in entry})
        warn(
            f"{path.name}: {len(events) - len(kept)} of {len(events)} epochs were dropped, as they touch a bad "
            f"span, a gap or an end of the recording ({listing(reasons)})."
        )

    def from_recording(number: int) -> Array:
        start = starts[kept[number]]
        return window.epoch(samples[:, start : start + length])

    epoch = from_recording if is_lazy else _cut_now(from_recording, len(kept))
    metadata = None if metadata is None else metadata.iloc[kept]
    return Run(path, info, window.times, events[kept], sfreq, kept, drop_log, metadata, epoch, is_lazy)


def reasons_to_drop(raw: mne.io.BaseRaw, samples: Array, tmin: float, tmax: float) -> tuple[tuple[str, ...], ...]:
    """The drop log of epochs at ``samples``, as far as it is known without reading the recording."""
    first, last = round(tmin * raw.info["sfreq"]), round(tmax * raw.info["sfreq"])
    return _drop_log(samples - raw.first_samp + first, last - first + 1, bad_spans(raw), raw.n_times)


def _cut_now(epoch: Callable[[int], Array], n_epochs: int) -> Callable[[int], Array]:
    """The same epochs, held in memory so that the recording can be let go."""
    held = [epoch(number) for number in range(n_epochs)]
    return lambda number: held[number].copy()


def _check_length(preprocessing: Preprocessing, duration: float) -> None:
    length = preprocessing.tmax - preprocessing.tmin
    if length > duration:
        raise ValueError(
            f"Epochs of {length:g} s are longer than the recording ({duration:g} s). tmin and tmax are in seconds."
        )


def _describe_filter(info: mne.Info, low: float | None, high: float | None, rate: float) -> None:
    """Put the filter and the rate into the header, as MNE's own methods do. It offers no public way."""
    with info._unlock():
        info["highpass"] = float(max(info["highpass"] or 0, low or 0))
        info["lowpass"] = float(min(info["lowpass"] or np.inf, high or np.inf, rate / 2))
        info["sfreq"] = rate


def _drop_log(starts: Array, length: int, spans: list[Span], n_times: int) -> tuple[tuple[str, ...], ...]:
    """Why each epoch is dropped, in MNE's words; nothing for one that is kept."""
    reasons = np.full(len(starts), "", dtype=object)
    reasons[starts + length > n_times] = "TOO_SHORT"
    for span in sorted(spans, reverse=True):
        reasons[(span.onset < starts + length) & (span.onset + span.length > starts)] = span.name
    reasons[starts < 0] = "NO_DATA"
    return tuple((reason,) if reason else () for reason in reasons)


def bad_spans(raw: mne.io.BaseRaw) -> list[Span]:
    """All that no epoch may touch."""
    spans = []
    onsets = annotation_samples(raw) - raw.first_samp
    lengths = np.round(raw.annotations.duration * raw.info["sfreq"], 6)
    for onset, length, name in zip(onsets, lengths, plain_names(raw.annotations), strict=True):
        if is_bad(name):
            spans.append(Span(onset, length, name))
        elif BOUNDARY.fullmatch(name) and 0 < onset < raw.n_times:
            # EEGLAB gives a boundary the length of what was cut out, which is no longer in the data.
            spans.append(Span(onset, 0, _BOUNDARY))
    return spans


def breaks_among(spans: list[Span]) -> list[Span]:
    """Those at which the recording itself is interrupted."""
    return [span for span in spans if span.name == _BOUNDARY or span.name.upper().startswith(SKIPPED)]
