"""From text, however a spreadsheet or a recorder has written it, to named columns."""

import io
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..._base.files import decode_text
from ..._base.memory import require_memory
from ..._base.types import Array
from ..._base.warnings import warn
from .._cells import plain_number
from ._csv_head import COMMENT, EMPTY, Head, names_and_units, split, with_decimal_points
from ._limits import check_channel_count

_BLOCK_BYTES = 8_000_000


@dataclass(frozen=True)
class Table:
    """Columns by name, the unit of those that state one, and the decimal mark. The index counts the file's lines."""

    cells: pd.DataFrame
    units: dict[str, str]
    decimal: str

    def rows(self, is_kept: Array, names: Collection[str | None]) -> "Table":
        """Some rows of some columns."""
        return replace(self, cells=self.cells[[name for name in self.cells if name in names]][is_kept])

    def numbers(self, name: str, strict: bool = True) -> Array:
        """A column as floats, with NaN for empty cells. Other text is an error, or NaN too if not ``strict``."""
        column = self.cells[name]
        if column.dtype.kind in "iuf":
            return column.to_numpy(np.float64)
        text = column.astype("string").str.strip().replace("", pd.NA)
        plain = text.map(lambda cell: plain_number(cell, self.decimal), na_action="ignore")
        values = pd.to_numeric(plain, errors="coerce").astype(np.float64)
        wrong = text[values.isna() & text.notna()]
        if strict and len(wrong):
            raise ValueError(
                f"Line {wrong.index[0]} has {wrong.iloc[0][:40]!r} in the column {name!r}, which is not a number "
                f"with the decimal mark {self.decimal!r}. Correct or remove that line."
            )
        return values.to_numpy()


def read_table(path: Path, head: Head, header: list[str], unused: Collection[str] = ()) -> Table:
    """All rows, under the names in ``header``, without the ``unused`` columns."""
    check_channel_count(len(header))
    require_memory(
        3 * path.stat().st_size / 8, f"Reading {path.name}", "Split it into runs, or convert it to EDF or FIF."
    )
    names, units = names_and_units(header, head.unit_row)
    parts: dict[str, list[pd.Series]] = {name: [] for name in names if name not in unused}
    line_numbers, short_lines = [], []
    for lines in _blocks(path, head):
        cells = _parse(lines, head, len(names))
        short_lines += _short_lines(cells, lines, head)
        line_numbers.append(cells.index.to_numpy())
        for at, name in enumerate(names):
            if name in parts:
                parts[name].append(_compact(cells[at]))
    if not line_numbers:
        raise ValueError("It holds no samples.")
    index = pd.Index(np.concatenate(line_numbers))

    # A row that lacks a cell has its later values in the wrong columns. Only the last row may be cut short.
    if short_lines and short_lines[0] != index[-1]:
        raise ValueError(f"Line {short_lines[0]} has fewer cells than the other rows. Correct or remove that line.")
    if short_lines:
        warn(f"{path.name} is truncated: its last line, {index[-1]}, is cut short and is left out.")
    kept = slice(len(index) - len(short_lines))
    columns = {name: _joined(parts.pop(name), head.decimal).set_axis(index).iloc[kept] for name in list(parts)}
    return Table(pd.DataFrame(columns, copy=False), units, head.decimal)


def _blocks(path: Path, head: Head) -> Iterator[dict[int, str]]:
    """The lines that hold samples, by their numbers, some thousands at a time."""
    n_read = 0
    for text in _texts(path):
        lines = with_decimal_points(text).removesuffix("\n").split("\n")
        numbered = enumerate(lines, start=n_read + 1)
        block = {
            number: line for number, line in numbered if number > head.first and _holds_cells(line, head.separator)
        }
        n_read += len(lines)
        if block:
            yield block


def _texts(path: Path) -> Iterator[str]:
    """The file's text, in pieces that end with a line."""
    with path.open("rb") as file:
        is_wide = b"\0" in file.read(200)  # UTF-16 or UTF-32, which cannot be cut at the byte of a newline
        file.seek(0)
        for content in iter(lambda: file.read(-1 if is_wide else _BLOCK_BYTES) + file.readline(), b""):
            text, start = decode_text(content), 0
            while start < len(text):
                stop = text.find("\n", start + _BLOCK_BYTES) + 1 or len(text)
                yield text[start:stop]
                start = stop


def _holds_cells(line: str, separator: str) -> bool:
    return bool(line.strip(f' \t"\0\x1a\u00a0{separator}')) and not COMMENT.match(line)


def _parse(lines: dict[int, str], head: Head, n_names: int) -> pd.DataFrame:
    # With fewer columns than the longest row needs, pandas would drop its further cells.
    longest = max(line.count(head.separator) for line in lines.values()) + 1
    if head.separator == " ":
        longest = max(len(line.split()) for line in lines.values())
    if longest > 4 * max(n_names, *map(len, head.rows)):
        raise _too_long(max(lines, key=lambda number: lines[number].count(head.separator)), n_names)
    try:
        cells = pd.read_csv(
            io.StringIO("\n".join(lines.values())),
            sep=r"\s+" if head.separator == " " else head.separator,
            names=range(max(n_names, longest)),
            index_col=False,
            decimal=head.decimal,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=EMPTY,
            low_memory=False,
        )
    except (pd.errors.ParserError, OverflowError) as error:
        raise ValueError(f"Its rows from line {min(lines)} on do not form one table ({str(error).strip()}).") from None
    if len(cells) != len(lines):
        raise ValueError("A quotation mark joins several of its lines into one cell. Remove it.")
    cells.index = pd.Index(list(lines))
    beyond = cells.index[cells.iloc[:, n_names:].notna().any(axis=1)]
    if len(beyond):
        raise _too_long(beyond[0], n_names)
    return cells


def _too_long(line: int, n_names: int) -> ValueError:
    return ValueError(
        f"Line {line} has more cells than the header has names ({n_names}). If commas are both the separator and the "
        "decimal mark, save the file with semicolons between the cells."
    )


def _short_lines(cells: pd.DataFrame, lines: dict[int, str], head: Head) -> list[int]:
    """Rows of samples that end before the last column that is usually filled, and such a last row of any kind."""
    shares = [np.mean([at < len(row) and row[at] not in EMPTY for row in head.rows]) for at in range(head.width)]
    usual = np.flatnonzero(np.array(shares[: cells.shape[1]]) > 0.5)
    if not len(usual):
        return []
    filled = cells.notna().to_numpy()
    is_sample = filled.sum(axis=1) > len(usual) / 2
    is_sample[-1] |= filled[-1, : filled[-1].sum()].all() and filled[-1].sum() > 1
    suspects = cells.index[~filled[:, usual[-1]] & is_sample][:1000]
    return [line for line in suspects if len(split([lines[line]], head.separator)[0]) <= usual[-1]]


def _compact(column: pd.Series) -> pd.Series:
    """A copy that holds on to no other column, in the smallest type that loses nothing."""
    if column.dtype.kind == "f":
        with np.errstate(over="ignore"):
            single = column.to_numpy(np.float32)
        return pd.Series(single if np.array_equal(single, column, equal_nan=True) else column.to_numpy(copy=True))
    copy = column.reset_index(drop=True).copy()
    return pd.to_numeric(copy, downcast="integer") if column.dtype.kind == "i" else copy


def _joined(parts: list[pd.Series], decimal: str) -> pd.Series:
    """One column from its blocks. If any has text, the numbers of the others become text again."""
    if any(part.dtype.kind not in "iuf" for part in parts):
        parts = [_as_text(part, decimal) for part in parts]
    return pd.concat(parts, ignore_index=True)


def _as_text(part: pd.Series, decimal: str) -> pd.Series:
    if part.dtype.kind in "iuf":
        return part.astype(np.float64).astype("string").str.replace(".", decimal)
    return part.astype("string")
