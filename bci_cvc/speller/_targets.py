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

_RARER = 0.7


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
    nontargets = [at for at, name in enumerate(classes) if "nontarget" in _tags(name)]
    n_others = len(classes) - len(targets)
    if targets and n_others and n_others in (1, len(nontargets)):
        return targets
    if len(classes) == 2 and not targets:
        if len(nontargets) == 1:
            return [1 - nontargets[0]]
        if set(classes) == {0, 1}:
            return [classes.index(1)]
        # Between two choices half of the flashes are targets, and the wrong guess would swap the symbols unnoticed.
        if counts.min() < _RARER * counts.max():
            return [int(counts.argmin())]
    raise ValueError(
        f"It is unclear which flashes are targets, among: {listing(classes, 20)}. Name the events 'target' and "
        "'nontarget', or pass y with True for each target (on the command line: --classes target=A nontarget=B)."
    )


def _fitting(flashes: Flashes, position: int, is_target: Array, layout: Layout) -> list[str]:
    members = flashes.members[position]
    targets = {flashes.codes[at] for at in members[is_target[members]]}
    others = {flashes.codes[at] for at in members[~is_target[members]]}
    if not targets:
        return []
    if not others and len(members) > 2 * len(targets) and any(set(codes) - targets for codes in layout.values()):
        raise ValueError(
            f"All {len(members)} flashes of {flashes.describe(position)} are targets. Keep the non-targets too, and "
            "the epochs in the order of recording rather than joined class by class."
        )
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
