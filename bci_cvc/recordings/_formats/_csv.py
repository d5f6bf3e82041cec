"""A consumer headset's CSV file as a continuous recording."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._base.types import Array
from ...options.reading import Reading
from ._csv_clock import read_clock
from ._csv_columns import Columns
from ._csv_table import VOLTS, Table, read_table, unit_symbol

# How much EEG changes in 50 ms. The range spans less than 1000, so no amplitude fits two units.
_LEAST_VOLTS, _MOST_VOLTS = 0.8e-6, 500e-6
_UNIT_NAMES = {"v": "V", "mv": "mV", "uv": "uV", "nv": "nV"}


def read_csv(path: Path, options: Reading) -> mne.io.BaseRaw:
    """The EEG columns in volts, with the markers and the gaps as annotations. No other column is kept."""
    table = read_table(path)
    columns = Columns.of(table, options, path.name)
    values = np.array([table.numbers(name) for name in columns.channels])
    # Some recorders give a marker a row of its own. It then belongs to the next sample.
    is_sample = ~np.isnan(values).all(axis=0)
    if is_sample.sum() < 2:
        raise ValueError("It holds fewer than two samples.")
    values = values[:, is_sample]
    sfreq, gaps = read_clock(replace(table, cells=table.cells[is_sample]), columns.time, options.sfreq, path.name)
    units, how = _units(table, columns.channels, values, sfreq, options.unit)

    info = mne.create_info(columns.channels, sfreq, "eeg")
    info["description"] = (
        f"CSV in {'/'.join(dict.fromkeys(_UNIT_NAMES[unit] for unit in units))} ({how}); "
        f"time column: {columns.time or 'none'}; marker column: {columns.marker or 'none'}"
    )
    raw = mne.io.RawArray(values * np.array([VOLTS[unit] for unit in units])[:, None], info)
    rows, names = _markers(table, columns.marker)
    samples = np.minimum((np.cumsum(is_sample) - is_sample)[rows], values.shape[1] - 1)
    return raw.set_annotations(
        mne.Annotations(np.append(samples, gaps) / sfreq, 0, [*names, *["boundary"] * len(gaps)])
    )


def _units(table: Table, channels: list[str], values: Array, sfreq: float, given: str | None) -> tuple[list[str], str]:
    """Each channel's unit, and where it is known from."""
    stated = {name: unit for name in channels if (unit := table.units.get(name, "")) in VOLTS}
    if given is not None:
        if (unit := unit_symbol(str(given)) or "") not in VOLTS:
            raise ValueError(f"unit={given!r} is not known. Choose from: {', '.join(_UNIT_NAMES.values())}.")
        if others := set(stated.values()) - {unit}:
            raise ValueError(f"Its header states {_UNIT_NAMES[others.pop()]}, but unit={given!r}. Correct one of them.")
        return [unit] * len(channels), "as given"
    if len(stated) == len(channels):
        return list(stated.values()), "as the header states"
    lag = min(max(round(0.05 * sfreq), 1), values.shape[1] - 1)
    changes = pd.DataFrame(np.abs(values[:, lag:] - values[:, :-lag]).T).median()
    size = changes[changes > 0].median()
    fitting = [unit for unit in ("v", "mv", "uv") if _LEAST_VOLTS <= size * VOLTS[unit] <= _MOST_VOLTS]
    if not fitting or set(stated.values()) - set(fitting):
        raise ValueError(
            f"Its unit is unclear: the signal changes by about {size:.2g} in 50 ms, where EEG changes by 1 to 500 uV. "
            "Give it in unit (--unit): V, mV, uV or nV."
        )
    return fitting * len(channels), "inferred from the amplitude"


def _markers(table: Table, column: str | None) -> tuple[Array, list[str]]:
    """The rows at which a marker starts, and its name. A marker that is held over several rows counts once."""
    if column is None:
        return np.empty(0, dtype=np.intp), []
    text = table.cells[column].astype("string").str.strip().fillna("").to_numpy(dtype=object)
    numbers = table.numbers(column, strict=False)
    whole = np.isfinite(numbers) & (numbers == np.round(numbers))
    text[whole] = [str(int(number)) for number in numbers[whole]]
    # 0 means "no marker", unless empty cells do that job and it is a class.
    idle = (text == "") | ((text == "0") & (np.sum(text == "0") > np.sum(text == "")))
    rows = np.flatnonzero(~idle & np.append(True, text[1:] != text[:-1]))
    return rows, text[rows].tolist()
