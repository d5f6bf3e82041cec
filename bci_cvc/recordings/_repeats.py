"""One trial is one event, also where both an annotation and a trigger give it.

The two may lie some way apart, as when onsets were corrected for a screen's delay. The annotation's time counts.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import ALL_EVENTS
from ._event_names import NO_CODE, nearest_in

# How far apart the two may be, in seconds: if their codes or a sidecar say that they are the same; if their kinds
# match one to one; and otherwise. Further apart, they may as well be a cue and its stimulus.
_IF_STATED, _IF_MATCHING, _OTHERWISE = 0.5, 0.1, 0.05
_JITTER_SECONDS = 0.05


def without_repeats(
    noted: pd.DataFrame, triggers: pd.DataFrame, sfreq: float, path: Path, from_sidecar: bool
) -> pd.DataFrame:
    """Annotations and triggers as one table of ``sample``, ``name`` and ``code``, with each trial once."""
    noted, triggers = noted.reset_index(drop=True), triggers.sort_values("sample", ignore_index=True)
    if noted.empty or triggers.empty:
        return pd.concat([noted, triggers])
    pairs = _pair_up(noted, triggers, sfreq)
    repeated, unlisted = np.zeros(len(triggers), dtype=bool), np.zeros(len(triggers), dtype=bool)
    # Annotations on most trials of one code among several, such as "hit", say nothing against its other trials.
    shares = pairs.groupby("kind")["trigger"].nunique() / triggers["name"].value_counts()
    lists_trials = (shares >= 0.5).sum() >= min(len(shares), 2)
    for name, own in pairs.groupby("name"):
        has_name = noted["name"] == name
        kind = own["kind"].mode()[0]
        of_kind, partners = (triggers["name"] == kind).to_numpy(), own.loc[own["kind"] == kind, "trigger"].unique()
        code, seconds = triggers["code"][partners[0]], abs(own["delay"].median()) / sfreq
        same_code = code != NO_CODE and (noted.loc[has_name, "code"] == code).all()
        is_regular = len(own) >= has_name.sum() / 2
        one_to_one = (
            is_regular
            and (own["kind"] == kind).mean() >= 0.9
            and len(partners) >= 0.9 * pairs.loc[pairs["kind"] == kind, "trigger"].nunique()
            and (from_sidecar or len(partners) >= of_kind.sum() * (0.5 if lists_trials else 1))
        )
        if same_code and (is_regular or seconds <= _OTHERWISE):
            repeated[own["trigger"]] = True
            if one_to_one and name != kind:
                unlisted |= of_kind
        elif one_to_one and seconds <= (_IF_STATED if from_sidecar else _IF_MATCHING):
            repeated[own["trigger"]] = True
            unlisted |= of_kind
            if (noted.loc[has_name, "code"] == NO_CODE).all():
                noted.loc[has_name, "code"] = code
            else:  # it keeps its own code, and the trigger's still selects it
                noted.loc[has_name, ALL_EVENTS] = f"{name}/{kind}"
        elif is_regular and len(own) > 2 and seconds <= (_IF_MATCHING if from_sidecar else _OTHERWISE):
            # Each says something that the other does not. At one sample, they become one event with both names.
            triggers.loc[own["trigger"], "sample"] = noted["sample"][own.index].to_numpy()
    for code, samples in noted.loc[noted["code"] != NO_CODE].groupby("code")["sample"]:
        has_code = (triggers["code"] == code).to_numpy()
        # However far apart they lie: a sidecar lists all trials of its codes, and so do annotations that are as many.
        if from_sidecar or has_code.sum() == len(samples):
            repeated |= has_code
        else:  # where two clocks drift apart, no one delay pairs them all
            rest = np.flatnonzero(has_code & ~repeated)
            unpaired = samples.drop(pairs.index[repeated[pairs["trigger"]]], errors="ignore").to_numpy()
            repeated[rest[_close_to(triggers["sample"].to_numpy()[rest], unpaired, _IF_STATED * sfreq)]] = True
    unlisted &= ~repeated
    unlisted[pairs["trigger"]] &= from_sidecar  # a trial under a rarer name was not removed
    if unlisted.any() and not from_sidecar:
        warn(
            f"{path.name}: its annotations repeat its triggers, but for {unlisted.sum()} with the codes "
            f"{listing(sorted(set(triggers['name'][unlisted])))}. Those were left out, as trials that someone removed. "
            "To cut at every trigger, name their channel in stim_channel."
        )
    return pd.concat([noted, triggers[~(repeated | unlisted)]])


def _close_to(ordered: Array, samples: Array, reach: float) -> Array:
    """The position in ``ordered`` that is nearest to each of ``samples``, where that is within ``reach``."""
    if not len(ordered):
        return np.empty(0, np.intp)
    nearest = nearest_in(ordered, samples)
    return nearest[np.abs(ordered[nearest] - samples) <= reach]


def _pair_up(noted: pd.DataFrame, triggers: pd.DataFrame, sfreq: float) -> pd.DataFrame:
    """The annotations that have a trigger: their ``name``, the ``trigger``'s row, its ``kind``, and the ``delay``.

    The nearest trigger may be the next trial's, so the delay is the one at which the names foretell the kinds best.
    """
    samples, trigger_samples = noted["sample"].to_numpy(), triggers["sample"].to_numpy()
    names, kinds = pd.factorize(noted["name"])[0], pd.factorize(triggers["name"])[0]
    spacing = np.median(np.diff(trigger_samples)) if len(triggers) > 1 else np.inf
    slack = max(int(min(_JITTER_SECONDS * sfreq, spacing / 3)), 1)

    def partners(delay: int) -> tuple[Array, Array]:
        nearest = nearest_in(trigger_samples, samples - delay)
        rows = np.flatnonzero(np.abs(samples - delay - trigger_samples[nearest]) <= slack)
        return rows, nearest[rows]

    def agreement(delay: int) -> int:
        rows, nearest = partners(delay)
        counts = pd.DataFrame({"name": names[rows], "kind": kinds[nearest]}).value_counts()
        return int(counts.groupby("name").max().sum() + counts.groupby("kind").max().sum())

    delays = np.arange(0, _IF_STATED * sfreq, max(slack // 2, 1), dtype=np.int64)
    rows, nearest = partners(max(sorted({*delays, *-delays}, key=abs), key=agreement))
    return pd.DataFrame(
        {
            "name": noted["name"].to_numpy()[rows],
            "trigger": nearest,
            "kind": triggers["name"].to_numpy()[nearest],
            "delay": samples[rows] - trigger_samples[nearest],
        },
        index=rows,
    )
