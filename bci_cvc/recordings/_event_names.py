"""What an event's name says: a code, a span to leave out, a break in the recording, or nothing."""

import re

import mne
import numpy as np
import pandas as pd

from .._base.types import Array
from ..epochs import FIRST_INVENTED_CODE

NO_CODE = -1
# EEGLAB's boundaries are -99 where its events are numbers.
BOUNDARY = re.compile(r"boundary|-99(\.0)?|edge([\W_].*|)|new segment.*|DC Correction.*", re.IGNORECASE)
HOUSEKEEPING = re.compile(r"SyncStatus/.*|Recording (starts|ends)|Bad Interval/.*|")
_BAD = re.compile(r"bad([\W_].*|)", re.IGNORECASE)


def plain_names(annotations: mne.Annotations) -> list[str]:
    """Descriptions without padding, and without the prefix that BrainVision gives to free text."""
    return [str(text).removeprefix("Comment/").strip() for text in annotations.description]


def annotation_samples(raw: mne.io.BaseRaw) -> Array:
    """Each annotation's onset, in the samples that MNE's events count."""
    return np.round(raw.annotations.onset * raw.info["sfreq"]).astype(np.int64)


def nearest_in(ordered: Array, samples: Array) -> Array:
    """The position in ``ordered`` that is closest to each of ``samples``."""
    return np.searchsorted((ordered[1:] + ordered[:-1]) / 2, samples)


def is_bad(name: str) -> bool:
    """Whether an annotation is named as a span to leave out. A stimulus such as ``badger`` is not."""
    return bool(_BAD.fullmatch(name) or name.startswith("BAD"))


def code_in(name: str) -> int:
    """The number in a name such as ``12``, ``12.0``, or BrainVision's ``Stimulus/S 12`` and ``S 12``."""
    found = re.fullmatch(r"(?:Stimulus/S *|S +|S(?=\d{3}$))?(\d{1,9})(?:\.0)?", name)
    return int(found[1]) if found else NO_CODE


def event_ids(events: pd.DataFrame) -> dict[str, int]:
    """A code per name: the file's own where that is the name's alone, otherwise an invented one."""
    pairs = events[["name", "code"]].drop_duplicates()
    own = pairs[~pairs["name"].duplicated(keep=False) & ~pairs["code"].duplicated(keep=False) & (pairs["code"] >= 0)]
    codes = {str(name): int(code) for name, code in own.to_numpy()}
    start = max(FIRST_INVENTED_CODE, max(codes.values(), default=0) + 1)
    return {name: codes.get(name, start + at) for at, name in enumerate(sorted(set(map(str, pairs["name"]))))}
