"""``load_epochs``: from files to one subject's Epochs."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from ..options.declare import options_from
from ..options.preprocessing import PreprocessingOptions
from ..options.reading import Reading
from ..preprocessing import Preprocessing, noted_reading, preprocessing_of
from ._alike import warn_of_other_steps
from ._bids import SELECTION
from ._cut import Run, cut
from ._event_names import event_ids
from ._events import one_per_sample
from ._formats import naming
from ._join import join
from ._open import metadata_of, open_source


@options_from(reading=Reading, preprocessing=PreprocessingOptions)
def load_epochs(path_or_paths: Any, *, reading: Reading, preprocessing: PreprocessingOptions) -> mne.BaseEpochs:
    """Read one subject's epochs, or filter and cut them from continuous recordings.

    Parameters
    ----------
    path_or_paths : path, list of paths, or mne.io.Raw
        Files of epochs (FIF, EEGLAB), recordings (FIF, EDF, BDF, GDF, BrainVision, EEGLAB, XDF, BCI2000, CNT, MFF,
        CSV and more), a pattern, a folder, or a BIDS root. Several files are the runs of one subject.
    events : list, dict or None
        The names, tags or codes to cut at, or a dict from a new name to one or several of those. By default all
        annotations and triggers but bad spans and boundaries.
    tmin, tmax : float, default -0.1 and 0.8
        In seconds. A file of epochs keeps its own limits unless these are given.
    band : (low, high) or None, default (0.5, 20)
        The edges, in Hz, of MNE's zero-phase FIR filter; either may be ``None``. Epochs are not filtered again.
    causal : bool, default False
        Filter forwards only, with a Butterworth filter, as a live stream must.
    resample : float or None
        The epochs' rate in Hz. The filter's upper edge is lowered to 0.4 times that, if it lies higher.
    reference : "average", list of str or None
        Subtract the mean of the good EEG channels, or of these channels, from the good EEG channels.
    baseline : (start, stop) or None
        Subtract each channel's mean over this time, as MNE does. ``None`` as a limit is the epoch's own.
    channels : list of str or None
        The channels, or CSV columns, to read; in a CSV file without names, the columns' numbers, from 1.
    stim_channel : str or None
        Take the events from this channel alone.
    subject, session, task : str or None
        In a BIDS data set. A subject or task must be named if there are several; sessions are joined.
    sfreq : float or None
        A CSV or XDF file's rate. By default it is found from the file's times.
    unit : "V", "mV", "uV", "nV" or None
        A CSV or XDF file's unit. By default the header's, or else the only one that gives EEG's amplitude.
    time_column, marker_column : str or None
        In a CSV file. By default they are found by their names.
    eeg_stream : str or None
        In an XDF file, the stream's name, type or number. By default the only one of the type EEG.
    marker_stream : str, list of str or None
        In an XDF file. By default the only one that holds markers.
    metadata : DataFrame, path, list of those, or None
        A behavioural log (CSV, TSV or xlsx) for each run, whose columns join the metadata. Rows are matched to events
        by an ``onset`` column, in seconds, or else in order. Logs whose names start with their runs' are paired so.

    Returns
    -------
    mne.Epochs
        In memory, without artifact rejection. Unless they are one file's own epochs, their metadata has each one's
        ``run``, ``file`` and ``sample`` in that file. A classifier that is fitted to them keeps their preprocessing.
    """
    return _load(path_or_paths, reading, preprocessing, may_be_lazy=False)


@options_from(reading=Reading, preprocessing=PreprocessingOptions)
def open_lazily(path_or_paths: Any, *, reading: Reading, preprocessing: PreprocessingOptions) -> mne.BaseEpochs:
    """``load_epochs``, but the epochs of a long recording are cut only as they are read."""
    return _load(path_or_paths, reading, preprocessing, may_be_lazy=True)


def _load(source: Any, reading: Reading, options: PreprocessingOptions, may_be_lazy: bool) -> mne.BaseEpochs:
    paths, recordings, chosen = open_source(source, reading, options)
    if chosen.empty:
        raise ValueError(
            f"There are no events in {listing(paths, 3)}: no annotations, triggers or markers. Name the channel or "
            "column that holds them in stim_channel or marker_column; bci-cvc inspect shows what a file holds."
        )
    if isinstance(recordings[0], mne.BaseEpochs):
        return _from_epochs(recordings, paths, chosen, reading, options)

    chosen, preprocessing = one_per_sample(chosen), Preprocessing.of(options)
    event_id, runs = event_ids(chosen), []
    for number, own in chosen.groupby("run"):
        # Each recording is let go once it is cut, so that only one is in memory.
        raw, recordings[number] = recordings[number], None
        codes = own["name"].map(event_id).to_numpy(np.int64)
        events = np.column_stack([own["sample"], np.zeros_like(codes), codes])
        with naming(paths[number]):
            run = cut(raw, events, metadata_of(own), preprocessing, paths[number], may_be_lazy)
        if len(run.events):
            runs.append(run)
    if not runs:
        raise ValueError(
            f"Every epoch of {listing(paths, 3)} touches a bad span, a gap or an end of the recording. "
            "Check the annotations, or cut shorter epochs."
        )
    edges = preprocessing.passband(runs[0].event_rate)  # resampling may have lowered the upper one
    preprocessing = replace(preprocessing, band=edges if any(edges) else None)
    with naming(listing(paths, 3)):
        return join(runs, event_id, preprocessing, _for_other_recordings(reading))


def _for_other_recordings(reading: Reading) -> dict[str, Any]:
    """The options that would find the same channels and events in another recording."""
    own = (*SELECTION, "metadata")
    return {name: value for name, value in vars(reading).items() if value is not None and name not in own}


def _from_epochs(
    files: list[mne.BaseEpochs],
    paths: list[Path],
    chosen: pd.DataFrame,
    reading: Reading,
    options: PreprocessingOptions,
) -> mne.BaseEpochs:
    """The chosen epochs of files that hold epochs, with any reference and baseline that was asked for."""
    event_id, kept = event_ids(chosen), {}
    for number, own in chosen.groupby("run"):
        epochs = files[number] if len(own) == len(files[number]) else files[number][own["epoch"].to_numpy()]
        if len(paths) > 1 or isinstance(reading.events, Mapping) or not set(event_id) <= set(epochs.event_id):
            epochs.events[:, 2], epochs.event_id = own["name"].map(event_id).to_numpy(np.int64), event_id
        logged = metadata_of(own)
        if len(logged.columns):
            earlier = {} if epochs.metadata is None else epochs.metadata.reset_index(drop=True).to_dict("series")
            with naming(paths[number]):
                epochs.metadata = pd.DataFrame(earlier | logged.to_dict("series"))
        kept[number] = epochs
    first = next(iter(kept.values()))
    if len(paths) == 1 and options.reference is None and options.baseline is None:
        return first
    with naming(listing(paths, 3)):
        redone = [name for name in ("reference", "baseline") if getattr(options, name) is not None]
        warn_of_other_steps(list(kept.values()), [paths[number] for number in kept], redone)
        runs = [Run.of_epochs(epochs, paths[number]) for number, epochs in kept.items()]
        steps = replace(preprocessing_of(first), reference=options.reference, averaged=None, baseline=options.baseline)
        joined = join(runs, event_id, steps, noted_reading(first.info))
    if options.baseline is None:
        joined.baseline = first.baseline
    return joined
