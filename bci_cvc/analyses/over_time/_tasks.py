"""The task of one subject: read the epochs here, and score them wherever the task runs."""

import functools
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import scipy.stats
from mne.time_frequency import EpochsTFR

from ..._base.cluster import active_client
from ..._base.memory import require_memory
from ..._base.parallel import count_workers
from ..._base.plain import plain
from ..._base.types import Array
from ..._base.warnings import warn
from ...decoding import ERPFeatures
from ...epochs import open_epochs
from ...options.design import Design
from ...options.over_time import OverTime
from ...recordings import load_for
from ...validation import Content, Decoder, Setup, Subject, Task
from ._cross import cross, without_folds
from ._estimator import over_time_decoder
from ._pooled_lda import class_shares
from ._problem import Problem
from ._scoring import Scorer, Tally, permutation_clusters
from ._tfr import unfold, warn_of_unknown_clock


def tasks(setup: Setup[OverTime], n_jobs: int | None = 1, progress: bool | None = False) -> list[Task]:
    """One for each subject. ``n_jobs`` and ``progress`` are for the work within a task."""
    decoder, _ = over_time_decoder(setup)
    if holds_data(setup.options.test) and len(setup.subjects) > 1 and not isinstance(setup.options.test, Mapping):
        raise ValueError("With several subjects, test must be classes, or a dict from subject to its test epochs.")
    if setup.options.group_only and len(setup.subjects) == 1:
        raise ValueError("group_only needs several subjects. Leave it out to test this one.")
    prepare = functools.partial(_prepare, setup, decoder, n_jobs, progress)
    return [Task((name,), (name,), decoder.settings(), functools.partial(prepare, name)) for name in setup.subjects]


def holds_data(test: Any) -> bool:
    """Whether ``test`` stands for other epochs, rather than for other classes."""
    if isinstance(test, Mapping):
        return any(map(holds_data, test.values()))
    if isinstance(test, list | tuple):
        return any(map(holds_data, test))
    if isinstance(test, str):
        return bool(Path(test).suffix) and Path(test).exists()
    return isinstance(test, mne.BaseEpochs | EpochsTFR | mne.io.BaseRaw | os.PathLike) or callable(test)


def _test_epochs(test: Any, name: Any, design: Design, is_tfr: bool) -> Any:
    if isinstance(test, Mapping):
        if name not in test:
            raise ValueError(f"test has no entry for the subject {name!r}. Add one.")
        test = test[name]
    is_loaded = isinstance(test, mne.BaseEpochs | EpochsTFR)
    other = test if is_loaded else load_for(design, test)
    if isinstance(other, EpochsTFR) != is_tfr:
        raise TypeError("One of data and test is an EpochsTFR and the other is not. Transform both alike.")
    return unfold(other, design).epochs if is_tfr else open_epochs(other)


def _windows(epochs: mne.BaseEpochs, seconds: float | None) -> tuple[Array, Array, int]:
    """The limits of the windows, their middles, and the samples in each. A shorter rest at the end is left out."""
    times, sfreq = epochs.times, epochs.info["sfreq"]
    length = 1 if seconds is None else max(round(seconds * sfreq), 1)
    if length > len(times):
        raise ValueError(
            f"window={seconds:g} is longer than the epochs, which last {len(times) / sfreq:g} s. It is in seconds."
        )
    by_window = times[: len(times) - len(times) % length].reshape(-1, length)
    return np.column_stack([by_window[:, 0], by_window[:, 0] + length / sfreq]), by_window.mean(axis=1), length


def _require_memory(setup: Setup[OverTime], subject: Subject, n_times: int) -> None:
    """Before the samples are loaded."""
    n_epochs, n_features = len(subject.labels.rows), len(subject.sensors.names)
    n_copies = 2 + 2 * (setup.design.noise is not None) + 3 * (setup.options.test is not None)
    n_cells = n_times**2 if setup.options.generalize else n_times
    n_maps = len(subject.labels.classes) * (len(subject.folds) + 4) + 10
    n_covariances = 28 + len(subject.folds)
    per_subject = n_copies * n_epochs * n_features * n_times + n_maps * n_cells + n_covariances * n_features**2
    # The workers of a cluster have their own memory.
    n_at_once = 1 if active_client() else min(count_workers(setup.design.n_jobs), len(setup.subjects))
    require_memory(
        n_at_once * per_subject + 4 * len(setup.subjects) * n_cells,
        f"Decoding {n_epochs:,} epochs of {n_features:,} features at {n_times:,} times"
        + (", each tested at every time," if setup.options.generalize else ""),
        "Average over time with window= (such as 0.02 s), crop the epochs, or use fewer channels or frequencies."
        + (f" Or lower n_jobs, which holds {n_at_once} subjects at once." if n_at_once > 1 else ""),
    )


def _prepare(
    setup: Setup[OverTime], decoder: Decoder, n_jobs: int | None, progress: bool | None, name: Any
) -> Callable[[], Content]:
    options, asked = setup.options, setup.design.for_subject(name)
    if options.group_only:
        asked = replace(asked, n_permutations=0)
    given, design, unfolded = load_for(asked, setup.subjects[name]), asked, None
    if isinstance(given, EpochsTFR):
        unfolded = unfold(given, asked)
        given, design = unfolded.epochs, unfolded.design
    subject = Subject(given, design if options.test is None else without_folds(design), [decoder], str(name))
    windows, times, n_samples = _windows(subject.epochs, options.window)
    _require_memory(setup, subject, len(times))
    if n_samples > 1:
        decoder = replace(decoder, features=ERPFeatures(windows.tolist(), tmin=None))

    how = (design.scoring, bool(options.generalize), options.n_average)
    if options.test is None:
        classes, shuffler, test_classes = np.arange(len(subject.labels.classes)), subject.shuffler, None
        null_folds = getattr(shuffler, "folds", None)
        problem = Problem(subject.job(decoder, design.sigma), classes, classes, shuffler, null_folds, *how)
    else:
        if unfolded is not None:
            warn_of_unknown_clock()
        if holds_data(options.test):
            other = _test_epochs(options.test, name, asked, unfolded is not None)
            crossed = cross(subject, given, other, design.classes, design, decoder)
        else:
            crossed = cross(subject, given, given, options.test, design, decoder)
        test_classes = crossed.test_classes
        problem = Problem(
            crossed.job, crossed.trained_as, crossed.tested_as, crossed.shuffler, crossed.null_folds, *how
        )

    about = {
        "times": times,
        "step": n_samples / subject.epochs.info["sfreq"],
        "chance": _chance(problem),
        "classes": plain(subject.labels.classes),
        "test_classes": plain(test_classes),
        "n_epochs": len(problem.job.codes),
        "n_folds": len(problem.job.folds),
        "n_purged": sum(fold.n_purged for fold in problem.job.folds),
        "shuffling": None if problem.shuffler is None else problem.shuffler.settings(),
        "sensors": vars(subject.sensors if unfolded is None else unfolded.sensors),
        "frequencies": None if unfolded is None else unfolded.frequencies,
        "noise_channels": subject.corruption(0).channels if design.noise else None,
        "preprocessing": subject.preprocessing.to_content(),
    }
    return functools.partial(_work, problem, design.n_permutations, n_jobs, progress, about)


def _chance(problem: Problem) -> float:
    """The score of the best guess without the data, after a check that every fold has enough epochs."""
    roles, tested = problem.job.codes, np.zeros(problem.n_classes)
    for number, fold in enumerate(problem.job.folds):
        codes = problem.tested_as[roles[fold.test]]
        n_trials = np.bincount(problem.trials(codes)[1], minlength=problem.n_classes)
        if problem.n_average > 1 and not (n_trials[codes].all() and problem.can_be_trained(roles, fold)):
            raise ValueError(
                f"n_average={problem.n_average} is too many: fold {number} needs that many test epochs of each class "
                f"and twice as many training epochs, and tests on {np.bincount(codes).tolist()}. Average fewer epochs, "
                "or use fewer folds."
            )
        if not problem.can_be_trained(roles, fold):
            raise ValueError(
                f"Fold {number} has fewer than 2 training epochs of a class, once those are removed that are its test "
                "epochs, overlap them or share their group. Use more folds, contiguous in time, or shorter epochs."
            )
        tested += n_trials
    if problem.scoring == "accuracy":
        return float(tested.max() / tested.sum())
    return 0.5 if problem.scoring == "roc_auc" else 1 / np.count_nonzero(tested)


def _work(problem: Problem, n_permutations: int, n_jobs: int | None, progress: bool | None, about: Content) -> Content:
    observed = problem.job.codes[None]
    scorer = Scorer(problem, problem.job.folds, n_jobs, progress)
    tallies = scorer.tallies(observed, progress)
    scores = scorer.total(tallies)[0]
    if not scorer.is_pooled and scores.size > 1 and not np.ptp(scores) and scores.max() < 1:
        warn(
            f"{problem.job.decoder.label} has the same score at every time, so it has probably learned nothing. Volts "
            "and tesla are too small for most classifiers: use make_pipeline(StandardScaler(), classifier). With "
            "classes of unequal size, use scoring='roc_auc'."
        )
    content = about | {"scores": scores, "margin": _margin(scorer, tallies), "patterns": _patterns(scorer)}
    del tallies
    clusters = None
    if n_permutations:
        if problem.null_folds is not None:
            scorer = Scorer(problem, problem.null_folds, n_jobs, progress)
            scores = scorer.total(scorer.tallies(observed))[0]
        clusters = vars(permutation_clusters(scorer, scores, n_permutations))
    return content | {"clusters": clusters}


def _margin(scorer: Scorer, tallies: list[Tally]) -> Array | None:
    """Half the curve's 95% interval over folds, widened because they share training epochs (Nadeau and Bengio 2003)."""
    by_fold = [scorer.total([tally])[0] for tally in tallies if tally.counts.any()]
    if len(by_fold) < 2:
        return None
    curves = [np.diagonal(scores) if scorer.problem.generalize else scores for scores in by_fold]
    widening = 1 / len(curves) + np.mean([len(fold.test) / len(fold.train) for fold in scorer.folds])
    return scipy.stats.t.isf(0.025, len(curves) - 1) * math.sqrt(widening) * np.std(curves, axis=0, ddof=1)


def _patterns(scorer: Scorer) -> Array:
    """An LDA's activation patterns, the differences of the class means, averaged over the folds."""
    problem = scorer.problem
    codes = problem.trained_as[problem.job.codes]
    by_fold = [
        class_shares(codes[None], model.weights, fold.train, problem.n_classes)[0]
        for model, fold in zip(scorer.models, scorer.folds, strict=True)
    ]
    shares = np.mean(by_fold, axis=0)
    contrasts = np.diff(shares, axis=0) if len(shares) == 2 else shares - shares.mean(axis=0)
    return np.tensordot(contrasts, problem.job.train, axes=1)
