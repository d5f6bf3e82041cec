"""What Epochs say of their preprocessing.

MNE's header has no place for a filter's design or a reference, so ``load_epochs`` adds a line to the description. That
line stays with the Epochs when they are indexed, joined or saved.
"""

import json
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._base.plain import plain
from .._base.types import Array
from ._steps import Preprocessing

_MARK = "bci_cvc.load_epochs: "
_PROJECTED = "Projectors were applied, and are no longer listed."
# What single precision leaves of a sum that should be zero, as a share of the samples' size.
_ROUNDING = 1e-5
_EPOCHS_TO_READ = 3


def without_note(description: str | None) -> str:
    """A recording's own description."""
    return "\n".join(line for line in (description or "").split("\n") if not line.startswith(_MARK))


def note_preprocessing(info: mne.Info, preprocessing: Preprocessing, reading: Mapping[str, Any]) -> None:
    """Record the steps, and the options that found the channels and events, in the ``info`` of new Epochs."""
    header = {"edges": _header_edges(info), "sfreq": float(info["sfreq"])}
    note = {"steps": preprocessing.to_content(), "reading": plain(reading), "header": header}
    info["description"] = f"{without_note(info['description'])}\n{_MARK}{json.dumps(note)}".lstrip("\n")


def forget_projectors(info: mne.Info) -> None:
    """Remove projectors that have been applied. MNE would apply them again, to other channels or another reference."""
    if _is_projected(info):
        info["description"] = f"{info['description'] or ''}\n{_PROJECTED}".lstrip("\n")
    with info._unlock():
        if any(map(_is_average, _applied(info))):
            info["custom_ref_applied"] = mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON
        info["projs"] = []


def _applied(info: mne.Info) -> list[mne.Projection]:
    return [projector for projector in info["projs"] if projector["active"]]


def _is_average(projector: mne.Projection) -> bool:
    return "average" in projector["desc"].lower()


def _is_projected(info: mne.Info) -> bool:
    """Whether projectors other than a reference have changed the EEG, or any channel where there is no EEG."""
    changed = {name for one in _applied(info) if not _is_average(one) for name in one["data"]["col_names"]}
    eeg = [info["ch_names"][at] for at in mne.pick_types(info, eeg=True)] if changed else []
    return not changed.isdisjoint(eeg or info["ch_names"])


def _note(info: mne.Info) -> dict[str, Any] | None:
    for line in (info["description"] or "").split("\n"):
        if line.startswith(_MARK):
            try:
                return dict(json.loads(line.removeprefix(_MARK)))
            except ValueError:  # the description is the user's to change
                return None
    return None


def noted_reading(info: mne.Info) -> dict[str, Any]:
    """The options that found the channels and events, where ``load_epochs`` cut these Epochs."""
    note = _note(info)
    return {} if note is None else note["reading"]


def _header_edges(info: mne.Info) -> list[float]:
    """The filter's edges, with 0 for none."""
    return _below_nyquist([info["highpass"] or 0, info["lowpass"] or 0], info["sfreq"])


def _below_nyquist(edges: list[float], sfreq: float) -> list[float]:
    return [float(edge) if edge < sfreq / 2 else 0.0 for edge in edges]


def preprocessing_of(epochs: mne.BaseEpochs) -> Preprocessing:
    """The steps that make such Epochs from a recording, with whatever has been done to them since they were cut."""
    note = _note(epochs.info)
    steps = _from_header(epochs) if note is None else _from_note(note, epochs)
    if _is_projected(epochs.info) or _PROJECTED in (epochs.info["description"] or ""):
        steps = replace(steps, also=list(dict.fromkeys(["projected", *steps.also])))
    # Epochs may have been cropped after their baseline was taken.
    baseline = None if epochs.baseline is None else [float(time) for time in epochs.baseline]
    limits = [float(epochs.tmin), float(epochs.tmax), *(baseline or [])]
    return _with_reference(replace(steps, tmin=min(limits), tmax=max(limits), baseline=baseline), epochs)


def _from_header(epochs: mne.BaseEpochs) -> Preprocessing:
    edges, sfreq = _header_edges(epochs.info), float(epochs.info["sfreq"])
    recorded_rate = np.max(getattr(epochs, "_raw_sfreq", sfreq))  # MNE has no public name for it
    return Preprocessing(
        band=[edge or None for edge in edges] if any(edges) else None,
        resample=None if np.isclose(recorded_rate, sfreq) else sfreq,
        inferred=True,
        partial=not any(edges) and not isinstance(epochs, mne.Epochs),
        also=["detrended"] if epochs.detrend is not None else [],
    )


def _from_note(note: dict[str, Any], epochs: mne.BaseEpochs) -> Preprocessing:
    """The noted steps, and those that the header shows to have followed."""
    steps, header, sfreq = Preprocessing.from_content(note["steps"]), note["header"], float(epochs.info["sfreq"])
    if not np.isclose(sfreq, header["sfreq"]):
        steps = replace(steps, resample=sfreq)

    later = []
    if not np.allclose(_header_edges(epochs.info), _below_nyquist(header["edges"], sfreq), rtol=1e-5, atol=0):
        if steps.causal:
            later.append("filtered again")
        else:  # two zero-phase filters are much like one with the inner edges
            steps = replace(steps, band=_from_header(epochs).band, inferred=True)
    sample = 1 / min(sfreq, header["sfreq"])
    if epochs.tmin < steps.tmin - sample or epochs.tmax > steps.tmax + sample:
        later.append("shifted in time")
    return replace(steps, also=list(dict.fromkeys(steps.also + later)))


def _with_reference(noted: Preprocessing, epochs: mne.BaseEpochs) -> Preprocessing:
    """The steps with the reference that the samples show, since MNE records only that there is one."""
    info = epochs.info
    projected = any(map(_is_average, _applied(info)))
    eeg = mne.pick_types(info, eeg=True, exclude="bads")
    if not (info["custom_ref_applied"] or projected) or not len(eeg):
        return noted
    names = np.array(info["ch_names"])[eeg].tolist()
    samples = np.hstack(epochs.get_data(picks=eeg, item=slice(_EPOCHS_TO_READ), verbose="error"))
    rounding = _ROUNDING * np.median(np.abs(samples))

    # The channels of a reference add up to zero once it has been subtracted.
    known = noted.reference_channels
    if known is not None and (not set(known) <= set(names) or _cancel(samples[np.isin(names, known)], rounding)):
        return noted  # nothing speaks against it
    if len(eeg) > 1 and _cancel(samples, rounding):
        return replace(noted, reference="average", averaged=names)
    pairs = _cancelling_pairs(samples, rounding)
    if len(pairs) == 1:
        return replace(noted, reference=[names[row] for row in np.unique(pairs[0])], averaged=None)
    return replace(noted, reference="unknown", averaged=None)


def _cancel(channels: Array, rounding: float) -> bool:
    return bool(np.median(np.abs(channels.mean(axis=0))) <= rounding)


def _cancelling_pairs(samples: Array, rounding: float) -> list[Array]:
    """The rows of two channels that mirror each other. A flat channel is a pair with itself."""
    first_samples = samples[:, :5]  # enough to rule out nearly all pairs, at little cost
    largest_sums = np.abs(first_samples[:, None] + first_samples[None, :]).max(axis=2)
    candidates = np.argwhere(np.triu(largest_sums <= 10 * rounding))
    return [pair for pair in candidates if _cancel(samples[pair], rounding)]
