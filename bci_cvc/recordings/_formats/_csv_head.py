"""The first lines of a table of samples: its separator, its decimal mark, and the names above its columns."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._base.files import decode_text
from .._cells import MISSING, is_number
from .._electrodes import standard_name, type_from_name
from ._units import unit_symbol

# A spreadsheet's errors, such as #N/A and #DIV/0!, stand in cells of samples.
COMMENT = re.compile(r'[ "]*(%|//|#(?!N/A|[A-Z/0]+[!?]))')
EMPTY = sorted(MISSING | {"-"})
_HEAD_BYTES, _HEAD_LINES = 4_000_000, 1000
_LEAST_NUMBERED = 6  # fewer cells may count up by chance
_SEPARATORS = ",;\t| "
_SPACED_ROW = re.compile(r"^\d+(, -?\d+,\d+){4}.*", re.MULTILINE)


@dataclass(frozen=True)
class Head:
    """How a table is written.

    Attributes
    ----------
    separator, decimal : str
    preamble : str
        All text above the samples.
    header, unit_row : list of str
        Empty if there is none.
    first : int
        How many lines stand above the samples.
    rows : list of list of str
        The cells of the first samples.
    """

    separator: str
    decimal: str
    preamble: str
    header: list[str]
    unit_row: list[str]
    first: int
    rows: list[list[str]]

    @property
    def width(self) -> int:
        """The usual number of cells in a row of samples, up to the last that is ever filled."""
        filled = max(at for row in self.rows for at, cell in enumerate(row) if cell) + 1
        return min(Counter(map(len, self.rows)).most_common(1)[0][0], filled)


def read_head(path: Path) -> Head:
    """Find the header and the way of writing from the file's first lines."""
    with path.open("rb") as file:
        lines = decode_text(file.read(_HEAD_BYTES), whole=False).split("\n", _HEAD_LINES)[:_HEAD_LINES]
    lines = with_decimal_points("\n".join(lines)).split("\n")
    separator, rows = max(((mark, split(lines, mark)) for mark in _SEPARATORS), key=lambda pair: _fitness(pair[1]))
    first, header, unit_row = _find_header(rows)
    samples = [row for row in rows[first:] if row and not COMMENT.match(row[0])]
    numbers = [cell for row in samples for cell in row if is_number(cell)]
    marks = Counter(mark for cell in numbers for mark in re.findall("[.,]", cell)[-1:])
    decimal = "," if marks[","] > marks["."] else "."
    return Head(separator, decimal, "\n".join(lines[:first]), header, unit_row, first, samples)


def with_decimal_points(text: str) -> str:
    """Respell rows such as ``0, -61,36, 49,89, 7,00``, as the OpenBCI GUI 4 writes them where commas are decimal."""
    return _SPACED_ROW.sub(lambda row: re.sub(r",(?=\d)", ".", row[0]), text)


def split(lines: list[str], separator: str) -> list[list[str]]:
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
    """Whether a cell is one number, and not several that a comma or a space has joined."""
    plain, grouped = r"\d*[.,]?\d+([eE][-+]?\d+)?|Infinity|inf", r"\d{1,3}([.,'’\s]\d{3})+([.,]\d+)?"
    return bool(re.fullmatch(f"[-+−]?({plain}|{grouped})", cell))


def _fitness(rows: list[list[str]]) -> float:
    """The right separator leaves many cells that are numbers, and few that are not."""
    body = [row for row in rows if row][-50:]
    return sum(1 if _is_value(cell) else -0.9 for row in body if len(row) > 1 for cell in row if cell) or -np.inf


def _find_header(rows: list[list[str]]) -> tuple[int, list[str], list[str]]:
    """The number of the first line of samples, the header's cells if any, and those of a row of units below it."""
    body = [row for row in rows if row][-50:]
    counts = Counter(at for row in body for at, cell in enumerate(row) if is_number(cell))
    numeric = [at for at, count in counts.items() if count > len(body) / 2]

    def holds_samples(row: list[str]) -> bool:
        cells = [row[at] for at in numeric if at < len(row) and row[at] not in EMPTY]
        numbers = list(filter(is_number, cells))
        # A first sample may have a spoilt cell, and a header may number its channels, as in "time,1,2,3".
        counts_up = all(map(str.isdecimal, numbers)) and set(np.diff(list(map(int, numbers)))) == {1}
        is_header = counts_up and (numbers != cells or (row is rows[0] and len(numbers) >= _LEAST_NUMBERED))
        is_comment = bool(row) and COMMENT.match(row[0])
        return len(numbers) > len(numeric) / 2 and not is_comment and not is_header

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
        if sum(cell not in EMPTY for cell in row) > max(width / 2, 1) or len(row) == 1 == width
    ]
    above = [row for row in above if not COMMENT.match(row[0])][-2:] or above[-1:]
    if len(above) > 1 and sum(bool(unit_symbol(cell)) for cell in above[-1]) >= len(numeric) / 2:
        return first, above[-2], above[-1]
    if not above:
        return first, [], []
    header = [above[-1][0].lstrip("#%/ "), *above[-1][1:]]
    return first, header[1:] if COMMENT.fullmatch(above[-1][0]) else header, []


def names_and_units(header: list[str], unit_row: list[str]) -> tuple[list[str], dict[str, str]]:
    """A name of its own for each column, and the units that the header or the row below it states."""
    names, units = [], {}
    for at, cell in enumerate(header):
        parts = re.fullmatch(r"(.+?)[\s_/]*[\s_/(\[](?:in )?([^\s_/()\[\]]+)[)\]]?", cell[:200])
        in_name = parts and unit_symbol(parts[2])
        name = (parts[1] if parts and in_name else cell) or f"column {at + 1}"
        if name in names and not standard_name(name) and type_from_name(name) != "stim":
            name = f"{name} {at + 1}"  # OpenBCI calls several columns "Other" or "Not Used"
        if name in names:
            raise ValueError(f"Two columns are named {name!r}. Give each its own name.")
        names.append(name)
        unit = in_name or (at < len(unit_row) and unit_symbol(unit_row[at]))
        if unit:
            units[name] = unit
    return names, units
