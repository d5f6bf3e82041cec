"""FIF, EDF, BDF, BrainVision and EEGLAB files, in a BIDS data set or not, through MNE."""

import warnings
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._base.warnings import collect_warnings, release_warnings, warn
from .._bids import bids_root_of
from .._edf import Pauses, find_pauses
from .._eeglab import read_eeglab_epochs
from .._electrodes import type_from_name
from .._endings import ending
from .._event_names import BOUNDARY, HOUSEKEEPING, is_bad, plain_names
from .._sidecars import (
    annotations_of,
    bids_bads,
    boundaries_in,
    codes_of,
    details_of,
    events_beside,
    read_bids,
    read_events_table,
)
from ._opened import Opened


def read_lab_file(path: Path) -> Opened:
    """Open a file, with its sidecars if it is part of a BIDS data set, and with its pauses marked."""
    is_bids = bids_root_of(path) is not None
    if holds_epochs(path):
        epochs = mne.read_epochs(path, preload=False) if ending(path) == ".fif" else read_eeglab_epochs(path)
        if is_bids:
            epochs.info["bads"] = [name for name in epochs.ch_names if name in epochs.info["bads"] + bids_bads(path)]
        return Opened(epochs)
    with collect_warnings() as caught:
        raw, events_file = read_bids(path) if is_bids else (_read_with_mne(path), events_beside(path))
    pauses = find_pauses(path, raw.info["sfreq"]) if ending(path) in (".edf", ".bdf") else None
    if pauses is not None:  # MNE takes the events after a pause to lie beyond the end
        caught = {message: category for message, category in caught.items() if not message.startswith("Omitted")}
    release_warnings([caught])
    defines_events = events_file is not None and (is_bids or not _has_events(raw))
    table = read_events_table(events_file, defines_events) if events_file else pd.DataFrame({"onset": np.empty(0)})
    if pauses is not None:
        table = _honour_pauses(raw, pauses, table, defines_events, path)
    elif defines_events and not is_bids:
        listed = annotations_of(table)
        raw.annotations.append(listed.onset + raw.first_time, listed.duration, listed.description)
    for onset in boundaries_in(table):
        raw.annotations.append(onset + raw.first_time, 0, "boundary")
    return Opened(raw, codes_of(table) if defines_events else {}, details_of(table, raw))


def _has_events(raw: mne.io.BaseRaw) -> bool:
    """Whether a recording has a trigger line, or annotations other than spans and breaks."""
    types = [type_from_name(name) for name in raw.ch_names] + raw.get_channel_types()
    names = set(plain_names(raw.annotations))
    return "stim" in types or not all(is_bad(n) or BOUNDARY.fullmatch(n) or HOUSEKEEPING.fullmatch(n) for n in names)


def _honour_pauses(
    raw: mne.io.BaseRaw, pauses: Pauses, table: pd.DataFrame, defines_events: bool, path: Path
) -> pd.DataFrame:
    """Put the annotations, and the table of events that is returned, on the clock of the stored samples."""
    onsets = table["onset"].to_numpy()
    events = annotations_of(table) if defines_events else pauses.annotations
    counts_pauses = pauses.are_counted_in(onsets)
    if counts_pauses or not defines_events:
        events = pauses.in_stored_time(events)
    else:
        warn(
            f"{path.name} was paused (EDF+D). The onsets of its events.tsv were taken not to count the pauses. If they "
            "do, the epochs after a pause are misplaced: subtract the pauses from those onsets."
        )
    raw.set_annotations(events + pauses.boundaries())
    return table.assign(onset=pauses.stored(onsets)) if counts_pauses else table


def _read_with_mne(path: Path) -> mne.io.BaseRaw:
    if ending(path) == ".fif":
        return mne.io.read_raw_fif(path)
    if ending(path) not in (".edf", ".bdf"):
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
