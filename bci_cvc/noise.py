"""Corrupt electrodes on purpose, to see what a bad one does to a decoder."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import mne
import numpy as np

from ._base.checks import listing, suggestion
from ._base.parallel import task_rng
from ._base.types import Array
from .epochs import Sensors, open_epochs, pick_channels, read_epochs
from .options.noise import NoiseOptions

__all__ = ["ElectrodeNoise"]

_Shape = tuple[int, int]
_POP_SHARE = 0.1
_IN_VOLTS = ("eeg", "seeg", "ecog", "dbs", "eog", "ecg", "emg")


def _white(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    return rng.standard_normal(shape)


def _offset(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    return np.broadcast_to(rng.standard_normal((shape[0], 1)), shape)


def _pink(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    # Drawn at twice the length and cut, or each epoch would end where it began.
    spectrum = np.fft.rfft(rng.standard_normal((shape[0], 2 * shape[1])))
    spectrum[:, 0] = 0
    spectrum[:, 1:] /= np.sqrt(np.arange(1, spectrum.shape[1]))
    return np.fft.irfft(spectrum)[:, : shape[1]]


def _drift(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    return rng.standard_normal(shape).cumsum(axis=1)


def _line(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    return np.sin(2 * np.pi * (cycles_per_sample * np.arange(shape[1]) + rng.random((shape[0], 1))))


def _pop(rng: np.random.Generator, shape: _Shape, cycles_per_sample: float) -> Array:
    n_epochs, n_times = shape
    heights = np.zeros(n_epochs)
    hit = rng.choice(n_epochs, max(round(_POP_SHARE * n_epochs), 1), replace=False)
    heights[hit] = rng.choice([-1.0, 1.0], len(hit))
    onsets = rng.integers(min(1, n_times - 1), n_times, (n_epochs, 1))
    return heights[:, None] * (np.arange(n_times) >= onsets)


_WAVEFORMS: dict[str, Callable[[np.random.Generator, _Shape, float], Array]] = {
    "white": _white,
    "offset": _offset,
    "pink": _pink,
    "drift": _drift,
    "line": _line,
    "pop": _pop,
}


def take_average_reference(values: Array, channels: Array) -> None:
    """Subtract the masked channels' mean from them, in place, in (n_epochs, n_channels, n_values)."""
    values[:, channels] -= values[:, channels].mean(axis=1, keepdims=True)


@dataclass(frozen=True)
class Corruption:
    """One draw of noise for some electrodes, which can be added at any σ."""

    channels: list[str]
    clean: Array
    unit_noise: Array | None

    def at(self, sigma: float) -> Array:
        """The electrodes' samples at this σ, of shape (n_epochs, n_channels, n_times)."""
        if not sigma:
            return self.clean
        return np.zeros_like(self.clean) if self.unit_noise is None else self.clean + sigma * self.unit_noise


@dataclass(frozen=True)
class ElectrodeNoise(NoiseOptions):
    """Noise in named or randomly drawn electrodes.

    Parameters
    ----------
    sigma : float
        Root mean square of the added noise over all of an electrode's samples, in ``unit``. 0 adds nothing,
        whatever the kind.
    channels : int, str or list of str, default 1
        The electrodes, or how many to draw at random from the good EEG channels.
    kind : str, default "white"
        ``"white"``; ``"offset"``, one draw per epoch; ``"pink"``, with power 1/f; ``"drift"``, a random walk in
        each epoch; ``"line"``, a mains sinusoid; ``"pop"``, a step in a tenth of the epochs; or ``"flat"``,
        which sets the electrode to zero at any σ above 0.
    unit : "sd" or "uV", default "sd"
        ``"sd"`` is each electrode's own standard deviation.
    rereference : bool, default False
        Take the average reference of the good EEG channels after the noise is in.
    phase : "both", "train" or "test", default "both"
        Which epochs of each fold get the noise in an evaluation. ``apply`` corrupts all that it is given.
    line_freq : float or None
        For ``"line"``, in Hz. By default the recording's own, or else 50.

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> epochs = simulate_erp(50, 8)
    >>> noisy = ElectrodeNoise(100, ["Cz"]).apply(epochs)
    >>> round(noisy.get_data("Cz").std() / epochs.get_data("Cz").std())
    100
    """

    def apply(self, epochs: mne.BaseEpochs, random_state: Any = 0) -> mne.BaseEpochs:
        """A copy of ``epochs`` with the noise in it."""
        with mne.use_log_level("error"):
            noisy = open_epochs(epochs).copy().load_data()
            named = [] if isinstance(self.channels, Integral) else self._names()
            good = pick_channels(noisy.info, None)
            usable = [name for name in noisy.ch_names if name in good or name in named]
            corruption = self.draw(noisy, Sensors.of(noisy.info, usable), random_state)

            def corrupt(data: Array) -> Array:
                data[:, [noisy.ch_names.index(name) for name in corruption.channels]] = corruption.at(self.sigma)
                if self.rereference:
                    reference = np.array(good)[self.reference_channels(Sensors.of(noisy.info, good))]
                    take_average_reference(data, np.isin(noisy.ch_names, reference))
                return data

            # All channels at once, since MNE 1.9 ignores picks here.
            return noisy.apply_function(corrupt, picks=np.arange(len(noisy.ch_names)), channel_wise=False)

    def reference_channels(self, sensors: Sensors) -> Array:
        """Mask of the channels that an average reference is made from and applied to."""
        eeg = np.array(sensors.types) == "eeg"
        if eeg.sum() < 2:
            raise ValueError("An average reference needs at least two EEG channels. Use rereference=False.")
        return eeg

    def draw(
        self, epochs: mne.BaseEpochs, sensors: Sensors, random_state: Any, subject: str = "1", repeat: int = 0
    ) -> Corruption:
        """Choose electrodes among ``sensors``, and draw their noise."""
        rng = task_rng(random_state, "noise", subject, repeat)
        channels = self._choose(sensors, rng)
        clean = read_epochs([epochs], channels, None)
        if self.kind == "flat":
            return Corruption(channels, clean, None)
        cycles_per_sample = self._line_cycles(epochs.info) if self.kind == "line" else 0.0
        noise = np.empty_like(clean)
        for position, name in enumerate(channels):
            waveform = _WAVEFORMS[self.kind](rng, (len(clean), clean.shape[2]), cycles_per_sample)
            size = self._unit_size(name, sensors.types[sensors.names.index(name)], clean[:, position])
            noise[:, position] = waveform * (size / np.sqrt(np.mean(waveform**2)))
        return Corruption(channels, clean, noise)

    def _choose(self, sensors: Sensors, rng: np.random.Generator) -> list[str]:
        if isinstance(self.channels, Integral):
            eeg = [name for name, kind in zip(sensors.names, sensors.types, strict=True) if kind == "eeg"]
            candidates, count = eeg or sensors.names, int(self.channels)
            if count > len(candidates):
                raise ValueError(
                    f"channels={count} is more than the {len(candidates)} good electrodes in use. Ask for fewer."
                )
            return [candidates[at] for at in rng.choice(len(candidates), count, replace=False)]
        for name in self._names():
            if name not in sensors.names:
                raise ValueError(
                    f"The noise channel {name!r} is not among the channels in use."
                    f"{suggestion(name, sensors.names)} Choose from: {listing(sensors.names, 40)}."
                )
        return self._names()

    def _unit_size(self, name: str, channel_type: str, samples: Array) -> float:
        if self.unit == "uV":
            if channel_type not in _IN_VOLTS:
                raise ValueError(f"{name} is of type {channel_type}, which is not in volts. Use unit='sd'.")
            return 1e-6
        if not np.ptp(samples):
            raise ValueError(
                f"{name} is flat, so a multiple of its standard deviation is no noise. Mark it bad, name another "
                "electrode, or use unit='uV'."
            )
        return float(samples.std())

    def _line_cycles(self, info: mne.Info) -> float:
        frequency, nyquist = self.line_freq or info["line_freq"] or 50.0, info["sfreq"] / 2
        if frequency >= nyquist:
            raise ValueError(
                f"Line noise at {frequency:g} Hz is not below the Nyquist frequency of these epochs, "
                f"{nyquist:g} Hz. Use epochs at a higher rate, or set a lower line_freq."
            )
        return frequency / info["sfreq"]
