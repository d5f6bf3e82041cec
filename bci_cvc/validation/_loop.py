"""The one loop over folds, and the cross-validation of a decoder that is built on it."""

import dataclasses
import functools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from .._base.parallel import map_tasks, progress_bar, task_rng
from .._base.types import Array
from .._base.warnings import Caught, collect_warnings, release_warnings
from ._decoders import Decoder
from ._diagnostics import Diagnostics, diagnose
from ._feed import Guess, Layout, Training
from ._folds import Fold
from ._scores import Predictions

Answer = TypeVar("Answer")


def over_folds(
    work: Callable[[int, Fold], Answer],
    folds: Sequence[Fold],
    n_jobs: int | None = 1,
    progress: bool | None = False,
    label: str = "folds",
) -> list[Answer]:
    """``work(number, fold)`` for each fold, in order and on one BLAS thread. Each warning is issued once, here."""
    running = map_tasks(functools.partial(_with_warnings, work), enumerate(folds), n_jobs)
    finished = list(progress_bar(running, len(folds), label, progress))
    release_warnings(caught for _, caught in finished)
    return [answer for answer, _ in finished]


def _with_warnings(work: Callable[[int, Fold], Answer], numbered: tuple[int, Fold]) -> tuple[Answer, Caught]:
    with collect_warnings() as caught:
        return work(*numbered), caught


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
    groups: Array | None
    folds: list[Fold]
    seed: int

    def training(self, number: int, fold: Fold) -> Training:
        """All that a decoder may learn from in one fold."""
        groups = None if self.groups is None else self.groups[fold.train]
        seed = int(task_rng(self.seed, "fold", number).integers(2**31))
        return Training(self.train[fold.train], self.codes[fold.train], groups, self.layout, seed)


@dataclass(frozen=True)
class CrossValidation:
    """The out-of-fold predictions, each fold's diagnostics, and the form in which the decoder got the epochs."""

    predictions: Predictions
    diagnostics: list[Diagnostics]
    form: str


def cross_validate(
    job: Job, n_jobs: int | None = 1, progress: bool | None = False, diagnostics: bool = False
) -> CrossValidation:
    """Fit and test each fold."""
    answers = over_folds(functools.partial(_fit_and_test, job, diagnostics), job.folds, n_jobs, progress)
    guesses = [guess for guess, _ in answers]
    predictions = join_folds(job.folds, job.codes, guesses)
    return CrossValidation(predictions, [details for _, details in answers], guesses[0].form)


def join_folds(folds: list[Fold], codes: Array, guesses: Iterable[Guess]) -> Predictions:
    """Put the folds' guesses end to end, beside the true labels."""
    guesses = list(guesses)
    return Predictions(
        np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds]),
        codes[..., np.concatenate([fold.test for fold in folds])],
        np.concatenate([guess.predicted for guess in guesses], axis=-1),
        np.concatenate([guess.evidence for guess in guesses], axis=-2),
    )


def _fit_and_test(job: Job, diagnostics: bool, number: int, fold: Fold) -> tuple[Guess, Diagnostics]:
    training = job.training(number, fold)
    guess = job.decoder.guess(training, job.test[fold.test])
    if np.isnan(guess.evidence).any():
        raise FloatingPointError(
            f"{job.decoder.label} gave NaN as a decision value in fold {number}. Try another estimator, or check "
            "whether it needs data of full rank."
        )
    details = diagnose(guess.fitted, training, with_spectrum=number == 0) if diagnostics else Diagnostics()
    return dataclasses.replace(guess, fitted=None), details
