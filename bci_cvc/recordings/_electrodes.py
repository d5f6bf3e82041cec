"""What a channel's name says: its standard spelling and position, or that it is no electrode on the scalp."""

import functools
import re
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from .._base.checks import listing, suggestion
from ..epochs import standard_montage

# Most formats have no channel types, and a trigger that is taken for EEG decodes perfectly.
_TYPES = {
    "stim": r"(hardware )?"
    r"(sti|stim|stimulus|stimuli|status|trig|trigger|marker|mark|event|annotation|label|class|condition)s?"
    r"( ?(\d+|id|code|value|type|name|channel|value int|hardware))*",
    "eog": r".*(\b[a-z]{0,2}eog).*",
    "ecg": r".*\b(ecg|ekg).*",
    "emg": r".*\bemg.*",
    "misc": r"(.* )?(aux|acc|accel|accelerometer|gyro|gyroscope|magnetometer|battery|quality|cq|eq|hsi|impedance"
    r"|ppg|gsr|eda|resp|temp|temperature|photo|photodiode|audio|analog|digital|other|interpolated?|validation"
    r"|time|timestamps?|counter|count|index|sample|packet|package|sequence|frame|delta|theta|alpha|beta|gamma)"
    r"[xyz]?\d*( .*)?|gyr ?[xyz]|cnt|bat|valid|dt|sync|fw .*",
}


def words(name: Any) -> str:
    """A name in lower case, with single spaces for all padding and punctuation."""
    return " ".join(re.findall(r"[^\W_]+", str(name).casefold()))


@functools.cache
def _standard() -> tuple[dict[str, str], dict[str, Any]]:
    positions = standard_montage().get_positions()
    return {name.lower(): name for name in positions["ch_pos"]}, positions


def standard_name(name: str) -> str | None:
    """The 10-05 spelling of names such as ``"Fc5."``, ``"RAW_TP9"`` or ``"EEG CZ-REF"``."""
    return _standard()[0].get(re.sub(r"^(eeg|raw) | ref$", "", words(name)))


def type_from_name(name: str) -> str | None:
    """The channel type that a name gives away, unless that is EEG."""
    spaced = words(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name))
    return next((kind for kind, pattern in _TYPES.items() if re.fullmatch(pattern, spaced)), None)


def find_name(option: str, wanted: str, names: Sequence[str]) -> str:
    """The one of ``names`` that an option means, whatever its case and padding."""
    if wanted in names:
        return wanted
    key = standard_name(wanted) or words(wanted)
    matches = [name for name in names if key == (standard_name(name) or words(name))]
    if len(matches) != 1:
        raise ValueError(
            f"{option} names {wanted!r}, which it does not have.{suggestion(wanted, names)} "
            f"It has: {listing(names, 40)}."
        )
    return matches[0]


def tidy_channels(recording: Any) -> None:
    """Spell electrodes the standard way, and take triggers, EOG and the like out of the EEG. Works in place."""
    eeg = _eeg_names(recording)
    types = {name: type_from_name(name) for name in eeg if type_from_name(name)}
    recording.set_channel_types(types, on_unit_change="ignore")
    spelt = [standard_name(name) or name for name in recording.ch_names]
    pairs = zip(recording.ch_names, spelt, strict=True)
    recording.rename_channels({old: new for old, new in pairs if old != new and spelt.count(new) == 1})


def add_positions(recording: Any) -> None:
    """Give standard electrodes their positions, if the file has none. Works in place."""
    eeg, positions = _eeg_names(recording), _standard()[1]
    if any(np.nan_to_num(channel["loc"][:3]).any() for channel in recording.info["chs"]):
        return
    placed = {name: positions["ch_pos"][standard_name(name)] for name in eeg if standard_name(name)}
    if placed:
        recording.set_montage(mne.channels.make_dig_montage(**positions | {"ch_pos": placed}), on_missing="ignore")


def _eeg_names(recording: Any) -> list[str]:
    return [name for name, kind in zip(recording.ch_names, recording.get_channel_types(), strict=True) if kind == "eeg"]
