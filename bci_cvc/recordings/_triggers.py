"""The events on a recording's trigger lines."""

from collections.abc import Collection
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.types import Array
from .._base.warnings import warn
from ._edf import stored_line
from ._electrodes import find_name
from ._endings import ending
from ._event_names import NO_CODE
from ._trigger_line import SETTLING_SAMPLES, Line

# Some readers go through all channels to give one, so a line is read in pieces of this many numbers.
_PIECE_FLOATS = 4_000_000
# The other stim channels of a Neuromag system are the bits of these.
_SUMMED = ("STI101", "STI 014")


def find_triggers(raw: mne.io.BaseRaw, path: Path, stim_channel: str | None, wanted: Collection[int]) -> pd.DataFrame:
    """The ``sample``, ``name`` and ``code`` of each trigger. A line's idle level is one only if it is ``wanted``."""
    names = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    if stim_channel is not None:
        names = [find_name("stim_channel", stim_channel, raw.ch_names)]
    tables = []
    for name in sorted(names, key=(*_SUMMED, *names).index):
        table = _events_on(raw, path, name, wanted)
        if len(table):
            tables.append(table)
            if name in _SUMMED:
                break
    if not tables:
        return pd.DataFrame({"sample": np.empty(0, np.int64), "name": np.empty(0, str), "code": np.empty(0, np.int64)})
    table = pd.concat(tables, ignore_index=True)
    if len(tables) == 1:
        return table.assign(name=table["code"].astype(str))
    return table.assign(name=table["name"] + "/" + table["code"].astype(str), code=NO_CODE)


def _events_on(raw: mne.io.BaseRaw, path: Path, name: str, wanted: Collection[int]) -> pd.DataFrame:
    channel, sfreq = raw.ch_names.index(name), raw.info["sfreq"]
    if ending(path) in (".edf", ".bdf"):
        starts, values, rate = stored_line(path, channel)
    else:
        (starts, values), rate = _changes(raw, channel), sfreq
    codes = _as_codes(values)
    if name.lower() == "status":
        codes &= 0xFFFF  # BioSemi reports its own state in the higher bits
    line = Line.of(starts, codes, round(raw.n_times * rate / sfreq), rate)
    onsets, codes = line.events(wanted)
    follows_at_once = np.diff(np.searchsorted(line.starts, onsets)) == 1
    crowded = np.flatnonzero(follows_at_once & (np.diff(onsets) <= SETTLING_SAMPLES))
    if crowded.size:
        first = crowded[0]
        warn(
            f"{path.name}: {crowded.size} triggers on {name} last one sample or two, and are followed at once, "
            f"as {codes[first]} is by {codes[first + 1]} at {onsets[first] / rate:.3f} s. All were kept. If they are "
            "glitches, choose the true codes in events."
        )
    samples = np.ceil(np.round(onsets * sfreq / rate, 6)).astype(np.int64) + raw.first_samp
    return pd.DataFrame({"sample": samples, "name": name, "code": codes})


def _changes(raw: mne.io.BaseRaw, channel: int) -> tuple[Array, Array]:
    """The samples at which a channel may change its value, and the values from there on."""
    step = _PIECE_FLOATS // len(raw.ch_names)
    starts, values = [], []
    for first in range(0, raw.n_times, step):
        piece = raw.get_data([channel], first, min(first + step, raw.n_times))[0]
        piece = np.where(np.isfinite(piece), piece, np.inf)  # NaN would differ from itself
        changes = np.flatnonzero(np.append(True, piece[1:] != piece[:-1]))
        starts.append(first + changes)
        values.append(piece[changes])
    return np.concatenate(starts), np.concatenate(values)


def _as_codes(values: Array) -> Array:
    """Whole numbers. A line that rests at 0 keeps its value through missing samples; any other rests in them."""
    present = pd.Series(values).where(np.isfinite(values))
    values = (present.ffill() if (present == 0).any() else present).fillna(0).to_numpy()
    if 0 < np.abs(values).max() < 0.5:  # it was taken for microvolts, and converted
        values = values * 1e6
    return np.round(values).astype(np.int64)
