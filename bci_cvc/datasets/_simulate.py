"""A simulated oddball experiment."""

from typing import Any

import mne
import numpy as np

from .._base.checks import check_count, check_number
from .._base.memory import require_memory
from .._base.parallel import task_rng
from .._base.types import Array
from ._head import N_BACKGROUND_SOURCES, Head, one_over_f

_TMIN, _TMAX = -0.1, 0.8
_SECONDS_BETWEEN_STIMULI = 1.0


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
    head = Head.of(n_channels, sfreq, "simulate_erp")
    times = np.arange(round(_TMIN * sfreq), round(_TMAX * sfreq) + 1) / sfreq
    require_memory(
        4.0 * n_epochs * len(times) * (n_channels + N_BACKGROUND_SOURCES),
        f"Simulating {n_epochs:,} epochs",
        "Simulate fewer.",
    )
    n_targets = min(max(round(target_share * n_epochs), 1), n_epochs - 1)
    is_target = rng.permutation(n_epochs) < n_targets

    def wave(latency: Array, width: float, size: Array) -> Array:
        """One bump per epoch."""
        return size[:, None] * np.exp(-((times - latency[:, None]) ** 2) / (2 * width**2))

    def vary(mean: float, deviation: float) -> Array:
        return rng.normal(mean, deviation, n_epochs)

    mixing = head.background_fields(rng)
    microvolts = 2.0 * mixing @ one_over_f(rng, (n_epochs, N_BACKGROUND_SOURCES, len(times)), sfreq)
    microvolts += 1.0 * rng.standard_normal(microvolts.shape)

    alpha = np.sin(2 * np.pi * (vary(10, 0.5)[:, None] * times + rng.random((n_epochs, 1))))
    blinks = wave(rng.uniform(_TMIN, _TMAX, n_epochs), 0.06, vary(80, 15) * (rng.random(n_epochs) < 0.08))
    targets = effect * is_target
    p300_latency = rng.normal(0.36, 0.02)
    for topography, course in [
        (head.field("POz", 0.06), rng.rayleigh(5, (n_epochs, 1)) * alpha),
        (head.field("Fpz", 0.05), blinks),
        (head.field("Oz", 0.05), wave(vary(0.11, 0.008), 0.025, vary(3, 1))),
        (head.field("POz", 0.06), wave(vary(0.21, 0.015), 0.03, targets * vary(-4, 1))),
        (head.field("Pz", 0.06), wave(vary(p300_latency, 0.04), 0.07, targets * vary(8, 2))),
    ]:
        microvolts += topography[:, None] * course[:, None, :]

    onsets = np.round((1 + np.arange(n_epochs)) * _SECONDS_BETWEEN_STIMULI * sfreq).astype(int)
    events = np.column_stack([onsets, np.zeros(n_epochs, dtype=int), 1 + is_target])
    event_id = {"nontarget": 1, "target": 2}
    return mne.EpochsArray(1e-6 * microvolts, head.info, events, times[0], event_id, verbose="error")
