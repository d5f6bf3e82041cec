"""The ``y`` of a classifier's methods, as one label per epoch."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from pandas.api.types import is_number

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Labels, check_length, check_present, event_names, labels_from, per_epoch
from ._population import Population


def targets_of(given: Any, signals: list[mne.BaseEpochs] | Array, y: Any) -> Array:
    """One label per epoch."""
    if isinstance(signals, np.ndarray):
        if y is None or isinstance(y, str):
            raise ValueError("An array has no events or metadata to take labels from. Pass one label per epoch.")
        return check_length("y", np.asarray(y), len(signals))
    if y is None:
        return np.concatenate([event_names(part) for part in signals])
    if isinstance(given, mne.BaseEpochs):
        return per_epoch("y", y, given, signals[0])
    if isinstance(y, str):
        return np.concatenate([per_epoch("y", y, part, part) for part in signals])
    return check_length("y", np.asarray(y), sum(map(len, signals)))


def as_named_in(classes: list[Any], targets: Array) -> Array:
    """The labels, with their text in place of those that a saved file can only hold as text, such as intervals."""
    if targets.dtype != object or not all(isinstance(name, str) for name in classes):
        return targets
    return np.array(
        [str(label) if str(label) in classes and not is_number(label) else label for label in targets], object
    )


def codes_among(classes: list[Any], targets: Array) -> Array:
    """The position of each label among the classes."""
    positions = {name: position for position, name in enumerate(classes)}
    labels = as_named_in(classes, check_present("y", targets)).tolist()
    unknown = [label for label in dict.fromkeys(labels) if label not in positions]
    if unknown:
        raise _not_classes(unknown, classes)
    return np.array([positions[label] for label in labels])


def labels_beside(population: Population, targets: Array) -> tuple[Population, Labels]:
    """The population with the names of these labels, and their codes. A short calibration may lack a class."""
    if not all(name in population.classes for name in pd.unique(check_present("y", targets)).tolist()):
        own = labels_from(targets)
        population = population.with_classes(own.classes, counts=own.counts)
    return population, Labels(population.classes, np.arange(len(targets)), codes_among(population.classes, targets))


def scored_epochs(classes: list[Any], targets: Array, skip_others: bool) -> Array:
    """Mask of the epochs that an accuracy is over. Those of no class are skipped, or else count as errors."""
    is_class = np.array([label in classes for label in targets.tolist()])
    others = pd.unique(targets[~is_class]).tolist()
    if not is_class.any():
        raise _not_classes(others, classes)
    if skip_others:
        return is_class
    if others:
        warn(
            f"{np.count_nonzero(~is_class)} of {len(targets)} epochs have labels ({listing(others)}) that are none of "
            f"the model's classes ({listing(classes)}), and count as errors. Leave those epochs out."
        )
    return np.ones(len(targets), dtype=bool)


def _not_classes(labels: list[Any], classes: list[Any]) -> ValueError:
    return ValueError(
        f"The labels ({listing(labels)}) are none of the model's classes ({listing(classes)}). Pass y in the form "
        "that fit was given."
    )
