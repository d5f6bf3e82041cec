"""``load_epochs``: from files to one subject's Epochs."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from ..epochs import event_names
from ..options.declare import options_from
from ..options.preprocessing import BAND, PreprocessingOptions, Unset
from ..options.reading import Reading
from ._cut import cut
from ._electrodes import find_name
from ._endings import TABLES, ending
from ._events import choose_events, event_ids, find_events, one_per_sample
from ._formats import load_samples, naming, open_file
from ._join import check_alike, join
from ._paths import runs_of


@options_from(reading=Reading, preprocessing=PreprocessingOptions)
def load_epochs(path_or_paths: Any, *, reading: Reading, preprocessing: PreprocessingOptions) -> mne.BaseEpochs:
    """Read one subject's epochs, or filter and cut them from continuous recordings.

    Parameters
    ----------
    path_or_paths : path or list of paths
        Files of epochs (FIF, EEGLAB), recordings (FIF, EDF, BDF, GDF, BrainVision, EEGLAB, CSV), a pattern, a
        folder, or a BIDS root. Several files are the runs of one subject.
    events : list, dict or None
        The names, tags or codes to cut at, or a dict from a new name to one or several of those. By default all
        annotations and triggers but bad spans and boundaries.
    tmin, tmax : float, default -0.1 and 0.8
        In seconds. A file of epochs keeps its own limits unless these are given.
    band : (low, high) or None, default (0.5, 20)
        The edges, in Hz, of MNE's zero-phase FIR filter; either may be ``None``. Epochs are not filtered again.
    channels : list of str or None
        The channels, or CSV columns, to read.
    stim_channel : str or None
        Take the events from this channel alone.
    subject, session, task : str or None
        In a BIDS data set. A subject or task must be named if there are several; sessions are joined.
    sfreq : float or None
        A CSV file's rate. By default it is measured from the time column.
    unit : "V", "mV", "uV", "nV" or None
        A CSV file's unit. By default the header's, or else the only one that gives EEG's amplitude.
    time_column, marker_column : str or None
        In a CSV file. By default they are found by their names.

    Returns
    -------
    mne.Epochs
        In memory, without baseline correction or artifact rejection. Unless they are one file's own epochs,
        their metadata has each one's ``run``, ``file`` and ``sample`` in that file.
    """
    paths = runs_of(path_or_paths, vars(reading))
    recordings, found = open_runs(paths, reading, preprocessing)
    if found.empty:
        raise ValueError(
            f"There are no events in {listing(paths, 3)}: no annotations, triggers or markers. Name the channel or "
            "column that holds them in stim_channel or marker_column; bci-cvc inspect shows what a file holds."
        )
    with naming(listing(paths, 3)):
        chosen = choose_events(found, reading.events)
    is_cut = isinstance(recordings[0], mne.BaseEpochs)
    chosen = chosen if is_cut else one_per_sample(chosen)
    event_id, runs = event_ids(chosen), {}
    for number, own in chosen.groupby("run"):
        # Each recording is let go once it is cut, so that only one is in memory.
        recording, recordings[number], path = recordings[number], None, paths[number]
        codes = own["name"].map(event_id).to_numpy(np.int64)
        with naming(path):
            if is_cut:
                epochs = recording if len(own) == len(recording) else recording[own["epoch"].to_numpy()]
                if len(paths) > 1 or isinstance(reading.events, Mapping):
                    epochs.events[:, 2], epochs.event_id = codes, event_id
            else:
                epochs = cut(recording, np.column_stack([own["sample"], 0 * codes, codes]), preprocessing, path)
        if len(epochs):
            runs[number] = epochs
    if not runs:
        raise ValueError(
            f"Every epoch of {listing(paths, 3)} touches a bad span, a gap or an end of the recording. "
            "Check the annotations, or cut shorter epochs."
        )
    if is_cut and len(paths) == 1:
        return runs[0]
    with mne.use_log_level("error"):
        return join(list(runs.values()), [paths[number] for number in runs], event_id)


def open_runs(
    paths: Sequence[Path], options: Reading, preprocessing: PreprocessingOptions
) -> tuple[list[Any], pd.DataFrame]:
    """Each file's Raw or Epochs with the wanted channels, and the ``run``, ``name`` and ``code`` of all events."""
    recordings, tables = [], []
    for number, path in enumerate(paths):
        with naming(path):
            opened, is_table = open_file(path, options), ending(path) in TABLES
            recording = opened.recording
            if isinstance(recording, mne.BaseEpochs):
                _crop(recording, preprocessing, path)
                names, codes = event_names(recording), recording.events[:, 2]
                table = pd.DataFrame({"epoch": np.arange(len(codes)), "name": names, "code": codes})
            else:
                table = find_events(recording, opened.codes, None if is_table else options.stim_channel)
            if not is_table:
                _keep_channels(recording, options)
        recordings.append(recording)
        tables.append(table.assign(run=number))
    check_alike(recordings, paths)
    return recordings, pd.concat(tables, ignore_index=True)


def _keep_channels(recording: Any, options: Reading) -> None:
    if options.stim_channel is not None:  # whatever type the file gave it, it holds the labels
        name = find_name("stim_channel", options.stim_channel, recording.ch_names)
        recording.set_channel_types({name: "stim"}, on_unit_change="ignore")
    if options.channels is not None:
        recording.pick(list(dict.fromkeys(find_name("channels", n, recording.ch_names) for n in options.channels)))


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
    load_samples(epochs, path)
    tmin, tmax = (None if isinstance(time, Unset) else time for time in (options.tmin, options.tmax))
    step = 1 / epochs.info["sfreq"]
    if not all(epochs.tmin - step < time < epochs.tmax + step for time in (tmin, tmax) if time is not None):
        raise ValueError(f"Its epochs run from {epochs.tmin:g} to {epochs.tmax:g} s. Keep tmin and tmax within that.")
    if tmin is not None or tmax is not None:
        epochs.crop(tmin, tmax)
