"""The channels and windows of one person, and what they share with another's."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from ..._base.types import Array
from ...recordings import standard_name
from .._features import ERPFeatures

# The 10-20 system's names for electrodes that the 10-10 system renamed.
_RENAMED = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}


@functools.cache
def electrode(channel: str) -> str:
    """The same text for all spellings of an electrode, such as ``"CZ"``, ``"Cz."`` and ``"EEG Cz-REF"``."""
    name = standard_name(channel) or channel.casefold()
    return _RENAMED.get(name, name)


@dataclass(frozen=True)
class Grid:
    """What window means lie on: channel names, and the ``(start, stop)`` of each window in seconds."""

    channels: list[str]
    windows: Array

    @classmethod
    def of(cls, features: ERPFeatures) -> Self:
        """That of fitted features."""
        return cls(features.channels_, features.windows_)

    def shared_channels(self, other: "Grid") -> tuple[list[int], list[int]]:
        """The positions of the channels that both have: here, and in ``other``."""
        theirs = {electrode(name): position for position, name in enumerate(other.channels)}
        own = {electrode(name): position for position, name in enumerate(self.channels)}
        shared = [name for name in own if name in theirs]
        return [own[name] for name in shared], [theirs[name] for name in shared]

    def covers(self, other: "Grid") -> Array:
        """Mask of the windows of ``other`` whose middle lies within these."""
        middles = other.windows.mean(axis=1)
        return (middles >= self.windows.min()) & (middles <= self.windows.max())

    def overlaps(self, other: "Grid") -> bool:
        """Whether they share a channel and a time."""
        return bool(self.shared_channels(other)[0] and self.covers(other).any())

    def interpolation(self, other: "Grid") -> Array:
        """The (n_windows, n_other_windows) matrix that interpolates these windows' values at the other's middles."""
        middles, wanted = self.windows.mean(axis=1), other.windows.mean(axis=1)
        order = np.argsort(middles)
        return np.array([np.interp(wanted, middles[order], row[order]) for row in np.eye(len(order))])

    def covariance_on(self, other: "Grid", covariance: Array) -> Array:
        """The covariance of the other's windows, from that of these.

        Interpolation alone leaves some fast waveforms without variance, which whitening would then blow up. So
        between two windows the signal also strays as a random walk does.
        """
        middles, interpolation = self.windows.mean(axis=1), self.interpolation(other)
        steps = np.diff(np.eye(len(middles))[np.argsort(middles)], axis=0)
        variance = np.trace(steps @ covariance @ steps.T) or covariance[0, 0]  # a single window has no steps
        variance_per_second = variance / (np.ptp(middles) or np.ptp(self.windows))
        times = np.append(middles, other.windows.mean(axis=1))
        errors = np.vstack([interpolation, -np.eye(len(other.windows))])
        strayed = -errors.T @ np.abs(times[:, None] - times) @ errors / 2
        return interpolation.T @ covariance @ interpolation + variance_per_second * strayed
