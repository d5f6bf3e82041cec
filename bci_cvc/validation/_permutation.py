"""Tests against chance, by permuting the labels."""

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.parallel import map_tasks, one_blas_thread, progress_bar, task_rng
from .._base.types import Array
from .._base.warnings import collect_warnings
from ..decoding import (
    CovarianceLDA,
    Precision,
    epoch_weights,
    resolve_priors,
    weighted_residuals,
    without_dead_channels,
)
from ..options.design import Design
from ..stats import count_as_extreme
from ._feed import Guess
from ._folds import Fold
from ._loop import Job, cross_validate, join_folds, over_folds
from ._scores import log_odds

_BLOCK_SIZES = {"fast": 250, "refit": 5}


@dataclass(frozen=True)
class Shuffler:
    """Draws labellings that are as likely as the observed one if the epochs say nothing about their class.

    A *unit* is what carries one label: an epoch, or a whole group. Labels move among the units of one *stratum*.
    """

    unit_of_epoch: Array
    unit_codes: Array
    unit_strata: Array

    @classmethod
    def of(cls, codes: Array, folds: list[Fold], groups: Array | None) -> "Shuffler":
        """Labels move within folds and groups; where each group has one label, between a fold's groups."""
        strata = np.zeros(len(codes), dtype=np.intp)
        for fold in folds:
            role = 2 * strata
            role[fold.test] += 1
            strata = np.unique(role, return_inverse=True)[1]
        units = np.arange(len(codes))
        if groups is not None:
            _, first, group_of_epoch = np.unique(groups, return_index=True, return_inverse=True)
            if np.array_equal(codes[first][group_of_epoch], codes):
                units, codes, strata = group_of_epoch, codes[first], strata[first]
            else:
                strata = strata * len(first) + group_of_epoch
        if len(np.unique(np.column_stack([strata, codes]), axis=0)) == len(np.unique(strata)):
            raise ValueError(
                "The permutation test has no null that can vary: labels move only within a fold's test epochs "
                "(and within groups, or between whole groups), and each of those holds one class. Use fewer "
                "folds, more groups, or n_permutations=0."
            )
        return cls(units, codes, strata)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Labellings of shape (count, n_epochs)."""
        shuffled = np.tile(self.unit_codes, (count, 1))
        for stratum in np.unique(self.unit_strata):
            members = np.flatnonzero(self.unit_strata == stratum)
            shuffled[:, members] = rng.permuted(shuffled[:, members], axis=1)
        return shuffled[:, self.unit_of_epoch]


@dataclass(frozen=True)
class ChanceTest:
    """``observed`` is the score that was compared with the ``null_scores``, by the same ``method``."""

    method: str
    observed: float
    null_scores: Array

    @property
    def p_value(self) -> float:
        """(b + 1) / (m + 1), for b of m null scores that reach the observed one."""
        return (count_as_extreme(self.null_scores, self.observed) + 1) / (len(self.null_scores) + 1)


def chance_test(
    job: Job,
    shuffler: Shuffler,
    design: Design,
    score: float,
    n_jobs: int | None = 1,
    progress: bool | None = False,
) -> ChanceTest:
    """Compare a job's ``score`` with its scores under permuted labels."""
    model: Any = job.decoder.model(job.train.shape[1]) if job.decoder.is_built_in else None
    method = design.permutation if isinstance(model, CovarianceLDA) else "refit"
    scorer: Callable[[Array], Array] = functools.partial(_refit_scores, job, design.scoring)
    if method == "fast":
        label_free = functools.partial(_label_free_precision, job, model)
        precisions = over_folds(label_free, job.folds, n_jobs, progress, "label-free covariances")
        scorer = functools.partial(_fast_scores, job, design.scoring, precisions)
        with one_blas_thread():
            score = float(scorer(job.codes[None])[0])
        n_jobs = 1  # what is left costs less than sending it to a worker

    size, total = _BLOCK_SIZES[method], design.n_permutations
    starts = range(0, total, size)
    blocks = (shuffler.draw(min(size, total - at), task_rng(job.seed, "labels", at)) for at in starts)
    scores = progress_bar(map_tasks(scorer, blocks, n_jobs), len(starts), f"permutations (by {size})", progress)
    return ChanceTest(method, score, np.concatenate(list(scores)))


def _can_be_trained(job: Job, labellings: Array) -> Array:
    """Purging can leave a permuted training set without a rare class. Such a labelling has no score."""
    classes = np.arange(job.codes.max() + 1)[:, None, None]
    return np.all([(labellings[:, fold.train] == classes).sum(axis=2) >= 2 for fold in job.folds], axis=(0, 1))


def _refit_scores(job: Job, scoring: str, labellings: Array) -> Array:
    scores = np.full(len(labellings), np.nan)
    with collect_warnings():  # they would be about labels that the user never gave
        for at in np.flatnonzero(_can_be_trained(job, labellings)):
            scores[at] = cross_validate(job.relabelled(labellings[at])).predictions.score(scoring)
    return scores


def _label_free_precision(job: Job, lda: CovarianceLDA, number: int, fold: Fold) -> tuple[Precision, Array]:
    """The training epochs' total precision, and their weights."""
    values = without_dead_channels(job.train[fold.train], job.layout.sensors.types)
    weights = epoch_weights(values, lda.robust)
    residuals = weighted_residuals(values.reshape(len(values), -1), None, weights)
    return Precision.fit(lda.covariance, residuals, lda.standardize), weights


def _fast_scores(job: Job, scoring: str, precisions: list[tuple[Precision, Array]], labellings: Array) -> Array:
    """Scores of LDAs that share each fold's total covariance, and differ only in their class means."""
    guesses = (_fast_guess(job, fold, *fitted, labellings) for fold, fitted in zip(job.folds, precisions, strict=True))
    scores = join_folds(job.folds, labellings, guesses).score(scoring)
    return np.where(_can_be_trained(job, labellings), scores, np.nan)


def _fast_guess(job: Job, fold: Fold, precision: Precision, weights: Array, labellings: Array) -> Guess:
    train, test = job.train[fold.train], job.test[fold.test]
    centre = np.average(train, axis=0, weights=weights)
    train, test = (train - centre).reshape(len(train), -1), (test - centre).reshape(len(test), -1)
    members = labellings[:, fold.train] == np.arange(job.codes.max() + 1)[:, None, None]
    counts = np.maximum(members.sum(axis=2, keepdims=True), 1)

    # Centred rows sum to zero, so the first class's sums and filters follow from the others'.
    shares = members * weights
    totals = shares.sum(axis=2, keepdims=True)
    totals[totals == 0] = 1
    sums = shares[1:] @ train
    solved = precision.solve(sums.reshape(-1, train.shape[1]).T).T.reshape(sums.shape)
    means, filters = (np.concatenate([-part.sum(axis=0, keepdims=True), part]) / totals for part in (sums, solved))

    priors = job.decoder.classifier.priors
    log_priors = np.log(counts if priors is None else resolve_priors(priors, counts[:, 0, 0])[:, None, None])
    offsets = log_priors - np.sum(means * filters, axis=2, keepdims=True) / 2
    log_posteriors = np.moveaxis(filters @ test.T + offsets, 0, -1)
    return Guess(log_posteriors.argmax(axis=-1), log_odds(log_posteriors))
