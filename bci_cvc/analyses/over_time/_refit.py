"""Any scikit-learn classifier, fitted anew at each time and for each labelling."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from sklearn.dummy import DummyClassifier

from ..._base.parallel import task_rng
from ..._base.types import Array
from ...decoding import keep_every_class
from ...validation import Fold, Training
from ._problem import NO_CLASS, Problem, Weighting


@dataclass(frozen=True)
class Refitted:
    """One fold's weights, live features and seed. All else depends on the labels."""

    weights: Array
    used: Array
    seed: int

    @classmethod
    def fit(cls, problem: Problem, number: int, fold: Fold) -> "Refitted":
        weighting = Weighting.of(problem.job, fold)
        return cls(
            weighting.weights, weighting.levels > 0, int(task_rng(problem.job.seed, "fold", number).integers(2**31))
        )

    def answers(
        self, problem: Problem, fold: Fold, labellings: Array, trials: list[Array]
    ) -> Iterator[Iterator[Array]]:
        """For each labelling, what is scored of its test ``trials``, with a piece for each training time."""
        for roles, own_trials in zip(labellings, trials, strict=True):
            test = problem.job.test[fold.test[own_trials]].mean(axis=1)
            yield _at_each_time(problem, self._training(problem, fold, roles), test)

    def _training(self, problem: Problem, fold: Fold, roles: Array) -> Training:
        job, codes = problem.job, problem.trained_as[roles]
        epochs = fold.train[codes[fold.train] != NO_CLASS]
        weights = keep_every_class(self.weights[epochs], codes[epochs])
        epochs, weights = epochs[weights > 0], weights[weights > 0]
        trials, trial_codes = problem.trials(codes[epochs])
        values = job.train[epochs[trials]].mean(axis=1) * self.used[:, None]
        # Energies add up in an average, and weights are their inverses.
        trial_weights = 1 / np.mean(1 / weights[trials], axis=1)
        # A pseudo-trial mixes groups, so the classifier's own folds cannot know them.
        groups = job.groups[epochs] if job.groups is not None and problem.n_average == 1 else None
        one_window = replace(job.layout, windows=np.zeros((1, 2)))
        return Training(values, trial_codes, groups, one_window, self.seed, trial_weights)


def _at_each_time(problem: Problem, training: Training, test: Array) -> Iterator[Array]:
    decoder, (n_trials, n_features, n_times) = problem.job.decoder, test.shape
    every_time = test.transpose(2, 0, 1).reshape(-1, n_features, 1)
    for time in range(n_times):
        asked = every_time if problem.generalize else test[:, :, time, None]
        values = training.values[:, :, time, None]
        # Nothing varies at a baseline of one sample, and an LDA would refuse that.
        learner = decoder if np.ptp(values, axis=0).any() else replace(decoder, classifier=DummyClassifier())
        try:
            guess = learner.guess(replace(training, values=values), asked)
        except ValueError as error:
            raise ValueError(
                f"{decoder.label} failed on the channels at one time, shaped (n_epochs, n_channels). In place of a "
                "SlidingEstimator or GeneralizingEstimator, pass its base_estimator. Steps that need a time course, "
                f"as CSP and Xdawn do, belong in evaluate(). Its message was: {error}"
            ) from error
        if np.isnan(guess.evidence).any():
            raise FloatingPointError(
                f"{decoder.label} gave NaN as a decision value at sample {time}. Try another estimator, or check "
                "whether it needs data of full rank."
            )
        if problem.scoring == "roc_auc":
            yield np.nan_to_num(guess.evidence).T.reshape(guess.evidence.shape[1], -1, n_trials)
        else:
            yield guess.predicted.reshape(-1, n_trials)
