"""The options of electrode noise, and of a sweep over its level."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from .._base.checks import check_choice, check_count, check_number
from .declare import option
from .words import count_or_names

KINDS = ("white", "offset", "pink", "drift", "line", "pop", "flat")


@dataclass(frozen=True)
class NoiseOptions:
    """The arguments of ``ElectrodeNoise``, whose docstring describes them."""

    sigma: float
    channels: int | str | Sequence[str] = option(
        1, int | str | list[str], "the electrodes, or how many to draw", "ELECTRODE", from_words=count_or_names
    )
    _: KW_ONLY
    kind: str = option("white", str, ", ".join(KINDS))
    unit: str = option("sd", str, "of sigma: sd or uV", "UNIT", flag="--noise-unit")
    rereference: bool = option(False, bool, "take the average reference afterwards")
    phase: str = option("both", str, "the epochs that get it: both, train or test")
    line_freq: float | None = option(None, float, "default: the recording's own, or 50", "HZ")

    def __post_init__(self) -> None:
        check_number("sigma", self.sigma, 0)
        check_choice("kind", self.kind, KINDS)
        check_choice("unit", self.unit, ["sd", "uV"])
        check_choice("phase", self.phase, ["both", "train", "test"])
        if self.line_freq is not None and check_number("line_freq", self.line_freq) <= 0:
            raise ValueError(f"line_freq must be above 0 Hz, not {self.line_freq}.")
        if np.ndim(self.channels) == 0 and not isinstance(self.channels, str):
            check_count("channels (or a list of names)", self.channels, 1)
            return
        names = self._names()
        if not names or len(set(names)) < len(names):
            raise ValueError(f"channels={self.channels!r} must name at least one electrode, and each only once.")

    def _names(self) -> list[str]:
        return np.ravel(self.channels).tolist()


@dataclass
class Sweep:
    """The arguments that ``noise_sweep`` has beyond those of ``compare``. ``sigmas`` becomes a rising list."""

    sigmas: Any = option((0, 10, 30, 100, 300, 1000), list[float], "default: 0 10 30 100 300 1000", "SIGMA")
    n_repeats: int = option(5, int, "draws of electrodes and noise", "N")

    def __post_init__(self) -> None:
        self.n_repeats = check_count("n_repeats", self.n_repeats, 1)
        given = self.sigmas if isinstance(self.sigmas, Iterable) else [self.sigmas]
        levels = [check_number("sigma", sigma, 0) for sigma in given]
        if not levels or len(set(levels)) < len(levels):
            raise ValueError(f"sigmas must hold at least one level, and each only once; got {levels}.")
        self.sigmas = sorted(levels)
