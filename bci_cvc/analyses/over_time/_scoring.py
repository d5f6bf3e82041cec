"""One subject's scores at each time, and their test against permuted labels.

A fold's model gives its *answers* in pieces, each for some cells of the curve or the matrix. For an AUC a piece holds
evidence, shaped (1 or n_classes, n_cells, n_trials); for an accuracy, predicted classes, shaped (n_cells, n_trials).
"""

import functools
import math
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from typing import Any

import joblib
import numpy as np
import scipy.stats

from ..._base.parallel import count_workers, one_blas_thread, progress_bar, task_rng
from ..._base.types import Array
from ..._base.warnings import collect_warnings
from ...stats import CLUSTER_FORMING_P, Clusters, auc_of_rows, cluster_test
from ...validation import Fold, over_folds
from ._pooled_lda import PooledLDA
from ._problem import Problem
from ._refit import Refitted

# Labellings are scored in batches of about this many numbers, so memory does not grow with the permutations.
_BATCH_FLOATS = 12_000_000
_LARGEST_BATCH, _REFITTED_BATCH = 100, 5
# As a share of the way from chance to a perfect score. With few blocks, the normal limit can lie beyond that score.
HIGHEST_THRESHOLD = 0.8


@dataclass(frozen=True)
class Tally:
    """A score as the mean of some ratios, whose two sides add up over folds.

    An AUC has one ratio, of the folds' AUCs to their number, and the balanced accuracy has one for each class.

    Attributes
    ----------
    sums : ndarray of shape (n_labellings, n_ratios, n_cells)
        NaN for a labelling that could not be trained.
    counts : ndarray of shape (n_labellings, n_ratios, 1)
    """

    sums: Array
    counts: Array

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(self.sums + other.sums, self.counts + other.counts)

    @property
    def scores(self) -> Array:
        """Of shape (n_labellings, n_cells); NaN where nothing was counted."""
        n_defined = np.count_nonzero(self.counts, axis=1)
        return np.sum(self.sums / np.maximum(self.counts, 1), axis=1) / np.where(n_defined, n_defined, np.nan)


def _sums(problem: Problem, true: Array, piece: Array) -> Array:
    if problem.scoring == "roc_auc":
        if len(piece) == 1:
            return auc_of_rows(piece[0], true == 1)[None]
        return np.mean([auc_of_rows(piece[code], true == code) for code in np.unique(true)], axis=0)[None]
    correct = piece == true
    if problem.scoring == "accuracy":
        return correct.sum(axis=1)[None]
    return np.array([correct[:, true == code].sum(axis=1) for code in range(problem.n_classes)])


def _counts(problem: Problem, true: Array) -> Array:
    per_class = np.bincount(true, minlength=problem.n_classes)
    if problem.scoring == "roc_auc":
        return np.array([np.count_nonzero(per_class) > 1])
    return np.array([len(true)]) if problem.scoring == "accuracy" else per_class


def _tally(problem: Problem, models: list[PooledLDA | Refitted], labellings: Array, number: int, fold: Fold) -> Tally:
    trials, truths = zip(*(problem.trials(problem.tested_as[roles[fold.test]]) for roles in labellings), strict=True)
    counts = np.array([_counts(problem, true) for true in truths], dtype=np.float64)
    sums = np.zeros((*counts.shape, math.prod(problem.shape)))
    trainable = np.array([problem.can_be_trained(roles, fold) for roles in labellings])
    sums[~trainable] = np.nan
    scored = np.flatnonzero(trainable & counts.any(axis=1))
    if scored.size:
        answers = models[number].answers(problem, fold, labellings[scored], [trials[at] for at in scored])
        for at, pieces in zip(scored, answers, strict=True):
            sums[at] = np.hstack([_sums(problem, truths[at], piece) for piece in pieces])
    return Tally(sums, counts[:, :, None])


class Scorer:
    """Scores labellings on some folds. What needs no labels is fitted once."""

    def __init__(self, problem: Problem, folds: list[Fold], n_jobs: int | None, progress: bool | None) -> None:
        self.problem, self.folds, self.n_jobs, self.progress = problem, folds, n_jobs, progress
        self.is_pooled = problem.job.decoder.is_built_in
        fit = functools.partial(PooledLDA.fit if self.is_pooled else Refitted.fit, problem)
        with self._workers():
            self.models: list[Any] = over_folds(
                fit, folds, n_jobs, progress, "covariances" if self.is_pooled else "weights"
            )

    def _workers(self) -> ExitStack:
        """The LDA's time goes to NumPy, so threads serve. They start at once, and share the data."""
        stack = ExitStack()
        if self.is_pooled and count_workers(self.n_jobs) > 1:
            stack.enter_context(one_blas_thread())
            stack.enter_context(joblib.parallel_config(backend="threading"))
        return stack

    def tallies(self, labellings: Array, progress: bool | None = False) -> list[Tally]:
        """One for each fold."""
        work = functools.partial(_tally, self.problem, self.models, labellings)
        with self._workers():
            return over_folds(work, self.folds, self.n_jobs, progress)

    def total(self, tallies: list[Tally]) -> Array:
        """Scores of shape (n_labellings, *problem.shape)."""
        return sum(tallies[1:], tallies[0]).scores.reshape(-1, *self.problem.shape)

    def null_scores(self, count: int, purpose: str) -> Iterator[Array]:
        """The scores under ``count`` permutations of the labels, one at a time."""
        size = self._batch_size()
        starts = range(0, count, size)
        for start in progress_bar(starts, len(starts), f"{purpose} (by {size})", self.progress):
            labellings = self.problem.draw(min(size, count - start), task_rng(self.problem.job.seed, purpose, start))
            with collect_warnings():  # they would be about labels that the user never gave
                scores = self.total(self.tallies(labellings))
            yield from scores

    def _batch_size(self) -> int:
        _, n_features, n_times = self.problem.job.train.shape
        n_test = max(len(fold.test) for fold in self.folds)
        per_class = n_times * (2 * n_features + n_test) + len(self.folds) * math.prod(self.problem.shape)
        fitting = _BATCH_FLOATS // (self.problem.n_classes * per_class)
        return int(np.clip(fitting, 1, _LARGEST_BATCH if self.is_pooled else _REFITTED_BATCH))


def permutation_clusters(scorer: Scorer, observed: Array, n_permutations: int) -> Clusters:
    """The cluster test of one subject's ``observed`` scores.

    The threshold must be known before the null passes by, so a few further permutations give the null's mean and
    spread. They are drawn apart from the others, which keeps the test exact.
    """
    n_pilots = int(np.clip(n_permutations // 20, 10, 50))
    moments = np.array([(one.mean(), one.var()) for one in scorer.null_scores(n_pilots, "threshold")])
    means, variances = moments[np.isfinite(moments[:, 0])].T
    if not len(means):
        raise ValueError(
            "Hardly any permutation of the labels leaves each class in every training set. Use more epochs of the "
            "rarest class, or n_permutations=0."
        )
    centre, spread = means.mean(), np.sqrt(variances.mean() + means.var())
    null = (one - centre for one in scorer.null_scores(n_permutations, "permutations"))
    threshold = min(scipy.stats.norm.isf(CLUSTER_FORMING_P) * spread, HIGHEST_THRESHOLD * (1 - centre))
    return cluster_test(observed - centre, null, threshold)
