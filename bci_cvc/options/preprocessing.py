"""How a continuous recording is filtered and cut."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base.checks import check_number
from .declare import option
from .words import limits


class Unset(float):
    """A default time, which a file of epochs ignores, while the same number given by the user crops it."""


TMIN, TMAX, BAND = Unset(-0.1), Unset(0.8), (0.5, 20)


@dataclass(frozen=True, kw_only=True)
class PreprocessingOptions:
    """The arguments of ``load_epochs`` that change the samples. Its docstring describes them."""

    tmin: float = option(TMIN, float, "the epoch's start", "S")
    tmax: float = option(TMAX, float, "the epoch's end", "S")
    band: Any = option(
        BAND, list[float] | Literal[False], "the filter's LOW HIGH (default: 0.5 20), or none", "HZ", from_words=limits
    )

    def __post_init__(self) -> None:
        if check_number("tmin", self.tmin) >= check_number("tmax", self.tmax):
            raise ValueError(f"tmin={self.tmin:g} must lie before tmax={self.tmax:g}. Both are in seconds.")
        if self.band is not None and np.shape(self.band) != (2,):
            raise ValueError(f"band must be (low, high) in Hz, such as (0.5, 20), or None; not {self.band!r}.")
        low, high = self.edges
        if low and high and low >= high:
            raise ValueError(f"band={self.band!r} must name the lower frequency first.")

    @property
    def edges(self) -> tuple[float | None, float | None]:
        """The filter's low and high edge; ``None`` where it has none."""
        edges = (None, None) if self.band is None else self.band
        low, high = (None if edge is None else check_number("Each edge of band", edge, 0) or None for edge in edges)
        return low, high
