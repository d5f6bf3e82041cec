"""One subject's epochs, folds and labels, as the classifiers over time get them."""

from dataclasses import dataclass

import numpy as np

from ..._base.parallel import task_rng
from ..._base.types import Array
from ...decoding import weights_from_amplitudes
from ...epochs import dead_channels
from ...validation import Fold, Job, Shuffler

NO_CLASS = -1
# Medians of all epochs would cost more than the rest of a fold, and those of this many are close enough.
_EPOCHS_FOR_MEDIANS = 25


@dataclass(frozen=True)
class Problem:
    """All that is needed to score one subject, for the observed labels or for others.

    Attributes
    ----------
    job : Job
        Its values are shaped (n_epochs, n_features, n_times), and its codes are *roles*. Without cross-decoding an
        epoch's role is simply its class.
    trained_as, tested_as : ndarray of shape (n_roles,)
        The class that an epoch of each role has in training and in testing, or ``NO_CLASS``.
    shuffler : Shuffler or None
        Moves the roles of the epochs that are tested, which come last.
    null_folds : list of Fold or None
        The folds of the permutation test, where it is not exact on the job's own.
    """

    job: Job
    trained_as: Array
    tested_as: Array
    shuffler: Shuffler | None
    null_folds: list[Fold] | None
    scoring: str
    generalize: bool
    n_average: int

    @property
    def n_classes(self) -> int:
        return int(self.trained_as.max()) + 1

    @property
    def shape(self) -> tuple[int, ...]:
        """That of the scores."""
        n_times = self.job.train.shape[2]
        return (n_times, n_times) if self.generalize else (n_times,)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """Roles under the null hypothesis, of shape (count, n_epochs)."""
        assert self.shuffler is not None
        moved = self.shuffler.draw(count, rng)
        labellings = np.tile(self.job.codes, (count, 1))
        labellings[:, -moved.shape[1] :] = moved
        return labellings

    def can_be_trained(self, roles: Array, fold: Fold) -> bool:
        """Whether the fold has two training trials of each class. Purging can take them from permuted labels."""
        codes = self.trained_as[roles[fold.train]]
        return bool(np.bincount(codes[codes != NO_CLASS], minlength=self.n_classes).min() >= 2 * self.n_average)

    def trials(self, codes: Array) -> tuple[Array, Array]:
        """Sort epochs into pseudo-trials of one class each. The few that are left over take no part.

        Returns their positions, of shape (n_trials, n_average), and the trials' classes.
        """
        if self.n_average == 1:
            return np.arange(len(codes))[:, None], codes
        order = task_rng(self.job.seed, "pseudo-trials").permutation(len(codes))
        by_class = [order[codes[order] == code] for code in range(self.n_classes)]
        whole = [members[: len(members) - len(members) % self.n_average] for members in by_class]
        positions = np.concatenate(whole).reshape(-1, self.n_average)
        return positions, codes[positions[:, 0]]


@dataclass(frozen=True)
class Weighting:
    """What one fold's training epochs say without their labels.

    Attributes
    ----------
    weights : ndarray of shape (n_epochs,)
        By ``robust``, from the whole epoch; 0 outside the training set.
    levels : ndarray of shape (n_features,)
        Each feature's mean amplitude; 0 for a dead one.
    """

    weights: Array
    levels: Array

    @classmethod
    def of(cls, job: Job, fold: Fold) -> "Weighting":
        spread_out = np.linspace(0, len(fold.train) - 1, min(len(fold.train), _EPOCHS_FOR_MEDIANS)).astype(np.intp)
        sample = np.sort(np.moveaxis(job.train[fold.train[spread_out]], 0, -1).copy())
        centre = sample[..., len(spread_out) // 2].copy()
        energies = np.empty((len(fold.train), len(centre)))
        for position, epoch in enumerate(fold.train):
            residual = job.train[epoch] - centre
            energies[position] = np.einsum("ct,ct->c", residual, residual)
        amplitudes = np.sqrt(energies / centre.shape[1])
        amplitudes[:, dead_channels(amplitudes[:, :, None], job.layout.sensors.types)] = 0

        weights, robust = np.zeros(len(job.train)), job.decoder.robust
        weights[fold.train] = 1 if robust is False else weights_from_amplitudes(amplitudes, robust)
        return cls(weights, amplitudes.mean(axis=0))
