"""The samples around an event that make its epoch."""

import numpy as np
from scipy.interpolate import CubicSpline

from .._base.types import Array
from ._steps import Preprocessing

# In samples: how far a time may be from one by rounding alone.
_SLACK = 1e-6


class Window:
    """Where an epoch lies in a recording at ``sfreq``, and how those samples become the epoch's.

    Resampling reads the filtered recording at the epoch's own times, so that events keep their full precision.

    Attributes
    ----------
    first, last : int
        The first and last sample that is needed, counted from the event's.
    rate : float
        Of the epoch.
    times : ndarray of shape (n_times,)
    """

    def __init__(self, preprocessing: Preprocessing, sfreq: float) -> None:
        self.rate = float(preprocessing.resample or sfreq)
        steps = np.arange(round(preprocessing.tmin * self.rate), round(preprocessing.tmax * self.rate) + 1)
        self.times = steps / self.rate
        positions = steps * (sfreq / self.rate)
        self.first, self.last = int(np.floor(positions[0] + _SLACK)), int(np.ceil(positions[-1] - _SLACK))
        self._stride = max(round(sfreq / self.rate), 1)
        self._interpolation: Array | None = None
        if np.abs(positions - steps * self._stride).max() > _SLACK:
            recorded = np.arange(self.first, self.last + 1)
            self._interpolation = _spline_weights(recorded, positions)

    def epoch(self, samples: Array) -> Array:
        """A new array (n_channels, n_times), from the filtered samples ``first`` to ``last``."""
        if self._interpolation is None:
            return samples[:, :: self._stride].astype(np.float64)
        return samples @ self._interpolation


def _spline_weights(recorded: Array, positions: Array) -> Array:
    """The matrix that takes values at ``recorded`` to their cubic spline at ``positions``."""
    if len(recorded) < 2:
        return np.ones((1, len(positions)))
    weights = np.empty((len(recorded), len(positions)))
    for start in range(0, len(recorded), 256):  # in parts, since a spline holds four numbers for each value
        impulses = np.eye(len(recorded), min(256, len(recorded) - start), -start)
        weights[start : start + 256] = CubicSpline(recorded, impulses)(positions).T
    return weights
