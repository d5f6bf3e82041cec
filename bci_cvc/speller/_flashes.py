"""What flashed in each epoch, and which selection it belongs to."""

import json
from dataclasses import dataclass
from typing import Any, Self

import mne
import numpy as np
import pandas as pd

from .._base.types import Array
from ..epochs import Timeline, check_present, event_rate, per_epoch
from ..options.layout import Code, Layout, as_code

# Selections may be numbered anew in each of these.
_RECORDINGS = ("subject", "session", "run", "file")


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
    """

    codes: list[Code]
    members: list[Array]
    names: pd.DataFrame
    seconds: Array | None

    @classmethod
    def of(cls, given: mne.BaseEpochs, epochs: mne.BaseEpochs, stimulus: Any, selection: Any) -> Self:
        """Read them from metadata columns or arrays. ``epochs`` are the ``given`` ones, opened."""
        codes = [as_code(code) for code in check_present("stimulus", per_epoch("stimulus", stimulus, given, epochs))]
        numbers = check_present("selection", per_epoch("selection", selection, given, epochs))
        metadata = pd.DataFrame(index=range(len(epochs))) if epochs.metadata is None else epochs.metadata
        keys = metadata[[name for name in _RECORDINGS if name in metadata]].reset_index(drop=True)
        keys = keys.loc[:, keys.nunique(dropna=False) > 1].assign(selection=numbers)
        timeline = Timeline.of(epochs, np.arange(len(epochs)))
        members = _selections(keys, timeline.order)
        names = keys.iloc[[flashes[0] for flashes in members]].reset_index(drop=True)
        if names["selection"].is_unique:
            names = names[["selection"]]
        return cls(codes, members, names, timeline.onsets / event_rate(epochs) if timeline.reach else None)

    @property
    def selections(self) -> Array:
        """The position of each epoch's selection."""
        positions = np.empty(len(self.codes), dtype=np.intp)
        for position, flashes in enumerate(self.members):
            positions[flashes] = position
        return positions

    def describe(self, position: int) -> str:
        """A selection, for a message."""
        return ", ".join(f"{name} {column.iloc[position]}" for name, column in self.names.items())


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


def layout_of(epochs: mne.BaseEpochs, codes: list[Code]) -> Layout:
    """The layout that the metadata column ``symbols`` describes, as that of a BCI2000 file does."""
    if epochs.metadata is None or "symbols" not in epochs.metadata:
        raise ValueError(
            "There is no layout, and the epochs have no metadata column 'symbols' to take it from. Pass one, such as "
            "grid_layout(['ABC', 'DEF']) (on the command line: --grid ABC DEF)."
        )
    lit: dict[Code, list[str]] = {}
    for code, text in dict.fromkeys(zip(codes, epochs.metadata["symbols"], strict=True)):
        try:
            symbols = json.loads(text)
        except (TypeError, ValueError):
            symbols = None
        if not isinstance(symbols, list):
            raise ValueError(f"The metadata column 'symbols' must hold JSON lists, not {text!r}. Or pass a layout.")
        if set(lit.setdefault(code, symbols)) != set(symbols):
            raise ValueError(
                f"The stimulus {code} lights {lit[code]} in some epochs and {symbols} in others. Give recordings "
                "with one layout."
            )
    layout: Layout = {}
    for code in sorted(lit, key=lambda code: (isinstance(code, str), code)):
        for symbol in lit[code]:
            layout.setdefault(str(symbol), []).append(code)
    return layout
