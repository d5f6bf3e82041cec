"""BCI2000's ``.dat`` files, with the flashes of a speller."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.warnings import warn
from ...options.reading import Reading
from ._bci2000_header import Header, damaged, quantity, read_header
from ._lazy_raw import LazyRaw, distinct_names
from ._opened import Opened

_EVENT_STATES = ("StimulusCode", "StimulusType", "StimulusBegin", "PhaseInSequence", "TargetCode")
_FLASHING = 2  # PhaseInSequence is 1 before a selection's flashes, and 3 after them
_CODES = {"nontarget": 1, "target": 2, "flash": 3}
_BYTES_AT_ONCE = 32_000_000


@dataclass(frozen=True)
class _Records:
    """The samples after the header. ``extra`` names states that are read as further channels."""

    path: Path
    header: Header
    n_times: int
    offsets: Array
    gains: Array
    extra: list[str]

    def read(self, start: int, stop: int) -> Array:
        records = self._records(start, stop)
        signal = (records["signal"] - self.offsets) * self.gains
        return np.vstack([signal.T, *(self._state(records, name) for name in self.extra)])

    def states(self, names: Sequence[str]) -> dict[str, Array]:
        """The value at every sample, for those of the states that the file has."""
        values = {name: np.empty(self.n_times, np.int32) for name in names if name in self.header.states}
        step = max(_BYTES_AT_ONCE // self.header.record.itemsize, 1)
        for start in range(0, self.n_times, step):
            records = self._records(start, min(start + step, self.n_times))
            for name in values:
                values[name][start : start + step] = self._state(records, name)
        return values

    def _records(self, start: int, stop: int) -> Array:
        offset = self.header.length + start * self.header.record.itemsize
        return np.fromfile(self.path, self.header.record, stop - start, offset=offset)

    def _state(self, records: Array, name: str) -> Array:
        first_bit, n_bits = self.header.states[name]
        value = np.zeros(len(records), np.int64)
        for place, byte in enumerate(range(first_bit // 8, (first_bit + n_bits - 1) // 8 + 1)):
            value |= records["states"][:, byte].astype(np.int64) << 8 * place
        return (value >> first_bit % 8) & (2**n_bits - 1)


def read_bci2000(path: Path, options: Reading) -> Opened:
    """The signal in volts, with the stimuli as annotations. ``stim_channel`` may name any state."""
    header = read_header(path)
    n_channels = header.record["signal"].shape[0]
    sfreq = quantity("SamplingRate", header.text("SamplingRate"), "Hz")
    if not 1e-3 < sfreq < 1e7:
        raise damaged(f"its SamplingRate is {sfreq:g}")
    names = distinct_names((header.entries("ChannelNames") + [""] * n_channels)[:n_channels])
    extra = [name for name in header.states if name == options.stim_channel and name not in names]
    offsets = _per_channel(header, "SourceChOffset", n_channels, plain=1.0)
    gains = _per_channel(header, "SourceChGain", n_channels, plain=1e-6)
    records = _Records(path, header, _count_samples(path, header), offsets, gains, extra)

    info = mne.create_info(names + extra, sfreq, ["eeg"] * n_channels + ["stim"] * len(extra))
    events = _events(records.states(_EVENT_STATES), header)
    info["description"] = "BCI2000"
    if "target" in events["name"].to_numpy() and header.text("TextToSpell"):
        info["description"] += f"; text to spell: {header.text('TextToSpell')}"
    raw = LazyRaw(info, records, path)
    raw.set_annotations(mne.Annotations(events["sample"] / sfreq, 0, events["name"].tolist()))
    return Opened(raw, dict(_CODES), events.drop(columns="name") if "stimulus" in events else None)


def _per_channel(header: Header, name: str, n_channels: int, plain: float) -> Array:
    entries = header.entries(name)
    if len(entries) < n_channels:
        raise damaged(f"{name} has {len(entries)} entries for {n_channels} channels")
    return np.array([quantity(name, entry, "V", plain) for entry in entries[:n_channels]])


def _count_samples(path: Path, header: Header) -> int:
    """The header does not say how many samples there are, so they fill the rest of the file."""
    n_times, spare_bytes = divmod(path.stat().st_size - header.length, header.record.itemsize)
    if n_times < 2:
        raise ValueError("It is truncated: it ends after its BCI2000 header, with no samples. Copy it again.")
    if spare_bytes:
        warn(
            f"{path.name} is truncated: it ends in the middle of a sample. The {n_times:,} whole ones are read.",
        )
    return n_times


def _events(states: dict[str, Array], header: Header) -> pd.DataFrame:
    """The ``sample`` and ``name`` of each stimulus, and what else the states say of it."""
    source = next((name for name in ("StimulusCode", "TargetCode") if name in states and states[name].any()), None)
    if source is None:
        return pd.DataFrame({"sample": np.empty(0, np.int64), "name": np.empty(0, str)})
    starts = np.diff(states[source], prepend=0) != 0
    if source == "StimulusCode" and "StimulusBegin" in states:  # the same stimulus may follow without a pause
        starts |= np.diff(states["StimulusBegin"], prepend=0) > 0
    samples = np.flatnonzero(starts & (states[source] != 0))
    codes = states[source][samples].astype(np.int64)
    events = pd.DataFrame({"sample": samples, "name": codes.astype(str)})
    if source == "TargetCode":
        return events

    events["stimulus"] = codes
    if "StimulusType" in states and states["StimulusType"][samples].any():
        events["name"] = np.where(states["StimulusType"][samples] > 0, "target", "nontarget")
    elif "NumMatrixRows" in header.parameters:  # free spelling
        events["name"] = "flash"
    if "PhaseInSequence" in states:
        begins = np.flatnonzero(np.diff(states["PhaseInSequence"] == _FLASHING, prepend=False))[::2]
        events["selection"] = pd.factorize(np.searchsorted(begins, samples, side="right"))[0] + 1
    lit = _symbols_by_code(header)
    if set(codes) <= set(lit):
        events["symbols"] = [lit[code] for code in codes]
    return events


def _symbols_by_code(header: Header) -> dict[int, str]:
    """What each code lights in the P3Speller's matrix, as a JSON list. The rows come first, then the columns.

    There is none for nested menus, where the matrix changes with what was selected, or for other spellers.
    """
    try:
        targets = header.rows("TargetDefinitions")
        sizes = header.entries("NumMatrixRows")[:1] + header.entries("NumMatrixColumns")[:1]
    except ValueError:  # in version 1 and in labs' own spellers, these names are other kinds of parameter
        return {}
    shape = [int(size) for size in sizes if size.isdecimal() and len(size) < 6]
    if len(shape) != 2 or not targets or shape[0] * shape[1] != len(targets):
        return {}
    # A target's first entry is what the screen shows, and its second is what it types.
    typed = [target[1] if len(target) > 1 and target[1] else target[0] for target in targets]
    symbols = [text if text and typed.count(text) == 1 else f"<{text}#{at + 1}>" for at, text in enumerate(typed)]
    matrix = np.array(symbols, dtype=object).reshape(shape)
    return {code: json.dumps(list(line)) for code, line in enumerate([*matrix, *matrix.T], start=1)}
