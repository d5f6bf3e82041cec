"""Time-frequency epochs, as Epochs that have a channel for each channel and frequency."""

import warnings
from dataclasses import dataclass, replace
from numbers import Integral

import mne
import numpy as np

from ..._base.types import Array
from ...epochs import Sensors, pick_channels
from ...options.design import Design


@dataclass(frozen=True)
class Unfolded:
    """The ``epochs``, the ``design`` for them, and the ``sensors`` and ``frequencies`` that they came from."""

    epochs: mne.BaseEpochs
    design: Design
    sensors: Sensors
    frequencies: Array


def unfold(tfr: mne.time_frequency.EpochsTFR, design: Design) -> Unfolded:
    """Each picked channel's frequencies become neighbouring channels."""
    if design.noise is not None:
        raise ValueError("noise is added to signals, not to their power. Use noise.apply(epochs) before compute_tfr.")
    if tfr.data.ndim != 4 or np.iscomplexobj(tfr.data):
        raise ValueError("The EpochsTFR holds complex numbers or single tapers. Compute it with output='power'.")
    if not isinstance(design.cv, Integral):
        warn_of_unknown_clock()
    sensors = Sensors.of(tfr.info, pick_channels(tfr.info, design.picks))
    power = tfr.data if sensors.names == tfr.ch_names else tfr.data[:, np.isin(tfr.ch_names, sensors.names)]
    names = [f"{name} {frequency:.8g} Hz" for name in sensors.names for frequency in tfr.freqs]
    info = mne.create_info(names, tfr.sfreq, np.repeat(sensors.types, len(tfr.freqs)).tolist())
    present = {name: code for name, code in tfr.event_id.items() if code in tfr.events[:, 2]}
    epochs = mne.EpochsArray(
        power.reshape(len(power), len(names), -1),
        info,
        tfr.events,
        event_id=present,
        metadata=tfr.metadata,
        selection=tfr.selection,
        drop_log=tfr.drop_log,
        verbose="error",
    )
    # A decimated time axis need not pass through zero, and tmin would be rounded to one that does.
    epochs.shift_time(tfr.times[0], relative=False)
    return Unfolded(epochs, replace(design, picks="all"), sensors, np.array(tfr.freqs, dtype=np.float64))


def warn_of_unknown_clock() -> None:
    """For designs in which many test epochs have training epochs as neighbours."""
    warnings.warn(
        "An EpochsTFR does not record the rate at which its events count. If it or its epochs were decimated or "
        "resampled, epochs that overlap in time are not recognised. If yours overlap, hold out runs with groups=.",
        stacklevel=2,
    )
