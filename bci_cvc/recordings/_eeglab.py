"""What MNE does not pass on from an EEGLAB file: where its samples are, and which event each epoch is locked to."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from ..epochs import ALL_EVENTS, event_names
from ._event_names import NO_CODE, code_in, event_ids

# A larger file holds its own samples, unless a file of samples lies beside it.
_MOST_HEADER_BYTES = 20_000_000


def _fields(path: Path, *names: str) -> dict[str, Any]:
    """EEGLAB saves its fields as variables of their own, or inside the one variable ``EEG``."""
    with warnings.catch_warnings(action="ignore"):
        fields = read_mat(path, variable_names=["EEG", *names])
    while "EEG" in fields:
        fields = fields["EEG"]
    return dict(fields)


def data_file(path: Path) -> list[Path]:
    """The file of samples that a ``.set`` file names, if any. It keeps that name when it is renamed itself."""
    if path.stat().st_size > _MOST_HEADER_BYTES and not any(path.parent.glob("*.fdt")):
        return []
    try:
        data = _fields(path, "data").get("data")
    except Exception:  # a damaged file is reported when it is read
        return []
    return [path.parent / data] if isinstance(data, str) else []


def read_eeglab_epochs(path: Path) -> mne.BaseEpochs:
    """Epochs that are named after their event at time zero. MNE joins the names of all events in an epoch."""
    epochs = mne.read_epochs_eeglab(path)
    fields = _fields(path, "epoch", "urevent")
    types, latencies, origins = (
        _column(fields.get("epoch"), name) for name in ("eventtype", "eventlatency", "eventurevent")
    )
    if not len(types) == len(latencies) == len(epochs):
        return epochs
    half_sample = 500 / epochs.info["sfreq"]  # latencies are in milliseconds
    locking = [_nearest_to_zero(own, half_sample) for own in latencies]
    names = []
    for own, positions in zip(types, locking, strict=True):
        names.append("/".join(dict.fromkeys(str(_as_list(own)[at]) for at in positions)) or "unknown")
    if any(len(_as_list(own)) > len(positions) for own, positions in zip(types, locking, strict=True)):
        epochs.metadata = pd.DataFrame({ALL_EVENTS: event_names(epochs)})
    epochs.event_id = _codes(names)
    epochs.events[:, 1], epochs.events[:, 2] = 0, [epochs.event_id[name] for name in names]
    samples = _samples_in_recording(origins, locking, _column(fields.get("urevent"), "latency"))
    if len(set(samples)) == len(epochs):
        epochs.events[:, 0] = samples
    return epochs


def _column(table: Any, name: str) -> list[Any]:
    """One field of a MATLAB array of structs, which is read as a dict of lists or as a list of dicts."""
    if isinstance(table, dict):
        return _as_list(table.get(name, []))
    return [row[name] for row in _as_list(table) if isinstance(row, dict) and name in row]


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) or np.ndim(value) else [value]


def _nearest_to_zero(latencies: Any, slack: float) -> list[int]:
    distances = np.abs(np.array(_as_list(latencies), dtype=float))
    return np.flatnonzero(distances < np.fmin.reduce(distances, initial=np.inf) + slack).tolist()


def _codes(names: list[str]) -> dict[str, int]:
    """Events that are numbers keep them. If none is, they count from 1 as they appear, as in MNE."""
    events = pd.DataFrame({"name": names, "code": [code_in(name) for name in names]}).drop_duplicates()
    if (events["code"] == NO_CODE).all():
        return {name: code for code, name in enumerate(events["name"], 1)}
    return event_ids(events)


def _samples_in_recording(origins: list[Any], locking: list[list[int]], latencies: list[Any]) -> list[int]:
    """Where the epochs were cut, if the file remembers it. Only that shows which of them overlap."""
    try:
        numbers = [int(_as_list(own)[positions[0]]) for own, positions in zip(origins, locking, strict=True)]
        return [round(float(latencies[number - 1])) - 1 for number in numbers]
    except (IndexError, TypeError, ValueError):
        return []
