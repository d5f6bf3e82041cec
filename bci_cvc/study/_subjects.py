"""From a data set description, or a path given in its place, to one source per subject."""

import functools
import glob
import hashlib
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mne

from ..datasets import simulate_erp
from ..options.reading import split_reading
from ..recordings import Files, load_source, logs_for_subject, source_files, subjects_in
from ._moabb import moabb_subjects
from ._schema import Dataset, arguments

_SOURCES = ("files", "subjects", "bids", "moabb", "simulation")


@dataclass(frozen=True)
class Source:
    """Loads one subject when it is called. ``content`` gives what decides the epochs, for the key of its tasks."""

    load: Callable[[], mne.BaseEpochs]
    content: Callable[[], Any]

    def __call__(self) -> mne.BaseEpochs:
        return self.load()

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of the data's content."""
        return hashlib.sha256(json.dumps(self.content(), sort_keys=True).encode()).hexdigest()


def _from_files(files: Files, reading: Mapping[str, Any], classes_given: bool) -> Source:
    def content() -> list[str]:
        digests = []
        for path in source_files(files.paths, {**reading, **files.selection}):
            with path.open("rb") as file:
                # A name is content too: it gives the metadata's file and session, and pairs a run with its log.
                digests += [path.name, hashlib.file_digest(file, "sha256").hexdigest()]
        return digests

    return Source(functools.partial(load_source, files, reading, classes_given), content)


def subjects_of(dataset: Dataset, folder: Path, seed: int) -> dict[str, Source]:
    """The subjects of a description that lies in ``folder``. No recording is read yet."""
    chosen = [key for key in _SOURCES if getattr(dataset, key) is not None]
    if len(chosen) != 1:
        raise ValueError(f"A data set takes exactly one of {', '.join(_SOURCES)}, but this one has {len(chosen)}.")
    reading = arguments(dataset.reading)
    split_reading(reading)
    if dataset.simulation is not None:
        if reading:
            raise ValueError("Simulated data are not read from files, so [reading] does not apply. Remove it.")
        options = dataset.simulation.model_dump(exclude={"n_subjects"})
        seeds = (options | {"random_state": seed * 10_000 + n} for n in range(dataset.simulation.n_subjects))
        return {f"sim-{n:02}": Source(functools.partial(simulate_erp, **o), o.copy) for n, o in enumerate(seeds, 1)}
    if dataset.moabb is not None:
        return {name: _by_content(load) for name, load in moabb_subjects(dataset.moabb, reading).items()}

    override = os.environ.get(dataset.root_variable or "")
    root = Path(override).expanduser() if override else folder / Path(dataset.root).expanduser()
    if not root.is_dir():
        variable = f", or the variable {dataset.root_variable}," if dataset.root_variable else ""
        raise FileNotFoundError(f"The data set's folder {root} does not exist. Set root{variable} to where it is.")
    if dataset.subjects is not None:
        found = {name: Files(_matching(root, patterns)) for name, patterns in dataset.subjects.items()}
    else:
        found = subjects_in(_matching(root, dataset.files or dataset.bids or ""), reading.get("subject"))
    if not found:
        raise ValueError("The data set lists no subject. Add one under [subjects].")
    classes_given = dataset.classes is not None or dataset.y is not None
    sources = {}
    for name, files in found.items():
        logs = logs_for_subject(reading.get("metadata"), name, len(found), root)
        sources[name] = _from_files(files, reading | {"metadata": logs}, classes_given)
    return sources


def _matching(root: Path, patterns: str | list[str]) -> list[str]:
    """Paths or patterns under ``root``, each checked to match something."""
    paths = []
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        literal = root / Path(pattern).expanduser()
        full = str(literal if literal.exists() else Path(glob.escape(str(root))) / Path(pattern).expanduser())
        if not literal.exists() and not glob.glob(full, recursive=True):  # noqa: PTH207
            raise FileNotFoundError(f"Nothing matches {literal}. Check the path; it counts from the data set's root.")
        paths.append(full)
    return paths


def _by_content(load: Callable[[], mne.BaseEpochs]) -> Source:
    """A subject with no files of ours to look at, so that its epochs themselves are digested."""

    def content() -> list[Any]:
        epochs = load()
        digest = hashlib.sha256(epochs.get_data(copy=False).tobytes() + epochs.events.tobytes()).hexdigest()
        return [digest, epochs.ch_names, epochs.info["bads"], sorted(epochs.event_id), epochs.times.tolist()]

    return Source(load, content)
