"""An LDA for each time, all with one covariance that is pooled over time and never sees the labels.

Other labels then change only the class means, and those of many labellings are one matrix product.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..._base.types import Array
from ...covariance import (
    CVCovariance,
    new_covariance,
    pooled_cvc,
    require_fit_memory,
    residuals_over_time,
    resolved_directions,
)
from ...decoding import Precision, keep_every_class, resolve_priors, warn_of_scales
from ...validation import Fold, log_odds
from ._problem import NO_CLASS, Problem, Weighting

# The decision values of a generalization matrix are made and scored in pieces that stay in the processor's cache.
_PIECE_FLOATS = 100_000


@dataclass(frozen=True)
class PooledLDA:
    """One fold's label-free part: the weights, the mean at each time, and the inverse covariance."""

    weights: Array
    mean: Array
    precision: Array

    @classmethod
    def fit(cls, problem: Problem, number: int, fold: Fold) -> "PooledLDA":
        values, options = problem.job.train, problem.job.decoder.classifier
        weighting = Weighting.of(problem.job, fold)
        weights, used = weighting.weights, weighting.levels > 0
        mean = np.tensordot(weights / weights.sum(), values, axes=1)
        estimator = new_covariance(options.estimator)
        if isinstance(estimator, CVCovariance):
            if not options.standardize:
                warn_of_scales(weighting.levels)
            inverse = pooled_cvc(estimator, values, weights, mean, used, options.standardize).inverse()
            precision, factors = inverse.dense(), inverse.scale
        else:
            require_fit_memory(len(fold.train) * values.shape[2], values.shape[1])
            residuals = residuals_over_time(values, weights, mean)
            residuals.rows[:, ~used] = 0
            fitted = Precision.fit(estimator, residuals, options.standardize)
            precision, factors = fitted.solve(np.eye(len(mean))), fitted.factors
        return cls(weights, mean, _with_ridge(precision, factors, int(np.count_nonzero(weights))))

    def answers(
        self, problem: Problem, fold: Fold, labellings: Array, trials: list[Array]
    ) -> Iterator[Iterator[Array]]:
        """For each labelling, what is scored of its test ``trials``, in pieces as ``_scoring`` describes them."""
        filters, offsets = self._discriminants(problem, fold, problem.trained_as[labellings])
        n_labellings, n_outputs, n_times, n_features = filters.shape
        test = np.empty((n_features, n_times, len(fold.test)))
        for feature in range(n_features):
            test[feature] = (problem.job.test[fold.test, feature] - self.mean[feature]).T

        if problem.generalize:
            for own_filters, own_offsets, own_trials in zip(filters, offsets, trials, strict=True):
                yield _generalized(problem, own_filters, own_offsets, test, own_trials)
            return
        decisions = np.empty((n_labellings, n_outputs, n_times, test.shape[2]))
        by_time = filters.reshape(-1, n_times, n_features).transpose(1, 0, 2)
        np.matmul(by_time, test.transpose(1, 0, 2), out=decisions.reshape(-1, *decisions.shape[2:]).transpose(1, 0, 2))
        for own_decisions, own_offsets, own_trials in zip(decisions, offsets, trials, strict=True):
            yield iter([_answer(problem, own_decisions, own_offsets, own_trials)])

    def _discriminants(self, problem: Problem, fold: Fold, codes: Array) -> tuple[Array, Array]:
        """Filters of shape (n_labellings, n_outputs, n_times, n_features), and their offsets.

        There is an output for each class, but two classes are ranked by their difference alone.
        """
        shares = class_shares(codes, self.weights, fold.train, problem.n_classes)
        only_ranks = problem.n_classes == 2 and problem.scoring == "roc_auc"
        shares = np.diff(shares, axis=1) if only_ranks else shares - self.weights / self.weights.sum()
        means = np.tensordot(shares, problem.job.train, axes=1).swapaxes(2, 3)
        filters = means @ self.precision
        if only_ranks:
            return filters, np.zeros(filters.shape[:3])

        counts = np.sum(codes[:, None, fold.train] == np.arange(problem.n_classes)[:, None], axis=2)
        priors = [resolve_priors(problem.job.decoder.classifier.priors, np.maximum(own, 1)) for own in counts]
        # An average of n epochs has 1 / n of their covariance, so the prior counts for that much less.
        log_priors = np.log(priors)[:, :, None] / problem.n_average
        return filters, log_priors - np.einsum("lktc,lktc->lkt", means, filters) / 2


def _with_ridge(precision: Array, factors: Array, n_epochs: int) -> Array:
    """The precision after ``rank / n_epochs`` of the median variance is added to every direction.

    All times together fix the covariance so well that it is hardly shrunk, but a class mean still rests on one sample
    of each epoch. Its error would pass through the faintest directions at full strength. The median, unlike the mean,
    ignores a noisy electrode. ``factors`` scale the features as the estimator saw them.
    """
    deviations = np.divide(1, factors, out=np.zeros(len(factors)), where=factors > 0)
    inverses, basis, _ = resolved_directions(precision * np.outer(deviations, deviations), len(factors))
    variances, directions = 1 / inverses, factors[:, None] * basis
    ridge = np.quantile(variances, 0.5, method="lower") * len(variances) / n_epochs
    return (directions / (variances + ridge)) @ directions.T


def _generalized(problem: Problem, filters: Array, offsets: Array, test: Array, trials: Array) -> Iterator[Array]:
    n_outputs, n_times, n_features = filters.shape
    # A product with very few rows would be slow.
    step = max(_PIECE_FLOATS // (n_outputs * test[0].size), 16)
    for start in range(0, n_times, step):
        decisions = filters[:, start : start + step] @ test.reshape(n_features, -1)
        for own, own_offsets in zip(decisions.swapaxes(0, 1), offsets[:, start : start + step].T, strict=True):
            yield _answer(problem, own.reshape(n_outputs, n_times, -1), own_offsets[:, None], trials)


def _answer(problem: Problem, decisions: Array, offsets: Array, trials: Array) -> Array:
    """From single epochs' decision values, of shape (n_outputs, n_cells, n_test_epochs)."""
    if problem.n_average > 1:
        decisions = decisions[:, :, trials].mean(axis=3)
    if len(decisions) == 1:
        return decisions
    log_posteriors = problem.n_average * (decisions + offsets[:, :, None])
    if problem.scoring != "roc_auc":
        return log_posteriors.argmax(axis=0)
    return np.moveaxis(log_odds(np.moveaxis(log_posteriors, 0, -1)), -1, 0)


def class_shares(codes: Array, weights: Array, train: Array, n_classes: int) -> Array:
    """Each epoch's share in each class's mean: (n_labellings, n_classes, n_epochs) from (n_labellings, n_epochs)."""
    own_weights = np.tile(weights, (len(codes), 1))
    if not weights[train].all():
        for own_codes, row in zip(codes, own_weights, strict=True):
            trained = train[own_codes[train] != NO_CLASS]
            row[trained] = keep_every_class(weights[trained], own_codes[trained])
    shares = own_weights[:, None] * (codes[:, None] == np.arange(n_classes)[:, None])
    totals = shares.sum(axis=2, keepdims=True)
    return shares / np.where(totals > 0, totals, 1)
