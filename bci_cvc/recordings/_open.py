"""Open a subject's runs: each with the wanted channels, and one table of all their events."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..epochs import event_names
from ..options.preprocessing import BAND, PreprocessingOptions, Unset
from ..options.reading import Reading
from ..preprocessing import preprocessing_of
from ._alike import check_alike
from ._electrodes import find_name
from ._endings import TABLES, ending
from ._events import find_events, name_alike
from ._formats import Opened, load_samples, naming, open_file
from ._samples import pick_channels

# Marks the columns of a table of events that go into the metadata, whose names may be any.
DETAIL = "detail: "


def open_runs(
    paths: Sequence[Path], reading: Reading, preprocessing: PreprocessingOptions
) -> tuple[list[Any], pd.DataFrame]:
    """Each file's Raw or Epochs with the wanted channels, and the ``run``, ``name`` and ``code`` of all events."""
    recordings, tables = [], []
    for number, path in enumerate(paths):
        with naming(path):
            opened = open_file(path, reading)
        recording, table = events_and_channels(opened, path, reading, preprocessing)
        recordings.append(recording)
        tables.append(table.assign(run=number))
    check_alike(recordings, paths, resampled=preprocessing.resample is not None)
    found = pd.concat(tables, ignore_index=True)
    return recordings, found if isinstance(recordings[0], mne.BaseEpochs) else name_alike(found)


def events_and_channels(
    opened: Opened, path: Path, reading: Reading, preprocessing: PreprocessingOptions
) -> tuple[Any, pd.DataFrame]:
    """The recording with the wanted channels, and its events with their details."""
    recording, is_table = opened.recording, ending(path) in TABLES
    with naming(path):
        if isinstance(recording, mne.BaseEpochs):
            _crop(recording, preprocessing, path)
            names, codes = event_names(recording), recording.events[:, 2]
            table = pd.DataFrame({"epoch": np.arange(len(codes)), "name": names, "code": codes})
        else:
            stim_channel = None if is_table else reading.stim_channel
            table = find_events(recording, path, opened.codes, stim_channel, reading.events)
            if opened.details is not None:
                table = _with_details(table, opened.details)
        if not is_table:
            recording = _keep_channels(recording, reading, path)
    return recording, table


def _with_details(events: pd.DataFrame, details: pd.DataFrame) -> pd.DataFrame:
    """Each event with the row at its sample. Of several rows there, its ``trial_type`` says which is its own."""
    # As objects, so that whole numbers stay whole beside events that have no details.
    rows = details.set_index("sample").astype(object).add_prefix(DETAIL)
    joined = events.join(rows, on="sample")
    if "trial_type" in details:
        kinds = joined[DETAIL + "trial_type"].astype(str)
        is_other = [not f"{name}/".startswith(f"{kind}/") for name, kind in zip(joined["name"], kinds, strict=True)]
        joined = joined.iloc[np.lexsort([is_other, joined.index])]
    return joined[~joined.index.duplicated()]


def _keep_channels(recording: Any, options: Reading, path: Path) -> Any:
    if options.stim_channel is not None:  # whatever type the file gave it, it holds the labels
        name = find_name("stim_channel", options.stim_channel, recording.ch_names)
        recording.set_channel_types({name: "stim"}, on_unit_change="ignore")
    if options.channels is None:
        return recording
    names = dict.fromkeys(find_name("channels", name, recording.ch_names) for name in options.channels)
    return pick_channels(recording, [recording.ch_names.index(name) for name in names], path)


def _crop(epochs: mne.BaseEpochs, options: PreprocessingOptions, path: Path) -> None:
    """Apply to a file of epochs the options that the user gave, or say why they cannot be."""
    own = (epochs.info["highpass"], epochs.info["lowpass"])
    same = all(
        edge is None or np.isclose(edge, has, rtol=1e-3, atol=0) for edge, has in zip(options.edges, own, strict=True)
    )
    if options.band is not BAND and not same:
        raise ValueError(
            f"It holds epochs ({own[0]:g} to {own[1]:g} Hz), which are too short to filter to band={options.band}. "
            "Leave band out, or give the continuous recording."
        )
    if options.causal and not preprocessing_of(epochs).causal:
        raise ValueError("It holds epochs, which cannot be filtered again with causal=True. Give the recording.")
    load_samples(epochs, path)
    if options.resample is not None:
        epochs.resample(options.resample)
    tmin, tmax = (None if isinstance(time, Unset) else time for time in (options.tmin, options.tmax))
    step = 1 / epochs.info["sfreq"]
    if not all(epochs.tmin - step < time < epochs.tmax + step for time in (tmin, tmax) if time is not None):
        raise ValueError(f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s. Keep tmin and tmax within that.")
    if tmin is not None or tmax is not None:
        epochs.crop(tmin, tmax)
