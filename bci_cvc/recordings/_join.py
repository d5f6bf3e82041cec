"""Several runs as one Epochs."""

import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from ..epochs import event_rate
from ._bids import bids_root_of, entity

_SECONDS_BETWEEN_RUNS = 60


def check_alike(recordings: Sequence[Any], paths: Sequence[Path]) -> None:
    """Runs must be of one kind, with the same channels and rate."""
    first = recordings[0]
    for other, path in zip(recordings[1:], paths[1:], strict=True):
        if isinstance(other, mne.BaseEpochs) != isinstance(first, mne.BaseEpochs):
            problem = "only one of them holds epochs. Give recordings, or files of epochs"
        elif different := sorted(set(first.ch_names) ^ set(other.ch_names)):
            problem = f"only one of them has the channels {listing(different)}. Name the shared ones in channels"
        elif not np.isclose(other.info["sfreq"], first.info["sfreq"], rtol=1e-6, atol=0):
            rates = f"{first.info['sfreq']:g} and {other.info['sfreq']:g} Hz"
            problem = f"their rates are {rates}. Resample one; for CSV files, give the nominal rate in sfreq"
        elif isinstance(first, mne.BaseEpochs) and not np.array_equal(first.times.round(9), other.times.round(9)):
            problem = "their epochs span different times. Crop them alike with tmin and tmax"
        else:
            continue
        raise ValueError(
            f"{paths[0]} and {path} cannot be runs of one subject: {problem}. Several subjects go to compare."
        )


def join(runs: Sequence[mne.BaseEpochs], paths: Sequence[Path], event_id: dict[str, int]) -> mne.BaseEpochs:
    """The runs' epochs, whose events already hold the codes of ``event_id``. A channel bad in one is bad in all.

    Unlike ``mne.concatenate_epochs``, this takes runs with other bad channels, metadata or head positions.
    """
    first, rate = runs[0], event_rate(runs[0])
    data = np.empty((sum(map(len, runs)), len(first.ch_names), len(first.times)))
    events, seen, start, offset = [], dict[bytes, Path](), 0, 0
    for run, path in zip(runs, paths, strict=True):
        own = data[start : start + len(run)]
        own[:] = run.get_data(copy=False)[:, [run.ch_names.index(name) for name in first.ch_names]]
        if (digest := hashlib.sha256(own.data).digest()) in seen:
            raise ValueError(
                f"{seen[digest]} and {path} hold the same data, so test epochs would be trained on. Give it once."
            )
        samples = np.round(run.events[:, 0] * (rate / event_rate(run))).astype(np.int64) + offset
        events.append(np.column_stack([samples, run.events[:, 1:]]))
        seen[digest], start = path, start + len(run)
        offset = samples.max() + round((_SECONDS_BETWEEN_RUNS + first.tmax - first.tmin) * rate)

    info = first.info.copy()
    info["bads"] = [name for name in first.ch_names if any(name in run.info["bads"] for run in runs)]
    all_events, starts = np.concatenate(events), np.cumsum([0, *(len(run.drop_log) for run in runs)])
    epochs = mne.EpochsArray(
        data,
        info,
        all_events,
        first.tmin,
        {name: code for name, code in event_id.items() if code in all_events[:, 2]},
        proj=False,
        metadata=_metadata(runs, paths),
        selection=np.concatenate([run.selection + at for run, at in zip(runs, starts, strict=False)]),
        drop_log=tuple(entry for run in runs for entry in run.drop_log),
        raw_sfreq=rate,
    )
    epochs.baseline = first.baseline
    return epochs


def _metadata(runs: Sequence[mne.BaseEpochs], paths: Sequence[Path]) -> pd.DataFrame:
    """The files' own metadata, with each epoch's ``run``, its ``file`` and its ``sample`` there."""
    tables = []
    for run, path in zip(runs, paths, strict=True):
        table = pd.DataFrame(index=range(len(run))) if run.metadata is None else run.metadata.reset_index(drop=True)
        added = {"run": 1, "file": path.name, "sample": run.events[:, 0]}
        if bids_root_of(path) and (session := entity(path, "session")):
            added["session"] = session
        tables.append(table.assign(**{name: value for name, value in added.items() if name not in table}))
    joined = pd.concat(tables, keys=range(len(tables)))
    pairs = pd.MultiIndex.from_arrays([joined.index.get_level_values(0), joined["run"]])
    if pairs.nunique() > joined["run"].nunique():  # the files' own numbers do not tell the runs apart
        joined["run"] = pairs.factorize()[0] + 1
    return joined.reset_index(drop=True)
