"""A speller's layout: a dict from each symbol to the codes of the stimuli that light it."""

import math
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from .._base.checks import check_choice

Code = int | str
Layout = dict[str, list[Code]]


def grid_layout(rows: Sequence[Sequence[str]], first: str = "columns") -> Layout:
    """The layout of a matrix whose rows and columns flash.

    Parameters
    ----------
    rows : list of str, or list of lists of str
        From top to bottom. A string holds one symbol in each character; a list can hold longer ones. Rows may
        differ in length.
    first : "columns" or "rows", default "columns"
        Which have the codes from 1 on. The others' codes follow. In BCI2000 the rows come first.

    Returns
    -------
    dict
        From each symbol to its two codes.

    Examples
    --------
    >>> grid_layout(["AB", "CD"])
    {'A': [1, 3], 'B': [2, 3], 'C': [1, 4], 'D': [2, 4]}
    >>> grid_layout([["yes", "no"], ["help", "stop"]], first="rows")["no"]
    [1, 4]
    """
    check_choice("first", first, ["columns", "rows"])
    if isinstance(rows, str | Mapping) or not len(rows):
        raise ValueError(f"rows must be a list with an item for each row, such as ['ABC', 'DEF'], not {rows!r}.")
    rows = [_characters(row) if isinstance(row, str) else row for row in rows]
    n_rows, n_columns = len(rows), max(len(row) for row in rows)
    layout: Layout = {}
    for row, symbols in enumerate(rows, 1):
        for column, symbol in enumerate(map(str, symbols), 1):
            if symbol in layout:
                raise ValueError(f"The symbol {symbol!r} is in the grid twice. Give each cell a name of its own.")
            layout[symbol] = [column, n_columns + row] if first == "columns" else [row, n_rows + column]
    return layout


def _characters(row: str) -> str:
    """The row with one character for each cell. One more would shift the codes of all that follow."""
    if all(map(_stands_alone, row)):
        return row
    composed = unicodedata.normalize("NFC", row)
    if not all(map(_stands_alone, composed)):
        raise ValueError(
            f"It is unclear where the symbols of the row {row!r} end, since some take several characters. Give each "
            "row as a list of symbols (on the command line: in quotes, with spaces between them)."
        )
    return composed


def _stands_alone(character: str) -> bool:
    """Unlike accents, joiners and the marks that turn a sign into an emoji."""
    return unicodedata.category(character) not in ("Mn", "Mc", "Me", "Cf")


def as_code(value: Any) -> Code:
    """A stimulus code in one form, so that ``3``, ``3.0`` and ``"3"`` are the same. Any other is text."""
    text = unicodedata.normalize("NFC", str(value).strip())
    try:
        number = float(value if isinstance(value, Real) else text)
    except ValueError:
        return text
    return int(number) if math.isfinite(number) and number.is_integer() else text


def in_order(codes: Iterable[Code]) -> list[Code]:
    """Numbers first, and then text."""
    return sorted(codes, key=lambda code: (isinstance(code, str), code))


def checked_layout(layout: Any) -> Layout:
    """A copy with symbols as text, if the flashes can tell every symbol from every other."""
    if not isinstance(layout, Mapping):
        raise TypeError(
            f"layout must be a dict from each symbol to its codes, such as {{'left': [1], 'right': [2]}}, not "
            f"{layout!r}. For a matrix of symbols, use grid_layout(['ABC', 'DEF'])."
        )
    if len(layout) < 2:
        raise ValueError(f"A layout needs at least two symbols to choose from, unlike {layout!r}.")
    checked: Layout = {}
    owners: dict[frozenset[Code], str] = {}
    for name, given in layout.items():
        symbol = str(name)
        listed = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        codes = list(dict.fromkeys(map(as_code, listed)))
        if symbol in checked:
            raise ValueError(f"The symbol {symbol!r} is in the layout twice. Give each a name of its own.")
        if not codes:
            raise ValueError(f"The symbol {symbol!r} has no code, so it never flashes. Give it one, or leave it out.")
        owner = owners.setdefault(frozenset(codes), symbol)
        if owner != symbol:
            raise ValueError(
                f"The symbols {owner!r} and {symbol!r} have the same codes, {codes}, so no flash can tell them apart. "
                "Give each symbol its own set of codes."
            )
        checked[symbol] = codes
    return checked
