"""The reference and the baseline: what is subtracted from an epoch once it is cut."""

from collections.abc import Collection, Sequence

import mne
import numpy as np

from .._base.checks import listing, suggestion
from .._base.types import Array
from ._steps import Preprocessing


class Correction:
    """Applies ``reference`` and ``baseline`` to epochs of these channels and times.

    Attributes
    ----------
    reference : list of str
        The channels whose mean is subtracted from the good EEG channels; none without a reference.
    """

    def __init__(
        self,
        preprocessing: Preprocessing,
        names: Sequence[str],
        types: Sequence[str],
        bads: Collection[str],
        times: Array,
    ) -> None:
        good_eeg = [name for name, kind in zip(names, types, strict=True) if kind == "eeg" and name not in bads]
        self.reference = _reference_channels(preprocessing, names, good_eeg, bads)
        self._referenced = np.isin(names, good_eeg)
        self._in_reference = np.isin(names, self.reference)
        self._signals = ~np.isin(types, ["stim", "misc"])
        self._baseline = None if preprocessing.baseline is None else _baseline_samples(preprocessing.baseline, times)

    @classmethod
    def of(cls, preprocessing: Preprocessing, info: mne.Info, times: Array) -> "Correction":
        """For the channels of a recording."""
        return cls(preprocessing, info["ch_names"], info.get_channel_types(), info["bads"], times)

    def __call__(self, epochs: Array) -> Array:
        """Correct (..., n_channels, n_times) in place, and return it."""
        if self.reference:
            epochs[..., self._referenced, :] -= epochs[..., self._in_reference, :].mean(axis=-2, keepdims=True)
        if self._baseline is not None:
            levels = epochs[..., self._baseline].mean(axis=-1, keepdims=True)
            epochs -= np.where(self._signals[:, None], levels, 0)
        return epochs


def _reference_channels(
    preprocessing: Preprocessing, names: Sequence[str], good_eeg: list[str], bads: Collection[str]
) -> list[str]:
    if preprocessing.reference in (None, "unknown"):
        return []
    if preprocessing.reference == "average":
        averaged = [name for name in good_eeg if preprocessing.averaged is None or name in preprocessing.averaged]
        if len(averaged) < 2:
            raise ValueError("An average reference needs at least two good EEG channels. Leave reference out.")
        return averaged
    by_lower_case = {name.lower(): name for name in names}
    chosen = []
    for wanted in preprocessing.reference:
        name = wanted if wanted in names else by_lower_case.get(wanted.lower())
        if name is None:
            raise ValueError(
                f"reference names {wanted!r}, which is not among the channels that were read."
                f"{suggestion(wanted, names)} Those are: {listing(names, 40)}."
            )
        if name in bads:
            raise ValueError(f"The reference {name} is marked bad, and would spoil every channel. Choose another.")
        chosen.append(name)
    if not good_eeg:
        raise ValueError("A reference applies to EEG channels, and there is no good one. Leave reference out.")
    return chosen


def baseline_limits(baseline: Sequence[float | None], times: Array) -> tuple[float, float]:
    """A baseline's start and stop, with the epoch's own in place of ``None``."""
    start, stop = baseline
    return float(times[0] if start is None else start), float(times[-1] if stop is None else stop)


def _baseline_samples(baseline: Sequence[float | None], times: Array) -> slice:
    """The samples from the start to the stop, both included."""
    start, stop = baseline_limits(baseline, times)
    step = times[1] - times[0] if len(times) > 1 else 0.0
    inside = np.flatnonzero((times >= start - 1e-3 * step) & (times <= stop + 1e-3 * step))
    if start < times[0] - step or stop > times[-1] + step or not inside.size:
        raise ValueError(
            f"The baseline from {start:g} to {stop:g} s does not lie within the epoch, which runs from {times[0]:g} "
            f"to {times[-1]:g} s. Cut longer epochs with tmin and tmax, or choose another baseline."
        )
    return slice(inside[0], inside[-1] + 1)
