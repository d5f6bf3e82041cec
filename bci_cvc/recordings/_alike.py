"""Whether files can be the runs of one subject: alike in their make, and each with trials of its own."""

import hashlib
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..preprocessing import preprocessing_of
from ._bids import entities, recording_behind
from ._cut import Run
from ._event_names import nearest_in

_EPOCHS_TO_COMPARE = 50
_STEPS = ("band", "causal", "reference", "baseline")
# The smallest step between units in use is from 0.1 µV to 1 µV. One channel alone may be that much noisier.
_OTHER_UNIT, _OTHER_UNIT_IN_ONE_CHANNEL = 8, 500


def check_alike(recordings: Sequence[Any], paths: Sequence[Path], resampled: bool) -> None:
    """Runs must be of one kind, with the same channels and, unless they are resampled, the same rate."""
    first = recordings[0]
    for other, path in zip(recordings[1:], paths[1:], strict=True):
        different = sorted(set(first.ch_names) ^ set(other.ch_names))
        if isinstance(other, mne.BaseEpochs) != isinstance(first, mne.BaseEpochs):
            problem = "only one of them holds epochs. Give recordings, or files of epochs"
        elif different:
            problem = f"only one of them has the channels {listing(different)}. Name the shared ones in channels"
        elif not resampled and not np.isclose(other.info["sfreq"], first.info["sfreq"], rtol=1e-6, atol=0):
            rates = f"{first.info['sfreq']:g} and {other.info['sfreq']:g} Hz"
            problem = (
                f"their rates are {rates}. Give a common one in resample; for CSV files, give the nominal rate in sfreq"
            )
        elif isinstance(first, mne.BaseEpochs) and not np.array_equal(first.times.round(9), other.times.round(9)):
            problem = "their epochs span different times. Crop them alike with tmin and tmax"
        else:
            continue
        raise ValueError(
            f"{paths[0]} and {path} cannot be runs of one subject: {problem}. Several subjects go to compare."
        )


def warn_of_other_steps(files: Sequence[mne.BaseEpochs], paths: Sequence[Path], redone: Sequence[str]) -> None:
    """Files of epochs should have been made alike, but for the steps that are now ``redone``."""
    first, *others = (preprocessing_of(epochs).to_content() for epochs in files)
    for steps, path in zip(others, paths[1:], strict=True):
        names = [name for name in _STEPS if name not in redone and _rounded(steps[name]) != _rounded(first[name])]
        if names:
            differences = "; ".join(f"{name} is {first[name]} and {steps[name]}" for name in names)
            warn(
                f"{paths[0].name} and {path.name} were preprocessed differently: {differences}. A model and its "
                "methods text state only the first. Make the epochs of all runs alike."
            )
            return


def _rounded(value: Any) -> Any:
    """Files keep times and frequencies in single precision."""
    if isinstance(value, list):
        return [_rounded(item) for item in value]
    return round(value, 4) if isinstance(value, float) else value


def check_epochs(runs: Sequence[Run], orders: Sequence[list[int]], info: mne.Info) -> None:
    """Refuse a run that is given twice, and warn of other units. ``orders`` puts each run's channels as in ``info``."""
    if len(runs) < 2:
        return
    seen: dict[bytes, Path] = {}
    amplitudes = []
    for run, order in zip(runs, orders, strict=True):
        numbers = range(0, len(run.events), len(run.events) // _EPOCHS_TO_COMPARE + 1)
        epochs = np.array([run.epoch(number)[order] for number in numbers])
        digest = hashlib.sha256(epochs.tobytes()).digest()
        if digest in seen:
            raise ValueError(
                f"{seen[digest]} and {run.path} hold the same data, so test epochs would be trained on. Give it once."
            )
        seen[digest] = run.path
        with np.errstate(invalid="ignore"):
            amplitudes.append(np.median(epochs.std(axis=2), axis=0))
    _warn_of_units([run.path for run in runs], np.array(amplitudes), info)
    _check_namesakes(runs)
    projected = [run.path.name for run in runs if run.info["projs"]]
    if 0 < len(projected) < len(runs):
        warn(f"Only {listing(projected)} had projectors, which were applied. Give all runs projectors, or none.")


def _warn_of_units(paths: list[Path], amplitudes: Array, info: mne.Info) -> None:
    """``amplitudes`` has the shape (n_runs, n_channels). Flat channels say nothing of a unit."""
    names, types = np.array(info["ch_names"]), np.array(info.get_channel_types())
    is_usable = (amplitudes > 0).all(axis=0) & ~np.isin(names, info["bads"])
    for kind in ("eeg", "mag", "grad", "seeg", "ecog", "dbs", "csd"):
        chosen = is_usable & (types == kind)
        if not chosen.any():
            continue
        own = amplitudes[:, chosen]
        levels, ratios = np.median(own / own[0], axis=1), own.max(axis=0) / own.min(axis=0)
        if levels.max() / levels.min() > _OTHER_UNIT:
            what = f"the {kind} channels"
        elif ratios.max() > _OTHER_UNIT_IN_ONE_CHANNEL:
            what, levels = listing(names[chosen][ratios > _OTHER_UNIT_IN_ONE_CHANNEL]), own[:, ratios.argmax()]
        else:
            continue
        warn(
            f"The amplitude of {what} is about {levels.max() / levels.min():,.0f} times as large in "
            f"{paths[levels.argmax()].name} as in {paths[levels.argmin()].name}. If the runs are in different units, "
            "every score from them together is wrong: convert them to one unit, or leave a run out."
        )


def _check_namesakes(runs: Sequence[Run]) -> None:
    """Files whose names differ only in their ending, processing or acquisition may hold the same trials."""
    for first, second in itertools.combinations(runs, 2):
        both = f"{first.path.name} and {second.path.name}"
        different = {key for key, _ in entities(first.path).items() ^ entities(second.path).items()}
        are_versions = different and recording_behind(first.path) == recording_behind(second.path)
        are_formats = first.path.with_suffix("") == second.path.with_suffix("")
        if (are_versions or are_formats) and _share_events(first, second):
            raise ValueError(
                f"{both} are versions of one recording, with the same events, so test trials would be trained on. "
                "Give the files of one version, as a list or a pattern."
            )
        if different in ({"acq"}, {"recording"}) and np.array_equal(first.events[:, 2], second.events[:, 2]):
            warn(
                f"{both} are acquisitions with the same sequence of events. If they were recorded at once, test "
                "trials are trained on: give the files of one, as a list or a pattern."
            )


def _share_events(first: Run, second: Run) -> bool:
    """Whether nearly all events of the run that has fewer are also the other's, at the same time."""
    fewer, more = sorted([first, second], key=lambda run: len(run.events))
    times, other_times = fewer.events[:, 0] / fewer.event_rate, more.events[:, 0] / more.event_rate
    nearest = nearest_in(other_times, times)
    coincide = np.abs(other_times[nearest] - times) <= 1 / min(first.event_rate, second.event_rate)
    return bool(np.mean(coincide & (more.events[nearest, 2] == fewer.events[:, 2])) > 0.95)
