"""Which columns of a table are the time, the markers and the channels."""

import re
import warnings
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ...options.reading import Reading
from .._electrodes import find_name, standard_name, type_from_name, words
from ._csv_table import Table

_TIME = re.compile(r"t|(lsl |unix |sample |elapsed |original )?(date ?)?time( ?stamps?)?s?( \d+ ?hz)?|sec(ond)?s?|ms")


@dataclass(frozen=True)
class Columns:
    """The names of a table's columns, by role."""

    time: str | None
    marker: str | None
    channels: list[str]

    @classmethod
    def of(cls, table: Table, options: Reading, file_name: str) -> "Columns":
        """Take the roles from the options, or else from the names and the values."""
        names = list(table.cells.columns)
        if options.time_column is not None:
            time: str | None = find_name("time_column", options.time_column, names)
        else:
            time = next((name for name in names if _TIME.fullmatch(words(name))), None)
        others = [name for name in names if name != time]
        if (named := options.marker_column or options.stim_channel) is not None:
            marker: str | None = find_name("marker_column", named, others)
        else:
            marker = _marker_column(table, others, file_name)
        others = [name for name in others if name != marker]
        if options.channels is None:
            return cls(time, marker, _channel_columns(table, others, file_name))
        channels = list(dict.fromkeys(find_name("channels", name, names) for name in options.channels))
        for name in channels:
            if name not in others or type_from_name(name) == "stim" or _behaviour(table, name) == "counts":
                raise ValueError(f"{name!r} holds times, a counter or markers, not a signal. Take it out of channels.")
        return cls(time, marker, channels)


def _behaviour(table: Table, name: str) -> str:
    """Whether a column is ``"constant"``, ``"counts"`` up, moves in rare ``"steps"``, is ``"text"`` or a signal."""
    cells = table.cells[name]
    if cells.nunique(dropna=False) < 2:
        return "constant"
    if np.mean(np.diff(pd.factorize(cells)[0]) == 0) > 0.8 and cells.nunique() <= max(len(cells) // 200, 20):
        return "steps"
    values = table.numbers(name, strict=False)
    if np.mean(finite := np.isfinite(values)) < 0.5:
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
        warnings.warn(
            f"{file_name}: no column is named as markers are, so they were taken from {candidates[0]!r}. Confirm it "
            "with marker_column (--marker-column).",
            stacklevel=2,
        )
    return next(iter(candidates or by_name), None)


def _channel_columns(table: Table, names: list[str], file_name: str) -> list[str]:
    """Columns named as electrodes; if there are none, all that behave as a signal and have no telling name."""
    kinds = {name: _behaviour(table, name) for name in names if not type_from_name(name)}
    electrodes = [n for n, kind in kinds.items() if standard_name(n) and kind in ("signal", "constant", "text")]
    signals = [name for name, kind in kinds.items() if kind == "signal"]
    if not (channels := electrodes or signals):
        raise ValueError(f"None of the columns {listing(names, 40)} looks like EEG. Name them in channels.")
    if left_out := [name for name in kinds if name not in channels and (name in signals or standard_name(name))]:
        warnings.warn(
            f"{file_name}: the columns {listing(left_out)} were left out, as they are not named as electrodes or do "
            "not vary as EEG does. To read them, list all channels in channels (--read-channels).",
            stacklevel=2,
        )
    return channels
