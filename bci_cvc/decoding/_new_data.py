"""Read a recording as a model's training data were read."""

from collections.abc import Mapping
from os import PathLike
from typing import Any

import mne

from .._base.warnings import warn
from ..recordings import foreign_options, is_cut, open_lazily, runs_of


def is_recording(source: Any) -> bool:
    """Whether this is a continuous recording or names files, rather than Epochs or an array."""
    first = source[0] if isinstance(source, list | tuple) and source else source
    return isinstance(first, mne.io.BaseRaw | str | PathLike)


def read_as_trained(source: Any, trained: Mapping[str, Any], given: Mapping[str, Any]) -> mne.BaseEpochs:
    """Epochs by the ``trained`` options of ``load_epochs``, with the ``given`` ones in their place."""
    is_file = not isinstance(source, mne.io.BaseRaw)
    if is_file and is_cut(source, given):
        return open_lazily(source, **given)
    foreign = foreign_options(runs_of(source, given)[0] if is_file else None)
    trained = {name: value for name, value in trained.items() if name not in foreign}
    options = {**trained, **given}
    try:
        return open_lazily(source, **options)
    except ValueError as error:
        if "events" in given or options.pop("events", None) is None:
            raise
        # A recording whose classes are unknown rarely carries the markers of the calibration.
        epochs = open_lazily(source, **options)
        warn(f"Classifying every event, as those of the training data do not fit: {error}")
        return epochs
