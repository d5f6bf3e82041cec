"""The events in a table's marker column."""

import re

import numpy as np
import pandas as pd

from ..._base.types import Array
from .._trigger_line import held_markers
from ._csv_table import Table
from ._headsets import EMOTIV, MIND_MONITOR, OPENVIBE

# OpenViBE writes an event in the block of samples that it came with.
_MOST_SECONDS_FROM_ROW = 2


def read_markers(table: Table, column: str | None, dialect: str, is_named: bool) -> pd.DataFrame:
    """The ``row`` and ``name`` of each event, and its ``delay`` in seconds after that row.

    ``is_named`` says that the user named the column, and so wants all that is in it.
    """
    if column is None:
        return pd.DataFrame({"row": np.empty(0, np.intp), "name": np.empty(0, str), "delay": 0.0})
    text = _as_text(table, column)
    if dialect == OPENVIBE and column == "Event Id":
        return _openvibe_events(table, text)
    if dialect == MIND_MONITOR and not is_named:  # the headband reports blinks and its connection here too
        text[[name.startswith("/muse/") for name in text]] = ""
    if dialect == EMOTIV and "MarkerIndex" in table.cells:  # a negative index ends a marker that has a duration
        text[table.numbers("MarkerIndex", strict=False) < 0] = ""
    # 0 means "no marker", unless empty cells do that job and it is a class.
    idle = (text == "") | ((text == "0") & (np.sum(text == "0") > np.sum(text == "")))
    held = held_markers(np.where(idle, "0", text)) if idle[text == "0"].all() else None
    if held is not None:
        return pd.DataFrame({"row": held[0], "name": held[1], "delay": 0.0})
    # A marker that is held over several rows counts once.
    rows = np.flatnonzero(~idle & np.append(True, text[1:] != text[:-1]))
    return pd.DataFrame({"row": rows, "name": text[rows], "delay": 0.0})


def _as_text(table: Table, column: str) -> Array:
    """Each cell's text, with whole numbers written without decimals."""
    codes, distinct = pd.factorize(table.cells[column])
    if distinct.dtype.kind == "f":
        distinct = distinct.astype(np.float64)
    values = Table(pd.DataFrame({column: distinct}), {}, table.decimal)
    text = values.cells[column].astype("string").str.strip().to_numpy(dtype=object)
    numbers = values.numbers(column, strict=False)
    whole = np.isfinite(numbers) & (numbers == np.round(numbers))
    text[whole] = [str(int(number)) for number in numbers[whole]]
    return np.append(text, "")[codes]  # an empty cell has the code -1


def _openvibe_events(table: Table, text: Array) -> pd.DataFrame:
    """The events of one row are joined by colons, and so are their own times."""
    rows = np.flatnonzero(text != "")
    has_dates = "Event Date" in table.cells
    dates = _as_text(table, "Event Date") if has_dates else np.full(len(text), "")
    times = table.numbers(table.cells.columns[0], strict=False)
    events = []
    for row in rows:
        names, own_dates = text[row].split(":"), dates[row].replace(",", ".").split(":")
        for name, date in zip(names, own_dates + [""] * len(names), strict=False):
            delay = float(date) - times[row] if re.fullmatch(r"[0-9]+\.?[0-9]*", date) else 0.0
            events.append((row, name.strip(), delay if abs(delay) < _MOST_SECONDS_FROM_ROW else 0.0))
    return pd.DataFrame(events, columns=["row", "name", "delay"]).astype({"row": np.intp, "delay": float})
