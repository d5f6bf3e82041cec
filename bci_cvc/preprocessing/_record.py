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
from ._steps import Preprocessing

_MARK = "bci_cvc.load_epochs: "
# What single precision leaves of a sum that should be zero, as a share of the samples' size.
_ROUNDING = 1e-5


def without_note(description: str | None) -> str:
    """A recording's own description."""
    return "\n".join(line for line in (description or "").split("\n") if not line.startswith(_MARK))


def note_preprocessing(info: mne.Info, preprocessing: Preprocessing, reading: Mapping[str, Any]) -> None:
    """Record the steps, and the options that found the channels and events, in the ``info`` of new Epochs."""
    note = {"steps": preprocessing.to_content(), "reading": plain(reading), "header": _header_edges(info)}
    info["description"] = f"{without_note(info['description'])}\n{_MARK}{json.dumps(note)}".lstrip("\n")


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
    low, high = info["highpass"] or 0, info["lowpass"] or 0
    return [float(low), float(high) if high < info["sfreq"] / 2 else 0.0]


def preprocessing_of(epochs: mne.BaseEpochs) -> Preprocessing:
    """The steps that make such Epochs from a recording, with whatever has been done to them since they were cut."""
    info, note = epochs.info, _note(epochs.info)
    edges = _header_edges(info)
    if note is not None and np.allclose(edges, note["header"], rtol=1e-5, atol=0):
        steps = note["steps"]
    else:
        steps = {"band": [edge or None for edge in edges] if any(edges) else None, "inferred": True}
    if steps.get("resample") is not None:
        steps["resample"] = float(info["sfreq"])

    # Epochs may have been cropped after their baseline was taken.
    baseline = None if epochs.baseline is None else [float(time) for time in epochs.baseline]
    limits = [float(epochs.tmin), float(epochs.tmax), *(baseline or [])]
    steps |= {"tmin": min(limits), "tmax": max(limits), "baseline": baseline}
    return _with_reference(Preprocessing(**steps), epochs)


def _with_reference(noted: Preprocessing, epochs: mne.BaseEpochs) -> Preprocessing:
    """The steps with the reference that the samples show, since MNE records only that there is one."""
    info = epochs.info
    projected = any(one["active"] and "average" in one["desc"].lower() for one in info["projs"])
    eeg = mne.pick_types(info, eeg=True, exclude="bads")
    if not (info["custom_ref_applied"] or projected) or not len(eeg):
        return noted
    names = np.array(info["ch_names"])[eeg].tolist()
    samples = np.hstack(epochs.get_data(picks=eeg, item=slice(0, 3), verbose="error"))
    rounding = _ROUNDING * np.median(np.abs(samples))

    def cancel(rows: Any) -> bool:
        return bool(np.median(np.abs(samples[rows].mean(axis=0))) <= rounding)

    known = noted.reference_channels
    if known is not None and (not set(known) <= set(names) or cancel(np.isin(names, known))):
        return noted  # nothing speaks against it
    if len(eeg) > 1 and cancel(slice(None)):
        return replace(noted, reference="average", averaged=names)
    # One reference electrode is left flat, and two are left as mirror images.
    first_sums = np.abs(samples[:, None, :5] + samples[None, :, :5]).max(axis=2)
    found = [pair for pair in np.argwhere(np.triu(first_sums <= 10 * rounding)) if cancel(pair)]
    if len(found) == 1:
        return replace(noted, reference=[names[row] for row in np.unique(found[0])], averaged=None)
    return replace(noted, reference="unknown", averaged=None)
