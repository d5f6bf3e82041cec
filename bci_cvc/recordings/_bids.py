"""BIDS data sets: finding a participant's recordings, and telling a recording from its processed versions.

Names are taken apart here and not by MNE-BIDS, which is optional: files keep such names outside a data set too.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.checks import listing, suggestion

_DATATYPES = ("eeg", "ieeg", "meg")
_ENDINGS = (".fif", ".edf", ".bdf", ".vhdr", ".set")
_PREFIXES = {"subject": "sub", "session": "ses", "task": "task", "acquisition": "acq"}
# The options of load_epochs that choose files rather than say how to read them.
SELECTION = ("subject", "session", "task")
# Files that differ only in these entities hold the same trials.
_PROCESSING = ("proc", "desc", "space")
_NOT_RECORDED = ("calibration", "crosstalk")
# The folders in which a data set keeps other forms of its recordings.
OTHER_FORMS = ("derivatives", "sourcedata")


def is_bids_root(path: Path) -> bool:
    """Whether this is the top folder of a BIDS data set."""
    return (path / "dataset_description.json").is_file()


def bids_root_of(file: Path) -> Path | None:
    """The data set that a recording belongs to, if any."""
    suffix = file.stem.rpartition("_")[2].lower()
    is_recording = file.name.startswith("sub-") and suffix in _DATATYPES and file.suffix.lower() in _ENDINGS
    if not is_recording or file.parent.name not in _DATATYPES:
        return None
    return next((folder for folder in file.parents[2:4] if is_bids_root(folder)), None)


def entities(file: Path) -> dict[str, str]:
    """The pairs in a file's name, such as ``{"sub": "01", "task": "oddball"}``."""
    return dict(part.split("-", 1) for part in file.stem.split("_") if "-" in part)


def entity(file: Path, name: str) -> str | None:
    """The ``subject``, ``session``, ``task`` or ``acquisition`` in a file's name."""
    return entities(file).get(_PREFIXES[name])


def originals(files: list[Path]) -> list[Path]:
    """The files without those that are a further processed version of another."""
    versions: dict[Any, list[set[str]]] = {}
    for file in files:
        versions.setdefault(recording_behind(file), []).append(_processing(file))
    return [file for file in files if not any(steps < _processing(file) for steps in versions[recording_behind(file)])]


def recording_behind(file: Path) -> Any:
    """What all versions of a recording have in common: their data set, and the rest of their name."""
    if "sub" not in entities(file):
        return file
    inside = [folder.parent for folder in file.parents if folder.name in OTHER_FORMS]
    home = inside[0] if inside else bids_root_of(file) or file.parent
    folders = [folder.name for folder in file.parents[:2] if folder.name.startswith("ses-")]
    parts = [part for part in file.stem.split("_") if part.split("-")[0] not in (*_PROCESSING, "split")]
    return home, frozenset([*folders, *parts]) - {"raw", "epo", "eeg", "meg", "ieeg"}


def _processing(file: Path) -> set[str]:
    steps = {f"{key}-{label}" for key, label in entities(file).items() if key in _PROCESSING}
    return steps | {folder.name for folder in file.parents if folder.name in OTHER_FORMS}


def _all_recordings(root: Path) -> list[Path]:
    """Without the files that describe an MEG system: its calibration, and its empty room."""
    files = [*root.glob("sub-*/*/sub-*"), *root.glob("sub-*/ses-*/*/sub-*")]
    return [
        file
        for file in files
        if bids_root_of(file)
        and entity(file, "subject") != "emptyroom"
        and (entity(file, "task") or entity(file, "acquisition") not in _NOT_RECORDED)
    ]


def _labels(files: list[Path], name: str) -> list[str]:
    return sorted({entity(file, name) or "" for file in files} - {""})


def bids_labels(root: Path, name: str) -> list[str]:
    """The subjects, sessions or tasks that have a recording."""
    return _labels(_all_recordings(root), name)


def bids_matching(root: Path, selection: Mapping[str, Any]) -> list[Path]:
    """The recordings of the ``subject``, ``session`` and ``task`` that are not ``None``. 1 also means 01."""
    files = _all_recordings(root)
    if not files:
        raise FileNotFoundError(f"The BIDS data set {root} holds no EEG, iEEG or MEG recording. Check the path.")
    for name in SELECTION:
        if selection[name] is None:
            continue
        labels, label = _labels(files, name), str(selection[name]).removeprefix(f"{_PREFIXES[name]}-")
        padded = [known for known in labels if label.isdecimal() and known.lstrip("0") == label.lstrip("0")]
        if label not in labels and len(padded) != 1:
            raise ValueError(
                f"{root} has no {name} {label!r}.{suggestion(label, labels)} It has: {listing(labels) or 'none'}."
            )
        files = [file for file in files if entity(file, name) == (label if label in labels else padded[0])]
    return files


def bids_recordings(root: Path, selection: Mapping[str, Any]) -> list[Path]:
    """One participant's recordings of one task, over all sessions unless one is named."""
    files = bids_matching(root, selection)
    for name in ("subject", "task"):
        labels = _labels(files, name)
        if len(labels) > 1:
            raise ValueError(f"{root} has several {name}s: {listing(labels)}. Choose one with {name} (--{name}).")
    return files
