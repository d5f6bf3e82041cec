"""Filter a continuous recording, and cut it into epochs."""

import warnings
from pathlib import Path

import mne
import numpy as np

from .._base.checks import listing
from .._base.memory import require_memory
from .._base.types import Array
from ..options.preprocessing import PreprocessingOptions
from ._events import BOUNDARY, annotation_samples, is_bad, plain_names
from ._formats import load_samples

_NOTABLE_LOSS = 0.1
# MNE filters the stretches between these annotations one by one.
_EDGE, _SKIP = "EDGE", "BAD_ACQ_SKIP"


def cut(raw: mne.io.BaseRaw, events: Array, options: PreprocessingOptions, path: Path) -> mne.BaseEpochs:
    """Epochs at ``events``, but for those that touch a bad span, a boundary or an end. ``raw`` is used up."""
    sfreq, (low, high) = raw.info["sfreq"], options.edges
    if max(low or 0, high or 0) >= sfreq / 2:
        raise ValueError(f"band={options.band} is not below the Nyquist frequency, {sfreq / 2:g} Hz. Lower it.")
    if (length := options.tmax - options.tmin) > raw.n_times / sfreq:
        raise ValueError(
            f"Epochs of {length:g} s are longer than the recording ({raw.n_times / sfreq:g} s). "
            "tmin and tmax are in seconds."
        )
    require_memory(
        (3 * len(events) * length * sfreq + raw.n_times) * len(raw.ch_names),
        f"Cutting {len(events):,} epochs from {path.name}",
        "Choose fewer events or channels, or shorter epochs.",
    )
    load_samples(raw, path)
    spans = _bad_spans(raw) + _blank_out(raw, path)
    onsets, durations, names = zip(*spans, strict=True) if spans else ((), (), ())
    raw.set_annotations(mne.Annotations(np.array(onsets) / sfreq, np.array(durations) / sfreq, names))
    picks = [at for at, kind in enumerate(raw.get_channel_types()) if kind != "stim"]
    if low or high:
        # Filtering by "data" first also records the band in info; EOG and the like follow without that.
        brain = mne.pick_types(raw.info, meg=True, eeg=True, seeg=True, ecog=True, dbs=True, csd=True, exclude=[])
        for chosen in filter(len, (brain, np.setdiff1d(picks, brain))):
            raw.filter(low, high, picks=chosen, skip_by_annotation=(_EDGE, _SKIP))
    epochs = mne.Epochs(raw, events, None, float(options.tmin), float(options.tmax), baseline=None, preload=True)
    if len(events) - len(epochs) > max(_NOTABLE_LOSS * len(events), 2):
        reasons = sorted({str(reason) for entry in epochs.drop_log for reason in entry})
        warnings.warn(
            f"{path.name}: {len(events) - len(epochs)} of {len(events)} epochs were dropped, as they touch a bad "
            f"span, a gap or an end of the recording ({listing(reasons)}).",
            stacklevel=2,
        )
    return epochs


def _bad_spans(raw: mne.io.BaseRaw) -> list[tuple[float, float, str]]:
    """Onset and length in samples, and the name, of all that no epoch may touch."""
    spans: list[tuple[float, float, str]] = []
    onsets, lengths = annotation_samples(raw) - raw.first_samp, raw.annotations.duration * raw.info["sfreq"]
    for onset, length, name in zip(onsets, lengths, plain_names(raw.annotations), strict=True):
        if is_bad(name):
            spans.append((onset, length, name))
        elif BOUNDARY.fullmatch(name) and 0 < onset < raw.n_times:
            # EEGLAB gives a boundary the length of what was cut out, which is no longer in the data.
            spans += [(onset, 0, "BAD boundary"), (onset, 0, _EDGE)]
    return spans


def _blank_out(raw: mne.io.BaseRaw, path: Path) -> list[tuple[float, float, str]]:
    """Replace NaN and infinity, which a filter would spread, and return their spans."""
    missing, names = np.zeros(raw.n_times, dtype=bool), []
    for at, (name, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
        if not (absent := ~np.isfinite(samples := raw.get_data([at])[0])).any():
            continue
        raw[at, :] = np.where(absent, 0, samples)
        if absent.all() and name not in raw.info["bads"]:
            raw.info["bads"] += [name]
            warnings.warn(f"{path.name}: the channel {name} holds no numbers, and was marked bad.", stacklevel=2)
        elif name not in raw.info["bads"] and kind not in ("stim", "misc"):
            missing |= absent
            names.append(name)
    if names:
        warnings.warn(
            f"{path.name}: {missing.sum():,} samples are missing or not finite in {listing(names)}, the first at "
            f"{missing.argmax() / raw.info['sfreq']:.3f} s. Epochs that hold one are dropped.",
            stacklevel=2,
        )
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
    return [(start, stop - start, _SKIP) for start, stop in edges]
