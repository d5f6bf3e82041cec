"""The tables that describe a recording, in a BIDS data set or beside a file that has left one."""

from io import StringIO
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from .._base.checks import require_extra
from .._base.files import decode_text
from .._base.warnings import warn
from ._bids import bids_root_of, entities
from ._event_names import NO_CODE, annotation_samples, code_in, nearest_in

# These say which events there are. All other columns describe them.
_DEFINING = ("onset", "duration", "sample", "value")


def sidecars(file: Path) -> list[Path]:
    """The tables and JSON files that may be read with a recording, inherited ones included."""
    root = bids_root_of(file)
    if root is None:
        beside = events_beside(file)
        return [beside] if beside else []
    own = entities(file)
    folders = [folder for folder in file.parents if folder.is_relative_to(root)]
    described = (
        sidecar for folder in folders for kind in ("tsv", "json") for sidecar in sorted(folder.glob(f"*.{kind}"))
    )
    # MNE-BIDS takes a sidecar unless its name contradicts the recording's.
    return [
        sidecar
        for sidecar in described
        if sidecar.stem not in ("participants", "dataset_description")
        and all(own.get(key, label) == label for key, label in entities(sidecar).items())
    ]


def has_bids_events(file: Path) -> bool:
    """Whether a recording's events are those of an ``events.tsv``."""
    return bids_root_of(file) is not None and any(sidecar.name.endswith("events.tsv") for sidecar in sidecars(file))


def events_beside(file: Path) -> Path | None:
    """The table ``a_events.tsv`` of a recording such as ``a_raw.fif``, ``a_eeg.vhdr`` or ``a.edf``."""
    stem = Path(file.name.removesuffix(".gz")).stem
    start, _, suffix = stem.rpartition("_")
    table = file.with_name(f"{start if suffix in ('raw', 'eeg', 'ieeg', 'meg') else stem}_events.tsv")
    return table if table.is_file() else None


def read_bids(file: Path) -> tuple[mne.io.BaseRaw, Path | None]:
    """A recording with the events and bad channels of its sidecars, and the table of those events."""
    mne_bids = require_extra("mne_bids", "bids")
    path = mne_bids.get_bids_path_from_fname(file, check=False).update(root=bids_root_of(file), check=False)
    table = path.find_matching_sidecar("events", ".tsv", on_error="ignore")
    return mne_bids.read_raw_bids(path), table and Path(table)


def read_events_table(file: Path) -> pd.DataFrame:
    """The rows of an ``events.tsv`` that have an onset. Only ``n/a`` is missing: ``None`` may be a condition."""
    try:
        table = pd.read_csv(
            StringIO(decode_text(file.read_bytes())),
            sep="\t",
            na_values=["n/a", ""],
            keep_default_na=False,
            dtype={"trial_type": str, "value": str},
            index_col=False,
            dtype_backend="numpy_nullable",
        ).rename(columns=str.strip)
        return table.assign(onset=table["onset"].astype(float)).dropna(subset="onset")
    except (KeyError, ValueError):
        warn(f"{file.name} is no BIDS table with onsets in seconds, so its columns were not read. Give it in metadata.")
        return pd.DataFrame({"onset": np.empty(0)})


def codes_of(table: pd.DataFrame) -> dict[str, int]:
    """The ``value`` of each ``trial_type`` that has just one. MNE-BIDS would invent those that are missing."""
    if not {"trial_type", "value"} <= set(table.columns):
        return {}
    pairs = table[["trial_type", "value"]].dropna().drop_duplicates().drop_duplicates("trial_type", keep=False)
    codes = {name: code_in(value) for name, value in pairs.to_numpy()}
    return {name: code for name, code in codes.items() if code != NO_CODE}


def details_of(table: pd.DataFrame, raw: mne.io.BaseRaw) -> pd.DataFrame | None:
    """The further columns of a table of events, with each row's ``sample``."""
    details = table.drop(columns=[*_DEFINING], errors="ignore").dropna(axis=1, how="all")
    if set(details.columns) <= {"trial_type"}:
        return None
    details = details.astype(object).where(details.notna(), np.nan)
    samples = np.round((table["onset"].to_numpy() + raw.first_time) * raw.info["sfreq"]).astype(np.int64)
    if len(raw.annotations):  # an onset halfway between two samples may have been rounded the other way
        noted = annotation_samples(raw)
        nearest = noted[nearest_in(noted, samples)]
        samples = np.where(np.abs(nearest - samples) <= 1, nearest, samples)
    # The metadata's own column "file" names the recording.
    return details.rename(columns={"file": "event_file"}).assign(sample=samples)
