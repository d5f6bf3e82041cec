"""A recording's events, from its annotations and its trigger lines, and the choice among them."""

import contextlib
import re
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.types import Array
from ..epochs import ALL_EVENTS, as_mapping, joined_names, select, select_each
from ._event_names import BOUNDARY, HOUSEKEEPING, NO_CODE, annotation_samples, code_in, is_bad, nearest_in, plain_names
from ._repeats import without_repeats
from ._sidecars import has_bids_events
from ._triggers import find_triggers, without_unsettled


def find_events(
    raw: mne.io.BaseRaw, path: Path, codes: Mapping[str, int], stim_channel: str | None, wanted: Any
) -> pd.DataFrame:
    """The ``sample``, ``name`` and ``code`` of every event, in order. Bad spans and boundaries are none.

    What ``wanted``, the option ``events``, names is an event whatever it looks like. Annotations of a class that is
    called "bad" are taken out of ``raw``, so that those that remain of that name are spans to leave out.
    """
    named = _named_in(wanted)
    noted = _annotated(raw, codes, named)
    triggers = find_triggers(raw, path, stim_channel, {int(name) for name in named if name.isdecimal()})
    if stim_channel is not None:
        return triggers
    noted = without_unsettled(noted.reset_index(drop=True), path)
    events = without_repeats(noted, triggers, raw.info["sfreq"], path, has_bids_events(path))
    return events.sort_values("sample", kind="stable", ignore_index=True)


def _named_in(wanted: Any) -> set[str]:
    if not isinstance(wanted, Mapping):
        return set() if wanted is None else set(map(str, wanted))
    named = {str(selector) for selectors in as_mapping(wanted).values() for selector in selectors}
    return named | {str(name) for name, selector in wanted.items() if isinstance(selector, Integral)}


def _annotated(raw: mne.io.BaseRaw, codes: Mapping[str, int], named: set[str]) -> pd.DataFrame:
    names, samples = np.array(plain_names(raw.annotations), dtype=str), annotation_samples(raw)
    lengths = np.maximum(np.round(np.nan_to_num(raw.annotations.duration) * raw.info["sfreq"]), 1)
    kinds = [name for name in np.unique(names).tolist() if not HOUSEKEEPING.fullmatch(name)]
    is_event = np.isin(names, [name for name in kinds if not (is_bad(name) or BOUNDARY.fullmatch(name))])
    classes = [
        name
        for name in kinds
        if (is_bad(name) or BOUNDARY.fullmatch(name))
        and (named & {name, name.split("/")[0]} or _is_class(name, names, samples, lengths, is_event))
    ]
    is_class = np.isin(names, classes)
    for name in classes:
        is_class[names == name] = _are_trials(lengths[names == name])
    raw.annotations.delete(np.flatnonzero(is_class))
    events = pd.DataFrame({"sample": samples, "name": names})[is_event | is_class]
    known = set(kinds)
    joined = {name: parts for name in known - named if (parts := _parts_of(name, known))}
    if joined:
        events = events.assign(name=[joined.get(name, name) for name in events["name"]]).explode("name")
    return events.assign(code=np.array([codes.get(name, code_in(name)) for name in events["name"]], dtype=np.int64))


def _are_trials(lengths: Array) -> Array:
    """Where nearly all annotations of a class that is called "bad" are equally long, longer ones are spans."""
    is_usual = lengths <= np.median(lengths) + 1
    return is_usual | (np.mean(np.abs(lengths - np.median(lengths)) <= 1) < 0.75)


def _parts_of(name: str, known: set[str]) -> list[str]:
    """The events in a name such as ``1;7``, if one of them also occurs alone. Recorders join those of one sample."""
    parts = joined_names(name)
    return parts if len(parts) > 1 and known.intersection(parts) else []


def _is_class(name: str, names: Array, samples: Array, lengths: Array, is_event: Array) -> bool:
    """Whether annotations that are named as bad spans, or as edges, behave as the recording's other events do."""
    own = names == name
    if own.sum() < 2 or np.ptp(lengths[own]) > 1:
        return False
    if not np.any(np.abs(lengths[is_event] - lengths[own][0]) <= 1):
        return False
    if is_bad(name) and "good" + name[3:].lower() in np.char.lower(names):
        return True
    others = np.unique(samples[is_event])
    if not re.fullmatch(r"([Bb]ad|[Ee]dge)(/.*)?", name) or len(others) < 2:
        return False
    # A mark on a spoilt trial lies within that trial. A trial of its own lies as far from the others as they do.
    distances = np.abs(samples[own] - others[nearest_in(others, samples[own])])
    return bool(np.median(distances) >= 0.75 * np.quantile(np.diff(others), 0.1))


def name_alike(found: pd.DataFrame) -> pd.DataFrame:
    """Give the bare triggers of one run the name that the other runs' annotations give to their code."""
    is_bare = found["name"] == found["code"].astype(str)
    named = found[~is_bare & (found["code"] != NO_CODE)]
    found = found.copy()
    for code, own in named.groupby("code"):
        if own["name"].nunique() == 1:
            found.loc[is_bare & (found["code"] == code) & ~found["run"].isin(own["run"]), "name"] = own["name"].iloc[0]
    return found


def choose_events(found: pd.DataFrame, wanted: Any) -> pd.DataFrame:
    """The rows that ``wanted`` lists; a dict also renames them. ``found`` spans all runs, as one may lack a class."""
    if wanted is None:
        return found
    try:
        return _chosen(found, wanted)
    except ValueError:
        if ALL_EVENTS in found:
            with contextlib.suppress(ValueError):
                return _chosen(found.assign(name=found[ALL_EVENTS].fillna(found["name"]), code=NO_CODE), wanted)
        raise


def _chosen(found: pd.DataFrame, wanted: Any) -> pd.DataFrame:
    names, codes = found["name"].to_numpy(), found["code"].to_numpy()

    def by_code(selectors: list[Any]) -> Array:
        # A recording's codes are its own. Those of a file of epochs may be a mere count of its names.
        numbers = [int(selector) for selector in selectors if str(selector).isdecimal() and "sample" in found]
        return np.isin(codes, numbers)

    if not isinstance(wanted, Mapping):
        return found[select(list(wanted), names, codes) | by_code(list(wanted))]
    chosen, selected = [], {}
    for name, selectors in as_mapping(wanted).items():
        # An MNE event_id, {"target": 2}, gives a code to an event that has only its name.
        if len(selectors) == 1 and isinstance(selectors[0], Integral) and NO_CODE in codes[names == name]:
            lacks_name = ~found["run"].isin(found["run"][names == name]).to_numpy()
            members = (names == name) | (by_code(selectors) & lacks_name)
            chosen.append(found[members].assign(name=name, code=selectors[0]))
        else:
            selected[name] = selectors
    for name, members in zip(selected, select_each(selected, names, codes), strict=True):
        chosen.append(found[members | by_code(selected[name])].assign(name=str(name)))
    table = pd.concat(chosen).sort_index(kind="stable")
    if not table.index.is_unique:
        shared = found["name"][table.index[table.index.duplicated()][0]]
        raise ValueError(f"events gives {shared!r} two names, so its epochs would be in two classes. Give it one.")
    return table


def one_per_sample(events: pd.DataFrame) -> pd.DataFrame:
    """Events of one run that share a sample become one, with all their names as tags and their details together."""
    events = events.drop_duplicates(["run", "sample", "name"])
    if not events.duplicated(["run", "sample"]).any():
        return events
    together = events.groupby(["run", "sample"], as_index=False)
    merged = together.first()
    merged["name"] = together["name"].agg(lambda names: "/".join(sorted(names)))["name"]
    # The code of one that has a code stays, if no other has it and so it names this combination alone.
    coded = events[events["code"] != NO_CODE].drop_duplicates(["run", "sample"], keep=False)
    merged["code"] = merged[["run", "sample"]].merge(coded, how="left")["code"].fillna(NO_CODE).astype(np.int64)
    is_joint = together.size()["size"] > 1
    merged.loc[is_joint & merged["code"].isin(merged["code"][~is_joint]), "code"] = NO_CODE
    return merged
