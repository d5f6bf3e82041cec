"""FIF, EDF, BDF, BrainVision and EEGLAB files, in a BIDS data set or not, through MNE."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.warnings import collect_warnings, release_warnings, warn
from .._bids import bids_root_of
from .._edf import Pauses, find_pauses
from .._eeglab import read_eeglab_epochs
from .._endings import ending
from .._sidecars import codes_of, details_of, events_beside, read_bids, read_events_table
from ._opened import Opened


def read_lab_file(path: Path) -> Opened:
    """Open a file, with its sidecars if it is part of a BIDS data set, and with its pauses marked."""
    is_bids = bids_root_of(path) is not None
    with collect_warnings() as caught:
        recording, events_file = read_bids(path) if is_bids else (_read_with_mne(path), events_beside(path))
    pauses = find_pauses(path, recording.info["sfreq"]) if ending(path) in (".edf", ".bdf") else None
    if pauses is not None:  # MNE takes the events after a pause to lie beyond the end
        caught = {message: category for message, category in caught.items() if not message.startswith("Omitted")}
    release_warnings([caught])
    if isinstance(recording, mne.BaseEpochs):
        return Opened(recording)
    table = pd.DataFrame({"onset": np.empty(0)}) if events_file is None else read_events_table(events_file)
    if pauses is not None:
        table = _honour_pauses(recording, pauses, table, is_bids and events_file is not None, path)
    return Opened(recording, codes_of(table) if is_bids else {}, details_of(table, recording))


def _honour_pauses(
    raw: mne.io.BaseRaw, pauses: Pauses, table: pd.DataFrame, defines_events: bool, path: Path
) -> pd.DataFrame:
    """Put the annotations, and the table of events that is returned, on the clock of the stored samples."""
    onsets = table["onset"].to_numpy()
    counts_pauses = pauses.are_counted_in(onsets)
    if counts_pauses:
        table = table.assign(onset=pauses.stored(onsets))
    if not defines_events:
        events = pauses.in_stored_time(pauses.annotations)
    elif counts_pauses:
        events = pauses.in_stored_time(raw.annotations)
        n_lost = np.sum(onsets >= raw.n_times / raw.info["sfreq"])
        if n_lost:
            warn(f"{path.name} was paused (EDF+D), and MNE-BIDS leaves out its last {n_lost} events for that reason.")
    else:
        events = mne.Annotations(raw.annotations.onset, raw.annotations.duration, raw.annotations.description)
        warn(
            f"{path.name} was paused (EDF+D). The onsets of its events.tsv were taken not to count the pauses. If they "
            "do, the epochs after a pause are misplaced: subtract the pauses from those onsets."
        )
    raw.set_annotations(events + pauses.boundaries())
    return table


def _read_with_mne(path: Path) -> Any:
    kind = ending(path)
    if kind == ".fif":
        return mne.read_epochs(path, preload=False) if holds_epochs(path) else mne.io.read_raw_fif(path)
    if kind == ".set":
        return read_eeglab_epochs(path) if holds_epochs(path) else mne.io.read_raw_eeglab(path)
    if kind not in (".edf", ".bdf"):
        return mne.io.read_raw(path)
    try:
        return mne.io.read_raw(path, infer_types=True)
    except Exception as error:
        if "encoding" not in str(error):
            raise
        return mne.io.read_raw(path, infer_types=True, encoding="latin1")


def holds_epochs(path: Path) -> bool:
    """Whether a file holds epochs rather than a continuous recording, whatever its name says."""
    if ending(path) not in (".fif", ".set"):
        return False
    try:
        with warnings.catch_warnings(action="ignore"), mne.use_log_level("error"):
            if ending(path) == ".fif":
                mne.read_epochs(path, preload=False)
                return True
            mne.io.read_raw_eeglab(path)
    except Exception as error:
        return ending(path) == ".set" and "number of trials" in str(error)
    return False
