"""Tests against chance, by permuting the labels.

References
----------
Ojala, M. and Garriga, G. C. (2010). Permutation tests for studying classifier performance. JMLR 11, 1833-1863.

Phipson, B. and Smyth, G. K. (2010). Permutation p-values should never be zero. Statistical Applications in Genetics
and Molecular Biology 9(1), article 39.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.parallel import map_tasks, one_blas_thread, progress_bar, task_rng
from .._base.types import Array
from .._base.warnings import collect_warnings, warn
from ..decoding import LabelFree, fit_label_free, resolve_priors
from ..options.design import Design
from ..stats import count_as_extreme
from ._feed import Guess
from ._folds import Fold
from ._loop import Job, cross_validate, join_folds, over_folds
from ._pairwise import ALPHA
from ._scores import log_odds
from ._shuffler import Shuffler

_BLOCK_SIZES = {"fast": 250, "refit": 5}
_FAR_LOWER = 0.1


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
    if shuffler.folds is not None:
        job = replace(job, folds=shuffler.folds)
    model = _model_of_fast_test(job) if design.permutation == "fast" else None
    scorer: Callable[[Array], Array]
    if model is None:
        method, scorer = "refit", functools.partial(_refit_scores, job, design.scoring)
    else:
        fit = functools.partial(_fit_stand_in, job, model)
        stand_ins = over_folds(fit, job.folds, n_jobs, progress, "label-free covariances")
        method, scorer = "fast", functools.partial(_fast_scores, job, design.scoring, stand_ins)
        n_jobs = 1  # what is left costs less than sending it to a worker
    observed = score
    if method == "fast" or shuffler.folds is not None:
        with one_blas_thread():
            observed = float(scorer(job.codes[None])[0])

    size, total = _BLOCK_SIZES[method], design.n_permutations
    starts = range(0, total, size)
    blocks = (shuffler.draw(min(size, total - at), task_rng(job.seed, "labels", at)) for at in starts)
    scores = progress_bar(map_tasks(scorer, blocks, n_jobs), len(starts), f"permutations (by {size})", progress)
    test = ChanceTest(method, observed, np.concatenate(list(scores)))
    if shuffler.smallest_p <= ALPHA:  # or it has said so itself
        _warn_if_no_score_would_do(test)
    if method == "fast" and shuffler.folds is None:  # on other folds, a refit would score lower too
        _warn_if_stand_in_falls_short(test, score, job.decoder.label)
    return test


def _warn_if_no_score_would_do(test: ChanceTest) -> None:
    """Warn where so little is tested that permuted labels often score perfectly too."""
    best = test if np.isnan(test.observed) else replace(test, observed=1.0)
    if best.p_value > ALPHA >= 1 / (len(test.null_scores) + 1):
        warn(
            "The permutation test has little power, so a large p says nothing. Even a perfect score would have "
            f"p = {best.p_value:.2g}, because too few epochs or groups of some class are tested. Use folds that test "
            "them all, or record more."
        )


def _warn_if_stand_in_falls_short(test: ChanceTest, score: float, label: str) -> None:
    """Warn where the decoder's own score would have been significant, and the far lower tested one is not."""
    clearly_significant = replace(test, observed=score).p_value <= ALPHA / 5
    if clearly_significant and test.p_value > ALPHA and score - test.observed > _FAR_LOWER:
        warn(
            f"The fast permutation test scores {test.observed:.2f} where {label} scores {score:.2f}, so it has less "
            "power here, and its large p says little. Use permutation='refit'."
        )


def _model_of_fast_test(job: Job) -> Any:
    """The decoder's unfitted model, or ``None`` if the fast test has no stand-in for it."""
    decoder = job.decoder
    if not decoder.is_built_in or decoder.classifier.population is not None:
        return None
    return decoder.model(job.train.shape[1])


def _members(job: Job, fold: Fold, labellings: Array) -> Array:
    """Mask of shape (n_classes, n_labellings, n_training_epochs)."""
    classes = np.arange(job.codes.max() + 1)
    return labellings[:, fold.train] == classes[:, None, None]


def _refit_scores(job: Job, scoring: str, labellings: Array) -> Array:
    """A permuted training set can lack a rare class, so each labelling is scored on the folds that it can train."""
    scores = np.full(len(labellings), np.nan)
    with collect_warnings():  # they would be about labels that the user never gave
        for at, codes in enumerate(labellings):
            folds = [fold for fold in job.folds if _members(job, fold, codes[None]).sum(axis=2).min() >= 2]
            if folds:
                scores[at] = cross_validate(replace(job, codes=codes, folds=folds)).predictions.score(scoring)
    return scores


def _fit_stand_in(job: Job, model: Any, number: int, fold: Fold) -> LabelFree:
    return fit_label_free(model, job.train[fold.train], job.layout.sensors.types)


def _fast_scores(job: Job, scoring: str, stand_ins: list[LabelFree], labellings: Array) -> Array:
    """Scores of decoders that share each fold's background, and differ only in their class means."""
    guesses = [_fast_guess(job, fold, one, labellings) for fold, one in zip(job.folds, stand_ins, strict=True)]
    return join_folds(job.folds, labellings, guesses).score(scoring)


def _fast_guess(job: Job, fold: Fold, stand_in: LabelFree, labellings: Array) -> Guess:
    members = _members(job, fold, labellings)
    priors = np.maximum(members.sum(axis=2, keepdims=True), 1)
    if job.decoder.classifier.priors is not None:
        priors = resolve_priors(job.decoder.classifier.priors, priors[:, 0, 0])[:, None, None]
    log_likelihoods = stand_in.log_likelihoods(job.train[fold.train], members, job.test[fold.test])
    log_posteriors = np.moveaxis(log_likelihoods + np.log(priors), 0, -1)
    return Guess(log_posteriors.argmax(axis=-1), log_odds(log_posteriors))
