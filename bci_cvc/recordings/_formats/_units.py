"""Units of voltage and time as files write them, and the unit that EEG's amplitude gives away."""

import re
from collections.abc import Sequence

import numpy as np

from ..._base.types import Array

VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
UNIT_NAMES = {"v": "V", "mv": "mV", "uv": "uV", "nv": "nV"}
_UNIT_WORDS = {"volt": "v", "milli": "m", "micro": "u", "nano": "n", "second": "s", "sec": "s", "μ": "u"}
# How much EEG changes in 50 ms. The range spans less than 1000, so no amplitude fits two units.
_LEAST_VOLTS, _MOST_VOLTS = 0.8e-6, 500e-6


def unit_symbol(text: str) -> str | None:
    """The key in ``VOLTS`` or ``SECONDS`` of a unit such as ``"µV"``, ``"[ms]"`` or ``"microvolts"``."""
    symbol = text.casefold().strip(" ()[]")
    for word, letter in _UNIT_WORDS.items():
        symbol = re.sub(f"{word}s?$" if letter in "vs" else f"^{word}", letter, symbol)
    # Whatever a wrong code page makes of the micro sign, it is not ASCII.
    symbol = re.sub(r"^[^\x00-\x7f]+(?=[vs]$)", "u", symbol)
    return symbol if symbol in VOLTS or symbol in SECONDS else None


def stream_unit(text: str) -> str | None:
    """The key in ``VOLTS`` of the unit that an LSL stream states: a word, or a power of ten as MNE-LSL writes it."""
    unit = {"0": "v", "-3": "mv", "-6": "uv", "-9": "nv"}.get(text.strip()) or unit_symbol(text)
    return unit if unit in VOLTS else None


def given_unit(text: str) -> str:
    """The key in ``VOLTS`` of the option ``unit``."""
    unit = unit_symbol(str(text))
    if unit is None or unit not in VOLTS:
        raise ValueError(f"unit={text!r} is not known. Choose from: {', '.join(UNIT_NAMES.values())}.")
    return unit


def usual_change(channels: Sequence[Array], sfreq: float) -> float:
    """How much the signal changes in 50 ms, in its own unit: the median over time, then over channels that vary."""
    lag = int(np.clip(round(0.05 * sfreq), 1, len(channels[0]) - 1))
    sizes = []
    for channel in channels:
        with np.errstate(invalid="ignore", over="ignore"):
            changes = np.abs(np.subtract(channel[lag:], channel[:-lag], dtype=np.float64))
        changes = changes[np.isfinite(changes)]
        sizes.append(np.median(changes) if len(changes) else 0)
    varying = [size for size in sizes if size > 0]
    return float(np.median(varying)) if varying else 0.0


def fitting_unit(change: float) -> str | None:
    """The unit in which a ``usual_change`` is that of EEG."""
    return next((unit for unit in ("v", "mv", "uv") if _LEAST_VOLTS <= change * VOLTS[unit] <= _MOST_VOLTS), None)
