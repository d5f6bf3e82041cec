"""Which labellings a design makes as likely as the observed one, where the epochs say nothing about their class."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln
from scipy.stats.contingency import crosstab

from .._base.types import Array
from .._base.warnings import warn
from ._folds import Fold, repeats_tests
from ._pairwise import ALPHA

# Below this share of what a free shuffle would change, the permuted labels are mostly the true ones.
_LEAST_MOBILITY = 1 / 4


@dataclass(frozen=True)
class Shuffler:
    """Draws labellings that are as likely as the observed one if the epochs say nothing about their class.

    A *unit* is what carries one label: an epoch, a trial or block of several, or a whole group. Labels move
    among the units of one *stratum*.

    Attributes
    ----------
    unit_of_epoch : ndarray of shape (n_epochs,)
    unit_codes, unit_strata : ndarray of shape (n_units,)
    crosses_folds : bool
        Whether labels move between folds. The test is then exact on folds that were made without the labels.
    folds : list of Fold or None
        Folds made without the labels, on which the observed labels are scored too; ``None`` for the design's own.
    keeps_edges : bool
        Whether labels stay near their own time, and near the edges of stratified folds, because the signal drifts.
    """

    unit_of_epoch: Array
    unit_codes: Array
    unit_strata: Array
    crosses_folds: bool = False
    folds: list[Fold] | None = None
    keeps_edges: bool = False

    @classmethod
    def of(
        cls,
        codes: Array,
        folds: list[Fold],
        groups: Array | None,
        trials: Array | None = None,
        stretches: Array | None = None,
    ) -> "Shuffler":
        """The shuffler of a design. Epochs of one of the ``trials`` keep one label, and none leaves its stretch.

        Both number the epochs from 0.
        """
        singly = np.arange(len(codes))
        shuffler = cls._with_units(codes, folds, groups, singly, None)
        if not shuffler._mobility():
            raise ValueError(
                "The permutation test has no null that can vary: labels move only within a fold's test epochs "
                "(and within groups, or between whole groups), and each of those holds one class. Use fewer "
                "folds, more groups, or n_permutations=0."
            )
        stricter = cls._with_units(codes, folds, groups, singly if trials is None else trials, stretches)
        only_sorted = len(stricter.unit_codes) == codes.max() + 1
        if stricter._mobility() and not only_sorted:
            return stricter
        warn(
            "The permutation test takes the epochs to be independent, but they overlap or drift within a few long "
            "blocks of one class. Its p may be far too small. Record more, shorter blocks."
        )
        return shuffler

    @classmethod
    def _with_units(
        cls, codes: Array, folds: list[Fold], groups: Array | None, units: Array, stretches: Array | None
    ) -> "Shuffler":
        """Labels move within groups if those hold several classes, and within folds where that leaves them room."""
        crosses_folds = repeats_tests(folds)
        strata = np.zeros(len(codes), dtype=np.intp)
        if not crosses_folds:
            for number, fold in enumerate(reversed(folds), 1):
                strata[fold.test] = number
        if stretches is not None:
            strata += (len(folds) + 1) * stretches
        if groups is not None:
            _, first, group_of_epoch = np.unique(groups, return_index=True, return_inverse=True)
            if np.array_equal(codes[first][group_of_epoch], codes):
                units = group_of_epoch
            else:
                strata, crosses_folds = strata * len(first) + group_of_epoch, False

        _, first = np.unique(units, return_index=True)
        only_time = np.zeros(len(first), dtype=np.intp) if stretches is None else stretches[first]
        free = cls(units, codes[first], only_time, crosses_folds=True, keeps_edges=stretches is not None)
        leaves_one_out = all(np.ptp(units[fold.test]) == 0 for fold in folds)
        within = cls(units, codes[first], strata[first], crosses_folds, keeps_edges=stretches is not None)
        has_few_blocks = groups is None and stretches is None and len(first) < len(codes) and within.smallest_p > ALPHA
        return free if has_few_blocks or (leaves_one_out and free.smallest_p <= ALPHA) else within

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Labellings of shape (count, n_epochs)."""
        shuffled = np.tile(self.unit_codes, (count, 1))
        for stratum in np.unique(self.unit_strata):
            members = np.flatnonzero(self.unit_strata == stratum)
            shuffled[:, members] = rng.permuted(shuffled[:, members], axis=1)
        return shuffled[:, self.unit_of_epoch]

    def settings(self) -> dict[str, bool]:
        """What a methods text must say of how the labels moved."""
        return {
            "crosses_folds": self.crosses_folds,
            "own_folds": self.folds is not None,
            "keeps_edges": self.keeps_edges,
            "joins_epochs": len(self.unit_codes) < len(self.unit_of_epoch),
        }

    def warn_if_powerless(self) -> None:
        """Warn where even perfect decoding could not be significant, or where most labels stay put."""
        smallest, mobility = self.smallest_p, self._mobility()
        if smallest > ALPHA:
            finding = f"The labels can be permuted in so few ways that p cannot be expected below {smallest:.2g}"
        elif mobility < _LEAST_MOBILITY:
            finding = f"A permutation changes only {mobility:.0%} as many labels as a free shuffle would"
        else:
            return
        warn(
            f"The permutation test has little power, so a large p says nothing. {finding}: they move only within a "
            "fold's test epochs, within groups or between whole groups, and not far in time if the signal drifts. "
            "Use fewer folds, or more groups."
        )

    @cached_property
    def _counts(self) -> Array:
        """Units by stratum and class."""
        return crosstab(self.unit_strata, self.unit_codes).count

    def _mobility(self) -> float:
        """How many labels a draw changes on average, as a share of what a free shuffle would."""
        freely = _expected_changes(self._counts.sum(axis=0, keepdims=True))
        return _expected_changes(self._counts) / freely if freely else 0.0

    @property
    def smallest_p(self) -> float:
        """The share of all labellings that are the observed one, or that with its classes' names swapped."""
        counts = self._counts
        log_labellings = gammaln(counts.sum(axis=1) + 1).sum() - gammaln(counts + 1).sum()
        _, n_swappable = np.unique(counts, axis=1, return_counts=True)
        return float(np.exp(gammaln(n_swappable + 1).sum() - log_labellings))


def _expected_changes(counts: Array) -> float:
    sizes = counts.sum(axis=1)
    return float(np.sum(sizes - np.sum(counts**2, axis=1) / sizes))
