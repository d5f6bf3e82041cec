"""A recording's events, from its annotations and its stim channel, and the choice among them."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..epochs import as_mapping, select
from ._electrodes import find_name

_BAD = re.compile(r"bad([\W_].*|)", re.IGNORECASE)
BOUNDARY = re.compile(r"boundary|edge([\W_].*|)|new segment.*|DC Correction.*", re.IGNORECASE)
_HOUSEKEEPING = re.compile(r"SyncStatus/.*|Recording (starts|ends)|Bad Interval/.*|")
# Far from real trigger values, so that a class given by number never meets an invented code.
_FIRST_INVENTED_CODE = 10_001
NO_CODE = -1


def plain_names(annotations: mne.Annotations) -> list[str]:
    """Descriptions without padding, and without the prefix that BrainVision gives to free text."""
    return [str(text).removeprefix("Comment/").strip() for text in annotations.description]


def is_bad(name: str) -> bool:
    """Whether an annotation marks a span to leave out. A stimulus such as ``badger`` does not."""
    return bool(_BAD.fullmatch(name) or name.startswith("BAD"))


def _code_in(name: str) -> int:
    found = re.fullmatch(r"(?:Stimulus/S *)?(\d{1,9})(?:\.0)?", name)
    return int(found[1]) if found else NO_CODE


def annotation_samples(raw: mne.io.BaseRaw) -> Any:
    """Each annotation's onset, in the samples that MNE's events count."""
    return np.round(raw.annotations.onset * raw.info["sfreq"]).astype(np.int64)


def find_events(raw: mne.io.BaseRaw, codes: Mapping[str, int], stim_channel: str | None) -> pd.DataFrame:
    """The ``sample``, ``name`` and ``code`` of every event, in order. Bad spans and boundaries are none."""
    rows = [
        (sample, name, codes.get(name, _code_in(name)))
        for sample, name in zip(annotation_samples(raw), plain_names(raw.annotations), strict=True)
        if not (is_bad(name) or BOUNDARY.fullmatch(name) or _HOUSEKEEPING.fullmatch(name))
    ]
    noted = pd.DataFrame(rows, columns=["sample", "name", "code"]).astype({"sample": np.int64, "code": np.int64})
    triggers = _triggers(raw, stim_channel)
    if stim_channel is not None:
        return triggers
    # Where annotations only repeat the triggers, they give the names and the triggers give the codes.
    pairs = noted.merge(triggers, on="sample", suffixes=("", "_trigger"))[["name", "code_trigger"]].drop_duplicates()
    if len(pairs) and pairs["name"].is_unique and pairs["code_trigger"].is_unique:
        noted["code"] = noted["name"].map(dict(pairs.to_numpy())).fillna(noted["code"]).astype(np.int64)
        triggers = triggers[~triggers["sample"].isin(noted["sample"])]
    return pd.concat([noted, triggers]).sort_values("sample", kind="stable", ignore_index=True)


def _triggers(raw: mne.io.BaseRaw, stim_channel: str | None) -> pd.DataFrame:
    names = [name for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True) if kind == "stim"]
    if stim_channel is not None:
        names = [find_name("stim_channel", stim_channel, raw.ch_names)]
    elif summed := [name for name in ("STI101", "STI 014") if name in names]:
        names = summed[:1]  # the other stim channels of a Neuromag system are this one's bits
    tables = []
    for name in names:
        values = np.nan_to_num(raw.get_data([name])[0])
        if 0 < np.abs(values).max() < 0.5:  # it was taken for microvolts, and converted
            values = values * 1e6
        values = np.round(values).astype(np.int64)
        if name.lower() == "status":
            values &= 0xFFFF  # BioSemi reports its own state in the higher bits
        starts = np.flatnonzero((values != 0) & np.append(True, np.diff(values) != 0))
        tables.append(pd.DataFrame({"sample": starts + raw.first_samp, "name": name, "code": values[starts]}))
    used = [table for table in tables if len(table)]
    if not used:
        return pd.DataFrame({"sample": np.empty(0, np.int64), "name": np.empty(0, str), "code": np.empty(0, np.int64)})
    table = pd.concat(used, ignore_index=True)
    if len(used) == 1:
        return table.assign(name=table["code"].astype(str))
    return table.assign(name=table["name"] + "/" + table["code"].astype(str), code=NO_CODE)


def choose_events(found: pd.DataFrame, wanted: Any) -> pd.DataFrame:
    """The rows that ``wanted`` lists; a dict also renames them. ``found`` spans all runs, as one may lack a class."""
    if wanted is None:
        return found
    names, codes = found["name"].to_numpy(), found["code"].to_numpy()
    if not isinstance(wanted, Mapping):
        return found[select(list(wanted), names, codes)]
    chosen = []
    for name, selectors in as_mapping(wanted).items():
        # An MNE event_id, {"target": 2}, gives a code to an event that has only its name.
        if len(selectors) == 1 and isinstance(selectors[0], Integral) and NO_CODE in codes[names == name]:
            chosen.append(found[names == name].assign(code=selectors[0]))
        else:
            chosen.append(found[select(selectors, names, codes)].assign(name=str(name)))
    table = pd.concat(chosen).sort_index(kind="stable")
    if not table.index.is_unique:
        shared = found["name"][table.index[table.index.duplicated()][0]]
        raise ValueError(f"events gives {shared!r} two names, so its epochs would be in two classes. Give it one.")
    return table


def one_per_sample(events: pd.DataFrame) -> pd.DataFrame:
    """Events of one run that share a sample become one, with all their names as tags."""
    events = events.drop_duplicates(["run", "sample", "name"])
    if not events.duplicated(["run", "sample"]).any():
        return events
    merged = events.groupby(["run", "sample"], as_index=False).agg(
        name=("name", lambda names: "/".join(sorted(names))), code=("code", "first"), count=("code", "size")
    )
    return merged.assign(code=merged["code"].where(merged["count"] == 1, NO_CODE))


def event_ids(events: pd.DataFrame) -> dict[str, int]:
    """A code per name: the file's own where that is the name's alone, otherwise an invented one."""
    pairs = events[["name", "code"]].drop_duplicates()
    own = pairs[~pairs["name"].duplicated(keep=False) & ~pairs["code"].duplicated(keep=False) & (pairs["code"] >= 0)]
    codes = {str(name): int(code) for name, code in own.to_numpy()}
    start = max(_FIRST_INVENTED_CODE, max(codes.values(), default=0) + 1)
    return {name: codes.get(name, start + at) for at, name in enumerate(sorted(set(map(str, pairs["name"]))))}
