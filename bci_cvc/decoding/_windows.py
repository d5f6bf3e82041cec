"""Time windows: where they lie, and the matrix that averages samples over them."""

from numbers import Integral
from typing import Any

import numpy as np

from .._base.checks import check_count, check_number
from .._base.types import Array

DEFAULT_SECONDS = 0.04
DEFAULT_MOST = 25
MOST_OF_EPOCH = 0.5
_FEWEST_FOR_OVERVIEW = 15
# Times are compared to this fraction of a sample, since 0.1 + 0.2 is not 0.3.
_SLACK = 1e-3


def sample_step(times: Array) -> float:
    """The time from one sample to the next."""
    return float(times[-1] - times[0]) / (len(times) - 1) if len(times) > 1 else DEFAULT_SECONDS


def _outside(what: str, times: Array, remedy: str) -> ValueError:
    return ValueError(
        f"{what} lies outside the epoch, which runs from {times[0]:g} to {times[-1]:g} s. {remedy} "
        "Times are in seconds."
    )


def place_windows(windows: Any, times: Array, tmin: float | None, tmax: float | None) -> Array:
    """The ``(start, stop)`` of each window, from a list of them, a count, or ``None`` for the default."""
    if windows is not None and not isinstance(windows, Integral):
        return listed_windows(windows)
    inside = times[_between(times, tmin, tmax)]
    step = sample_step(times)
    if windows is None:
        n_fitting = int(len(inside) * step / DEFAULT_SECONDS + _SLACK)
        count = max(min(n_fitting, DEFAULT_MOST, len(inside)), 1)
    else:
        count = check_count("windows", windows, 1)
    if count > len(inside):
        raise ValueError(
            f"windows={count} is more than the {len(inside)} samples to average. Use at most {len(inside)}."
        )
    edges = np.append(inside, inside[-1] + step)[np.arange(count + 1) * len(inside) // count]
    return np.column_stack([edges[:-1], edges[1:]])


def overview_windows(times: Array) -> Array:
    """Windows for a look at the epochs. They are the default ones where those will do, so that one reading serves."""
    if share_after_event(times) >= MOST_OF_EPOCH:
        default = place_windows(None, times, 0.0, None)
        if len(default) >= _FEWEST_FOR_OVERVIEW:
            return default
    return place_windows(min(DEFAULT_MOST, len(times)), times, None, None)


def share_after_event(times: Array) -> float:
    """The share of an epoch's samples that the default range of the windows takes in."""
    return float(np.mean(times >= -_SLACK * sample_step(times)))


def _between(times: Array, tmin: float | None, tmax: float | None) -> Array:
    step = sample_step(times)
    start = times[0] if tmin is None else check_number("tmin", tmin)
    stop = times[-1] if tmax is None else check_number("tmax", tmax)
    inside = (times >= start - _SLACK * step) & (times <= stop + _SLACK * step)
    # The default tmin of 0 means "from the event on", also for epochs that begin after it.
    too_early = start != 0 and start < times[0] - step
    if too_early or stop > times[-1] + step * (1 + _SLACK) or not inside.any():
        raise _outside(
            f"The range of the windows, tmin={start:g} to tmax={stop:g},",
            times,
            "Choose tmin < tmax within it (None means the epoch's own limit), or cut longer epochs.",
        )
    return inside


def listed_windows(windows: Any) -> Array:
    """A list of ``(start, stop)`` as a checked array."""
    try:
        bounds = np.array(windows, dtype=np.float64)
    except (TypeError, ValueError):
        bounds = np.empty(0)
    if bounds.ndim != 2 or bounds.shape[1] != 2 or not bounds.size or not np.all(bounds[:, 0] < bounds[:, 1]):
        raise ValueError(
            "windows must be None, a count, or a list of (start, stop) in seconds with start < stop, such as "
            f"[(0.2, 0.3), (0.3, 0.45)]; got {windows!r}."
        )
    return bounds


def averaging_matrix(windows: Array, times: Array, fitted_step: float = 0.0) -> Array:
    """The (n_times, n_windows) matrix that takes the mean over ``start <= time < stop``.

    ``fitted_step`` is the sample spacing that the windows were placed on, where that was another one.
    """
    step = sample_step(times)
    reach = (step + fitted_step) * (1 + _SLACK)  # each rate has rounded tmax in its own way
    shifted = times[:, None] + _SLACK * step
    inside = (shifted >= windows[:, 0]) & (shifted < windows[:, 1])
    for (start, stop), count in zip(windows, inside.sum(axis=0), strict=True):
        window = f"The window from {start:g} to {stop:g} s"
        if start <= times[0] - step * (1 - _SLACK) or stop > times[-1] + reach:
            raise _outside(window, times, "Choose windows within it, or cut longer epochs.")
        if not count:
            raise ValueError(f"{window} holds no sample at {1 / step:g} Hz. Widen it, or use a higher rate.")
    return inside / inside.sum(axis=0)
