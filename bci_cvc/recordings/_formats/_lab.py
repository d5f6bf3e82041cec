"""FIF, EDF, BDF, BrainVision and EEGLAB files, in a BIDS data set or not, through MNE."""

import warnings
from pathlib import Path
from typing import Any

import mne

from .._bids import bids_root_of, read_bids
from .._endings import ending
from ._opened import Opened


def read_lab_file(path: Path) -> Opened:
    """Open a file, with its sidecars if it is part of a BIDS data set."""
    return Opened(*read_bids(path)) if bids_root_of(path) else Opened(_read_with_mne(path))


def _read_with_mne(path: Path) -> Any:
    kind = ending(path)
    if kind == ".fif":
        return mne.read_epochs(path, preload=False) if holds_epochs(path) else mne.io.read_raw_fif(path)
    if kind == ".set":
        return mne.read_epochs_eeglab(path) if holds_epochs(path) else mne.io.read_raw_eeglab(path)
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
