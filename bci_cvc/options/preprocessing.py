"""How a continuous recording is filtered, cut and corrected."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base.checks import check_number
from .declare import option
from .words import limits, word_or_names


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
    causal: bool = option(False, bool, "filter forwards only, as a live stream must")
    resample: float | None = option(None, float, "the epochs' rate (default: the recording's)", "HZ")
    reference: Any = option(
        None, str | list[str], "average, or the channels whose mean to subtract", "NAME", from_words=word_or_names
    )
    baseline: Any = option(
        None, list[float], "subtract the mean from START to STOP; none is the epoch's limit", "S", from_words=limits
    )

    def __post_init__(self) -> None:
        if check_number("tmin", self.tmin) >= check_number("tmax", self.tmax):
            raise ValueError(f"tmin={self.tmin:g} must lie before tmax={self.tmax:g}. Both are in seconds.")
        if self.band is not None and np.shape(self.band) != (2,):
            raise ValueError(f"band must be (low, high) in Hz, such as (0.5, 20), or None; not {self.band!r}.")
        low, high = self.edges
        if low and high and low >= high:
            raise ValueError(f"band={self.band!r} must name the lower frequency first.")
        if not isinstance(self.causal, bool | np.bool_):
            raise ValueError(f"causal must be True or False, not {self.causal!r}.")
        if self.resample is not None and check_number("resample", self.resample) <= 0:
            raise ValueError(f"resample must be a rate above 0 Hz, not {self.resample}.")
        object.__setattr__(self, "reference", _check_reference(self.reference))
        _check_baseline(self.baseline)

    @property
    def edges(self) -> tuple[float | None, float | None]:
        """The filter's low and high edge; ``None`` where it has none."""
        edges = (None, None) if self.band is None else self.band
        low, high = (None if edge is None else check_number("Each edge of band", edge, 0) or None for edge in edges)
        return low, high


def _check_reference(reference: Any) -> str | list[str] | None:
    """``None``, ``"average"`` or a list of names."""
    if reference is None:
        return None
    names = np.ravel(np.asarray(reference, dtype=object)).tolist()
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"reference must be 'average' or channel names, such as ['TP9', 'TP10']; not {reference!r}.")
    return "average" if [name.lower() for name in names] == ["average"] else list(dict.fromkeys(names))


def _check_baseline(baseline: Any) -> None:
    if baseline is None:
        return
    if np.shape(baseline) != (2,):
        raise ValueError(f"baseline must be (start, stop) in seconds, such as (None, 0), or None; not {baseline!r}.")
    limits = [check_number("Each limit of baseline", time) for time in baseline if time is not None]
    if limits != sorted(limits):
        raise ValueError(f"baseline={baseline!r} must name the earlier time first.")
