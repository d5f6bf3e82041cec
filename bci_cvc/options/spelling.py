"""The options of a speller, and of its evaluation."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from .._base.checks import check_number
from .declare import option
from .layout import Layout, checked_layout, grid_layout

# The options of a design that say nothing about symbols.
NOT_FOR_SPELLING = ("scoring", "n_permutations", "permutation")


def _confidence(words: list[str]) -> float | None:
    if len(words) != 1:
        raise ValueError("it takes one probability, or none.")
    return None if words[0].lower() == "none" else float(words[0])


def _rows(words: list[str]) -> list[Any]:
    """Spaces part the symbols if every row has some. In one row alone, a space is a symbol."""
    split = [word.split() for word in words]
    return split if all(len(row) > 1 for row in split) else words


def _codes_by_symbol(words: list[str]) -> dict[str, list[str]]:
    layout = {}
    for word in words:
        symbol, _, codes = word.rpartition("=")
        if not symbol or not codes or symbol in layout:
            raise ValueError(f"it takes each symbol once, with its codes, such as left=1 or A=1,7; not {word!r}.")
        layout[symbol] = codes.split(",")
    return layout


@dataclass(kw_only=True)
class Stopping:
    """The arguments of ``Speller`` that say when a selection ends. Its docstring describes them."""

    confidence: float | None = option(
        0.99,
        float | Literal[False],
        "stop when a symbol is this probable; none uses all flashes",
        "P",
        from_words=_confidence,
    )
    idle: bool = option(False, bool, "allow that the person attends to nothing")
    prior: Any = None

    def __post_init__(self) -> None:
        if self.confidence is not None:
            if not isinstance(self.confidence, Real) or not 0 < self.confidence < 1:
                raise ValueError(
                    f"confidence must lie between 0 and 1, such as 0.99, not {self.confidence!r}. None uses all."
                )
            self.confidence = float(self.confidence)
        if not isinstance(self.idle, bool | np.bool_):
            raise ValueError(f"idle must be True or False, not {self.idle!r}.")
        self.idle = bool(self.idle)
        if self.prior is not None and not callable(self.prior):
            raise TypeError(
                "prior must be a function from the list of symbols so far to each symbol's probability. For fixed "
                "probabilities, write prior=lambda so_far: probabilities."
            )


@dataclass(kw_only=True)
class Paradigm:
    """What flashed. ``grid`` and ``first`` are the arguments of ``grid_layout``, for flags and study files."""

    layout: Any = option(
        None,
        dict[str, list[int | str]],
        "each symbol with its codes, such as left=1 right=2 (default: as the file says)",
        "SYMBOL=CODES",
        from_words=_codes_by_symbol,
    )
    grid: Any = option(
        None,
        list[str | list[str]],
        "the rows of a matrix, such as ABC DEF, or 'yes no' 'up down'",
        "ROW",
        from_words=_rows,
    )
    first: str | None = option(None, Literal["columns", "rows"], "which have a grid's codes from 1 (default: columns)")
    stimulus: str = option("stimulus", str, "the metadata column with the code of each flash", "COLUMN")
    selection: str = option("selection", str, "the metadata column that tells the selections apart", "COLUMN")

    def given_layout(self) -> Layout | None:
        """The checked layout, or ``None`` where the epochs must bring it."""
        if self.grid is not None and self.layout is not None:
            raise ValueError("Both grid and layout say what flashed. Give one of them.")
        if self.grid is not None:
            return checked_layout(grid_layout(self.grid, self.first or "columns"))
        if self.first is not None:
            raise ValueError("first says how a grid's codes count, but there is no grid. Give one, or leave first out.")
        return None if self.layout is None else checked_layout(self.layout)


@dataclass(kw_only=True)
class Pace:
    """What the information transfer rate needs to know of time."""

    pause: float = option(0.0, float, "the seconds between two selections", "S")
    interval: float | None = option(None, float, "the seconds from flash to flash (default: as the events say)", "S")


@dataclass(kw_only=True)
class SpellingOptions(Pace, Stopping, Paradigm):
    """The arguments that ``evaluate_speller`` has beyond the design."""

    def __post_init__(self) -> None:
        super().__post_init__()
        self.layout, self.grid, self.first = self.given_layout(), None, None
        self.pause = check_number("pause", self.pause, 0)
        if self.interval is not None and check_number("interval", self.interval) <= 0:
            raise ValueError(f"interval must be above 0 seconds, not {self.interval}.")
