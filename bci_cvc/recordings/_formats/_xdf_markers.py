"""The events in an XDF file's marker streams."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.types import Array
from ..._base.warnings import warn
from ._xdf_clock import Clock
from ._xdf_index import Stream


def read_markers(stream: Stream, content: dict[str, Any], clock: Clock, file_name: str) -> pd.DataFrame:
    """The ``sample`` and the ``event`` of each marker that falls on the EEG, with any other keys that it has."""
    times, texts = _texts(stream, content)
    samples = clock.samples_at(times)
    outside = texts[samples < 0]
    if len(outside):
        warn(
            f"{file_name}: {len(outside)} of the {len(times)} markers of {stream.name!r} lie before or after the EEG, "
            f"or in a gap, and are left out: {listing(dict.fromkeys(text[:40] for text in outside), 5)}."
        )
    rows = [_fields(text) | {"sample": sample} for text, sample in zip(texts, samples, strict=True) if sample >= 0]
    return pd.DataFrame(rows or {"event": [], "sample": []}, dtype=object).astype({"sample": np.int64})


def _texts(stream: Stream, content: dict[str, Any]) -> tuple[Array, Array]:
    """Times and texts. A marker's channels become tags. In a regular stream, a number that is held counts once."""
    times, values = content["time_stamps"], content["time_series"]
    if stream.format == "string":
        texts = ["/".join(filter(None, map(str.strip, sample))) for sample in values]
    else:
        if stream.sfreq and len(times):
            starts = np.append(True, (values[1:] != values[:-1]).any(axis=1)) & values.any(axis=1)
            times, values = times[starts], values[starts]
        texts = ["/".join(str(value).removesuffix(".0") for value in sample) for sample in values]
    # MNE's annotations cannot hold a null character.
    cleaned = np.array([text.replace("\0", "") for text in texts], dtype=object)
    return times[cleaned != ""], cleaned[cleaned != ""]


def _fields(text: str) -> dict[str, Any]:
    """A marker is an event's name, or a JSON object such as ``{"event": "target", "stimulus": 3}``."""
    try:
        fields = json.loads(text) if text.startswith("{") else {}
    except (ValueError, RecursionError):
        fields = {}
    if "event" not in fields:
        return {"event": text}
    flat = {key: json.dumps(value) if isinstance(value, list | dict) else value for key, value in fields.items()}
    return flat | {"event": str(fields["event"])}
