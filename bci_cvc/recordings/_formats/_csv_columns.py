"""Which columns of a table are the time, the markers and the channels."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.warnings import warn
from ...options.reading import Reading
from .._electrodes import find_name, standard_name, type_from_name, words
from ._csv_table import Table
from ._headsets import Dialect

_TIME = re.compile(r"t|(lsl |unix |sample |elapsed |original )?(date ?)?time( ?stamps?)?s?( \d+ ?hz)?|sec(ond)?s?|ms")
_COUNTER = re.compile(r"(sample|packet|package) ?(index|counter|count|number|num|id)|(eeg )?counter")


@dataclass(frozen=True)
class Columns:
    """The names of a table's columns, by role."""

    time: str | None
    counter: str | None
    marker: str | None
    channels: list[str]

    @classmethod
    def of(cls, table: Table, dialect: Dialect, options: Reading, file_name: str) -> "Columns":
        """Take the roles from the options, or else from the dialect, or else from the names and the values."""
        names = list(table.cells.columns)

        def find(option: str, wanted: str | int, among: list[str]) -> str:
            by_number = {str(number): name for number, name in enumerate(dialect.header, start=1)}
            return find_name(option, by_number.get(str(wanted), str(wanted)), among)

        if options.time_column is not None:
            time: str | None = find("time_column", options.time_column, names)
        else:
            time = next((name for name in names if _TIME.fullmatch(words(name))), None)
        others = [name for name in names if name != time]
        counter = next((name for name in others if name == dialect.counter or _COUNTER.fullmatch(words(name))), None)

        named = options.marker_column or options.stim_channel
        if named is not None:
            marker: str | None = find("marker_column", named, others)
        elif dialect.markers is not None:
            present = [name for name in dialect.markers if name in others]
            used = [name for name in present if _behaviour(table, name) != "constant"]
            marker = next(iter(used or present), None)
            if len(used) > 1:
                warn(
                    f"{file_name}: the markers are taken from {marker!r}, but {used[1]!r} has some too. Name the one "
                    "to use in marker_column (--marker-column)."
                )
        else:
            marker = _marker_column(table, [name for name in others if name != counter], file_name)
        others = [name for name in others if name != marker]

        if options.channels is not None:
            channels = list(dict.fromkeys(find("channels", name, names) for name in options.channels))
            for name in channels:
                if name not in others or type_from_name(name) == "stim" or _behaviour(table, name) == "counts":
                    raise ValueError(
                        f"{name!r} holds times, a counter or markers, not a signal. Take it out of channels."
                    )
        elif dialect.channels is not None:
            # A numbered input that never changes was switched off. An electrode with a name is there, but flat.
            own = [name for name in dialect.channels if name in others]
            channels = [name for name in own if standard_name(name) or _behaviour(table, name) != "constant"]
            if not channels:
                raise ValueError(f"None of its EEG columns ({listing(own)}) varies. Name others in channels.")
        else:
            channels = _channel_columns(table, [name for name in others if name not in dialect.others], file_name)
        return cls(time, counter, marker, channels)


def _behaviour(table: Table, name: str) -> str:
    """Whether a column is ``"constant"``, ``"counts"`` up, moves in rare ``"steps"``, is ``"text"`` or a signal."""
    cells = table.cells[name]
    if cells.nunique(dropna=False) < 2:
        return "constant"
    if np.mean(np.diff(pd.factorize(cells)[0]) == 0) > 0.8 and cells.nunique() <= max(len(cells) // 200, 20):
        return "steps"
    values = table.numbers(name, strict=False)
    finite = np.isfinite(values)
    if np.mean(finite) < 0.5:
        return "text"
    # A counter may wrap round, and a clock may jitter, but a signal falls about as often as it rises.
    changes = np.diff(values[finite])
    return "counts" if min(np.sum(changes < 0), np.sum(changes > 0)) < 0.1 * np.count_nonzero(changes) else "signal"


def _marker_column(table: Table, names: list[str], file_name: str) -> str | None:
    by_name = [name for name in names if type_from_name(name) == "stim"]
    candidates = [name for name in by_name if _behaviour(table, name) != "constant"]
    if not by_name:
        unknown = [name for name in names if not standard_name(name) and not type_from_name(name)]
        candidates = [name for name in unknown if _behaviour(table, name) == "steps"]
    if len(candidates) > 1:
        raise ValueError(
            f"Any of the columns {listing(candidates)} could hold the markers. Name one in marker_column "
            "(--marker-column)."
        )
    if candidates and not by_name:
        warn(
            f"{file_name}: no column is named as markers are, so they were taken from {candidates[0]!r}. Confirm it "
            "with marker_column (--marker-column).",
        )
    return next(iter(candidates or by_name), None)


def _channel_columns(table: Table, names: list[str], file_name: str) -> list[str]:
    """Columns named as electrodes; if there are none, all that behave as a signal and have no telling name."""
    kinds = {name: _behaviour(table, name) for name in names if not type_from_name(name)}
    electrodes = [n for n, kind in kinds.items() if standard_name(n) and kind in ("signal", "constant", "text")]
    signals = [name for name, kind in kinds.items() if kind == "signal"]
    channels = electrodes or signals
    if not channels:
        raise ValueError(f"None of the columns {listing(names, 40)} looks like EEG. Name them in channels.")
    left_out = [name for name in kinds if name not in channels and (name in signals or standard_name(name))]
    if left_out:
        warn(
            f"{file_name}: the columns {listing(left_out)} were left out, as they are not named as electrodes or do "
            "not vary as EEG does. To read them, list all channels in channels (--read-channels).",
        )
    return channels
