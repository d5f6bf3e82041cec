"""From text, however a spreadsheet or a recorder has written it, to named columns."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ..._base.files import decode_text
from ..._base.memory import require_memory
from ..._base.types import Array
from .._electrodes import type_from_name

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIT_WORDS = {"volt": "v", "milli": "m", "micro": "u", "nano": "n", "second": "s", "sec": "s", "μ": "u"}
_HEAD_BYTES, _HEAD_LINES = 4_000_000, 1000
_SEPARATORS = ",;\t| "
_COMMENT = ("#", "%", "//")
_NUMBER = re.compile(r"[-+−]?(\d[\d.,'’\u00a0\u202f ]*|[.,]\d+)([eE][-+]?\d+)?")
_EMPTY = ["", "-", "nan", "NaN", "NAN", "NA", "N/A", "n/a", "#N/A", "null", "NULL"]


def unit_symbol(text: str) -> str | None:
    """The key in ``VOLTS`` or ``SECONDS`` of a unit such as ``"µV"``, ``"[ms]"`` or ``"microvolts"``."""
    symbol = text.casefold().strip(" ()[]")
    for word, letter in _UNIT_WORDS.items():
        symbol = re.sub(f"{word}s?$" if letter in "vs" else f"^{word}", letter, symbol)
    # Whatever a wrong code page makes of the micro sign, it is not ASCII.
    symbol = re.sub(r"^[^\x00-\x7f]+(?=[vs]$)", "u", symbol)
    return symbol if symbol in VOLTS or symbol in SECONDS else None


@dataclass(frozen=True)
class Table:
    """Columns by name, the unit of those that state one, and the decimal mark. The index counts the file's lines."""

    cells: pd.DataFrame
    units: dict[str, str]
    decimal: str

    def numbers(self, name: str, strict: bool = True) -> Array:
        """A column as floats, with NaN for empty cells. Other text is an error, or NaN too if not ``strict``."""
        column = self.cells[name]
        if column.dtype.kind in "iuf":
            return column.to_numpy(np.float64)
        text = column.astype("string").str.strip().replace("", pd.NA)
        # A thousands separator stands between groups of three digits. Anywhere else it is not ours to drop.
        grouping = rf"(?<=\d)[{',' if self.decimal == '.' else '.'}'’\u00a0\u202f ](?=\d{{3}}(?!\d))"
        plain = text.map(lambda cell: _plain(cell, grouping, self.decimal), na_action="ignore")
        values = pd.to_numeric(plain, errors="coerce").astype(np.float64)
        if strict and len(wrong := text[values.isna() & text.notna()]):
            raise ValueError(
                f"Line {wrong.index[0]} has {wrong.iloc[0][:40]!r} in the column {name!r}, which is not a number "
                f"with the decimal mark {self.decimal!r}. Correct or remove that line."
            )
        return values.to_numpy()


def _plain(cell: str, grouping: str, decimal: str) -> str:
    digits = re.sub(grouping, "", cell).replace("−", "-")
    return digits.replace(".", "?").replace(",", ".") if decimal == "," else digits


def read_table(path: Path) -> Table:
    """Find the header and the dialect from the file's first lines, then read it all."""
    with path.open("rb") as file:
        head = decode_text(file.read(_HEAD_BYTES), whole=False).split("\n", _HEAD_LINES)[:_HEAD_LINES]
    separator, rows = max(((mark, _split(head, mark)) for mark in _SEPARATORS), key=lambda pair: _fitness(pair[1]))
    first, header, unit_row = _find_header(rows)
    numbers = [cell for row in rows[first:] for cell in row if _NUMBER.fullmatch(cell)]
    marks = Counter(found[-1] for cell in numbers if (found := re.findall("[.,]", cell)))
    decimal = "," if marks[","] > marks["."] else "."

    require_memory(path.stat().st_size, f"Reading {path.name}", "Split it into runs, or convert it to EDF or FIF.")
    lines = decode_text(path.read_bytes()).split("\n")
    kept = [at for at in range(first, len(lines)) if _holds_cells(lines[at], separator)]
    width = max(len(header), *(len(row) for row in rows[first:])) + 1
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(lines[at] for at in kept)),
            sep=r"\s+" if separator == " " else separator,
            names=range(width),
            index_col=False,
            decimal=decimal,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=_EMPTY,
            low_memory=False,
        )
    except pd.errors.ParserError as error:
        raise ValueError(f"Its rows do not form one table ({error}; counted from the first sample).") from None
    if len(cells) != len(kept):
        raise ValueError("A quotation mark joins several of its lines into one cell. Remove it.")
    cells.index = pd.Index(kept) + 1
    if len(beyond := cells.index[cells.iloc[:, len(header) :].notna().any(axis=1)]):
        raise ValueError(
            f"Line {beyond[0]} has more cells than the header has names ({len(header)}). If commas are both the "
            "separator and the decimal mark, save the file with semicolons between the cells."
        )
    names, units = _names_and_units(header, unit_row)
    cells = cells.iloc[:, : len(header)].set_axis(names, axis=1)
    _check_row_lengths(cells, lines, separator)
    return Table(cells, units, decimal)


def _holds_cells(line: str, separator: str) -> bool:
    return bool(line.strip(f' \t"\x1a\u00a0{separator}')) and not line.lstrip(' "').startswith(_COMMENT)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """Each line's cells; none for a line that is empty or cannot be split."""
    rows = []
    for line in lines:
        try:
            cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            cells = []
        rows.append([cell.strip() for cell in cells] if any(map(str.strip, cells)) else [])
    return rows


def _is_value(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?\d*[.,]?\d+([eE][-+]?\d+)?|[-+−]?\d{1,3}([.,'’\s]\d{3})+([.,]\d+)?", cell))


def _fitness(rows: list[list[str]]) -> float:
    """The right separator leaves many cells that are numbers, and few that are not."""
    body = [row for row in rows if row][-50:]
    return sum(1 if _is_value(cell) else -0.9 for row in body if len(row) > 1 for cell in row if cell) or -np.inf


def _find_header(rows: list[list[str]]) -> tuple[int, list[str], list[str]]:
    """The number of the first line of samples, the header's cells, and those of a row of units below it."""
    body = [row for row in rows if row][-50:]
    counts = Counter(at for row in body for at, cell in enumerate(row) if _NUMBER.fullmatch(cell))
    numeric = [at for at, count in counts.items() if count > len(body) / 2]

    def holds_samples(row: list[str]) -> bool:
        cells = [row[at] for at in numeric if at < len(row) and row[at] not in _EMPTY]
        numbers = list(filter(_NUMBER.fullmatch, cells))
        # A first sample may have a spoilt cell, and a header may number its channels, as in "time,1,2,3".
        counts_up = all(map(str.isdecimal, numbers)) and set(np.diff(list(map(int, numbers)))) == {1}
        is_comment = bool(row) and row[0].startswith(_COMMENT)
        return len(numbers) > len(numeric) / 2 and not is_comment and (numbers == cells or not counts_up)

    first = next((at for at, row in enumerate(rows) if holds_samples(row)), None)
    if first is None:
        raise ValueError(
            f"No table of numbers starts in its first {_HEAD_LINES:,} lines. A CSV recording has a header row, then "
            "one row per sample."
        )
    width = max(numeric) + 1
    above = [
        row
        for row in rows[:first]
        if sum(cell not in _EMPTY for cell in row) > max(width / 2, 1) or len(row) == 1 == width
    ]
    above = [row for row in above if not row[0].startswith(_COMMENT)][-2:] or above[-1:]
    if len(above) > 1 and sum(bool(unit_symbol(cell)) for cell in above[-1]) >= len(numeric) / 2:
        return first, above[-2], above[-1]
    if not above:
        raise ValueError(
            f"There is no header above line {first + 1}, so the columns have no names. Add a line such as "
            "time,Cz,Pz,marker, with the same separator as the samples."
        )
    header = [above[-1][0].lstrip("#%/ "), *above[-1][1:]]
    return first, header[1:] if above[-1][0] in _COMMENT else header, []


def _names_and_units(header: list[str], unit_row: list[str]) -> tuple[list[str], dict[str, str]]:
    names, units = [], {}
    for at, cell in enumerate(header):
        parts = re.fullmatch(r"(.+?)[\s_/]*[\s_/(\[](?:in )?([^\s_/()\[\]]+)[)\]]?", cell)
        in_name = parts and unit_symbol(parts[2])
        name = (parts[1] if parts and in_name else cell) or f"column {at + 1}"
        if name in names and type_from_name(name) == "misc":  # OpenBCI calls several columns "Other"
            name = f"{name} {at + 1}"
        if name in names:
            raise ValueError(f"Two columns are named {name!r}. Give each its own name.")
        names.append(name)
        if unit := in_name or (at < len(unit_row) and unit_symbol(unit_row[at])):
            units[name] = unit
    return names, units


def _check_row_lengths(cells: pd.DataFrame, lines: list[str], separator: str) -> None:
    """A row that lacks a cell has its later values in the wrong columns. Only the last row may be cut short."""
    filled = cells.notna().to_numpy()
    if not len(usual := np.flatnonzero(filled.mean(axis=0) > 0.5)):
        return
    for line in cells.index[:-1][~filled[:-1, usual[-1]] & (filled[:-1].sum(axis=1) > len(usual) / 2)][:1000]:
        if len(_split([lines[line - 1]], separator)[0]) <= usual[-1]:
            raise ValueError(f"Line {line} has fewer cells than the other rows. Correct or remove that line.")
