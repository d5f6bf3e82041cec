"""Which flashes were targets, and so which symbol the person attended to. Only calibration and scoring read this."""

import re
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from .._base.checks import listing
from .._base.types import Array
from ..epochs import Labels
from ..options.layout import Layout, in_order
from ._flashes import Flashes


@dataclass(frozen=True)
class Targets:
    """The truth about some flashes.

    Attributes
    ----------
    is_target : ndarray of shape (n_epochs,)
    fitting : list of list of str
        For each selection, the symbols that its targets and non-targets leave possible. That is one, unless it was cut
        short; none if it has no target.
    """

    is_target: Array
    fitting: list[list[str]]

    @classmethod
    def of(cls, labels: Labels, flashes: Flashes, layout: Layout) -> Self:
        """Find the targets among the labels, and check them against the layout."""
        is_target = np.isin(labels.codes, target_classes(labels.classes, labels.counts))
        return cls(is_target, [_fitting(flashes, at, is_target, layout) for at in range(len(flashes.members))])


def _tags(name: Any) -> set[str]:
    return set(re.sub(r"[-_ ]", "", str(name).lower()).split("/"))


def target_classes(classes: list[Any], counts: Array) -> list[int]:
    """The positions of the classes that are named or tagged ``target``; else ``True`` or 1; else the rarer of two."""
    targets = [at for at, name in enumerate(classes) if "target" in _tags(name)]
    others = [name for name in classes if "target" not in _tags(name)]
    if targets and (len(others) == 1 or (others and all("nontarget" in _tags(name) for name in others))):
        return targets
    if len(classes) != 2 or targets:
        raise ValueError(
            f"It is unclear which flashes are targets, among: {listing(classes, 20)}. Name the events 'target' and "
            "'nontarget', or pass y with True for each target (on the command line: --classes target=A nontarget=B)."
        )
    for at, name in enumerate(classes):
        if "nontarget" in _tags(name):
            return [1 - at]
    if set(classes) == {0, 1}:
        return [classes.index(1)]
    return [0 if counts[0] < counts[1] else 1]


def _fitting(flashes: Flashes, position: int, is_target: Array, layout: Layout) -> list[str]:
    members = flashes.members[position]
    targets = {flashes.codes[at] for at in members[is_target[members]]}
    others = {flashes.codes[at] for at in members[~is_target[members]]}
    if not targets:
        return []
    symbols = [symbol for symbol, codes in layout.items() if targets <= set(codes) and others.isdisjoint(codes)]
    if symbols:
        return symbols
    if targets & others:
        cause = (
            f"The code {listing(in_order(targets & others))} is a target in some flashes and not in others. "
            "Check that each selection has its own number, and that the metadata are in step with the epochs."
        )
    else:
        cause = "Check the layout, and which class is the target."
    raise ValueError(
        f"The targets of {flashes.describe(position)} have the codes {listing(in_order(targets), 20)}, which "
        f"match no symbol of the layout. {cause}"
    )
