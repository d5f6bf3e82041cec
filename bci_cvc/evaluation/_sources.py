"""The ``data`` argument: Epochs, files, or a dict of them by subject."""

import os
from collections.abc import Mapping
from typing import Any

import mne

from ..decoding._gate import open_epochs
from ..decoding._labels import event_names, labels_from


def is_path(source: Any) -> bool:
    """Whether ``source`` names one or more files."""
    paths = source if isinstance(source, list | tuple) and source else [source]
    return all(isinstance(path, str | os.PathLike) for path in paths)


def load_source(source: Any, reading: Mapping[str, Any] | None, classes_given: bool) -> Any:
    """Epochs from files, or from a function that makes them. Anything else is returned as it is."""
    if not is_path(source):
        if reading:
            raise ValueError("reading holds options for files, but the data are not given as files. Leave it out.")
        return source() if callable(source) else source
    from ..io.recordings import holds_epochs, load_epochs, source_files

    reading = reading or {}
    epochs = load_epochs(source, **reading)
    # Whoever cut a file of epochs chose its events. A recording also holds rests, responses and comments.
    if len(epochs.event_id) > 2 and not classes_given and reading.get("events") is None:
        selection = {key: reading.get(key) for key in ("subject", "session", "task")}
        if not holds_epochs(source_files(source, **selection)[0]):
            found = labels_from(event_names(epochs)).describe()
            raise ValueError(
                f"It is unclear which events are the classes. The events found are: {found}. Name those to decode "
                "in classes (on the command line: --classes A B)."
            )
    return epochs


def as_subjects(data: Any) -> dict[Any, Any]:
    """A dict from subject to a source. One recording becomes the subject ``"1"``."""
    if isinstance(data, Mapping):
        if not data or len(set(map(str, data))) < len(data):
            raise ValueError("data must hold at least one subject, and their names must differ as text.")
        return dict(data)
    if isinstance(data, list | tuple):
        raise TypeError(
            "data is a list, which could mean subjects or one subject's runs. Pass a dict from subject to Epochs "
            "or files, such as {'s1': epochs_1, 's2': ['run-1.edf', 'run-2.edf']}."
        )
    if not (is_path(data) or isinstance(data, mne.BaseEpochs)):
        open_epochs(data)  # raises, and says what to pass
    return {"1": data}
