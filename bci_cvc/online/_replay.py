"""``bci-cvc replay``: play a recording as an EEG stream and a marker stream."""

import json
import time
import uuid
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.checks import listing, suggestion
from .._base.plain import plain
from .._base.types import Array
from ..options.online import ReplayOptions
from ..recordings import Playback
from ._lsl import LINGER, pylsl

_VOLTAGES = ("eeg", "eog", "ecg", "emg", "seeg", "ecog", "dbs")
_SPELLER_COLUMNS = ("stimulus", "selection")
# In seconds: between chunks, and how long one stream's listener is kept waiting for the other's.
_TICK, _SECOND_LISTENER = 0.01, 3.0


def marker_texts(playback: Playback, columns: Sequence[str] | None) -> list[str]:
    """Each event's name, or a JSON object of its name and of these details."""
    details = playback.details
    if columns is None:
        columns = [name for name in _SPELLER_COLUMNS if name in details and "stimulus" in details]
    for name in columns:
        if name not in details:
            raise ValueError(
                f"--details names {name!r}, which the events lack.{suggestion(name, details.columns)} "
                f"They have: {listing(details.columns, 20) or 'no details'}."
            )
    texts = []
    for row, name in enumerate(playback.events["name"]):
        values = {column: details[column].iloc[row] for column in columns}
        known = {column: plain(value) for column, value in values.items() if not pd.isna(value)}
        texts.append(json.dumps({"event": name, **known}) if known else str(name))
    return texts


def replay(playback: Playback, options: ReplayOptions, say: Callable[[str], None]) -> dict[str, Any]:
    """Play a recording to its end, or until Ctrl-C. Returns how many samples and markers were sent.

    Timestamps keep the recording's spacing at any speed, so a fast replay's run ahead of the clock.
    """
    texts, marker_times = marker_texts(playback, options.details), playback.events["time"].to_numpy()
    is_voltage = np.isin(playback.info.get_channel_types(), _VOLTAGES)
    scales = np.where(is_voltage, 1e6, 1.0)
    eeg, markers = _outlets(playback, is_voltage, options.name)
    say(f"Offering {options.name!r} and '{options.name}-markers'. Waiting for a listener.")
    _wait_for_listeners(eeg, markers, options.wait)
    say(f"Playing {playback.times[-1]:.0f} s with {len(texts):,} markers, at {options.speed:g} times real time.")

    start, n_samples, n_markers = pylsl().local_clock(), 0, 0
    try:
        while n_samples < len(playback.times):
            time.sleep(_TICK)
            now = (pylsl().local_clock() - start) * options.speed
            due = int(np.searchsorted(marker_times, now, side="right"))
            for at in range(n_markers, due):
                markers.push_sample([texts[at]], start + marker_times[at])
            n_markers = due
            due = int(np.searchsorted(playback.times, now, side="right"))
            if due > n_samples:
                chunk = np.ascontiguousarray(playback.samples[:, n_samples:due].T * scales)
                eeg.push_chunk(chunk, (start + playback.times[n_samples:due]).tolist())
            n_samples = due
        time.sleep(LINGER)
    except KeyboardInterrupt:
        say("Stopped.")
    return {"samples": n_samples, "markers": n_markers}


def _outlets(playback: Playback, is_voltage: Array, name: str) -> tuple[Any, Any]:
    lsl, info, source = pylsl(), playback.info, uuid.uuid4().hex[:8]
    # In double precision, so that a replay gives the file's own decision values.
    eeg = lsl.StreamInfo(name, "EEG", len(info["ch_names"]), info["sfreq"], "double64", f"replay-{source}")
    channels = eeg.desc().append_child("channels")
    for label, kind, in_microvolts in zip(info["ch_names"], info.get_channel_types(), is_voltage, strict=True):
        channel = channels.append_child("channel")
        channel.append_child_value("label", label)
        channel.append_child_value("type", kind.upper())
        channel.append_child_value("unit", "microvolts" if in_microvolts else "0")  # a power of ten of the SI unit
    markers = lsl.StreamInfo(f"{name}-markers", "Markers", 1, lsl.IRREGULAR_RATE, "string", f"markers-{source}")
    return lsl.StreamOutlet(eeg), lsl.StreamOutlet(markers)


def _wait_for_listeners(eeg: Any, markers: Any, wait: float) -> None:
    """A stream keeps nothing for those who come later. A viewer may want only one of the two."""
    deadline = time.monotonic() + wait
    while time.monotonic() < deadline and not (eeg.have_consumers() and markers.have_consumers()):
        if eeg.have_consumers() or markers.have_consumers():
            deadline = min(deadline, time.monotonic() + _SECOND_LISTENER)
        time.sleep(_TICK)
