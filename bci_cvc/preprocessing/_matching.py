"""Make new Epochs like those that a model was trained on, or say how they differ."""

from dataclasses import replace

import mne
import numpy as np

from .._base.checks import listing
from .._base.warnings import warn
from ._correction import Correction
from ._record import preprocessing_of
from ._steps import Preprocessing

_REMEDY = "Give the continuous recording, which is then treated as in training."


def match_preprocessing(parts: list[mne.BaseEpochs], trained: Preprocessing) -> list[mne.BaseEpochs]:
    """The Epochs, or copies with the reference and baseline of training. Epochs are too short to filter again."""
    first = parts[0]
    found = preprocessing_of(first)
    _compare_filters(found, trained)
    needs_reference = _needs_reference(found, trained, first.info)
    needs_baseline = _needs_baseline(found, trained, first.times)
    if not (needs_reference or needs_baseline):
        return parts
    missing = replace(
        trained,
        reference=trained.reference if needs_reference else None,
        baseline=trained.baseline if needs_baseline else None,
    )
    correction = Correction.of(missing, first.info, first.times)
    every_channel = np.arange(len(first.ch_names))
    with mne.use_log_level("error"):
        return [part.copy().load_data().apply_function(correction, every_channel, channel_wise=False) for part in parts]


def _compare_filters(found: Preprocessing, trained: Preprocessing) -> None:
    # An EpochsArray says nothing of its filter, which is not to say that it had none.
    if any(steps.inferred and steps.band is None for steps in (found, trained)):
        return
    edges = [[edge or 0 for edge in steps.edges] for steps in (found, trained)]
    if not np.allclose(edges[0], edges[1], rtol=1e-3, atol=0):
        warn(
            f"These epochs were filtered to {found.band} Hz and the training epochs to {trained.band} Hz, so "
            f"predictions will be worse. {_REMEDY}"
        )
    elif found.causal != trained.causal and found.band is not None:
        which = "These epochs" if found.causal else "The training epochs"
        warn(
            f"{which} were filtered causally and the others were not. That shifts the response in time, so "
            f"predictions will be worse. {_REMEDY}"
        )


def _needs_reference(found: Preprocessing, trained: Preprocessing, info: mne.Info) -> bool:
    wanted = trained.reference_channels
    if wanted is None:
        if trained.reference == "unknown" and found.reference is None and not found.inferred:
            warn(
                "The training epochs were re-referenced in a way that they do not record, and these are not. If "
                "their reference differs, the predictions are wrong: name it in reference (--reference)."
            )
        elif trained.reference is None and found.reference is not None and not trained.inferred:
            warn(f"These epochs were re-referenced and the training epochs were not. {_REMEDY}")
        return False
    if set(found.reference_channels or []) == set(wanted):
        return False
    lacking = [name for name in wanted if name not in info["ch_names"] or name in info["bads"]]
    if not lacking:
        return True
    if found.reference is not None and (found.inferred or trained.reference == found.reference):
        return False  # referenced before the channels were lost, or over those that are left
    if trained.reference == "average" and len(wanted) - len(lacking) >= 2 and not found.inferred:
        return True
    warn(f"The reference of training cannot be applied, since these epochs lack {listing(lacking)}. {_REMEDY}")
    return False


def _needs_baseline(found: Preprocessing, trained: Preprocessing, times: np.ndarray) -> bool:
    if trained.baseline is None:
        if found.baseline is not None and not trained.inferred:
            warn(f"These epochs have a baseline correction and the training epochs had none. {_REMEDY}")
        return False
    step = times[1] - times[0] if len(times) > 1 else 0.0
    if found.baseline is not None and np.abs(np.subtract(found.baseline, trained.baseline)).max() <= step:
        return False
    start, stop = trained.baseline
    if start < times[0] - step or stop > times[-1] + step:
        warn(f"The baseline of training, {start:g} to {stop:g} s, lies outside these epochs. {_REMEDY}")
        return False
    return True
