"""How a model's training data were made, and a recording read in the same way."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

import mne

from .._base.warnings import warn
from ..epochs import event_names
from ..preprocessing import Preprocessing, noted_reading, preprocessing_of
from ..recordings import foreign_options, is_cut, open_lazily, runs_of


@dataclass(frozen=True)
class Origin:
    """How Epochs were made: their preprocessing, and the options that ``load_epochs`` read them with."""

    preprocessing: Preprocessing
    reading: dict[str, Any]

    @classmethod
    def of(cls, parts: list[mne.BaseEpochs]) -> Self:
        """Read it off the Epochs."""
        preprocessing, reading = preprocessing_of(parts[0]), noted_reading(parts[0].info)
        if reading or not preprocessing.inferred:
            # load_epochs cut them, at events that the next recording may have too.
            names = sorted({str(name) for part in parts for name in event_names(part)})
            reading["events"] = _events_in_use(reading.get("events"), names)
        return cls(preprocessing, reading)

    def to_content(self) -> dict[str, Any]:
        """As plain values."""
        return {"preprocessing": self.preprocessing.to_content(), "reading": self.reading}

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        return cls(Preprocessing.from_content(content["preprocessing"]), content["reading"])


def _events_in_use(asked: Any, names: list[str]) -> Any:
    """The ``events`` that Epochs were cut with, less those that were left out afterwards; or else their ``names``."""
    if isinstance(asked, Mapping) and set(names) <= set(asked):
        return {name: asked[name] for name in names}
    # A tag such as "target" is kept, as the next recording may have it in other names.
    asked = asked if isinstance(asked, list) else []
    tags = [[tag for tag in asked if set(str(tag).split("/")) <= set(name.split("/"))] for name in names]
    return list(dict.fromkeys(tag for own in tags for tag in own)) if all(tags) else names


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
