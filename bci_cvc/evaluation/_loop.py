"""The one loop over folds."""

import dataclasses
import functools
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from .._parallel import map_tasks, progress_bar, task_rng
from .._types import Array
from .._warnings import Caught, collect_warnings
from ._decoders import Decoder, Guess, Layout
from ._diagnostics import Diagnostics, diagnose
from ._folds import Fold
from ._scores import Predictions


@dataclass(frozen=True)
class Job:
    """One cross-validation, complete in itself so that it can be sent to a worker.

    ``train`` and ``test`` hold every epoch's values, (n_epochs, n_channels, n_values), as they are when the epoch
    is trained or tested on. They differ only where noise is in one phase.
    """

    decoder: Decoder
    layout: Layout
    train: Array
    test: Array
    codes: Array
    folds: list[Fold]
    seed: int

    def relabelled(self, codes: Array) -> "Job":
        """The same job with other labels."""
        return dataclasses.replace(self, codes=codes)


@dataclass(frozen=True)
class CrossValidation:
    """What the loop gives back."""

    predictions: Predictions
    diagnostics: list[Diagnostics]
    warnings: list[Caught]


def cross_validate(
    job: Job, n_jobs: int | None = 1, progress: bool | None = False, diagnostics: bool = False
) -> CrossValidation:
    """Fit and test each fold."""
    n_folds = len(job.folds)
    running = map_tasks(functools.partial(_run_fold, job, diagnostics), range(n_folds), n_jobs)
    guesses, details, caught = zip(*progress_bar(running, n_folds, "folds", progress), strict=True)
    return CrossValidation(join_folds(job.folds, job.codes, guesses), list(details), list(caught))


def join_folds(folds: list[Fold], codes: Array, guesses: Iterable[Guess]) -> Predictions:
    """Put the folds' guesses end to end, beside the true labels."""
    guesses = list(guesses)
    return Predictions(
        np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds]),
        codes[..., np.concatenate([fold.test for fold in folds])],
        np.concatenate([guess.predicted for guess in guesses], axis=-1),
        np.concatenate([guess.evidence for guess in guesses], axis=-2),
    )


def _run_fold(job: Job, diagnostics: bool, number: int) -> tuple[Guess, Diagnostics, Caught]:
    fold = job.folds[number]
    train, codes = job.train[fold.train], job.codes[fold.train]
    seed = int(task_rng(job.seed, "fold", number).integers(2**31))
    with collect_warnings() as caught:
        guess = job.decoder.guess(train, codes, job.test[fold.test], job.layout, seed)
    if np.isnan(guess.evidence).any():
        raise FloatingPointError(
            f"{job.decoder.label} gave NaN as a decision value in fold {number}. Try another estimator, or check "
            "whether it needs data of full rank."
        )
    details = diagnose(guess.fitted if diagnostics else None, train, codes, with_spectrum=number == 0)
    return Guess(guess.predicted, guess.evidence), details, caught
