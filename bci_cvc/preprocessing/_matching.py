"""Make new Epochs like those that a model was trained on, or say how they differ."""

from collections.abc import Hashable
from dataclasses import replace

import mne
import numpy as np

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ._correction import Correction
from ._record import preprocessing_of
from ._steps import Preprocessing

_REMEDY = "Give the continuous recording, which is then treated as in training."


def match_preprocessing(parts: list[mne.BaseEpochs], trained: Preprocessing) -> list[mne.BaseEpochs]:
    """The Epochs, or copies with the reference and baseline of training. Epochs are too short to filter again."""
    # scikit-learn hands over hundreds of one-epoch parts, so those with the same header are judged once.
    corrections: dict[Hashable, Correction | None] = {}
    matched = []
    for part in parts:
        header = _header(part)
        if header not in corrections:
            corrections[header] = _missing_correction(part, trained)
        matched.append(_corrected(part, corrections[header]))
    return matched


def _header(epochs: mne.BaseEpochs) -> Hashable:
    info = epochs.info
    steps = [info[key] for key in ("description", "highpass", "lowpass", "custom_ref_applied", "sfreq")]
    steps += [projector["active"] for projector in info["projs"]]
    return *steps, str(epochs.baseline), epochs.tmin, epochs.tmax, tuple(info["ch_names"]), tuple(info["bads"])


def _corrected(epochs: mne.BaseEpochs, correction: Correction | None) -> mne.BaseEpochs:
    if correction is None:
        return epochs
    every_channel = np.arange(len(epochs.ch_names))
    with mne.use_log_level("error"):
        return epochs.copy().load_data().apply_function(correction, every_channel, channel_wise=False)


def _missing_correction(epochs: mne.BaseEpochs, trained: Preprocessing) -> Correction | None:
    """What these Epochs lack of the training's steps. Differences that cannot be made up for give a warning."""
    found = preprocessing_of(epochs)
    _compare_filters(found, trained)
    _compare_later_steps(found, trained)
    reference = trained.reference if _needs_reference(found, trained, epochs.info) else None
    baseline = trained.baseline if _needs_baseline(found, trained, epochs.times) else None
    if reference is None and baseline is None:
        return None
    return Correction.of(replace(trained, reference=reference, baseline=baseline), epochs.info, epochs.times)


def _compare_filters(found: Preprocessing, trained: Preprocessing) -> None:
    if any(steps.partial and steps.band is None for steps in (found, trained)):
        return
    # What lies above the resampled training epochs' band was of no use to the model.
    edges = [[low or 0, min(high or np.inf, trained.highest_edge)] for low, high in (found.edges, trained.edges)]
    if not np.allclose(edges[0], edges[1], rtol=1e-3, atol=0):
        warn(
            f"These epochs were {_filtering(found)} and the training epochs were {_filtering(trained)}, so "
            f"predictions will be worse. {_REMEDY}"
        )
    elif found.causal != trained.causal and found.band is not None:
        which = "These epochs" if found.causal else "The training epochs"
        warn(
            f"{which} were filtered causally and the others were not. That shifts the response in time, so "
            f"predictions will be worse. {_REMEDY}"
        )


def _filtering(steps: Preprocessing) -> str:
    return "not filtered" if steps.band is None else f"filtered to {steps.band} Hz"


def _compare_later_steps(found: Preprocessing, trained: Preprocessing) -> None:
    for which, one, other in (("The training epochs", trained, found), ("These epochs", found, trained)):
        unmatched = [step for step in one.also if step not in other.also]
        if "projected" in unmatched:
            unmatched.remove("projected")
            if not other.partial:
                warn(
                    f"{which} had projectors (SSP) applied, and the others had none, so predictions will be worse. "
                    "Give both the same projectors, with add_proj and apply_proj."
                )
        if unmatched and not other.inferred:  # Epochs from elsewhere may have had them without showing it
            warn(
                f"{which} were {' and '.join(unmatched)} after they were cut, and the others were not, so predictions "
                "will be worse. A model cannot repeat that: give it Epochs that you have treated alike."
            )


def _needs_reference(found: Preprocessing, trained: Preprocessing, info: mne.Info) -> bool:
    wanted = trained.reference_channels
    if wanted is None:
        _compare_unknown_reference(found, trained)
        return False
    if set(found.reference_channels or []) == set(wanted):
        return False
    lacking = [name for name in wanted if name not in info["ch_names"] or name in info["bads"]]
    if not lacking:
        return True
    if found.reference == "unknown":
        return False  # most likely the same, taken before the channels were lost
    if trained.reference != "average" or len(wanted) - len(lacking) < 2 or found.partial:
        warn(f"The reference of training cannot be applied, since these epochs lack {listing(lacking)}. {_REMEDY}")
        return False
    warn(
        f"The average reference of training includes {listing(lacking)}, which these epochs lack or mark as bad. It is "
        "taken over the others, so predictions will be worse the more are lacking. Fit without those channels."
    )
    return True


def _compare_unknown_reference(found: Preprocessing, trained: Preprocessing) -> None:
    """Where the training epochs had no reference that can be taken again."""
    if trained.reference == "unknown" and found.reference is None and not found.partial:
        warn(
            "The training epochs were re-referenced in a way that they do not record, and these are not. If "
            "their reference differs, the predictions are wrong: name it in reference (--reference)."
        )
    if trained.reference is None and found.reference is not None and not trained.partial:
        warn(f"These epochs were re-referenced and the training epochs were not. {_REMEDY}")


def _needs_baseline(found: Preprocessing, trained: Preprocessing, times: Array) -> bool:
    if trained.baseline is None:
        if found.baseline is not None and not trained.partial:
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
