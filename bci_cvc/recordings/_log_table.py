"""A behavioural log as a table of numbers, truth values and text."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Array
from ._cells import MISSING, is_number, plain_number
from ._log_cells import Rows, is_unit, read_cells

_ONSET = re.compile(r"onset(?:[ _]*[(\[]?(s|sec|seconds|ms)[)\]]?)?", re.IGNORECASE)
# "1,234" may be either of two numbers, unlike "0,234" and "1,23".
_EITHER = re.compile(r"[-+−]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_TRUTH = {"true": True, "false": False}


@dataclass(frozen=True)
class Log:
    """A log's rows. ``name`` and ``row_word``, with the table's index, place a row in a message."""

    table: pd.DataFrame
    name: str
    row_word: str

    def place(self, row: int) -> str:
        """Where the user finds a row, such as ``"line 12"``."""
        return f"{self.row_word} {self.table.index[row]}"

    def loops(self) -> list["Log"]:
        """PsychoPy also writes a row for each screen between trials. These are the rows of any loop, and of each."""
        is_in_loop = self.table.filter(regex=r"\.thisN$").notna()
        choices = is_in_loop.assign(any=is_in_loop.any(axis=1)).T.drop_duplicates().to_numpy(bool)
        return [replace(self, table=self.table[rows].infer_objects()) for rows in choices if rows.any()]

    def onsets(self) -> Array | None:
        """The ``onset`` column in seconds, if there is one."""
        name = next((name for name in self.table if _ONSET.fullmatch(name)), None)
        if name is None:
            return None
        column = self.table[name]
        if column.dtype.kind == "m":
            column = column.dt.total_seconds()
        seconds = pd.to_numeric(column.astype(str).str.replace(",", "."), errors="coerce").to_numpy(np.float64)
        if not np.isfinite(seconds).all():
            row = int(np.argmin(np.isfinite(seconds)))
            raise ValueError(
                f"{self.name} has {str(column.iloc[row])[:40]!r} as the onset in {self.place(row)}, which is not a "
                "number of seconds. Correct or remove that row."
            )
        return seconds / 1000 if "ms" in name.lower() else seconds


def read_log(source: pd.DataFrame | Path) -> Log:
    """A copy of a table, or the content of a CSV, TSV or xlsx file."""
    if isinstance(source, pd.DataFrame):
        log = Log(source.reset_index(drop=True).rename(columns=str), "The table in metadata", "row")
    else:
        try:
            log = Log(_table(*read_cells(source)), f"The log {source}", "line")
        except ValueError as error:
            raise ValueError(f"The log {source}: {error}") from error
    repeated = log.table.columns[log.table.columns.duplicated()]
    if len(repeated):
        raise ValueError(f"{log.name} has two columns named {repeated[0]!r}. Give each its own name.")
    if log.table.empty:
        raise ValueError(f"{log.name} is empty. It needs a row for each event.")
    return log


def _table(rows: Rows, separator: str) -> pd.DataFrame:
    header = rows.pop(min(rows))
    if separator != "," and all(
        len(row) == len(header) + 1 and row[-1] and row[0].isdecimal() for row in rows.values()
    ):
        header = ["", *header]  # R's write.table has no cell above its row numbers
    width = max(at for at, cell in enumerate(header) if cell) + 1
    header = header[:width]
    rows = {line: row for line, row in rows.items() if width == 1 or row[:width] != header}  # logs that were appended
    for line, row in rows.items():
        if any(row[width:]):
            raise ValueError(
                f"Line {line} has more cells than the header has names ({width}). If commas are both the separator "
                "and the decimal mark, save the file with semicolons between the cells."
            )
    for at, unit in enumerate(_take_units(rows)[:width]):
        if header[at].lower() == "onset" and "ms" in unit:
            header[at] += " (ms)"

    decimal = _decimal_mark((cell for row in rows.values() for cell in row), separator)
    columns = []
    for at, name in enumerate(header):
        cells = [row[at] if at < len(row) else "" for row in rows.values()]
        if name or any(cells):
            columns.append(_typed(cells, decimal or _likely_mark(cells, separator)).rename(name or f"column {at + 1}"))
    return pd.concat(columns, axis=1).set_axis(list(rows))


def _take_units(rows: Rows) -> list[str]:
    """Remove the first row and return it, if it holds only the units of the numbers below."""
    first, second = [*rows.values(), [], []][:2]
    above_number = any(is_unit(unit) and is_number(cell) for unit, cell in zip(first, second, strict=False))
    return rows.pop(min(rows)) if above_number and all(is_unit(cell) or not cell for cell in first) else []


def _decimal_mark(cells: Iterable[str], separator: str) -> str | None:
    """The mark that the file's numbers show, if they show one."""
    votes = {".": 0, ",": 0}
    for cell in filter(is_number, cells):
        marks = re.findall("[.,]", cell)
        if marks and marks.count(marks[-1]) == 1 and not _EITHER.fullmatch(cell):
            votes[marks[-1]] += 1
    if votes["."] and separator in ("", ","):  # a quoted "1,2" is then a list
        return "."
    return max(votes, key=lambda mark: votes[mark]) if any(votes.values()) else None


def _likely_mark(cells: list[str], separator: str) -> str | None:
    """The decimal mark of a column with numbers such as 1.728 or 1,728. None if that stays unclear."""
    marks = {cell[-4] for cell in cells if _EITHER.fullmatch(cell)}
    if len(marks) == 1 and any(re.fullmatch(r"[1-9][0-9]{2}", cell) for cell in cells):  # beside 506, it is 1728
        return "." if marks == {","} else ","
    if marks == {","}:
        return None if separator == "," else ","
    return "."


def _typed(cells: list[str], decimal: str | None) -> pd.Series:
    """Numbers or truth values if all cells that are filled are such, and otherwise text."""
    distinct = set(cells) - MISSING
    values: dict[str, Any] = {cell: _number(cell, decimal) for cell in distinct}
    if "None" in values and len(values) > 1:  # PsychoPy's word for a time or a key that is missing
        values["None"] = np.nan
    if None in values.values():
        is_truth = all(cell.lower() in _TRUTH for cell in distinct)
        values = {cell: _TRUTH[cell.lower()] if is_truth else cell for cell in distinct}
    return pd.Series([values.get(cell, np.nan) for cell in cells])


def _number(cell: str, decimal: str | None) -> int | float | None:
    if not is_number(cell) or (decimal is None and "," in cell):
        return None
    plain = plain_number(cell, decimal or ".")
    try:
        number = float(plain)
    except ValueError:
        return None
    if plain.lstrip("+-").isdecimal():
        return int(plain) if len(plain) < 19 else None
    return number
