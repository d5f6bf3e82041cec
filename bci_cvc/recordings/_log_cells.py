"""The cells of a behavioural log, as text, from a delimited file or a workbook."""

import csv
import io
import math
import re
import warnings
import zipfile
from collections import Counter
from pathlib import Path
from typing import Any

from .._base.checks import require_extra
from .._base.files import decode_text
from .._base.warnings import warn
from ._cells import MISSING, is_number

MOST_LOG_BYTES, MOST_LOG_CELLS = 50 * 10**6, 5 * 10**6
# The last is no separator at all, for a table of one column.
_SEPARATORS = "\t;|,\x1f"
_HEAD_ROWS = 200
# Western words seldom have three letters outside ASCII in a row. UTF-8 with one stray byte shows as Ã.
_GARBLED = re.compile(r"[^\x00-\x7f]{3}|\ufffd|Ã[^\x00-\x7f]")

# The cells of each line that has any, by the line's number.
Rows = dict[int, list[str]]


def read_cells(path: Path) -> tuple[Rows, str]:
    """The rows from the header on, and the separator between their cells."""
    size = path.stat().st_size
    if size > MOST_LOG_BYTES:
        raise ValueError(
            f"It is too large for a log: {size / 1e6:,.0f} MB, and the limit is {MOST_LOG_BYTES // 10**6}."
        )
    content = path.read_bytes()
    if content.startswith(b"PK\x03\x04") and path.suffix.lower() != ".ods":
        rows, separator = _workbook_rows(content), ""
    else:
        text = decode_text(content)
        if "\0" in text or path.suffix.lower() == ".ods":
            raise ValueError("It is neither text nor an xlsx workbook. Save it as CSV, TSV or xlsx.")
        garbled = _GARBLED.search(text)
        if garbled and b"\0" not in content and garbled[0].encode() not in content:  # neither UTF-16 nor UTF-8
            warn(f"{path.name} is not UTF-8, and its letters seem garbled in the Western code page. Save it as UTF-8.")
        separator = max(_SEPARATORS, key=lambda mark: _fitness(_text_rows(text, mark, _HEAD_ROWS)))
        rows = _text_rows(text, separator)
    header = _header_line(rows)
    if header is None:
        raise ValueError("It has no table with a row of column names above it. Add a line such as onset,condition.")
    return {line: row for line, row in rows.items() if line >= header}, separator


def _text_rows(text: str, separator: str, most_rows: int | None = None) -> Rows:
    reader = csv.reader(io.StringIO(text.rstrip("\x1a")), delimiter=separator, skipinitialspace=True)
    rows: Rows = {}
    n_cells = 0
    try:
        for cells in reader:
            n_cells = _check_size(n_cells + len(cells))
            row = [cell.strip() for cell in cells]
            is_remark = bool(row) and row[0].startswith(("# ", "// ", "sep=")) and bool(rows) and not any(row[1:])
            if any(row) and not is_remark:
                rows[reader.line_num] = row
            if len(rows) == most_rows:
                break
    except csv.Error as error:
        if most_rows is None:
            raise ValueError(
                f"Line {reader.line_num} cannot be split into cells ({error}). Check its quotes."
            ) from None
    return rows


def _check_size(n_cells: int) -> int:
    if n_cells > MOST_LOG_CELLS:
        raise ValueError(f"It is too large for a log: the limit is {MOST_LOG_CELLS:,} cells.")
    return n_cells


def _fitness(rows: Rows) -> float:
    """The right separator gives a header, and many rows that are as long as it."""
    header = _header_line(rows)
    if header is None or "\t" in "".join(rows[header]):
        return -math.inf
    width = len(rows[header])
    lengths = [len(row) for line, row in rows.items() if line >= header]
    if width == 1:  # any text is one column, so that is the last resort
        return 0.5 if max(lengths) == 1 else 0
    if list(rows.values()).count(rows[header]) > max(len(lengths) / 10, 2):
        return -math.inf
    return sum(1 if length == width else 0.3 if length < width else -0.3 for length in lengths) + width / 1000


def _header_line(rows: Rows) -> int | None:
    """The line that names the columns: it has text above most of them. A title is narrower."""
    lines = list(rows)[:_HEAD_ROWS]
    body = [rows[line] for line in lines[len(lines) // 2 :]]
    filled = Counter(at for row in body for at, cell in enumerate(row) if cell not in MISSING)
    numbers = Counter(at for row in body for at, cell in enumerate(row) if is_number(cell))
    used = [at for at, count in filled.items() if count > len(body) / 2] or list(filled)
    numeric = [at for at in used if numbers[at] > 0.9 * filled[at]]

    def names_columns(row: list[str]) -> bool:
        unnamed = [at for at in used if at >= len(row) or row[at] in MISSING]
        # pandas and R leave the column of row numbers without a name.
        is_wide = unnamed in ([], [0]) or len(unnamed) < len(used) / 3
        # A few columns may be named by numbers, if more that hold numbers are named by words.
        n_worded = sum(at < len(row) and row[at] not in MISSING and not is_number(row[at]) for at in numeric)
        is_text = sum(map(is_number, row)) < max(n_worded / 2, 1)
        return is_wide and any(row) and is_text and not row[0].startswith("sep=")

    candidates = [line for line in lines[:-1] if names_columns(rows[line])]
    if not candidates:
        return None
    header = candidates[0]
    # A title may be as wide as a narrow table. Then the next such row stands above numbers, or after an empty row.
    for line in lines[lines.index(header) + 1 : -1]:
        stands_apart = line - 1 not in rows and line + 1 in rows
        is_above_numbers = bool(numeric) and not _is_data_or_units(rows[line], numeric)
        if line in candidates and (stands_apart or is_above_numbers) and not _recurs(rows, line):
            header = line
        if sum(map(bool, rows[line])) >= len(used) and line != header:
            break
    return header


def _recurs(rows: Rows, line: int) -> bool:
    """Whether half of a row's cells come again and again below it, as values do and names do not."""
    below = [row for number, row in rows.items() if number > line][:_HEAD_ROWS]
    counts = [sum(row[at : at + 1] == [cell] for row in below) for at, cell in enumerate(rows[line]) if cell]
    return sum(count > len(below) / 10 for count in counts) >= len(counts) / 2


def is_unit(cell: str) -> bool:
    """Whether a cell is the unit of a column of numbers, as in a row below the names."""
    return cell.strip("()[]").casefold() in ("s", "ms", "sec", "seconds", "%", "-")


def _is_data_or_units(row: list[str], numeric: list[int]) -> bool:
    cells = [row[at] for at in numeric if at < len(row)]
    has_row_numbers = numeric == [0] and not row[0]
    return all(cell in MISSING or is_unit(cell) for cell in cells) and not has_row_numbers


def _workbook_rows(content: bytes) -> Rows:
    """The first sheet that is not much shorter than another, as a cover or a summary is."""
    openpyxl = require_extra("openpyxl", "formats")
    sheets: list[Rows] = []
    n_cells = 0
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > 4 * MOST_LOG_BYTES:
            raise ValueError(
                f"unpacked it has {unpacked / 1e6:,.0f} MB, and the limit is {4 * MOST_LOG_BYTES // 10**6}"
            )
        with warnings.catch_warnings(action="ignore"):  # about styles
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some programs state them wrongly
                sheets.append({})
                for line, values in enumerate(sheet.iter_rows(values_only=True), start=1):
                    n_cells = _check_size(n_cells + len(values) + 1)
                    row = list(map(_as_text, values))
                    if any(row):
                        sheets[-1][line] = row
    except Exception as error:  # openpyxl fails on a damaged file in many ways
        cause = str(error).partition("\n")[0][:200]
        raise ValueError(f"It cannot be read as an xlsx workbook ({cause}). Save it again.") from error
    return next((rows for rows in sheets if len(rows) > max(map(len, sheets)) / 2), {})


def _as_text(value: Any) -> str:
    return "" if value is None else str(value).strip()
