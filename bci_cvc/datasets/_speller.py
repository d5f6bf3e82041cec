"""A simulated speller recording."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.checks import check_count, check_number, listing
from .._base.memory import require_memory
from .._base.parallel import root_seed, task_rng
from .._base.types import Array
from ..options.layout import checked_layout, grid_layout
from ._head import N_BACKGROUND_SOURCES, Head, one_over_f

_ROWS = ["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"]
_SECONDS_AROUND = 4.0
_SECONDS_BETWEEN_BLINKS = 8.0
# How much attention varies between selections, as the deviation of its logarithm.
_ATTENTION_SPREAD = 0.2
# The response to a target recovers with this time constant after the last target, in seconds.
_RECOVERY = 0.25


def simulate_speller(
    text: Sequence[str | None] = "HELLO",
    layout: Mapping[str, Sequence[Any]] | None = None,
    *,
    n_repetitions: int = 10,
    n_channels: int = 8,
    interval: float = 0.15,
    pause: float = 2.0,
    effect: float = 1.0,
    sfreq: float = 100.0,
    random_state: Any = 0,
    run: int = 1,
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Simulate the continuous EEG of a person who spells a text.

    Every flash evokes a visual response, and a target adds an N200 and a P300, so the responses of neighbouring
    flashes overlap. A target soon after another evokes less, and attention varies between selections. The background
    is that of ``simulate_erp``.

    Parameters
    ----------
    text : str or list, default "HELLO"
        The symbol that is attended in each selection. ``None`` in a list is a selection in which the person looks away.
    layout : dict or None
        From each symbol to the codes of the stimuli that light it. By default
        ``grid_layout(["ABCDEF", "GHIJKL", "MNOPQR", "STUVWX", "YZ1234", "56789_"])``.
    n_repetitions : int, default 10
        In each repetition every stimulus flashes once, in random order.
    n_channels : int, default 8
    interval, pause : float, default 0.15 and 2.0
        Seconds from one flash to the next, and extra seconds between selections.
    effect : float, default 1.0
        Scales the response to targets. At 0 there is none.
    sfreq : float, default 100.0
    random_state : int, numpy.random.Generator or None, default 0
        Different seeds are different people.
    run : int, default 1
        Different numbers, or different texts, are independent recordings of the same person.

    Returns
    -------
    raw : mne.io.Raw
        In volts and not filtered, with the annotation ``target`` or ``nontarget`` at each flash.
    flashes : DataFrame
        A row for each flash: its ``onset`` in seconds, ``trial_type``, ``stimulus``, ``selection`` and ``run``, and in
        ``symbols`` the JSON list of what it lit. It serves as the metadata of the epochs.

    Examples
    --------
    >>> raw, flashes = simulate_speller("HI", n_repetitions=5)
    >>> epochs = mne.Epochs(raw, tmin=-0.1, tmax=0.8, baseline=None, metadata=flashes, preload=True, verbose=False)
    >>> len(epochs), len(epochs["target"])
    (120, 20)
    """
    layout = checked_layout(grid_layout(_ROWS) if layout is None else layout)
    unknown = [symbol for symbol in text if symbol is not None and symbol not in layout]
    if unknown or not len(text):
        raise ValueError(f"text must be made of the layout's symbols ({listing(layout, 40)}), unlike {text!r}.")
    check_count("n_repetitions", n_repetitions, 1)
    check_count("run", run, 0)
    check_number("effect", effect)
    check_number("sfreq", sfreq, 25)
    check_number("interval", interval, 1 / sfreq)
    check_number("pause", pause, 0)
    seed = root_seed(random_state)
    person, rng = task_rng(seed, "simulate_speller"), task_rng(seed, "simulate_speller", run, str(list(text)))
    head = Head.of(n_channels, sfreq, "simulate_speller")

    flashes = _flashes(text, layout, n_repetitions, rng)
    seconds = _SECONDS_AROUND + interval * np.arange(len(flashes)) + pause * flashes["selection"].to_numpy()
    onsets = np.floor(seconds * sfreq + 0.5) / sfreq
    flashes.insert(0, "onset", onsets)
    flashes.insert(4, "run", run)
    n_times = round((onsets[-1] + _SECONDS_AROUND) * sfreq)
    require_memory(
        6.0 * n_times * (n_channels + N_BACKGROUND_SOURCES), f"Simulating {len(flashes):,} flashes", "Simulate fewer."
    )
    times = np.arange(n_times) / sfreq
    microvolts = _background(head, times, person, rng) + _responses(head, times, flashes, effect, person, rng)
    raw = mne.io.RawArray(1e-6 * microvolts, head.info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 0, flashes["trial_type"].tolist())), flashes


def _flashes(
    text: Sequence[str | None], layout: dict[str, list[Any]], n_repetitions: int, rng: np.random.Generator
) -> pd.DataFrame:
    """The stimuli in the order in which they flash."""
    lit: dict[Any, list[str]] = {}
    for symbol, codes in layout.items():
        for code in codes:
            lit.setdefault(code, []).append(symbol)
    stimuli, rows = list(lit), []
    for selection, attended in enumerate(text):
        for _ in range(n_repetitions):
            for position in rng.permutation(len(stimuli)):
                code = stimuli[position]
                trial_type = "target" if attended in lit[code] else "nontarget"
                rows.append((trial_type, code, selection, json.dumps(lit[code], ensure_ascii=False)))
    return pd.DataFrame(rows, columns=["trial_type", "stimulus", "selection", "symbols"])


def _bumps(times: Array, peaks: Array, width: float, sizes: Array) -> Array:
    """The sum of Gaussian bumps."""
    course = np.zeros(len(times))
    for peak, size in zip(peaks, sizes, strict=True):
        near = slice(*np.searchsorted(times, [peak - 5 * width, peak + 5 * width]))
        course[near] += size * np.exp(-((times[near] - peak) ** 2) / (2 * width**2))
    return course


def _background(head: Head, times: Array, person: np.random.Generator, rng: np.random.Generator) -> Array:
    """1/f activity, alpha that waxes and wanes, blinks and sensor noise, in microvolts."""
    sfreq = head.info["sfreq"]
    microvolts = 3.0 * head.background_fields(person) @ one_over_f(rng, (N_BACKGROUND_SOURCES, len(times)), sfreq)
    microvolts += rng.standard_normal(microvolts.shape)

    seconds = np.arange(0, times[-1] + 1, 0.5)
    envelope = np.interp(times, seconds, rng.normal(0, 5, len(seconds)) + 1j * rng.normal(0, 5, len(seconds)))
    alpha = np.real(envelope * np.exp(2j * np.pi * person.normal(10, 0.5) * times))
    n_blinks = rng.poisson(times[-1] / _SECONDS_BETWEEN_BLINKS)
    blinks = _bumps(times, rng.uniform(0, times[-1], n_blinks), 0.06, rng.normal(80, 15, n_blinks))
    return microvolts + np.outer(head.field("POz", 0.06), alpha) + np.outer(head.field("Fpz", 0.05), blinks)


def _responses(
    head: Head,
    times: Array,
    flashes: pd.DataFrame,
    effect: float,
    person: np.random.Generator,
    rng: np.random.Generator,
) -> Array:
    """What the flashes evoke, in microvolts."""
    onsets = flashes["onset"].to_numpy()
    targets = flashes[flashes["trial_type"] == "target"]
    target_onsets = targets["onset"].to_numpy()
    attention = rng.lognormal(0, _ATTENTION_SPREAD, flashes["selection"].max() + 1)[targets["selection"]]
    recovered = 1 - np.exp(-np.diff(target_onsets, prepend=-np.inf) / _RECOVERY)
    gains = effect * attention * recovered

    microvolts = np.zeros((len(head.info["ch_names"]), len(times)))
    for topography, starts, latency, jitter, width, sizes in [
        (head.field("Oz", 0.05), onsets, 0.11, 0.008, 0.025, np.full(len(onsets), 3.0)),
        (head.field("POz", 0.06), target_onsets, person.normal(0.21, 0.01), 0.015, 0.03, -4 * gains),
        (head.field("Pz", 0.06), target_onsets, person.normal(0.36, 0.02), 0.04, 0.07, 8 * gains),
    ]:
        peaks = starts + rng.normal(latency, jitter, len(starts))
        microvolts += np.outer(topography, _bumps(times, peaks, width, sizes * rng.normal(1, 0.25, len(starts))))
    return microvolts
