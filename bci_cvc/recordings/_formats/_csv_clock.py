"""The sampling rate and the gaps of a table, from its time column and its sample counter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._base.types import Array
from ..._base.warnings import warn
from ._csv_columns import Columns
from ._csv_table import Table
from ._gaps import counter_gaps, report_gaps, time_gaps
from ._units import SECONDS

# A recorder's clock runs a little off its nominal rate, and differently in each run.
_USUAL_RATES = np.array([50, 64, 100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048])
_DRIFT = 0.008
# A span of 1000 leaves each step between samples only one reading as seconds, milliseconds and so on.
_SLOWEST, _FASTEST = 20, 20_000
# A counter does not see a pause, or the loss of a whole round. So the times still count, if they jump this far.
_SAMPLE_SEEN, _SAMPLES_UNSEEN = 0.75, 25
_TIME_OF_DAY = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:[.,]\d+)?)")
_GIVE_RATE = "Give the sampling rate in sfreq (--sfreq)."


@dataclass(frozen=True)
class Clock:
    """A table's rate, the rows before which samples are missing, and each row's time in seconds if that is known."""

    sfreq: float
    gaps: Array
    times: Array | None


def read_clock(table: Table, columns: Columns, sfreq: float | None, nominal: Sequence[float], file_name: str) -> Clock:
    """The rate is ``sfreq``; or else the nearest of the recorder's ``nominal`` ones; or else that of the times."""
    skips = None if columns.counter is None else counter_gaps(table.numbers(columns.counter, strict=False))
    gaps = np.empty(0, dtype=np.intp) if skips is None else np.flatnonzero(skips) + 1
    times, unit = (np.empty(0), None) if columns.time is None else read_times(table, columns.time)
    rows = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[rows]) / np.diff(rows)
    if np.sum(steps < 0) > np.sum(steps > 0):
        raise ValueError(f"Its times ({columns.time!r}) run backwards. Sort the rows from first to last.")
    if np.sum(steps > 0) < 2:
        if sfreq is None and not nominal:
            if columns.time is None:
                raise ValueError(f"It has no time column. {_GIVE_RATE} Or name the column in time_column.")
            raise ValueError(
                f"Its times ({columns.time!r}) do not advance; a spreadsheet may have rounded them. {_GIVE_RATE}"
            )
        report_gaps(file_name, [f"before line {line}" for line in table.cells.index[gaps]])
        return Clock(float(sfreq or nominal[0]), gaps, None)

    nominal_step = _nominal_step(sfreq or next(iter(nominal), _USUAL_RATES.max()), unit, float(times[rows[0]]))
    is_gap = time_gaps(times[rows], rows, nominal_step, _SAMPLE_SEEN if skips is None else _SAMPLES_UNSEEN)
    gaps = np.union1d(gaps, rows[1:][is_gap])
    is_plain = np.diff(np.searchsorted(gaps, rows, side="right")) == 0
    step = np.diff(times[rows])[is_plain].sum() / max(np.diff(rows)[is_plain].sum(), 1)
    measured = _rate(step, unit, float(times[rows[0]]))
    if sfreq is None and nominal and measured is not None and measured < min(nominal) / 10:
        raise ValueError(
            f"It has {measured:g} rows a second, and the headset takes {nominal[0]:g} samples. Set the recording "
            "program to save every sample (in Mind Monitor: the recording interval 'Constant')."
        )
    rate = sfreq or min(nominal, key=lambda own: abs(own - (measured or nominal[0])), default=measured)
    if rate is None:
        raise ValueError(f"The times ({columns.time!r}) rise by {step:g} a row, in no clear unit. {_GIVE_RATE}")
    if measured is not None and abs(measured / rate - 1) > 0.02:
        warn(f"{file_name}: its times give a rate of {measured:g} Hz, but sfreq={rate:g} is used. Check sfreq.")

    seconds = None
    if measured is not None:
        size = min(SECONDS.values(), key=lambda size: abs(np.log(size * step * measured)))
        seconds = np.interp(np.arange(len(times)), rows, times[rows] - times[rows[0]]) * size
    lengths = [""] * len(gaps) if seconds is None else [f"{s:+.3g} s " for s in np.diff(seconds)[gaps - 1] - 1 / rate]
    report_gaps(file_name, [f"{s}before line {n}" for s, n in zip(lengths, table.cells.index[gaps], strict=True)])
    return Clock(float(rate), gaps, seconds)


def read_times(table: Table, column: str) -> tuple[Array, str | None]:
    """Numbers, or dates and times of day as seconds; and their unit if it is known."""
    cells = table.cells[column]
    if cells.dtype.kind in "iuf" or not cells.astype("string").str.contains(":").any():
        return table.numbers(column), table.units.get(column, "ms" if column.lower() == "ms" else None)
    # Only the time of day is read, so it does not matter whether the day or the month comes first.
    times = np.fromiter(map(_time_of_day, cells), np.float64, len(cells))
    known = np.isfinite(times)
    has_hours = any(str(cell).count(":") > 1 for cell in cells)
    times[known] = np.unwrap(times[known], period=12 * 3600 if has_hours else 3600)
    return times, "s"


def _time_of_day(cell: object) -> float:
    found = _TIME_OF_DAY.search(str(cell))
    if found is None:
        return np.nan
    hours, minutes, seconds = found.groups("0")
    return 3600 * float(hours) + 60 * float(minutes) + float(seconds.replace(",", "."))


def _nominal_step(rate: float, unit: str | None, start: float) -> float:
    """One sample's length in the unit of the times, or 0 if that is unknown. A Unix time gives its unit away."""
    sizes = [SECONDS[unit]] if unit in SECONDS else [size for size in SECONDS.values() if 1e9 < start * size < 4e9]
    return 1 / (rate * sizes[0]) if sizes else 0


def _rate(step: float, unit: str | None, start: float) -> float | None:
    if not 1e-30 < step < 1e30:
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
