"""The channels and windows for a new person of whom nothing is known, and how the members differ from those."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._base.checks import listing
from ...epochs import Sensors
from .._features import ERPFeatures
from .._windows import averaging_matrix
from ._grid import Grid, electrode


def common_features(everyone: Sequence[ERPFeatures]) -> ERPFeatures:
    """Fitted features with the channels that at least half of the people have, and the windows that all have.

    Of the sampling rates it takes the lowest, since a window for a higher one could be empty.
    """
    grids = [Grid.of(features) for features in everyone]
    template = max(everyone, key=lambda features: np.diff(features.times_).max(initial=0))
    is_shared = np.all([grid.covers(Grid.of(template)) for grid in grids], axis=0)
    if not is_shared.any():
        raise ValueError("The subjects' epochs have no time in common. Cut all of them alike around the event.")
    # A window may reach a little beyond the end of the shortest epochs.
    step = np.diff(template.times_).max(initial=0)
    is_inside = template.windows_[:, 1] <= min(grid.windows.max() for grid in grids) + step
    is_inside &= template.windows_[:, 0] > max(grid.windows.min() for grid in grids) - step / 2
    kept = is_shared & is_inside if (is_shared & is_inside).any() else is_shared

    counts = Counter(electrode(name) for grid in grids for name in grid.channels)
    least = min(len(everyone) / 2, max(counts.values()))
    if len(everyone) > 1 and max(counts.values()) == 1:
        raise ValueError("No two subjects share a channel. Give their channels the same names, with rename_channels.")
    spellings = Counter(name for grid in grids for name in grid.channels)
    chosen: dict[str, tuple[str, str, Any]] = {}
    for sensors in (features.sensors_ for features in everyone if features.sensors_ is not None):
        for name, kind, location in zip(sensors.names, sensors.types, sensors.locations, strict=True):
            key = electrode(name)
            if counts[key] >= least and (key not in chosen or spellings[name] > spellings[chosen[key][0]]):
                chosen[key] = name, kind, location
    names, types, locations = zip(*chosen.values(), strict=True)

    common = copy.copy(template)
    common.sensors_ = Sensors(list(names), list(types), np.array(locations))
    common.channels_, common.positions_, common.n_channels_in_ = list(names), np.arange(len(names)), len(names)
    common.windows_ = template.windows_[kept]
    common.averager_ = averaging_matrix(common.windows_, common.times_)
    return common


def differences(everyone: Mapping[Any, ERPFeatures], common: ERPFeatures) -> list[str]:
    """Sentences on what the common features leave out."""
    notes = []
    kept = set(map(electrode, common.channels_))
    rare = {name: None for features in everyone.values() for name in features.channels_ if electrode(name) not in kept}
    if rare:
        notes.append(
            f"Fewer than half of the subjects have the channels {listing(rare, 20)}. They are left out of "
            "population.classifier(), but help a new person who has them and is calibrated."
        )
    lacking = [name for name, features in everyone.items() if not kept <= set(map(electrode, features.channels_))]
    if lacking:
        notes.append(f"The subjects {listing(lacking)} lack some of the channels, and contribute the others.")
    if any(not Grid.of(common).covers(Grid.of(features)).all() for features in everyone.values()):
        notes.append(
            f"The subjects' epochs differ in length. population.classifier() uses {common.windows_.min():.3g} to "
            f"{common.windows_.max():.3g} s, which all of them have."
        )
    return notes
