"""BIDS data sets: finding a participant's recordings, and reading them through MNE-BIDS."""

import re
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.checks import listing, require_extra, suggestion

_RECORDING = re.compile(r"sub-[^_]+_.*_(eeg|ieeg|meg)\.(fif|edf|bdf|vhdr|set)$", re.IGNORECASE)
_PREFIXES = {"subject": "sub", "session": "ses", "task": "task"}
# The options of load_epochs that choose files rather than say how to read them.
SELECTION = tuple(_PREFIXES)


def is_bids_root(path: Path) -> bool:
    """Whether this is the top folder of a BIDS data set."""
    return (path / "dataset_description.json").is_file()


def bids_root_of(file: Path) -> Path | None:
    """The data set that a recording belongs to, if any."""
    if not _RECORDING.match(file.name) or file.parent.name not in ("eeg", "ieeg", "meg"):
        return None
    return next((folder for folder in file.parents[2:4] if is_bids_root(folder)), None)


def entity(file: Path, name: str) -> str | None:
    """The ``subject``, ``session`` or ``task`` in a file's name."""
    found = re.search(rf"(?:^|_){_PREFIXES[name]}-([^_]+)", file.name)
    return found and found[1]


def _all_recordings(root: Path, subject: str = "*") -> list[Path]:
    files = [*root.glob(f"sub-{subject}/*/sub-*"), *root.glob(f"sub-{subject}/ses-*/*/sub-*")]
    return [file for file in files if bids_root_of(file) and not re.search(r"_split-(?!0*1_)", file.name)]


def _labels(files: list[Path], name: str) -> list[str]:
    return sorted({label for file in files if (label := entity(file, name))})


def bids_labels(root: Path, name: str, subject: str = "*") -> list[str]:
    """The subjects, sessions or tasks that have a recording."""
    return _labels(_all_recordings(root, subject), name)


def bids_recordings(root: Path, subject: Any, session: Any, task: Any) -> list[Path]:
    """One participant's recordings of one task, over all sessions unless one is named."""
    if not (files := _all_recordings(root)):
        raise FileNotFoundError(f"The BIDS data set {root} holds no EEG, iEEG or MEG recording. Check the path.")
    for name, wanted in {"subject": subject, "session": session, "task": task}.items():
        labels = _labels(files, name)
        if wanted is not None:
            label = str(wanted).removeprefix(f"{_PREFIXES[name]}-")
            padded = [known for known in labels if label.isdecimal() and known.lstrip("0") == label.lstrip("0")]
            if label not in labels and len(padded) != 1:
                raise ValueError(
                    f"{root} has no {name} {label!r}.{suggestion(label, labels)} It has: {listing(labels) or 'none'}."
                )
            files = [file for file in files if entity(file, name) == (label if label in labels else padded[0])]
        elif len(labels) > 1 and name != "session":
            raise ValueError(f"{root} has several {name}s: {listing(labels)}. Choose one with {name} (--{name}).")
    return files


def bids_sidecars(file: Path) -> list[Path]:
    """The tables and JSON files that describe a recording, inherited ones included."""
    if (root := bids_root_of(file)) is None:
        return []
    own = set(file.name.split("_")[:-1])
    folders = [folder for folder in file.parents if folder.is_relative_to(root)]
    described = (
        sidecar for folder in folders for kind in ("tsv", "json") for sidecar in sorted(folder.glob(f"*.{kind}"))
    )
    return [
        sidecar
        for sidecar in described
        if sidecar.stem not in ("participants", "dataset_description")
        and {part for part in sidecar.name.split("_")[:-1] if not part.startswith("space-")} <= own
    ]


def read_bids(file: Path) -> tuple[mne.io.BaseRaw, dict[str, int]]:
    """A recording with the events and bad channels of its sidecars, and each event's code."""
    mne_bids = require_extra("mne_bids", "bids")
    path = mne_bids.get_bids_path_from_fname(file, check=False).update(root=bids_root_of(file), check=False)
    raw = mne_bids.read_raw_bids(path)
    return raw, _codes(path.find_matching_sidecar("events", ".tsv", on_error="ignore"))


def _codes(events_file: Path | None) -> dict[str, int]:
    """The ``value`` of each ``trial_type`` that has just one. MNE-BIDS would invent those that are missing."""
    if events_file is None:
        return {}
    table = pd.read_csv(events_file, sep="\t", dtype=str, encoding="utf-8-sig", encoding_errors="replace")
    if not {"trial_type", "value"} <= set(table.columns):
        return {}
    pairs = table[["trial_type", "value"]].dropna().drop_duplicates().drop_duplicates("trial_type", keep=False)
    return {name: int(value) for name, value in pairs.to_numpy() if value.isdecimal()}
