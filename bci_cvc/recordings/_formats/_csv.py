"""A table of samples in a text file as a continuous recording."""

import re
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ..._base.types import Array
from ..._base.warnings import warn
from ...options.reading import Reading
from ._csv_clock import read_clock, read_times
from ._csv_columns import Columns
from ._csv_head import read_head
from ._csv_markers import read_markers
from ._csv_table import Table, read_table
from ._headsets import OPENBCI, OPENVIBE, Dialect, dialect_of
from ._lazy_raw import InMemory, LazyRaw
from ._opened import Opened
from ._units import UNIT_NAMES, VOLTS, fitting_unit, given_unit, usual_change

_NOTABLE_EMPTY_LINES = 5
_MOST_FILLED_IN = 3  # samples in a row; no more than these leave an epoch usable


def read_csv(path: Path, options: Reading) -> Opened:
    """The EEG columns in volts, with the markers and the gaps as annotations. No other column is kept."""
    head = read_head(path)
    dialect = dialect_of(head, has_channels=options.channels is not None)
    if dialect.name == OPENBCI and dialect.header and set(head.rows[0]) <= {"0.0", "0", "0,0", ""}:
        head = replace(head, first=head.first + 1)  # in version 5's sample, zeros stand in the header's place
    unused = dialect.unused if options.time_column is None else []
    table = read_table(path, head, dialect.header or head.header, unused)
    columns = Columns.of(table, dialect, options, path.name)
    markers = read_markers(table, columns.marker, dialect.name, is_named=options.marker_column is not None)
    channels = [_values(table, name) for name in columns.channels]
    is_sample = _sample_rows(table, columns, channels, markers["row"].to_numpy())
    if is_sample.sum() < 2:
        raise ValueError("It holds fewer than two samples.")
    is_filled = _filled_in(table, dialect)[is_sample]
    # Of the table, only the channels stay in memory.
    table = table.rows(is_sample, [columns.time, columns.counter])
    if not is_sample.all():
        for at, channel in enumerate(channels):
            channels[at] = channel[is_sample]

    clock = read_clock(table, columns, options.sfreq, dialect.rates, path.name)
    if columns.time is None and columns.counter is None:
        _report_empty_lines(table, path.name)
    units, how = _units(table, columns.channels, channels, clock.sfreq, options.unit, dialect)
    info = mne.create_info(columns.channels, clock.sfreq, "eeg")
    info["description"] = (
        f"{dialect.name} in {'/'.join(dict.fromkeys(UNIT_NAMES[unit] for unit in units))} ({how}); "
        f"time column: {columns.time or 'none'}; marker column: {columns.marker or 'none'}"
    )
    raw = LazyRaw(info, InMemory(channels, [VOLTS[unit] for unit in units]), path)
    # A marker in a row of its own belongs to the next sample.
    samples = (np.cumsum(is_sample) - is_sample)[markers["row"]] + np.round(markers["delay"] * clock.sfreq)
    onsets = np.append(np.clip(samples, 0, raw.n_times - 1), clock.gaps) / clock.sfreq
    names = [name.replace("\0", "") for name in markers["name"]]
    raw.set_annotations(mne.Annotations(onsets, 0, names + ["boundary"] * len(clock.gaps)))
    _mark_filled_in(raw, is_filled, path.name)
    codes = {name: int(name[8:]) for name in set(names) if re.fullmatch(r"/Marker/[0-9]{1,9}", name)}  # Mind Monitor's
    return Opened(raw, codes, clock=clock.times)


def _values(table: Table, name: str) -> Array:
    column = table.cells[name]
    return column.to_numpy() if column.dtype.kind in "iuf" else table.numbers(name)


def _sample_rows(table: Table, columns: Columns, channels: list[Array], marker_rows: Array) -> Array:
    """Which rows are samples. One without any EEG is a missing sample, unless it is there for another purpose.

    It may hold only a marker, or another sensor's value. Times tell which it is: a sample takes its turn.
    """
    has_eeg = np.zeros(len(table.cells), dtype=bool)
    for channel in channels:
        has_eeg |= ~np.isnan(channel)
    rows = np.flatnonzero(has_eeg)
    if len(rows) < 2 or rows[-1] - rows[0] + 1 == len(rows):
        return has_eeg
    if columns.time is None:
        is_missing = np.zeros_like(has_eeg)
        is_missing[rows[0] : rows[-1]] = ~has_eeg[rows[0] : rows[-1]]
        is_missing[marker_rows] = False
        # A marker's row among missing samples is one of them.
        return np.asarray(has_eeg | is_missing | np.roll(is_missing, 1) | np.roll(is_missing, -1))

    times = read_times(table, columns.time)[0][rows]
    steps, n_rows = np.diff(times), np.diff(rows)
    plain = steps[(n_rows == 1) & np.isfinite(steps)]
    step = np.median(plain) if len(plain) else np.nan
    # Stamps that come in packets cannot vouch for a row. There the gap in time counts instead.
    is_sample = has_eeg.copy()
    for at in np.flatnonzero((n_rows > 1) & (np.abs(steps - n_rows * step) < step / 2)):
        is_sample[rows[at] : rows[at + 1]] = True
    return is_sample


def _filled_in(table: Table, dialect: Dialect) -> Array:
    """The rows that the recorder made up for samples that it lost."""
    is_filled = np.zeros(len(table.cells), dtype=bool)
    for name, if_measured in dialect.validity.items():
        if name in table.cells:
            is_filled |= np.abs(table.numbers(name, strict=False) - if_measured) > 0.5
    return is_filled


def _mark_filled_in(raw: mne.io.BaseRaw, is_filled: Array, file_name: str) -> None:
    starts, stops = np.flatnonzero(np.diff(is_filled, prepend=False, append=False)).reshape(-1, 2).T
    is_long, sfreq = stops - starts > _MOST_FILLED_IN, raw.info["sfreq"]
    if is_long.any() and not is_filled.all():
        lengths = (stops - starts)[is_long] / sfreq
        raw.annotations.append(starts[is_long] / sfreq, lengths, "BAD_interpolated")
        warn(
            f"{file_name}: the recorder lost {lengths.sum():.3g} s in {len(lengths)} place(s), and filled them in. "
            "Epochs that touch them are dropped."
        )


def _report_empty_lines(table: Table, file_name: str) -> None:
    lines = table.cells.index.to_numpy()
    after = lines[:-1][np.diff(lines) > _NOTABLE_EMPTY_LINES]
    if len(after):
        warn(
            f"{file_name} has several empty lines after line {after[0]}, which are skipped. If samples are missing "
            "there, write NaN in their cells."
        )


def _units(
    table: Table, names: list[str], channels: list[Array], sfreq: float, given: str | None, dialect: Dialect
) -> tuple[list[str], str]:
    """Each channel's unit, and where it is known from."""
    stated = {name: table.units[name] for name in names if table.units.get(name) in VOLTS}
    if given is not None:
        unit = given_unit(given)
        others = set(stated.values()) - {unit}
        if others:
            raise ValueError(f"Its header states {UNIT_NAMES[others.pop()]}, but unit={given!r}. Correct one of them.")
        return [unit] * len(names), "as given"
    if len(stated) == len(names):
        return list(stated.values()), "as the header states"
    change = usual_change(channels, sfreq)
    fitting = fitting_unit(change)
    # Such a file in volts has been converted since, and kept its columns.
    if dialect.unit is not None and fitting != "v":
        return [dialect.unit] * len(names), "as that program writes"
    if fitting is None and dialect.name == OPENVIBE:
        return ["uv"] * len(names), "assumed, as most of its drivers send that"
    if fitting is None or set(stated.values()) - {fitting}:
        raise ValueError(
            f"Its unit is unclear: the signal changes by about {change:.2g} in 50 ms, where EEG changes by 1 to 500 "
            "uV. Give it in unit (--unit): V, mV, uV or nV."
        )
    return [fitting] * len(names), "inferred from the amplitude"
