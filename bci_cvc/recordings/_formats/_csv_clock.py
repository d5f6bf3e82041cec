"""The sampling rate and the gaps of a table, from its time column."""

import warnings

import numpy as np

from ..._base.checks import listing
from ..._base.types import Array
from ._csv_table import SECONDS, Table

# A recorder's clock runs a little off its nominal rate, and differently in each run.
_USUAL_RATES = np.array([50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048])
_DRIFT = 0.008
# A span of 1000 leaves each step between samples only one reading as seconds, milliseconds and so on.
_SLOWEST, _FASTEST = 20, 20_000
_MOST_RESTARTS = 20
_GIVE_RATE = "Give the sampling rate in sfreq (--sfreq)."


def read_clock(table: Table, column: str | None, sfreq: float | None, file_name: str) -> tuple[float, Array]:
    """The rate, and the rows before which samples are missing."""
    if column is None:
        if sfreq is None:
            raise ValueError(f"It has no time column. {_GIVE_RATE} Or name the column in time_column.")
        return float(sfreq), np.empty(0, dtype=np.intp)
    times, unit = _times(table, column)
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows]) / np.diff(rows)
    if np.sum(steps < 0) > np.sum(steps > 0):
        raise ValueError(f"Its times ({column!r}) run backwards. Sort the rows from first to last.")
    if np.sum(steps > 0) < 2:
        if sfreq is None:
            raise ValueError(
                f"Its times ({column!r}) do not advance; a spreadsheet may have rounded them. {_GIVE_RATE}"
            )
        return float(sfreq), np.empty(0, dtype=np.intp)

    # Times are rounded, and samples may arrive in packets, so a gap is what clearly exceeds the usual long step.
    long_step = np.quantile(steps[steps > 0], 0.99, method="lower")
    if len(back := -steps[steps < 0]) > _MOST_RESTARTS:  # the clock jitters, and as far forwards as backwards
        long_step += np.quantile(back, 0.99, method="lower")
    is_gap = np.abs(steps) > 1.5 * long_step
    step = np.average(steps[~is_gap], weights=np.diff(rows)[~is_gap])
    rate = _rate(step, unit, float(times[rows[0]]))
    if sfreq is None and rate is None:
        raise ValueError(f"The times ({column!r}) rise by {step:g} a row, in no clear unit. {_GIVE_RATE}")
    if sfreq is not None and rate is not None and abs(rate / sfreq - 1) > 0.02:
        warnings.warn(
            f"{file_name}: its times give a rate of {rate:g} Hz, but sfreq={sfreq:g} is used. Check sfreq.",
            stacklevel=2,
        )
    rate = float(sfreq or rate or 0)
    if len(gaps := rows[1:][is_gap]):
        lengths = (steps[is_gap] / step - 1) / rate
        places = (f"{s:+.3g} s before line {n}" for s, n in zip(lengths, table.cells.index[gaps], strict=True))
        warnings.warn(
            f"{file_name} has {len(gaps)} gap(s) in time: {listing(places, 5)}. Epochs that span a gap are dropped.",
            stacklevel=2,
        )
    return rate, gaps


def _times(table: Table, column: str) -> tuple[Array, str | None]:
    """Numbers, or dates and times of day as seconds; and their unit if it is known."""
    cells = table.cells[column]
    if cells.dtype.kind in "iuf" or not cells.astype("string").str.contains(":").any():
        return table.numbers(column), table.units.get(column, "ms" if column.lower() == "ms" else None)
    # Only the time of day is read, so it does not matter whether the day or the month comes first.
    parts = cells.astype("string").str.extract(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)").replace(",", ".", regex=True)
    hours, minutes, seconds = parts.astype(np.float64).to_numpy().T
    times = 3600 * np.nan_to_num(hours) + 60 * minutes + seconds
    known = np.isfinite(times)
    times[known] = np.unwrap(times[known], period=3600 if np.isnan(hours).all() else 12 * 3600)
    return times, "s"


def _rate(step: float, unit: str | None, start: float) -> float | None:
    if step <= 0:
        return None
    if unit in SECONDS:
        rate = 1 / (step * SECONDS[unit])
    else:
        rates = [1 / (step * size) for size in SECONDS.values() if _SLOWEST <= 1 / (step * size) < _FASTEST]
        may_count_rows = step == 1 and start < 1e11
        if not rates or may_count_rows:
            return None
        rate = rates[0]
    nearest = _USUAL_RATES[np.abs(_USUAL_RATES - rate).argmin()]
    return float(nearest if abs(rate / nearest - 1) < _DRIFT else f"{rate:.4g}")
