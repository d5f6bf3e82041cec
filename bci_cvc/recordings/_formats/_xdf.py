"""LabRecorder's XDF files: one stream as the signal, with the markers of others placed by time."""

import re
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.types import Array
from ..._base.warnings import warn
from ...options.reading import Reading
from .._electrodes import standard_name, type_from_name
from ._gaps import report_gaps
from ._lazy_raw import InMemory, LazyRaw, distinct_names
from ._opened import Opened
from ._units import UNIT_NAMES, VOLTS, fitting_unit, given_unit, stream_unit, usual_change
from ._xdf_clock import Clock
from ._xdf_index import Channel, Stream, read_index
from ._xdf_markers import read_markers
from ._xdf_streams import choose_eeg, choose_markers, load_streams

_VOLTAGES = ("eeg", "eog", "ecg", "emg")
_UNICORN = re.compile(r"UN-\d{4}|Unicorn")


def read_xdf(path: Path, options: Reading) -> Opened:
    """The EEG stream in volts, with its gaps and the markers as annotations."""
    index = read_index(path)
    if index.damage is not None and not any(
        stream.n_samples > 1 and stream.format != "string" for stream in index.streams
    ):
        raise ValueError(f"It is {index.damage}, before any signal. Copy it again.")
    eeg = choose_eeg(index.streams, options.eeg_stream)
    markers = []
    if options.stim_channel is None:
        markers = choose_markers([stream for stream in index.streams if stream is not eeg], options.marker_stream)
    elif options.marker_stream is not None:
        raise ValueError("stim_channel takes the events from one channel alone. Leave it or marker_stream out.")
    signal, *marker_contents = load_streams(path, index, [eeg, *markers])
    clock = Clock.of(signal["time_stamps"], options.sfreq or eeg.sfreq)
    if index.damage is not None:
        warn(f"{path.name} is {index.damage}. The {len(clock.times) / clock.rate:.1f} s before that are read.")
    _report_gaps(clock, path.name)
    sfreq = float(options.sfreq or eeg.sfreq or f"{clock.rate:.3g}")
    if abs(clock.rate / sfreq - 1) > 0.02:
        warn(f"{path.name}: its times give a rate of {clock.rate:.4g} Hz, but sfreq={sfreq:g} is used. Check sfreq.")

    channels, types = list(signal["time_series"].T), _types(eeg, options.stim_channel)
    scales, about_unit = _scales(eeg, channels, types, sfreq, options.unit, path)
    info = mne.create_info(distinct_names([channel.label for channel in eeg.channels]), sfreq, types)
    unused = [stream.name for stream in index.streams if stream not in (eeg, *markers)]
    info["description"] = (
        f"XDF stream {eeg.name} in {about_unit}; markers: {listing(stream.name for stream in markers) or 'none'}; "
        f"other streams: {listing(unused) or 'none'}"
    )
    raw = LazyRaw(info, InMemory(channels, scales), path)
    tables = [pd.DataFrame({"event": "boundary", "sample": clock.gaps})]
    tables += [
        read_markers(stream, content, clock, path.name)
        for stream, content in zip(markers, marker_contents, strict=True)
    ]
    events = pd.concat(tables, ignore_index=True)
    raw.set_annotations(mne.Annotations(events["sample"] / sfreq, 0, events["event"].tolist()))
    details = events.drop(columns="event").groupby("sample", as_index=False).first()
    return Opened(raw, {}, details if details.shape[1] > 1 else None, clock.times - clock.times[0])


def _report_gaps(clock: Clock, file_name: str) -> None:
    lengths, starts = (
        np.diff(clock.times)[clock.gaps - 1] - 1 / clock.rate,
        clock.times[clock.gaps - 1] - clock.times[0],
    )
    places = [f"{length:+.3g} s at {start:.1f} s" for length, start in zip(lengths, starts, strict=True)]
    report_gaps(file_name, places)


def _types(stream: Stream, stim_channel: str | None) -> list[str]:
    types = ["stim" if channel.label == stim_channel else _type(channel) for channel in stream.channels]
    if _UNICORN.match(stream.name) and len(types) == 17 and not any(channel.label for channel in stream.channels):
        return types[:8] + ["misc"] * 9  # motion, the battery, a counter and a flag, which it does not describe
    if "eeg" in types:
        return types
    # The stream was chosen as the EEG, so a type that we do not know is not held against all its channels.
    return [
        type_from_name(c.label) or "eeg" if kind == "misc" else kind
        for c, kind in zip(stream.channels, types, strict=True)
    ]


def _type(channel: Channel) -> str:
    stated = channel.type.casefold()
    if stated in ("", "eeg", "exg") or (standard_name(channel.label) and stated not in _VOLTAGES):
        return type_from_name(channel.label) or "eeg"
    return "stim" if stated in ("trg", "trig") else type_from_name(stated) or "misc"


def _scales(
    stream: Stream, channels: list[Array], types: list[str], sfreq: float, given: str | None, path: Path
) -> tuple[list[float], str]:
    """What turns each channel into volts, and the unit with where it is known from."""
    stated = [None if given else stream_unit(channel.unit) for channel in stream.channels]
    is_voltage = [kind in _VOLTAGES for kind in types]
    unstated = [at for at, unit in enumerate(stated) if is_voltage[at] and unit not in VOLTS]
    unit, how = "uv", "as it states"
    if given is not None:
        unit, how = given_unit(given), "as given"
    elif unstated:
        # LSL's convention is microvolts, but programs built on MNE send volts.
        fitting = fitting_unit(usual_change([channels[at] for at in unstated], sfreq))
        unit = "v" if fitting == "v" else "uv"
        how = "inferred from the amplitude" if fitting == unit else "assumed"
        if fitting != unit:
            warn(
                f"{path.name}: the stream {stream.name!r} states no unit of voltage, and its amplitude is not that of "
                "EEG in microvolts, which are assumed. Give the unit in unit (--unit)."
            )
    units = [own if own in VOLTS else unit for own in stated]
    used = dict.fromkeys(UNIT_NAMES[str(own)] for own, counts in zip(units, is_voltage, strict=True) if counts)
    scales = [VOLTS[str(own)] if counts else 1.0 for own, counts in zip(units, is_voltage, strict=True)]
    return scales, f"{'/'.join(used)} ({how})"
