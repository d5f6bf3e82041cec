"""What a population keeps of one person or day, and how that carries over to other channels and windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ..._base.types import Array
from ...epochs import Labels
from .._model import without_dead_channels
from .._spatiotemporal import SpatiotemporalLDA, Summary, distinct_classes, nearest_rotation, unit_rows
from ._grid import Grid

_N_MARKS = 32
_MULTIPLIER = np.uint64(6364136223846793005)
# A response whose energy is this many times the variance of its noise is half trusted. Noise alone reaches about 3.
_HALF_TRUSTED = 30.0


@dataclass(frozen=True)
class Member:
    """One source of a population.

    Attributes
    ----------
    grid : Grid
    summary : Summary
    responses : ndarray of shape (1 or n_classes, n_channels, n_windows)
        Aligned and denoised: each class against the rest, or the second against the first.
    marks : ndarray
        Checksums of a few epochs, by which an evaluation notices that it is testing on this very member.
    """

    grid: Grid
    summary: Summary
    responses: Array
    marks: Array

    @classmethod
    def fit(cls, grid: Grid, means: Array, labels: Labels, types: Sequence[str]) -> Self:
        """From one person's window means."""
        if labels.counts.min() < 2:
            raise ValueError(f"Each class needs at least 2 epochs, but the counts are: {labels.describe()}.")
        learner = SpatiotemporalLDA().fit(without_dead_channels(means, types), labels.codes).learner_
        marks = _marks(means[:: max(len(means) // _N_MARKS, 1)])
        return cls(grid, learner.summary, learner.responses, marks)

    def reordered(self, positions: Sequence[int]) -> Self:
        """With the classes in another order."""
        order, summary = list(positions), self.summary
        by_class = {name: getattr(summary, name)[order] for name in ("sums", "weights", "variances", "counts")}
        responses = (order[1] - order[0]) * self.responses if len(order) == 2 else self.responses[order]
        return replace(self, summary=replace(summary, **by_class), responses=responses)

    @property
    def trust(self) -> Array:
        """For each response, from 0 if it is all noise to 1 if it was measured well."""
        errors = np.array([self.summary.contrast(code)[1] for code in distinct_classes(len(self.summary.counts))])
        ratios = np.sum(self.responses**2, axis=(1, 2)) / errors**2
        return ratios / (ratios + _HALF_TRUSTED)

    def responses_for(self, grid: Grid, summary: Summary) -> Array:
        """The responses as a person with this grid and background would show them, once aligned.

        Both people are aligned on the channels and times that they share. The new person's others are taken to
        hold nothing more.
        """
        own_channels, new_channels = self.grid.shared_channels(grid)
        covered = self.grid.covers(grid)
        own_windows = self.grid.interpolation(grid)[:, covered].T @ self.summary.background.temporal_power(0.5)
        new_windows = summary.background.temporal_power(0.5)[covered]
        in_time = nearest_rotation(own_windows).T @ nearest_rotation(new_windows)
        in_space = _aligned_on(summary, new_channels).T @ _aligned_on(self.summary, own_channels)
        return in_space @ self.responses @ in_time

    def to_content(self) -> dict[str, Any]:
        """As plain values and arrays."""
        return vars(self) | {"grid": vars(self.grid), "summary": self.summary.to_content()}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        return cls(Grid(**content["grid"]), Summary(**content["summary"]), content["responses"], content["marks"])


def fitted_to(members: Mapping[str, Member], means: Array) -> list[str]:
    """The names of the members who were fitted to some of these very window means, as far as their marks tell."""
    marks = _marks(means)
    return [name for name, member in members.items() if np.isin(member.marks, marks).any()]


def _marks(means: Array) -> Array:
    """A checksum for each channel of each epoch, unless it is flat. So other picks do not hide an epoch."""
    courses = means[np.ptp(means, axis=2) > 0].astype(np.float32)
    multipliers = _MULTIPLIER ** np.arange(1, means.shape[2] + 1, dtype=np.uint64)  # they wrap around
    return (courses.view(np.uint32) @ multipliers).view(np.int64)


def _aligned_on(summary: Summary, channels: list[int]) -> Array:
    """The matrix from all aligned channels to what alignment would make of only some of them."""
    background = summary.background
    return nearest_rotation(unit_rows(background.topographies[channels])) @ background.axes.T
