"""The tables that describe a recording, in a BIDS data set or beside a file that has left one."""

import contextlib
from io import StringIO
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import require_extra
from .._base.files import decode_text
from .._base.warnings import warn
from ._bids import bids_root_of, entities
from ._event_names import NO_CODE, code_in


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
    return require_extra("mne_bids", "bids").read_raw_bids(_bids_path(file)), _bids_table(file, "events")


def bids_bads(file: Path) -> list[str]:
    """The channels that a recording's ``channels.tsv`` calls bad."""
    table_file = _bids_table(file, "channels")
    if table_file is None:
        return []
    table = pd.read_csv(StringIO(decode_text(table_file.read_bytes())), sep="\t", dtype=str, keep_default_na=False)
    return list(table["name"][table["status"].str.lower() == "bad"]) if "status" in table else []


def _bids_path(file: Path) -> Any:
    path = require_extra("mne_bids", "bids").get_bids_path_from_fname(file, check=False)
    return path.update(root=bids_root_of(file), check=False)


def _bids_table(file: Path, suffix: str) -> Path | None:
    found = _bids_path(file).find_matching_sidecar(suffix, ".tsv", on_error="ignore")
    return found and Path(found)


def read_events_table(file: Path, is_needed: bool) -> pd.DataFrame:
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
        table = table.assign(onset=table["onset"].astype(float))
        return table[np.isfinite(table["onset"])]
    except (KeyError, ValueError):
        if is_needed:  # otherwise it may be a log, which is for metadata
            warn(f"{file.name} was not read: a BIDS table has tabs between its cells, and seconds in a column onset.")
        return pd.DataFrame({"onset": np.empty(0)})


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    return table.reindex(columns=[name])[name].astype("string").str.strip()


def _names(table: pd.DataFrame) -> pd.Series:
    """Each row's name as MNE-BIDS gives it: its ``trial_type``, with its ``value`` where a type has several."""
    kinds, values = _column(table, "trial_type"), _column(table, "value")
    if kinds.isna().all():
        return values
    values = values.fillna("na")
    n_values = kinds.map(values.groupby(kinds).nunique()).fillna(0)
    return kinds.mask(n_values > 1, kinds + "/" + values)


def annotations_of(table: pd.DataFrame) -> mne.Annotations:
    """The rows that have a name."""
    names = _names(table)
    durations = pd.to_numeric(_column(table, "duration"), errors="coerce").fillna(0)
    named = names.notna()
    return mne.Annotations(table["onset"][named].to_numpy(), durations[named].to_numpy(float), names[named].tolist())


def boundaries_in(table: pd.DataFrame) -> list[float]:
    """The onsets of EEGLAB's boundaries. It exports them as a ``value``, which MNE-BIDS takes for no name."""
    return list(table["onset"][_column(table, "value").fillna("") == "boundary"])


def codes_of(table: pd.DataFrame) -> dict[str, int]:
    """The ``value`` of each name that has a number for one. MNE-BIDS would invent those that are missing."""
    pairs = pd.DataFrame({"name": _names(table), "value": _column(table, "value")}).dropna().drop_duplicates()
    codes = {name: code_in(value) for name, value in pairs.to_numpy()}
    return {name: code for name, code in codes.items() if code != NO_CODE}


def details_of(table: pd.DataFrame, raw: mne.io.BaseRaw) -> pd.DataFrame | None:
    """The columns of a table of events that tell its rows apart, with each row's ``sample``."""
    details = table.drop(columns=["onset", "sample"], errors="ignore").dropna(axis=1, how="all")
    if "duration" in details and details["duration"].nunique() == 1:
        details = details.drop(columns="duration")
    if details.empty:
        return None
    with contextlib.suppress(KeyError, ValueError):
        details["value"] = pd.to_numeric(details["value"], dtype_backend="numpy_nullable")
    details = details.astype(object).where(details.notna(), np.nan)
    samples = np.round((table["onset"].to_numpy() + raw.first_time) * raw.info["sfreq"]).astype(np.int64)
    # The metadata's own column "file" names the recording.
    return details.rename(columns={"file": "event_file"}).assign(sample=samples)
