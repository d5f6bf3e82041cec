"""Cut one subject's predictions into blocks that are independent, and share a difference in score among them."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy.stats import rankdata

from .._base.types import Array
from ..epochs import Timeline
from ._folds import Fold, follow_each_class
from ._scores import Predictions, positives

_EPOCHS_PER_BLOCK, _FEWEST_BLOCKS, _MOST_BLOCKS = 15, 10, 100
# A block is this many times as long as an epoch's overlap, so that neighbouring blocks share little of their signal.
_OVERLAPS_PER_BLOCK = 3


def blocks_of(folds: list[Fold], codes: Array, groups: Array | None, trials: Array, timeline: Timeline) -> Array:
    """The block of each of the folds' predictions: its epoch's group, or else its stretch of the recording.

    So all predictions of one epoch, and of one trial, are in one block however the folds were drawn.
    """
    tested = np.concatenate([fold.test for fold in folds])
    if groups is not None:
        return np.unique(groups[tested], return_inverse=True)[1]

    in_order = tested
    if not follow_each_class(folds, codes, timeline):
        in_order = timeline.order[np.isin(timeline.order, tested)]
    n_blocks = int(np.clip(len(in_order) // _EPOCHS_PER_BLOCK, _FEWEST_BLOCKS, _MOST_BLOCKS))
    shortest = max(_OVERLAPS_PER_BLOCK * timeline.n_overlapped() * len(in_order) / len(codes), 1)
    n_blocks = max(min(n_blocks, int(len(in_order) / shortest)), 1)
    stretches = np.arange(len(in_order)) * n_blocks // len(in_order)

    tested_trials, first_piece = np.unique(trials[in_order], return_index=True)
    block_of_trial = np.zeros(trials.max() + 1, dtype=np.intp)
    block_of_trial[tested_trials] = stretches[first_piece]
    return np.unique(block_of_trial[trials[tested]], return_inverse=True)[1]


def block_differences(a: Sequence[Predictions], b: Sequence[Predictions], scoring: str, blocks: Array) -> Array:
    """One number per block, whose mean is the difference in score. ``a`` and ``b`` hold each repeat's predictions.

    Swapping a block's predictions between the estimators flips the sign of its number and changes no other,
    for the accuracies and also for the AUC. So sign flips of these numbers are swaps of the blocks.
    """
    shares_of = _auc_shares if scoring == "roc_auc" else functools.partial(_accuracy_shares, scoring)
    shares = np.mean([shares_of(first, second) for first, second in zip(a, b, strict=False)], axis=0)
    sums = np.bincount(blocks, shares)
    return len(sums) * sums


def _accuracy_shares(scoring: str, a: Predictions, b: Predictions) -> Array:
    """What each prediction adds to the difference in accuracy, plain or balanced."""
    counts = np.bincount(a.true)
    divisors = len(a.true) if scoring == "accuracy" else counts[a.true] * np.count_nonzero(counts)
    return ((a.predicted == a.true).astype(np.float64) - (b.predicted == b.true)) / divisors


def _auc_shares(a: Predictions, b: Predictions) -> Array:
    """What each prediction adds to the difference in AUC, which is a mean over folds and over classes."""
    shares, n_folds = np.zeros(len(a.true)), 0
    for number in np.unique(a.fold):
        fold = a.fold == number
        members = positives(a.true[fold], a.evidence.shape[1])
        defined = np.flatnonzero(members.any(axis=0) & ~members.all(axis=0))
        if len(defined):
            by_class = [_rank_shares(a.evidence[fold, k], b.evidence[fold, k], members[:, k]) for k in defined]
            shares[fold] = np.mean(by_class, axis=0)
            n_folds += 1
    return shares / n_folds


def _rank_shares(a: Array, b: Array, inside: Array) -> Array:
    """The shares in one AUC. Each prediction is set against both estimators' predictions of the other class."""
    ranks = rankdata([a, b], axis=1)  # two estimators' decision values are on different scales
    shares = np.empty(len(inside))
    for own, sign in ((inside, 1), (~inside, -1)):
        others = np.sort(ranks[:, ~own], axis=None)
        n_below = (others.searchsorted(ranks[:, own], "left") + others.searchsorted(ranks[:, own], "right")) / 2
        shares[own] = sign * (n_below[0] - n_below[1]) / (len(others) * own.sum())
    return shares
