"""Play held-out selections flash by flash, and note what the speller would have said when."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array
from ...options.layout import Code
from ...speller import Flashes, Rule, ScoreModel, Selection, Targets
from ...validation import Content

# The confidences at which reliability is measured.
LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95, 0.99)


@dataclass(frozen=True)
class Session:
    """One subject's flashes, the truth about them, and how they are decided and timed."""

    flashes: Flashes
    targets: Targets
    rule: Rule
    interval: float | None

    def is_known(self, position: int) -> bool:
        """Whether a selection went on long enough to show which symbol was meant, or that none was."""
        if self.targets.fitting[position]:
            return len(self.targets.fitting[position]) == 1
        return self.flashes.shows_all(position, self.rule.layout)

    def seconds(self, members: Array) -> Array:
        """How long a selection has lasted when each of its flashes is over; NaN if nothing tells."""
        if self.interval is not None:
            return self.interval * self.flashes.n_shown(members)
        if self.flashes.seconds is None:
            return np.full(len(members), np.nan)
        onsets = self.flashes.seconds[members]
        intervals = np.diff(onsets) / np.diff(self.flashes.n_shown(members))
        return onsets - onsets[0] + (np.median(intervals) if len(intervals) else 0)


def replay(session: Session, values: Array, models: Mapping[int, ScoreModel]) -> Content:
    """The tables ``selections``, ``repetitions`` and ``levels`` for the selections that have a model."""
    flashes, rule = session.flashes, session.rule
    selections, repetitions, levels, scored = [], [], [], []
    meant: list[str] = []
    for position, members in enumerate(flashes.members):
        if not session.is_known(position):
            continue
        target = next(iter(session.targets.fitting[position]), None)
        if position in models:
            pairs, seconds = [(flashes.codes[at], values[at]) for at in members], session.seconds(members)
            rounds = flashes.n_shown(members) / len(rule.lit)
            stopped = Selection(rule, models[position], meant).add_until_decided(pairs)
            selections.append(_row(stopped, target, rounds, seconds))
            scored.append(position)
            right, claimed = _course(Selection(replace(rule, confidence=None), models[position], meant), pairs, target)
            if target is not None:
                ends = np.searchsorted(rounds, np.arange(max(np.floor(rounds[-1] + 0.5), 1)) + 1, side="right") - 1
                repetitions += [(count, right[end], seconds[end]) for count, end in enumerate(ends, 1)]
            if target is not None or rule.idle:
                firsts = {level: np.argmax(claimed >= level) for level in LEVELS if claimed.max() >= level}
                levels += [(level, right[first], claimed[first]) for level, first in firsts.items()]
        if target is not None:
            meant.append(target)
    if not repetitions:
        raise ValueError("No tested selection is long enough to show which symbol was meant. Give whole repetitions.")
    return {
        "selections": flashes.names.iloc[scored].reset_index(drop=True).join(pd.DataFrame(selections)),
        "repetitions": pd.DataFrame(repetitions, columns=["repetitions", "right", "seconds"]),
        "levels": pd.DataFrame(levels, columns=["confidence", "right", "probability"]),
        "n_unknown": len(models) - len(scored),
    }


def _row(selection: Selection, target: str | None, rounds: Array, seconds: Array) -> dict[str, Any]:
    return {
        "target": target,
        "symbol": selection.symbol,
        "right": selection.symbol == target,
        "probability": selection.probability,
        "n_flashes": selection.n_flashes,
        "repetitions": rounds[selection.n_flashes - 1],
        "seconds": seconds[selection.n_flashes - 1],
    }


def _course(selection: Selection, pairs: list[tuple[Code, float]], target: str | None) -> tuple[Array, Array]:
    """After each flash, whether the most probable symbol is the target, and its probability."""
    right, claimed = [], []
    for code, value in pairs:
        selection.add(code, value)
        probabilities = selection.probabilities
        leader = max(probabilities, key=probabilities.__getitem__)
        right.append(leader == target)
        claimed.append(probabilities[leader])
    return np.array(right), np.array(claimed)
