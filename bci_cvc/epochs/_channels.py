"""Which channels an Epochs object means, and what is kept of them in a model or a result."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import mne
import numpy as np

from .._base.checks import listing, suggestion
from .._base.types import Array

_BRAIN_TYPES = frozenset({"eeg", "mag", "grad", "seeg", "ecog", "dbs", "csd", "hbo", "hbr"})
_TYPE_GROUPS = {"data": _BRAIN_TYPES, "meg": {"mag", "grad"}}


def pick_channels(info: mne.Info, picks: Any) -> list[str]:
    """Names of the picked channels, in the recording's order.

    ``None`` means the good channels that measure the brain. As in MNE, a type leaves bad channels out, while a
    name or an index takes the channel even if it is bad.
    """
    names: list[str] = info["ch_names"]
    types = dict(zip(names, info.get_channel_types(), strict=True))
    chosen: set[str] = set()
    for pick in _as_list("data" if picks is None else picks, len(names)):
        if isinstance(pick, Integral):
            chosen.add(names[pick_indices([pick], len(names))[0]])
        elif pick in types:
            chosen.add(pick)
        elif pick == "all" or pick in _TYPE_GROUPS or pick in types.values():
            wanted = _TYPE_GROUPS.get(pick, {pick})
            chosen.update(n for n in names if (pick == "all" or types[n] in wanted) and n not in info["bads"])
        else:
            raise ValueError(
                f"picks names {pick!r}, which is neither a channel nor a channel type of these epochs."
                f"{suggestion(pick, names)} The channels are: {listing(names, 40)}."
            )
    if not chosen:
        raise ValueError(
            f"No channel is left to decode from: the types are {listing(sorted(set(types.values())))}, and "
            f"{len(info['bads'])} channels are marked bad. Set the types with epochs.set_channel_types(), or "
            "name the channels in picks."
        )
    triggers = [name for name in names if name in chosen and types[name] == "stim"]
    if triggers:
        warnings.warn(
            f"picks includes the stim channel {listing(triggers)}, which holds the labels: the score will not "
            "measure brain activity. Leave it out.",
            stacklevel=2,
        )
    return [name for name in names if name in chosen]


def pick_indices(picks: Any, n_channels: int) -> Array:
    """Sorted positions of the picked channels where channels have no names."""
    indices = _as_list(slice(None) if picks is None else picks, n_channels)
    if not indices or not all(isinstance(i, Integral) and -n_channels <= int(i) < n_channels for i in indices):
        raise ValueError(
            f"picks={picks!r} does not fit: give channel indices from 0 to {n_channels - 1}. "
            "Names and types work on Epochs only."
        )
    return np.unique(np.array(indices) % n_channels)


def _as_list(picks: Any, n_channels: int) -> list[Any]:
    if isinstance(picks, slice):
        return list(range(n_channels))[picks]
    items = [picks] if isinstance(picks, str | Integral) else list(picks)
    if any(isinstance(item, bool | np.bool_) for item in items):
        raise ValueError("picks takes names, types or indices, not a mask. Pass np.flatnonzero(mask).")
    return items


@dataclass(frozen=True)
class Sensors:
    """Names, types and positions of channels: enough for a topomap, and nothing about the participant."""

    names: list[str]
    types: list[str]
    locations: Array

    @classmethod
    def of(cls, info: mne.Info, names: Sequence[str]) -> "Sensors":
        """The named channels of a recording."""
        positions = [info["ch_names"].index(name) for name in names]
        locations = np.array([info["chs"][position]["loc"] for position in positions])
        return cls(list(names), info.get_channel_types(picks=positions), locations)

    def to_info(self, sfreq: float) -> mne.Info:
        """A fresh ``mne.Info`` with these channels."""
        info = mne.create_info(self.names, sfreq, self.types)
        for channel, location in zip(info["chs"], self.locations, strict=True):
            channel["loc"][:] = location
        return info


def event_rate(epochs: mne.BaseEpochs) -> float:
    """The rate of the original recording, whose samples the events count. MNE keeps it in a private attribute."""
    return float(np.ravel(getattr(epochs, "_raw_sfreq", epochs.info["sfreq"]))[0])


def standard_montage() -> mne.channels.DigMontage:
    """The positions of the 10-05 system, which MNE knows by another name from version 1.13 on."""
    known = mne.channels.get_builtin_montages()
    return mne.channels.make_standard_montage("colin27_1005" if "colin27_1005" in known else "standard_1005")
