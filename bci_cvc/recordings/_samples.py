"""Read a continuous recording's samples piece by piece, without those that are missing."""

from pathlib import Path

import mne
import numpy as np
from numpy.typing import DTypeLike

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..preprocessing import Span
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
        # What the projectors make of each channel alone is their matrix.
        projected = mne.EvokedArray(np.eye(len(samples)), info).apply_proj()
        info = projected.info
        for chunk in chunks:
            samples[:, chunk] = projected.data @ samples[:, chunk]
    return samples, info, gaps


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
