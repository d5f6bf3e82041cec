"""Find labels that were not drawn one by one, in a signal whose neighbouring epochs are alike.

Either alone does no harm. Together they let noise decode, and make labels that are shuffled singly a false null.

References
----------
Wald, A. and Wolfowitz, J. (1940). On a test whether two samples are from the same population. Annals of Mathematical
Statistics 11(2), 147-162.
"""

from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2, norm
from scipy.stats.contingency import crosstab

from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Timeline

# A stricter null costs little, so it takes less evidence than a warning does.
_SUSPECT, _CERTAIN = 1e-2, 1e-3
_STRETCH, _RAREST_PER_STRETCH = 10, 3
# Labels that change less often than this share of chance come in blocks, however long those are.
_BLOCK_CHANGES = 1 / 3
# A correlation of this size between one measure and the label is an AUC of about 0.56.
_NOTICEABLE = 0.1


@dataclass(frozen=True)
class Clumps:
    """How the labels clump in time, beyond what the groups state. Both arrays number the epochs from 0.

    Attributes
    ----------
    streaks : ndarray or None
        Where labels come in blocks: the unbroken series of one label.
    stretches : ndarray or None
        Where the classes' shares change slowly: spans of time that are too short for that to matter.
    inflate_score : bool
        Whether the clumps are beyond doubt, and can raise the score noticeably.
    """

    streaks: Array | None = None
    stretches: Array | None = None
    inflate_score: bool = False

    @classmethod
    def of(cls, values: Array, codes: Array, groups: Array | None, timeline: Timeline) -> "Clumps":
        """Look at the labels, and if they clump, at the epochs' ``values``."""
        if groups is None:
            groups = np.zeros(len(codes), dtype=np.intp)
        order = np.lexsort([timeline.onsets, groups])
        codes, groups, back = codes[order], groups[order], np.argsort(order)
        length = max(_STRETCH, _RAREST_PER_STRETCH * len(codes) // np.bincount(codes).min())
        stretches = _cut(groups, length)

        changes, chance = _changes(codes, groups)
        in_blocks = changes < _BLOCK_CHANGES or _changes(codes, _cut(groups, 2 * length))[1] < _SUSPECT
        if not in_blocks:
            chance = _chance_of_shares(codes, groups, length)
        if chance >= _SUSPECT:
            return cls()
        signs = _signs(values, order, codes, groups)
        if not _neighbours_are_alike(signs):
            return cls()
        if in_blocks:
            ends = (np.diff(codes) != 0) | (np.diff(groups) != 0)
            return cls(np.cumsum(np.append(0, ends))[back], None, chance < _CERTAIN)
        return cls(None, stretches[back], chance < _CERTAIN and _leak(signs, codes, groups, stretches) > _NOTICEABLE)

    @property
    def found(self) -> bool:
        """Whether there are any."""
        return self.streaks is not None or self.stretches is not None

    def warn(self) -> None:
        """Say how the labels clump, and what that does to the score."""
        how = "their shares change over the recording" if self.streaks is None else "they come in blocks"
        warn(
            f"The classes are separated in time: {how}, and neighbouring epochs are alike. Slow drift can then "
            "decode as if it were signal, above all with shuffled folds. Hold out whole trials, blocks or runs with "
            "groups=, and read the score with care. (If the epochs were only sorted by class, pass them in the order "
            "of recording.)"
        )


def _cut(groups: Array, length: int) -> Array:
    """Number equal stretches of about this length within each of the sorted groups."""
    sizes = np.bincount(groups)
    n_stretches = np.maximum(np.rint(sizes / length).astype(np.intp), 1)
    places = np.arange(len(groups)) - (np.cumsum(sizes) - sizes)[groups]
    return (np.cumsum(n_stretches) - n_stretches)[groups] + places * n_stretches[groups] // sizes[groups]


def _changes(codes: Array, spans: Array) -> tuple[float, float]:
    """How often the label changes within the spans, as a share of what a shuffle gives; and the chance of so few."""
    sizes, shares = np.bincount(spans), _shares(spans, codes)
    squares, cubes = np.sum(shares**2, axis=1), np.sum(shares**3, axis=1)
    expected, variance = sizes @ (1 - squares), sizes @ (squares + squares**2 - 2 * cubes)
    if not expected:
        return 1.0, 1.0
    n_changes = np.sum((np.diff(codes) != 0) & (np.diff(spans) == 0))
    return n_changes / expected, float(norm.cdf(n_changes + 0.5, expected, np.sqrt(variance)))


def _chance_of_shares(codes: Array, groups: Array, length: int) -> float:
    """The chance that the classes' shares differ so much among a group's stretches of this length, or longer ones."""
    shares = _shares(groups, codes)
    freedom = np.count_nonzero(shares, axis=1) - 1
    chances: list[float] = []
    while True:
        stretches = _cut(groups, length)
        group_of = groups[np.unique(stretches, return_index=True)[1]]
        dof = freedom[group_of].sum() - freedom.sum()
        if not dof:
            return min(chances, default=1.0) * max(len(chances), 1)
        counts = crosstab(stretches, codes).count
        expected = counts.sum(axis=1, keepdims=True) * shares[group_of]
        chances.append(float(chi2.sf(np.sum((counts - expected) ** 2 / np.where(expected, expected, 1)), dof)))
        length *= 2


def _signs(values: Array, order: Array, codes: Array, groups: Array) -> Array:
    """Whether each window mean, and each channel's amplitude, is above or below that of its class and group."""
    signs = np.empty((len(codes), values.shape[1] * (values.shape[2] + 1)), dtype=np.float32)
    cells = groups * (codes.max() + 1) + codes
    for cell in np.unique(cells):
        own = values[order[cells == cell]]
        measures = np.hstack([own.reshape(len(own), -1), own.std(axis=2)])
        signs[cells == cell] = np.sign(measures - np.median(measures, axis=0))
    return signs


def _neighbours_are_alike(signs: Array) -> bool:
    """Whether an epoch foretells the next, in all measures together or in one."""
    agreements = signs[1:] * signs[:-1]
    overall = agreements.sum(axis=1)
    in_all = overall.sum() > norm.isf(_SUSPECT) * np.linalg.norm(overall)
    in_one = agreements.sum(axis=0).max() > norm.isf(_SUSPECT / signs.shape[1]) * np.sqrt(len(agreements))
    return bool(in_all or in_one)


def _leak(signs: Array, codes: Array, groups: Array, stretches: Array) -> float:
    """The largest correlation that a measure has with a class only by following its share over time."""
    local, usual = _shares(stretches, codes)[stretches], _shares(groups, codes)[groups]
    overall = np.bincount(codes) / len(codes)
    return float(np.abs(signs.T @ (local - usual) / len(codes) / np.sqrt(overall * (1 - overall))).max())


def _shares(spans: Array, codes: Array) -> Array:
    counts = crosstab(spans, codes).count
    return counts / counts.sum(axis=1, keepdims=True)
