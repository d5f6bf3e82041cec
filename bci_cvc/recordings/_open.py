"""Open a subject's runs: each with the wanted channels, and one table of all their events."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from ..epochs import ALL_EVENTS, event_names
from ..options.preprocessing import BAND, PreprocessingOptions, Unset
from ..options.reading import Reading
from ..preprocessing import preprocessing_of
from ._alike import check_alike
from ._edf import warn_if_paused
from ._electrodes import find_name
from ._endings import TABLES, ending
from ._event_names import nearest_in
from ._events import choose_events, find_events, name_alike
from ._formats import Opened, load_samples, naming, open_file
from ._log import logged_details
from ._paths import runs_of
from ._samples import pick_channels

# Marks the columns of a table of events that go into the metadata, whose names may be any.
_DETAIL = "detail: "
_CLOSE_SECONDS = 0.05


def open_source(
    source: Any, reading: Reading, preprocessing: PreprocessingOptions
) -> tuple[list[Path], list[Any], pd.DataFrame]:
    """Open one subject's files, or a copy of a Raw. No continuous samples are loaded.

    Returns
    -------
    paths : list of Path
    recordings : list of Raw or of Epochs
        With the wanted channels.
    events : DataFrame
        The chosen events: their ``run`` (from 0), ``name``, ``code``, and ``sample``, or ``epoch`` in files of epochs.
        ``metadata_of`` gives what else the files and the log say of them. Several may share a sample.
    """
    is_raw = isinstance(source, mne.io.BaseRaw)
    paths = [Path("Raw")] if is_raw else runs_of(source, vars(reading))
    recordings, tables = [], []
    for number, path in enumerate(paths):
        with naming(path):
            opened = Opened(source.copy()) if is_raw else open_file(path, reading)
            if is_raw:
                warn_if_paused(source)
        recording, table = _events_and_channels(opened, path, reading, preprocessing)
        recordings.append(recording)
        tables.append(table.assign(run=number))
    check_alike(recordings, paths, resampled=preprocessing.resample is not None)
    found = pd.concat(tables, ignore_index=True)
    if found.empty:
        return paths, recordings, found
    found = name_alike(found) if "sample" in found else found
    with naming(listing(paths, 3)):
        chosen = choose_events(found, reading.events)
    return paths, recordings, _with_log(chosen, logged_details(reading.metadata, paths, recordings, found, chosen))


def metadata_of(events: pd.DataFrame) -> pd.DataFrame:
    """The details in a table of events, under their own names and without those that none of these events has."""
    details = events[[name for name in events if name.startswith(_DETAIL)]].dropna(axis=1, how="all")
    return details.rename(columns=lambda name: name.removeprefix(_DETAIL)).infer_objects().reset_index(drop=True)


def _with_log(events: pd.DataFrame, logged: dict[int, pd.DataFrame]) -> pd.DataFrame:
    """The events with each run's table of a log, whose columns replace the files' own of the same name."""
    if not logged:
        return events
    rows = pd.concat({run: table.astype(object) for run, table in logged.items()}, names=["run"]).add_prefix(_DETAIL)
    return events.drop(columns=rows.columns, errors="ignore").join(rows, on=list(rows.index.names))


def _events_and_channels(
    opened: Opened, path: Path, reading: Reading, preprocessing: PreprocessingOptions
) -> tuple[Any, pd.DataFrame]:
    """The recording with the wanted channels, and its events with their details."""
    recording, is_table = opened.recording, ending(path) in TABLES
    with naming(path):
        if isinstance(recording, mne.BaseEpochs):
            _crop(recording, preprocessing, path)
            names, codes = event_names(recording), recording.events[:, 2]
            table = pd.DataFrame({"epoch": np.arange(len(codes)), "name": names, "code": codes})
            if recording.metadata is not None and ALL_EVENTS in recording.metadata:
                table[ALL_EVENTS] = recording.metadata[ALL_EVENTS].to_numpy()
        else:
            stim_channel = None if is_table else reading.stim_channel
            table = find_events(recording, path, opened.codes, stim_channel, reading.events)
            if ALL_EVENTS in table:
                table[_DETAIL + ALL_EVENTS] = table[ALL_EVENTS]
            if opened.clock is not None:
                table["clock"] = opened.clock[np.minimum(table["sample"], len(opened.clock) - 1)]
            if opened.details is not None:
                table = _with_details(table, opened.details, recording.info["sfreq"])
        if not is_table:
            recording = _keep_channels(recording, reading)
    return recording, table


def _with_details(events: pd.DataFrame, details: pd.DataFrame, sfreq: float) -> pd.DataFrame:
    """Each event with the row at its sample. Of several rows there, its ``trial_type`` says which is its own."""
    # A row that meets no event is that of an event close by, if that has none: onsets are rounded, or corrected.
    bare = np.setdiff1d(events["sample"], details["sample"])
    if bare.size:
        samples = details["sample"].to_numpy()
        nearest = bare[nearest_in(bare, samples)]
        is_close = ~np.isin(samples, events["sample"]) & (np.abs(nearest - samples) <= max(_CLOSE_SECONDS * sfreq, 1))
        details = details.assign(sample=np.where(is_close, nearest, samples))
    # As objects, so that whole numbers stay whole beside events that have no details.
    rows = details.set_index("sample").astype(object).add_prefix(_DETAIL)
    joined = events.join(rows, on="sample")
    if "trial_type" in details:
        kinds = joined[_DETAIL + "trial_type"].astype(str)
        is_other = [not f"{name}/".startswith(f"{kind}/") for name, kind in zip(joined["name"], kinds, strict=True)]
        joined = joined.iloc[np.lexsort([is_other, joined.index])]
    return joined[~joined.index.duplicated()]


def _keep_channels(recording: Any, options: Reading) -> Any:
    if options.stim_channel is not None:  # whatever type the file gave it, it holds the labels
        name = find_name("stim_channel", options.stim_channel, recording.ch_names)
        recording.set_channel_types({name: "stim"}, on_unit_change="ignore")
    if options.channels is None:
        return recording
    names = dict.fromkeys(find_name("channels", name, recording.ch_names) for name in options.channels)
    return pick_channels(recording, [recording.ch_names.index(name) for name in names])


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
