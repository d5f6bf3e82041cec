"""A simulated oddball experiment."""

from typing import Any

import mne
import numpy as np

from .._base.checks import check_count, check_number
from .._base.memory import require_memory
from .._base.parallel import task_rng
from .._base.types import Array
from ..epochs import standard_montage

# Ordered so that any leading part covers the head, and the response, about evenly.
_ELECTRODES = """
    Cz Pz Fz Oz P3 P4 C3 C4 Fp1 Fp2 P7 P8 F3 F4 O1 O2 T7 T8 F7 F8 CP1 CP2 FC1 FC2 CP5 CP6 FC5 FC6 PO3 PO4 AF3 AF4
    CPz POz FCz AFz P1 P2 C1 C2 PO7 PO8 CP3 CP4 FC3 FC4 F1 F2 P5 P6 C5 C6 F5 F6 TP7 TP8 FT7 FT8 AF7 AF8 Fpz Iz P9 P10
""".split()  # noqa: SIM905
_TMIN, _TMAX = -0.1, 0.8
_SECONDS_BETWEEN_STIMULI = 1.0
_N_BACKGROUND_SOURCES = 60


def simulate_erp(
    n_epochs: int = 600,
    n_channels: int = 32,
    *,
    random_state: Any = 0,
    target_share: float = 0.2,
    effect: float = 1.0,
    sfreq: float = 100.0,
) -> mne.BaseEpochs:
    """Simulate EEG epochs of an oddball task, with the events ``target`` and ``nontarget``.

    Every stimulus evokes a visual response; targets add an N200 and a P300 whose latency and size vary from
    trial to trial. The background is spatially correlated 1/f activity, posterior alpha, blinks and sensor noise.

    Parameters
    ----------
    n_epochs : int, default 600
    n_channels : int, default 32
        Electrodes of the 10-10 system, with their positions; up to 343 with those of the 10-05 system.
    random_state : int, numpy.random.Generator or None, default 0
        Different seeds are different participants.
    target_share : float, default 0.2
    effect : float, default 1.0
        Scales the response to targets. At 0 the classes do not differ.
    sfreq : float, default 100.0

    Returns
    -------
    mne.Epochs
        In volts, from -0.1 to 0.8 s, one second apart.

    Examples
    --------
    >>> len(simulate_erp(100, 8)["target"])
    20
    """
    check_count("n_epochs", n_epochs, 2)
    check_number("effect", effect)
    check_number("sfreq", sfreq, 25)
    if not 0 < check_number("target_share", target_share) < 1:
        raise ValueError(f"target_share must lie between 0 and 1, not {target_share}.")
    rng = task_rng(random_state, "simulate_erp")
    info, head = _montage(check_count("n_channels", n_channels, 1), sfreq)
    times = np.arange(round(_TMIN * sfreq), round(_TMAX * sfreq) + 1) / sfreq
    require_memory(
        4.0 * n_epochs * len(times) * (n_channels + _N_BACKGROUND_SOURCES),
        f"Simulating {n_epochs:,} epochs",
        "Simulate fewer.",
    )
    n_targets = min(max(round(target_share * n_epochs), 1), n_epochs - 1)
    is_target = rng.permutation(n_epochs) < n_targets
    positions = np.array([head[name] for name in info["ch_names"]])

    def field(centre: Array, width: float) -> Array:
        """A source's strength at each electrode, falling with the distance in metres."""
        return np.exp(-np.sum((positions - centre) ** 2, axis=1) / (2 * width**2))

    def wave(latency: Array, width: float, size: Array) -> Array:
        """One bump per epoch."""
        return size[:, None] * np.exp(-((times - latency[:, None]) ** 2) / (2 * width**2))

    def vary(mean: float, deviation: float) -> Array:
        return rng.normal(mean, deviation, n_epochs)

    scalp = np.array([head[name] for name in _ELECTRODES])
    centres = rng.choice(scalp, _N_BACKGROUND_SOURCES) + rng.normal(0, 0.01, (_N_BACKGROUND_SOURCES, 3))
    mixing = np.column_stack([field(centre, rng.uniform(0.03, 0.08)) for centre in centres])
    microvolts = 2.0 * mixing @ _one_over_f(rng, (n_epochs, _N_BACKGROUND_SOURCES, len(times)), sfreq)
    microvolts += 1.0 * rng.standard_normal(microvolts.shape)

    alpha = np.sin(2 * np.pi * (vary(10, 0.5)[:, None] * times + rng.random((n_epochs, 1))))
    blinks = wave(rng.uniform(_TMIN, _TMAX, n_epochs), 0.06, vary(80, 15) * (rng.random(n_epochs) < 0.08))
    targets = effect * is_target
    p300_latency = rng.normal(0.36, 0.02)
    for topography, course in [
        (field(head["POz"], 0.06), rng.rayleigh(5, (n_epochs, 1)) * alpha),
        (field(head["Fpz"], 0.05), blinks),
        (field(head["Oz"], 0.05), wave(vary(0.11, 0.008), 0.025, vary(3, 1))),
        (field(head["POz"], 0.06), wave(vary(0.21, 0.015), 0.03, targets * vary(-4, 1))),
        (field(head["Pz"], 0.06), wave(vary(p300_latency, 0.04), 0.07, targets * vary(8, 2))),
    ]:
        microvolts += topography[:, None] * course[:, None, :]

    onsets = np.round((1 + np.arange(n_epochs)) * _SECONDS_BETWEEN_STIMULI * sfreq).astype(int)
    events = np.column_stack([onsets, np.zeros(n_epochs, dtype=int), 1 + is_target])
    event_id = {"nontarget": 1, "target": 2}
    return mne.EpochsArray(1e-6 * microvolts, info, events, times[0], event_id, verbose="error")


def _montage(n_channels: int, sfreq: float) -> tuple[mne.Info, dict[str, Array]]:
    """The recording's description, and the position of every standard electrode."""
    montage = standard_montage()
    head = montage.get_positions()["ch_pos"]
    names = _ELECTRODES + [name for name in head if name not in _ELECTRODES]
    if n_channels > len(names):
        raise ValueError(f"n_channels={n_channels} is more than the montage has. Use at most {len(names)}.")
    info = mne.create_info(names[:n_channels], sfreq, "eeg")
    info["description"] = "Simulated by bci_cvc.datasets.simulate_erp"
    return info.set_montage(montage, verbose="error"), head


def _one_over_f(rng: np.random.Generator, shape: tuple[int, int, int], sfreq: float) -> Array:
    """Unit-variance noise whose power falls as 1/f, and fast above 20 Hz as after the usual filter."""
    frequencies = np.fft.rfftfreq(2 * shape[2], 1 / sfreq)[1:]
    gain = np.append(0, 1 / np.sqrt(frequencies * (1 + (frequencies / 20) ** 4)))
    noise = np.fft.irfft(gain * np.fft.rfft(rng.standard_normal((*shape[:2], 2 * shape[2]))))[..., : shape[2]]
    return noise / noise.std()
