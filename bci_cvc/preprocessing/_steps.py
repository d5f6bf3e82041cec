"""What is done to a recording on its way to epochs."""

import math
from dataclasses import dataclass, field, fields
from typing import Any, Self

from .._base.plain import plain
from ..options.preprocessing import PreprocessingOptions

# MNE's low-pass has a transition of a quarter of its edge, so from here it stops by the new Nyquist frequency.
_HIGHEST_SHARE_OF_RATE = 0.4


@dataclass(frozen=True, kw_only=True)
class Preprocessing(PreprocessingOptions):
    """The steps in order: the filter, the cut, resampling, the reference and the baseline. A model saves it.

    Attributes
    ----------
    averaged : list of str or None
        The channels that an average reference was taken over, once that is known.
    inferred : bool
        Whether it was read off Epochs that were made elsewhere. Their header gives a filter's edges but not its
        design, and ``reference`` is ``"unknown"`` where they were re-referenced to something that they do not show.
    partial : bool
        Whether steps may be missing here. A bare ``EpochsArray`` records none, which is not to say that it had none.
    also : list of str
        What else was done, and cannot be repeated on a recording, such as ``"projected"`` or ``"detrended"``.
    """

    averaged: list[str] | None = None
    inferred: bool = False
    partial: bool = False
    also: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, options: PreprocessingOptions) -> Self:
        """The steps that a user asked for."""
        return cls(**vars(options))

    def passband(self, sfreq: float) -> tuple[float | None, float | None]:
        """The edges to filter a recording to: ``band``, with the upper one lowered where resampling would alias."""
        low, high = self.edges
        if self.resample is not None and self.resample < sfreq:
            high = min(high or math.inf, self.highest_edge)
        if max(low or 0, high or 0) >= sfreq / 2:
            raise ValueError(f"band={self.band} is not below the Nyquist frequency, {sfreq / 2:g} Hz. Lower it.")
        if low and high and low >= high:
            raise ValueError(f"resample={self.resample:g} Hz leaves nothing of band={self.band}. Use a higher rate.")
        return low, high

    @property
    def highest_edge(self) -> float:
        """The highest frequency that resampling lets pass."""
        return math.inf if self.resample is None else _HIGHEST_SHARE_OF_RATE * self.resample

    @property
    def reference_channels(self) -> list[str] | None:
        """The channels whose mean is the reference, if there is one and they are known."""
        return self.averaged if isinstance(self.reference, str | None) else list(self.reference)

    def arguments(self) -> dict[str, Any]:
        """The options of ``load_epochs`` that do the same. Steps that are left out are not named."""
        content = self.to_content()
        if self.reference == "unknown":
            content["reference"] = None
        always = ("tmin", "tmax", "band")
        names = [option.name for option in fields(PreprocessingOptions)]
        return {name: content[name] for name in names if name in always or content[name]}

    def to_content(self) -> dict[str, Any]:
        """As plain values."""
        return plain(vars(self)) | {"tmin": float(self.tmin), "tmax": float(self.tmax)}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        return cls(**content)

    def __post_init__(self) -> None:
        """Nothing to check: the steps come from options that were checked, or from Epochs that exist."""
