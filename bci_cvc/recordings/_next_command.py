"""The command that ``inspect`` suggests. It is worked out from the epochs that there would be, so that it runs."""

import itertools
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..epochs import labels_from, pick_channels
from ..options.preprocessing import BAND, PreprocessingOptions
from ._cut import reasons_to_drop
from ._events import one_per_sample

_FOLDS, _FEWEST_FOLDS = 5, 3
_MOST_CANDIDATES = 10
_NO_CLASSES = (
    f"Decoding needs two kinds of event, each at least {_FEWEST_FOLDS} times. "
    "Look for them with --stim-channel or --marker-column."
)


def next_command(
    path: str, flags: Sequence[str], recordings: Sequence[Any], events: pd.DataFrame, options: PreprocessingOptions
) -> str:
    """``bci-cvc evaluate`` with the flags that these events need, or a sentence on why there is nothing to decode."""
    try:
        pick_channels(recordings[0].info, None)
    except ValueError as error:
        return str(error)
    words = ["bci-cvc", "evaluate", f"./{path}" if path.startswith("-") else path, *flags]
    counts, names = events["name"].value_counts(), events["name"].to_numpy()
    if not isinstance(recordings[0], mne.BaseEpochs):
        names = _names_of_epochs(recordings, events, options)
        if options.band is BAND and recordings[0].info["sfreq"] <= 2 * BAND[1]:
            words += ["--band", str(BAND[0]), "none"]
    for classes in _likely_classes(counts):
        try:
            fewest = labels_from(names, classes).counts.min()
        except ValueError:  # they overlap, or one has no epoch left
            continue
        if fewest < _FEWEST_FOLDS:
            continue
        if fewest < _FOLDS:
            words += ["--cv", str(fewest)]
        if set(names) == set(classes):
            return shlex.join(words)
        return f"{shlex.join([*words, '--classes', *map(_as_word, classes)])}  # a guess: name the events that you mean"
    return _NO_CLASSES


def _names_of_epochs(raws: Sequence[mne.io.BaseRaw], events: pd.DataFrame, options: PreprocessingOptions) -> Any:
    names = []
    for number, own in one_per_sample(events).groupby("run"):
        reasons = reasons_to_drop(raws[number], own["sample"].to_numpy(), options.tmin, options.tmax)
        names += [name for name, reason in zip(own["name"], reasons, strict=True) if not reason]
    return np.array(names, dtype=str)


def _likely_classes(counts: pd.Series) -> Iterator[list[str]]:
    """Pairs of events: first those frequent enough for all folds, and of them those whose counts are most alike."""
    names = [name for name in counts.sort_index().nlargest(_MOST_CANDIDATES).index if _can_be_typed(name)]

    def merit(pair: tuple[str, str]) -> tuple[int, float]:
        more, fewer = counts[pair[0]], counts[pair[1]]
        return min(fewer, _FOLDS), fewer / more

    for pair in sorted(itertools.combinations(names, 2), key=merit, reverse=True):
        yield sorted(pair)


def _as_word(name: str) -> str:
    """A name that would be read as a flag, or as ``NAME=EVENT``, gets a name of its own."""
    return f"{name.replace('=', ':').replace('-', '_')}={name}" if name.startswith("-") or "=" in name else name


def _can_be_typed(name: str) -> bool:
    return _as_word(name) == name or "," not in name
