"""The three ways to decode a new person: with a population, alone, and with everyone's epochs pooled."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._base.types import Array
from ...decoding import Grid, Member, calibrate, fit_model, new_model, per_class, unit_of, without_dead_channels
from ...epochs import Labels

# Pooling takes no more of the others' epochs than this, so that its memory does not grow with their number.
MOST_POOLED = 4000


@dataclass(frozen=True)
class Source:
    """One of the others: as a member of the population, and with some epochs for pooling."""

    name: str
    member: Member
    means: Array
    codes: Array

    @classmethod
    def of(cls, name: str, grid: Grid, means: Array, labels: Labels, types: Sequence[str], n_sources: int) -> Self:
        """From window means. Those for pooling are spread evenly over each class."""
        member = Member.fit(grid, means, labels, types)
        share = min(MOST_POOLED / n_sources / len(means), 1)
        kept = []
        for code, count in enumerate(labels.counts):
            positions = np.linspace(0, count - 1, max(round(share * count), 2)).round().astype(np.intp)
            kept += np.flatnonzero(labels.codes == code)[positions].tolist()
        return cls(name, member, means[sorted(kept)], labels.codes[sorted(kept)])


@dataclass(frozen=True)
class Lesson:
    """All that may be learned from: the others, and the new person's calibration, which may be empty."""

    sources: Sequence[Source]
    grid: Grid
    types: Sequence[str]
    means: Array
    labels: Labels
    priors: Any

    @property
    def suffices_alone(self) -> bool:
        """Whether a classifier can be fitted to the calibration."""
        return bool(self.labels.counts.min() >= 2)


def with_population(lesson: Lesson, test: Array) -> Array:
    """Log posteriors up to a constant, of shape (n_test_epochs, n_classes), as for the other methods."""
    means = without_dead_channels(lesson.means, lesson.types)
    members = [source.member for source in lesson.sources]
    learner = calibrate(members, lesson.grid, means, lesson.labels.codes, lesson.priors)
    return per_class(learner.model.decision_function(test))


def alone(lesson: Lesson, test: Array) -> Array:
    """Without enough of each class, it can only guess the commonest."""
    if not lesson.suffices_alone:
        return np.tile(np.log1p(lesson.labels.counts), (len(test), 1))
    return _fit_and_decide(lesson.means, lesson.labels.codes, lesson.types, lesson.priors, test)


def pooled(lesson: Lesson, test: Array) -> Array:
    """One classifier for everyone's epochs, on the channels and windows that all have, and in one unit."""
    grids = [source.member.grid for source in lesson.sources]
    shared = set.intersection(*(set(grid.shared_channels(lesson.grid)[1]) for grid in grids))
    channels, windows = sorted(shared), np.all([grid.covers(lesson.grid) for grid in grids], axis=0)
    if not channels or not windows.any():
        return alone(lesson, test)
    common = Grid([lesson.grid.channels[position] for position in channels], lesson.grid.windows[windows])
    parts = [
        source.means[:, common.shared_channels(grid)[1]] @ grid.interpolation(common)
        for source, grid in zip(lesson.sources, grids, strict=True)
    ]
    size = np.median(np.abs(parts[0]))
    everyone = [_in_unit_of(size, part) for part in [*parts, lesson.means[:, channels][..., windows]] if len(part)]
    codes = np.concatenate([*(source.codes for source in lesson.sources), lesson.labels.codes])
    types = [lesson.types[position] for position in channels]
    tested = np.array([_in_unit_of(size, epoch) for epoch in test[:, channels][..., windows]])
    return _fit_and_decide(np.concatenate(everyone), codes, types, lesson.priors, tested)


def _in_unit_of(size: float, means: Array) -> Array:
    """In volts, millivolts or microvolts, whichever brings the means nearest to ``size``."""
    own_size = np.median(np.abs(means))
    return means * unit_of(size / own_size) if size and own_size else means


def _fit_and_decide(means: Array, codes: Array, types: Sequence[str], priors: Any, test: Array) -> Array:
    model, _ = fit_model(new_model("spatiotemporal", True, priors, "gross", len(types)), means, codes, types)
    return per_class(model.decision_function(test))


METHODS: dict[str, Callable[[Lesson, Array], Array]] = {"population": with_population, "alone": alone, "pooled": pooled}
