"""What flashed in each epoch, and which selection it belongs to."""

import json
from dataclasses import dataclass
from typing import Any, Self

import mne
import numpy as np
import pandas as pd

from .._base.checks import listing, suggestion
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Timeline, check_present, event_rate, per_epoch
from ..options.layout import Code, Layout, as_code, checked_layout, in_order

# Selections may be numbered anew in each of these.
_RECORDINGS = ("subject", "session", "run", "file")
_MEANINGS = {
    "stimulus": "with the code of what flashed",
    "selection": "which tells one symbol's flashes from the next's",
}


@dataclass(frozen=True)
class Flashes:
    """The flashes of some Epochs.

    Attributes
    ----------
    codes : list
        Each epoch's stimulus.
    members : list of ndarray
        The positions of each selection's epochs. Both the selections and their flashes are in time order.
    names : DataFrame
        A row for each selection, with its ``selection``, and its session or run where that number is not unique.
    seconds : ndarray or None
        Each epoch's onset; ``None`` where the events only count the epochs.
    n_dropped : ndarray
        How many epochs were dropped before each.
    event_numbers : ndarray
        Each epoch's position among the events that it was cut from.
    """

    codes: list[Code]
    members: list[Array]
    names: pd.DataFrame
    seconds: Array | None
    n_dropped: Array
    event_numbers: Array

    @classmethod
    def of(cls, given: mne.BaseEpochs, epochs: mne.BaseEpochs, stimulus: Any, selection: Any) -> Self:
        """Read them from metadata columns or arrays. ``epochs`` are the ``given`` ones, opened."""
        codes = [as_code(code) for code in _column("stimulus", stimulus, given, epochs)]
        numbers = _column("selection", selection, given, epochs)
        metadata = pd.DataFrame(index=range(len(epochs))) if epochs.metadata is None else epochs.metadata
        keys = metadata[[name for name in _RECORDINGS if name in metadata]].reset_index(drop=True)
        keys = keys.loc[:, keys.nunique(dropna=False) > 1].assign(selection=numbers)
        timeline = Timeline.of(epochs, np.arange(len(epochs)))
        members = _selections(keys, timeline.order)
        names = keys.iloc[[flashes[0] for flashes in members]].reset_index(drop=True)
        if names["selection"].is_unique:
            names = names[["selection"]]
        seconds = timeline.onsets / event_rate(epochs) if timeline.reach else None
        is_dropped = [bool(reasons) and "IGNORED" not in reasons for reasons in epochs.drop_log]
        return cls(codes, members, names, seconds, np.cumsum(is_dropped)[epochs.selection], epochs.selection)

    @property
    def selections(self) -> Array:
        """The position of each epoch's selection."""
        positions = np.empty(len(self.codes), dtype=np.intp)
        for position, flashes in enumerate(self.members):
            positions[flashes] = position
        return positions

    def n_shown(self, members: Array) -> Array:
        """How many flashes the person has seen at each of a selection's epochs, those of dropped epochs included."""
        steps = 1 + np.maximum(np.diff(self.n_dropped[members]), 0)
        strides = np.diff(self.event_numbers[members])
        if self.seconds is not None and len(strides) and strides.min() > 0:
            # MNE notes an epoch that a mask left out as it does an event of another kind. Only a flash takes its time.
            gaps, multiples = np.diff(self.seconds[members]), strides // strides.min()
            interval = np.median(gaps[multiples == 1])
            steps = np.where(abs(gaps - multiples * interval) < interval / 2, np.maximum(steps, multiples), steps)
        return np.cumsum([1, *steps])

    def shows_all(self, position: int, layout: Layout) -> bool:
        """Whether every symbol was lit in a selection."""
        flashed = {self.codes[at] for at in self.members[position]}
        return not any(flashed.isdisjoint(codes) for codes in layout.values())

    def describe(self, position: int) -> str:
        """A selection, for a message."""
        return ", ".join(f"{name} {column.iloc[position]}" for name, column in self.names.items())


def _column(name: str, column: Any, given: mne.BaseEpochs, epochs: mne.BaseEpochs) -> Array:
    columns = [] if epochs.metadata is None else list(map(str, epochs.metadata.columns))
    if isinstance(column, str) and column not in columns:
        raise ValueError(
            f"The epochs have no metadata column {column!r}, {_MEANINGS[name]}.{suggestion(column, columns)} The "
            f"columns are: {listing(columns, 20) or 'none'}. Name another with {name}=, or add a log of the flashes "
            "with load_epochs(metadata=...) (on the command line: --metadata LOG, and --train-metadata LOG)."
        )
    return check_present(name, per_epoch(name, column, given, epochs))


def _selections(keys: pd.DataFrame, order: Array) -> list[Array]:
    """Each selection's epochs. A number that returns after another one starts a new selection."""
    keys = keys.iloc[order]
    recordings = keys.assign(selection=0).groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    numbers = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
    arranged = np.argsort(recordings, kind="stable")
    starts = np.flatnonzero(np.diff(numbers[arranged])) + 1
    if len(starts) > len(order) / 3:  # the epochs were shuffled and have lost their times, so only the numbers are left
        arranged = np.argsort(numbers, kind="stable")
        starts = np.flatnonzero(np.diff(numbers[arranged])) + 1
    return [order[flashes] for flashes in sorted(np.split(arranged, starts), key=min)]


def _lit_symbols(epochs: mne.BaseEpochs, codes: list[Code]) -> dict[Code, list[str]] | None:
    """What each stimulus lit, where the metadata column ``symbols`` holds that as JSON lists, as from BCI2000."""
    if epochs.metadata is None or "symbols" not in epochs.metadata:
        return None
    lit: dict[Code, list[str]] = {}
    for code, text in dict.fromkeys(zip(codes, map(str, epochs.metadata["symbols"]), strict=True)):
        try:
            listed = json.loads(text)
        except ValueError:
            return None
        if not isinstance(listed, list):
            return None
        symbols = [str(symbol) for symbol in listed]
        if set(lit.setdefault(code, symbols)) != set(symbols):
            raise ValueError(
                f"The stimulus {code} lights {lit[code]} in some epochs and {symbols} in others. Give recordings "
                "with one layout at a time."
            )
    return lit


def layout_for(epochs: mne.BaseEpochs, codes: list[Code], given: Any, known: Layout | None = None) -> Layout:
    """The ``given`` layout; without one, the ``known`` one if the epochs agree with it, or else their own."""
    lit = _lit_symbols(epochs, codes)
    layout = (known or None) if given is None else checked_layout(given)
    if layout is not None:
        ours = {code: [symbol for symbol in layout if code in layout[symbol]] for code in lit or {}}
        different = [code for code, symbols in (lit or {}).items() if set(symbols) != set(ours[code])]
        if lit is None or not different:
            return layout
        if given is not None:
            warn(
                f"By the layout, the stimulus {different[0]} lights {ours[different[0]]}, but the recording says "
                f"{lit[different[0]]}. The layout is used. Leave it out to use the recording's."
            )
            return layout
    if lit is None:
        raise ValueError(
            "There is no layout, and the epochs do not say what each stimulus lit. Pass one, such as "
            "grid_layout(['ABC', 'DEF']) (on the command line: --grid ABC DEF)."
        )
    own: Layout = {}
    for code in in_order(lit):
        for symbol in lit[code]:
            own.setdefault(symbol, []).append(code)
    return checked_layout(own)
