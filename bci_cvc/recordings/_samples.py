"""Read a continuous recording's samples piece by piece, with its projectors and without those that are missing."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
from numpy.typing import DTypeLike

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..preprocessing import Span, forget_projectors
from ._formats import parsing

# MNE's name for a stretch in which nothing was recorded.
SKIPPED = "BAD_ACQ_SKIP"
_CHUNK_FLOATS = 2_000_000


def read_samples(raw: mne.io.BaseRaw, path: Path, dtype: DTypeLike) -> tuple[Array, mne.Info, list[Span]]:
    """The samples with any projectors applied, their description, and the spans in which some are missing.

    NaN and infinity, which a filter would spread, become zero.
    """
    info, step = raw.info.copy(), max(_CHUNK_FLOATS // len(raw.ch_names), 1)
    samples = np.empty((len(raw.ch_names), raw.n_times), dtype)
    chunks = [slice(start, start + step) for start in range(0, raw.n_times, step)]
    with parsing(path):
        for chunk in chunks:
            samples[:, chunk] = raw.get_data(np.arange(len(samples)), chunk.start, min(chunk.stop, raw.n_times))
    gaps = _blank_out(samples, info, path)
    if not all(projector["active"] for projector in info["projs"]):
        matrix, info = _projection(info)
        for chunk in chunks:
            samples[:, chunk] = matrix @ samples[:, chunk]
    return samples, info, gaps


def pick_channels(recording: Any, picks: list[int]) -> Any:
    """These channels of a Raw or of Epochs, as they are once any projectors have been applied to all channels."""
    info = recording.info
    if isinstance(recording, mne.io.BaseRaw) and not all(projector["active"] for projector in info["projs"]):
        return _Projected(recording, picks)
    if len(picks) < len(info["ch_names"]):
        forget_projectors(info)
    return recording.pick(picks)


class _Projected(mne.io.BaseRaw):
    """Some channels of a recording, which are projected as they are read. MNE would leave the others out first."""

    def __init__(self, raw: mne.io.BaseRaw, picks: list[int]) -> None:
        matrix, info = _projection(raw.info)
        forget_projectors(info)
        extras = {"raw": raw, "matrix": matrix[picks]}
        limits = {"first_samps": [raw.first_samp], "last_samps": [raw.last_samp]}
        super().__init__(mne.pick_info(info, picks), raw_extras=[extras], **limits)
        notes = raw.annotations
        self.set_annotations(mne.Annotations(notes.onset - raw.first_time, notes.duration, notes.description))

    def _read_segment_file(self, data: Array, idx: Array | slice, fi: int, start: int, stop: int, *_: Any) -> None:
        raw, matrix = self._raw_extras[fi]["raw"], self._raw_extras[fi]["matrix"][idx]
        sources = np.flatnonzero((matrix != 0).any(axis=0))
        matrix, step = matrix[:, sources], max(_CHUNK_FLOATS // len(raw.ch_names), 1)
        start, stop = start - raw.first_samp, stop - raw.first_samp
        for first in range(start, stop, step):
            chunk = raw.get_data(sources, first, min(first + step, stop))
            absent = ~np.isfinite(chunk)
            projected = matrix @ np.where(absent, 0, chunk)
            projected[(matrix != 0) @ absent] = np.nan
            data[:, first - start : first - start + step] = projected


def _projection(info: mne.Info) -> tuple[Array, mne.Info]:
    """The projectors' matrix, which is what they make of each channel alone, and ``info`` with them applied."""
    projected = mne.EvokedArray(np.eye(len(info["ch_names"])), info).apply_proj()
    return projected.data, projected.info


def _blank_out(samples: Array, info: mne.Info, path: Path) -> list[Span]:
    missing, names = np.zeros(samples.shape[1], dtype=bool), []
    for channel, name, kind in zip(samples, info["ch_names"], info.get_channel_types(), strict=True):
        absent = ~np.isfinite(channel)
        if not absent.any():
            continue
        channel[absent] = 0
        if absent.all() and name not in info["bads"]:
            info["bads"] += [name]
            warn(f"{path.name}: the channel {name} holds no numbers, and was marked bad.")
        elif name not in info["bads"] and kind not in ("stim", "misc"):
            missing |= absent
            names.append(name)
    if names:
        warn(
            f"{path.name}: {missing.sum():,} samples are missing or not finite in {listing(names)}, the first at "
            f"{missing.argmax() / info['sfreq']:.3f} s. Epochs that hold one are dropped."
        )
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2)
    return [Span(start, stop - start, SKIPPED) for start, stop in edges]
