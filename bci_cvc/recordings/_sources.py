"""The ``data`` argument: Epochs, files, or a dict of them by subject."""

import contextlib
import os
from collections.abc import Mapping
from typing import Any

import mne

from ..epochs import as_mapping, event_names, labels_from, labels_of, open_epochs
from ..options.design import Design
from ._formats import holds_epochs
from ._load import open_lazily
from ._log_files import logs_for_subject
from ._paths import runs_of
from ._subjects import Files, subjects_in


def _is_path(source: Any) -> bool:
    paths = source if isinstance(source, list | tuple) and source else [source]
    return all(isinstance(path, str | os.PathLike) for path in paths)


def is_cut(paths: Any, reading: Mapping[str, Any]) -> bool:
    """Whether the files hold epochs rather than continuous recordings."""
    return holds_epochs(runs_of(paths, reading)[0])


def load_source(source: Any, reading: Mapping[str, Any] | None, classes_given: bool, named: Any = None) -> Any:
    """Epochs from files, or from a function that makes them. Anything else is returned as it is.

    ``named`` are the classes, where the user has named them by their events.
    """
    reading = dict(reading or {})
    if isinstance(source, Files):
        source, reading = source.paths, reading | dict(source.selection)
    if callable(source):
        return source()
    if not _is_path(source):
        if reading:
            raise ValueError("reading holds options for files, but these data are not a file. Leave it out.")
        return source
    epochs = open_lazily(source, **reading)
    if reading.get("events") is not None:
        return epochs
    if named is not None and not _has_classes(epochs, named) and not is_cut(source, reading):
        # A code that passed for a glitch, or a name that passed for a bad span, is an event if it is asked for.
        events = [selector for selectors in as_mapping(named).values() for selector in selectors]
        with contextlib.suppress(ValueError):  # the caller says which class is missing
            return open_lazily(source, **reading | {"events": events})
    # Whoever cut a file of epochs chose its events. A recording also holds rests, responses and comments.
    if len(epochs.event_id) > 2 and not classes_given and not is_cut(source, reading):
        raise ValueError(
            f"It is unclear which events are the classes. The events found are: "
            f"{labels_from(event_names(epochs)).describe()}. Name those to decode in classes (on the command line: "
            "--classes A B)."
        )
    return epochs


def load_for(design: Design, source: Any) -> Any:
    """``load_source`` with a design's options."""
    return load_source(source, design.reading, design.names_classes, design.classes if design.y is None else None)


def _has_classes(epochs: mne.BaseEpochs, classes: Any) -> bool:
    try:
        labels_of(epochs, epochs, classes=classes)
    except ValueError:
        return False
    return True


def as_subjects(data: Any, reading: Mapping[str, Any] | None) -> dict[Any, Any]:
    """A dict from subject to its source, which knows its own logs. Epochs on their own become the subject ``"1"``."""
    subjects, metadata = _sources(data, reading or {}), (reading or {}).get("metadata")
    if metadata is None:
        return subjects
    for name, source in subjects.items():
        files = source if isinstance(source, Files) else Files(source)
        if _is_path(files.paths):
            logs = logs_for_subject(metadata, name, len(subjects))
            subjects[name] = Files(files.paths, {**files.selection, "metadata": logs})
    return subjects


def _sources(data: Any, reading: Mapping[str, Any]) -> dict[Any, Any]:
    if isinstance(data, Mapping):
        if not data or len(set(map(str, data))) < len(data):
            raise ValueError("data must hold at least one subject, and their names must differ as text.")
        return dict(data)
    if _is_path(data):
        paths = data if isinstance(data, list | tuple) else [data]
        return subjects_in(paths, reading.get("subject"), reading.get("metadata"))
    if isinstance(data, list | tuple):
        raise TypeError(
            "data is a list, which could mean subjects or one subject's runs. Pass a dict from subject to Epochs, "
            "such as {'s1': epochs_1, 's2': epochs_2}; join runs with mne.concatenate_epochs."
        )
    if not isinstance(data, mne.BaseEpochs):
        open_epochs(data)  # raises, and says what to pass
    return {"1": data}
