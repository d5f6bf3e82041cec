"""One person's labelled window means, read from whatever ``data`` holds for them."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._base.types import Array
from ...epochs import (
    Labels,
    Timeline,
    check_present,
    labels_of,
    open_epochs,
    per_epoch,
    warn_of_artifacts,
    warn_of_copies,
    warn_of_label_channels,
)
from ...options.design import Design
from ...recordings import load_source
from .._features import ERPFeatures, new_features
from .._new_data import Origin


@dataclass(frozen=True)
class Person:
    """The epochs that take part, as ``means`` of shape (n_epochs, n_channels, n_windows), each with its group."""

    features: ERPFeatures
    origin: Origin
    means: Array
    labels: Labels
    groups: Array | None

    @classmethod
    def read(cls, source: Any, design: Design) -> Self:
        """Read a source by a design that is already this person's. The classes are sorted, as a classifier's are."""
        given = load_source(source, design.reading, design.names_classes)
        epochs = open_epochs(given)
        labels = labels_of(given, epochs, design.y, design.classes)
        classes, positions = np.unique(labels.classes, return_inverse=True)
        labels = Labels(classes.tolist(), labels.rows, positions[labels.codes])
        groups = None
        if design.groups is not None:
            groups = check_present("groups", per_epoch("groups", design.groups, given, epochs)[labels.rows])
        features = new_features(design.features)
        if design.picks is not None:
            features.set_params(picks=design.picks)
        features.fit(epochs)
        means = features.window_means(epochs, allow_missing=False)[0][labels.rows]
        warn_of_artifacts(means, features.sensors_, labels.rows)
        warn_of_copies(means, labels.codes, Timeline.of(epochs, labels.rows), None, labels.rows)
        warn_of_label_channels([epochs], features.channels_, labels.rows, labels.codes)
        return cls(features, Origin.of([epochs]), means, labels, groups)

    @property
    def types(self) -> list[str]:
        """The channels' types."""
        assert self.features.sensors_ is not None
        return self.features.sensors_.types
