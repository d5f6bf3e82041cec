"""``metadata=``: the columns of a behavioural log, for each event."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.types import Array
from ..epochs import event_rate
from ._log_files import logs_of
from ._log_match import TOLERANCE, Events, match_by_time, match_in_order
from ._log_table import Log, read_log

# load_epochs fills these columns itself.
_RESERVED = {"sample": "log_sample", "file": "log_file"}


def logged_details(
    metadata: Any, paths: Sequence[Path], recordings: Sequence[Any], found: pd.DataFrame, chosen: pd.DataFrame
) -> dict[int, pd.DataFrame]:
    """The log's columns for each run's chosen events, with NaN for the kinds of event that it does not list.

    Parameters
    ----------
    metadata
        The option. Without one, the result is empty.
    paths, recordings : list
        Each run's file, and its Raw or Epochs.
    found, chosen : DataFrame
        All events, and those to cut at, with their ``run``, ``name``, ``code`` and ``sample``; or ``epoch`` in place
        of ``sample`` for files of epochs. ``found`` may have ``clock``: the time by the recorder's clock.

    Returns
    -------
    dict
        From the number of each run that has chosen events to a table, whose index is ``sample`` or ``epoch``.
    """
    logs = [read_log(source) for source in logs_of(metadata, paths)]
    if not logs:
        return {}
    key = "epoch" if isinstance(recordings[0], mne.BaseEpochs) else "sample"
    events = _events(found, chosen, key, recordings, paths)
    one_each = [(log, [run]) for run, log in enumerate(logs)]
    parts = one_each if len(logs) == len(paths) else _by_run(logs[0], paths)

    details = {}
    for log, runs in parts:
        own = events[events["run"].isin(runs)]
        if not own["is_chosen"].any():
            continue
        table, rows = _match(log, own, [recordings[run] for run in runs])
        is_chosen = own["is_chosen"].to_numpy()
        table = table.reset_index(drop=True).rename(columns=_RESERVED).reindex(rows[is_chosen])
        for run in own["run"][is_chosen].unique():
            is_own = (own["run"][is_chosen] == run).to_numpy()
            details[int(run)] = table[is_own].set_axis(pd.Index(own[key][is_chosen][is_own], name=key))
    return details


def _events(
    found: pd.DataFrame, chosen: pd.DataFrame, key: str, recordings: Sequence[Any], paths: Sequence[Path]
) -> pd.DataFrame:
    """A row for each sample that has an event, in order, with the fields of ``Events``."""
    aliases: dict[tuple[int, int], set[str]] = {}
    for table in (found, chosen):
        for run, at, name, code in table[["run", key, "name", "code"]].itertuples(index=False):
            text = str(name).casefold()
            tags = [tag.strip() for tag in text.split("/")]
            aliases.setdefault((run, at), set()).update([text, *tags, *([str(code)] if code >= 0 else [])])
    marked = pd.concat(
        [chosen[["run", key, "name"]].assign(is_chosen=True), found[["run", key, "name"]].assign(is_chosen=False)]
    )
    events = marked.drop_duplicates(["run", key]).sort_values(["run", key], ignore_index=True)
    events["aliases"] = [aliases[place] for place in zip(events["run"], events[key], strict=True)]
    events["file"] = [paths[run].name for run in events["run"]]
    events["time"] = np.concatenate([_seconds(recordings[run], own[key]) for run, own in events.groupby("run")])
    if "clock" in found:
        events = events.merge(found[["run", key, "clock"]].drop_duplicates(["run", key]), how="left")
    return events


def _seconds(recording: Any, places: pd.Series) -> Array:
    if isinstance(recording, mne.BaseEpochs):
        return np.asarray(recording.events[places.to_numpy(), 0] / event_rate(recording))
    return np.asarray((places.to_numpy() - recording.first_samp) / recording.info["sfreq"])


def _by_run(log: Log, paths: Sequence[Path]) -> list[tuple[Log, list[int]]]:
    """One log of several runs, in parts. Without onsets it need not say where a run begins."""
    if log.onsets() is None:
        return [(log, list(range(len(paths))))]
    column = next((name for name in log.table if name.lower() == "run"), None)
    if column is None or log.table[column].nunique(dropna=False) != len(paths):
        raise ValueError(
            f"{log.name} has onsets, and is given for {len(paths)} runs ({listing((p.name for p in paths), 5)}). "
            "Give a log for each run, or add a column called run with a value for each."
        )
    parts = log.table.groupby(column, sort=log.table[column].dtype.kind in "iuf", dropna=False)
    return [(replace(log, table=part), [run]) for run, (_, part) in enumerate(parts)]


def _match(log: Log, own: pd.DataFrame, recordings: list[Any]) -> tuple[pd.DataFrame, Array]:
    """The log's table, and each event's row in it or ``NO_ROW``."""
    names, times, files, is_chosen = (own[name].to_numpy() for name in ("name", "time", "file", "is_chosen"))
    events = Events(names.astype(str), own["aliases"].tolist(), times, files, is_chosen)
    is_left = _left_in_files(recordings)
    onsets = log.onsets()
    if onsets is None:
        if len(is_left) == len(log.table):
            log = replace(log, table=log.table[is_left])
        return _match_trials(log, events)

    tolerance = max(TOLERANCE, 1 / recordings[0].info["sfreq"])
    may_have_more = not is_left.all()
    # After a gap, or as a rate drifts, the recorder's clock and the count of samples part. A log may follow either.
    if "clock" in own and own["clock"].notna().all():
        with contextlib.suppress(ValueError):
            by_clock = replace(events, times=own["clock"].to_numpy(np.float64))
            return log.table, match_by_time(log, onsets, by_clock, tolerance, may_have_more)
    return log.table, match_by_time(log, onsets, events, tolerance, may_have_more)


def _match_trials(log: Log, events: Events) -> tuple[pd.DataFrame, Array]:
    """Match in order the longest of a log's loops that fits. An error is that of the nearest in length."""
    counts = (events.is_chosen.sum(), len(events.names))
    fitting, errors = [], {}
    for trials in sorted(log.loops() or [log], key=lambda trials: -len(trials.table)):
        try:
            fitting.append((trials.table, match_in_order(trials, events)))
        except ValueError as error:
            errors[min(abs(len(trials.table) - count) for count in counts)] = error
    if not fitting:
        raise errors[min(errors)]
    if len(fitting) > 1 and len(fitting[0][0]) == len(fitting[1][0]):
        raise ValueError(f"{log.name} has several loops that fit the events. Keep only this run's rows.")
    return fitting[0]


def _left_in_files(recordings: list[Any]) -> Array:
    """For files of epochs, whether each epoch that was once cut is still there. A log lists the dropped ones too."""
    entries = [entry for recording in recordings for entry in getattr(recording, "drop_log", ())]
    return np.array([not entry for entry in entries if "IGNORED" not in entry], dtype=bool)
