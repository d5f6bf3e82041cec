"""Several runs as one Epochs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.types import Array
from ..preprocessing import Correction, Preprocessing, baseline_limits, forget_projectors, note_preprocessing
from ._alike import check_epochs
from ._bids import bids_root_of, entity
from ._cut import Run
from ._lazy import LazyEpochs

_SECONDS_BETWEEN_RUNS = 60


def join(
    runs: Sequence[Run], event_id: dict[str, int], preprocessing: Preprocessing, reading: Mapping[str, Any]
) -> mne.BaseEpochs:
    """The runs' epochs, with their reference and baseline. A channel that is bad in one run is bad in all.

    Unlike ``mne.concatenate_epochs``, this takes runs with other bad channels, metadata or head positions.
    """
    first, info = runs[0], runs[0].info.copy()
    info["bads"] = [name for name in info["ch_names"] if any(name in run.info["bads"] for run in runs)]
    orders = [[run.info["ch_names"].index(name) for name in info["ch_names"]] for run in runs]
    check_epochs(runs, orders, info)
    correction = describe_correction(info, first.times, preprocessing, reading)
    places = [(at, number) for at, run in enumerate(runs) for number in range(len(run.events))]

    def epoch(position: int) -> Array:
        at, number = places[position]
        samples = runs[at].epoch(number)
        return correction(samples[orders[at]] if at else samples)

    events, offsets = _on_one_clock(runs), np.cumsum([0, *(len(run.drop_log) for run in runs)])
    described = {
        "events": events,
        "event_id": {name: code for name, code in event_id.items() if code in events[:, 2]},
        "metadata": _metadata(runs),
        "selection": np.concatenate([run.selection + offset for run, offset in zip(runs, offsets, strict=False)]),
        "drop_log": tuple(entry for run in runs for entry in run.drop_log),
        "raw_sfreq": first.event_rate,
    }
    is_lazy = any(run.is_lazy for run in runs)
    if is_lazy or len(runs) > 1 or correction.reference:
        forget_projectors(info)
    if is_lazy:
        epochs = LazyEpochs(epoch, info, first.times, **described)
    else:
        data = np.empty((len(places), len(info["ch_names"]), len(first.times)))
        for position in range(len(places)):
            data[position] = epoch(position)
        epochs = mne.EpochsArray(data, info, tmin=first.times[0], proj=False, **described)
        if not np.array_equal(epochs.times.round(9), first.times.round(9)):  # MNE puts a sample at time zero
            epochs.shift_time(first.times[0], relative=False)
    if preprocessing.baseline is not None:
        epochs.baseline = baseline_limits(preprocessing.baseline, first.times)
    return epochs


def describe_correction(
    info: mne.Info, times: Array, preprocessing: Preprocessing, reading: Mapping[str, Any]
) -> Correction:
    """The correction for epochs with this ``info``, which is made to tell of all their preprocessing."""
    correction = Correction.of(preprocessing, info, times)
    if preprocessing.reference == "average":
        preprocessing = replace(preprocessing, averaged=correction.reference)
    elif correction.reference:
        preprocessing = replace(preprocessing, reference=correction.reference)  # as the file spells them
    if correction.reference:
        with info._unlock():
            info["custom_ref_applied"] = mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON
    note_preprocessing(info, preprocessing, reading)
    return correction


def _on_one_clock(runs: Sequence[Run]) -> Array:
    """All events on the first run's clock, with a pause between the runs."""
    rate, offset, events = runs[0].event_rate, 0, []
    pause = round((_SECONDS_BETWEEN_RUNS + np.ptp(runs[0].times)) * rate)
    for run in runs:
        samples = np.round(run.events[:, 0] * (rate / run.event_rate)).astype(np.int64) + offset
        events.append(np.column_stack([samples, run.events[:, 1:]]))
        offset = samples.max() + pause
    return np.concatenate(events)


def _metadata(runs: Sequence[Run]) -> pd.DataFrame:
    """The files' own metadata, with each epoch's ``run``, its ``file`` and its ``sample`` there."""
    tables = []
    for run in runs:
        path = run.path
        table = (
            pd.DataFrame(index=range(len(run.events))) if run.metadata is None else run.metadata.reset_index(drop=True)
        )
        added = {"run": 1, "file": path.name, "sample": run.events[:, 0]}
        if bids_root_of(path):
            added |= {name: entity(path, name) for name in ("session", "acquisition") if entity(path, name)}
        tables.append(table.assign(**{name: value for name, value in added.items() if name not in table}))
    joined = pd.concat(tables, keys=range(len(tables)))
    pairs = pd.MultiIndex.from_arrays([joined.index.get_level_values(0), joined["run"]])
    if pairs.nunique() > joined["run"].nunique():  # the files' own numbers do not tell the runs apart
        joined["run"] = pairs.factorize()[0] + 1
    return joined.reset_index(drop=True)
