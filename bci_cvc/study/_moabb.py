"""Public P300 data sets, through MOABB."""

import functools
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne

from .._base.checks import listing, require_extra, suggestion
from ..options.preprocessing import PreprocessingOptions
from ..preprocessing import Preprocessing
from ._schema import Moabb

_OPTIONS = ("tmin", "tmax", "band", "resample", "reference", "baseline")


def moabb_subjects(wanted: Moabb, reading: Mapping[str, Any]) -> dict[str, Callable[[], mne.BaseEpochs]]:
    """A loader per subject. MOABB downloads a subject when its loader is first called."""
    datasets = require_extra("moabb.datasets", "moabb")
    unusable = sorted(name for name, value in reading.items() if name not in _OPTIONS or value is None)
    if unusable:
        raise ValueError(
            f"For MOABB, [reading] takes {listing(_OPTIONS)}, and the band must have two frequencies. "
            f"Remove {listing(unusable)}."
        )
    known = {
        n: c for n, c in vars(datasets).items() if isinstance(c, type) and issubclass(c, datasets.base.BaseDataset)
    }
    if wanted.name not in known:
        raise ValueError(f"MOABB has no data set {wanted.name!r}.{suggestion(wanted.name, known)} See moabb.datasets.")
    with _download_folder():
        dataset = known[wanted.name]()
    if dataset.paradigm != "p300":
        raise ValueError(f"{wanted.name} is a {dataset.paradigm} data set. Choose one of MOABB's P300 sets.")
    subjects = wanted.subjects or dataset.subject_list
    unknown = sorted(set(subjects) - set(dataset.subject_list))
    if unknown:
        raise ValueError(f"{wanted.name} has no subject {listing(unknown)}. It has {listing(dataset.subject_list)}.")
    steps = Preprocessing.of(PreprocessingOptions(**reading))
    return {str(subject): functools.partial(_load, dataset, subject, steps) for subject in subjects}


def _load(dataset: Any, subject: int, steps: Preprocessing) -> mne.BaseEpochs:
    # MOABB counts tmin and tmax from the start of the data set's own interval; ours count from the event.
    start = dataset.interval[0]
    paradigm = require_extra("moabb.paradigms", "moabb").P300(
        fmin=steps.band[0],
        fmax=steps.band[1],
        tmin=steps.tmin - start,
        tmax=steps.tmax - start,
        resample=steps.resample,
    )
    with _download_folder(), mne.use_log_level("error"):
        epochs, _, metadata = paradigm.get_data(dataset, [subject], return_epochs=True)
        sessions = metadata["session"].astype(str)
        epochs.metadata = metadata.assign(session=sessions, run=sessions + "/" + metadata["run"].astype(str))
        if steps.reference is not None:
            epochs.set_eeg_reference(steps.reference)
        if steps.baseline is not None:
            epochs.apply_baseline(tuple(steps.baseline))
    return epochs


@contextmanager
def _download_folder() -> Iterator[None]:
    """Name MNE's usual data folder for the moment, since MOABB would otherwise write it into MNE's config."""
    if mne.get_config("MNE_DATA") is not None:
        yield
        return
    folder = Path.home() / "mne_data"
    folder.mkdir(exist_ok=True)
    os.environ["MNE_DATA"] = str(folder)
    try:
        yield
    finally:
        del os.environ["MNE_DATA"]
