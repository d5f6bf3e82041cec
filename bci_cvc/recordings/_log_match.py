"""Which row of a log belongs to which event, and where the two part."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.types import Array
from ._electrodes import words
from ._log_table import Log

# A stimulus program logs a time within a few frames of its trigger.
TOLERANCE = 0.05
NO_ROW = -1
_MARKERS = re.compile(r"(.* )?(trigger|trig|marker|event|code|value|trial type)( (id|code|value|name|type))?")
_ANSWERS = re.compile(r"resp|answer|key|button|choice|chosen|select|guess|report|predict|prev|next|last")
_EVIDENCE_ROWS = 20


@dataclass(frozen=True)
class Events:
    """Events in order, one at each sample.

    Attributes
    ----------
    names : array of str
    aliases : list of set of str
        All that a log may call each one, in lower case: its names, their tags and its code.
    times : array
        In seconds from the start of its recording.
    files : array of str
    is_chosen : array of bool
        Whether an epoch is cut at it.
    """

    names: Array
    aliases: list[set[str]]
    times: Array
    files: Array
    is_chosen: Array

    def describe(self, at: int) -> str:
        """One event, for a message."""
        return f"the event {str(self.names[at])!r} at {self.times[at]:.3f} s of {self.files[at]}"


def match_in_order(log: Log, events: Events) -> Array:
    """Each event's row. The rows stand for the chosen events, for all events, or for the kinds that they name."""
    columns = _naming_columns(log, events)
    choices = [np.flatnonzero(events.is_chosen), np.arange(len(events.names))]
    for texts in columns.values():
        named = set(texts)
        choices.append(np.flatnonzero([bool(aliases & named) for aliases in events.aliases]))
    listed = min(choices, key=lambda choice: abs(len(choice) - len(log.table)))
    n_pairs = min(len(listed), len(log.table))
    rows = np.full(len(events.names), NO_ROW)
    rows[listed[:n_pairs]] = np.arange(n_pairs)

    counts = f"It has {len(log.table):,} rows for {len(listed):,} events. " if len(listed) != len(log.table) else ""
    problem = _contradiction(log, events, rows, columns) or _slip(log, events, listed[:n_pairs])
    if problem is None and len(listed) > n_pairs:
        problem = f"the rows have run out at {events.describe(listed[n_pairs])}"
    elif problem is None and len(log.table) > n_pairs:
        problem = f"the events have run out at {log.place(n_pairs)}"
    if problem is not None:
        kinds = listing(f"{name} ({count})" for name, count in pd.Series(events.names[listed]).value_counts().items())
        raise _parted(
            log, f"{counts}Taken in order, {problem}", f"Give it an onset column, or a row for each of {kinds}"
        )
    return rows


def match_by_time(log: Log, onsets: Array, events: Events, tolerance: float, may_have_more: bool) -> Array:
    """Each event's row: the nearest in time. An event may lack one only if all of its name do.

    A row may lack an event if it names a kind that the recording has not marked, or with ``may_have_more``.
    """
    rows = np.full(len(events.names), NO_ROW)
    is_spare = np.ones(len(onsets), dtype=bool)
    # The chosen events come first, so that a quick response cannot take its stimulus's row.
    for group in (np.flatnonzero(events.is_chosen), np.flatnonzero(~events.is_chosen)):
        spare = np.flatnonzero(is_spare)
        if len(group) and len(spare):
            nearest = group[_nearest(events.times[group], onsets[spare])]
            distances = np.abs(events.times[nearest] - onsets[spare])
            for at in np.argsort(distances, kind="stable")[: np.sum(distances <= tolerance)]:
                if rows[nearest[at]] == NO_ROW:
                    rows[nearest[at]], is_spare[spare[at]] = spare[at], False

    known = set().union(*events.aliases)
    for name in filter(_is_marker_column, log.table):
        is_known = np.array([_text(value) in known for value in log.table[name]])
        if is_known[~is_spare].all() and not is_spare.all():
            is_spare &= is_known
    logged = set(events.names[rows != NO_ROW]) & set(events.names[events.is_chosen]) or set(events.names)
    bare = np.flatnonzero((rows == NO_ROW) & events.is_chosen & np.isin(events.names, list(logged)))
    problems = [(events.times[at], f"no row has the onset of {events.describe(at)}") for at in bare[:1]]
    if is_spare.any() and not may_have_more:
        row = int(np.where(is_spare, onsets, np.inf).argmin())
        closest = events.describe(int(np.abs(events.times - onsets[row]).argmin()))
        problem = f"{log.place(row)} has the onset {onsets[row]:.3f} s and no event of its own (nearest is {closest})"
        problems.append((onsets[row] - tolerance, problem))
    if problems:
        raise _parted(
            log, f"By time, {min(problems)[1]}", _time_remedy(onsets, events.times[events.is_chosen], tolerance)
        )
    contradiction = _contradiction(log, events, rows, _naming_columns(log, events))
    if contradiction is not None:
        raise _parted(log, f"By time, {contradiction}", "Check that it is this run's log")
    return rows


def _parted(log: Log, problem: str, remedy: str) -> ValueError:
    return ValueError(f"{log.name} does not line up with the events. {problem}. {remedy}.")


def _time_remedy(onsets: Array, times: Array, tolerance: float) -> str:
    if len(onsets) == len(times) > 1:
        for unit, per_second in (("", 1), ("milliseconds, ", 1000)):
            offsets = np.sort(onsets) / per_second - times
            if np.ptp(offsets) <= 2 * tolerance:
                return (
                    f"The onsets are {unit}all {np.median(offsets):+.3f} s from the events. Correct them, or rename "
                    "the column to match in order"
                )
    return f"Onsets count seconds from the recording's start, and must be right to {1000 * tolerance:.0f} ms"


def _nearest(times: Array, wanted: Array) -> Array:
    """For each wanted time, the position of the closest of ``times``."""
    order = np.argsort(times, kind="stable")
    return order[np.searchsorted((times[order][1:] + times[order][:-1]) / 2, wanted)]


def _text(value: Any) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip().casefold()


def _is_marker_column(name: str) -> bool:
    return bool(_MARKERS.fullmatch(words(name))) and not _ANSWERS.search(name.lower())


def _naming_columns(log: Log, events: Events) -> dict[str, list[str]]:
    """The columns that hold the events' names or codes, as text. Other small numbers, and answers, only look so."""
    known, columns = set().union(*events.aliases), {}
    for name in log.table:
        texts = [_text(value) for value in log.table[name]]
        if not set(texts) <= known or _ANSWERS.search(name.lower()):
            continue
        if _is_marker_column(name) or (len(set(texts)) > 1 and not all(text.isdecimal() for text in texts)):
            columns[name] = texts
    return columns


def _contradiction(log: Log, events: Events, rows: Array, columns: dict[str, list[str]]) -> str | None:
    """Where the column that agrees longest first names another event. None if one agrees throughout."""
    firsts = {}
    for name, texts in columns.items():
        wrong = [at for at in np.flatnonzero(rows != NO_ROW) if texts[rows[at]] not in events.aliases[at]]
        if not wrong:
            return None
        firsts[name] = int(wrong[0])
    if not firsts:
        return None
    name = max(firsts, key=lambda name: firsts[name])
    return _clash(log, name, rows[firsts[name]], events, firsts[name])


def _slip(log: Log, events: Events, listed: Array) -> str | None:
    """Where a column that has mirrored the events in words of its own, such as ``face`` for 1, goes on a row off."""
    names = events.names[listed]
    for column in log.table:
        texts = np.array([_text(value) for value in log.table[column]])
        meaning: dict[str, str] = {}
        for parting, (name, text) in enumerate(zip(names, texts, strict=False)):  # noqa: B007
            if meaning.setdefault(name, text) != text:
                break
        else:
            continue
        if parting < _EVIDENCE_ROWS // 2 or len(set(meaning.values())) < 2:
            continue
        for skipped_events, skipped_rows in ((1, 0), (0, 1), (2, 0), (0, 2)):
            expected = np.array([meaning.get(name, "") for name in names[parting + skipped_events :][:_EVIDENCE_ROWS]])
            found = texts[parting + skipped_rows :][:_EVIDENCE_ROWS]
            is_telling = len(expected) == _EVIDENCE_ROWS and np.sum(expected[1:] != expected[:-1]) >= 4
            if is_telling and np.array_equal(expected, found):
                return _clash(log, column, parting, events, listed[parting])
    return None


def _clash(log: Log, column: str, row: int, events: Events, event: int) -> str:
    return f"{log.place(row)} has {str(log.table[column].iloc[row])!r} as {column}, but meets {events.describe(event)}"
