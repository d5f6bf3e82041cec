"""Cut the epochs into training and test sets."""

import copy
import warnings
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.model_selection import KFold, StratifiedGroupKFold, StratifiedKFold, check_cv

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Labels, Timeline

# Folds in time order cut through one trial at each edge, which gives little away.
_MOST_SPLIT = 0.25


@dataclass(frozen=True)
class Fold:
    """Positions of the training and test epochs, and how many training epochs went for overlapping a test epoch."""

    train: Array
    test: Array
    n_purged: int


def make_folds(cv: Any, labels: Labels, groups: Array | None, timeline: Timeline, seed: int) -> list[Fold]:
    """Folds from a count or a splitter, purged of overlap, and checked so that each can be fitted."""
    if isinstance(cv, Integral):
        splits = _in_time_order(int(cv), labels, groups, timeline.order)
    else:
        splits = from_splitter(cv, labels.codes, groups, seed)
    folds = []
    for number, (train, test) in enumerate(splits):
        _check_split(number, train, test, groups, len(labels.codes))
        folds.append(purged_fold(train, test, timeline))
        _check_training_set(number, folds[-1], labels)
    if not folds:
        raise ValueError("cv gives no folds. Pass a count, a splitter, or a list of (train, test) indices.")
    return folds


def purged_fold(train: Array, test: Array, timeline: Timeline) -> Fold:
    """A fold without the training epochs that overlap a test epoch."""
    overlapping = timeline.overlapping(train, test)
    return Fold(train[~overlapping], test, int(overlapping.sum()))


def plain_folds(n_folds: int, timeline: Timeline) -> list[Fold]:
    """Equal stretches of the recording, whatever their labels."""
    order = timeline.order
    return [purged_fold(order[train], order[test], timeline) for train, test in KFold(n_folds).split(order)]


def repeats_tests(folds: list[Fold]) -> bool:
    """Whether some epoch is tested in several folds, as with repeated or independently shuffled splits."""
    return bool(np.bincount(np.concatenate([fold.test for fold in folds])).max() > 1)


def looks_stratified(folds: list[Fold], codes: Array) -> bool:
    """Whether every fold tests as many epochs of each class, give or take one."""
    counts = np.array([np.bincount(codes[fold.test], minlength=codes.max() + 1) for fold in folds])
    return bool(np.ptp(counts, axis=0).max() <= 1 and counts.min() > 0)


def follow_each_class(folds: list[Fold], codes: Array, timeline: Timeline) -> bool:
    """Whether the folds test each class's epochs in the order of time, as those that are not shuffled do."""
    tested = np.concatenate([fold.test for fold in folds])
    return all(np.all(np.diff(timeline.onsets[tested[codes[tested] == code]]) > 0) for code in np.unique(codes))


def stretches_between_edges(folds: list[Fold], codes: Array, timeline: Timeline) -> Array | None:
    """Number the stretches of time within which labels can move without changing stratified folds in time order.

    Each class passes from one such fold to the next at a time of its own, so near an edge the fold gives the class
    away. The epoch at an edge is a stretch by itself. Other kinds of folds give ``None``.
    """
    tested = np.concatenate([fold.test for fold in folds])
    if not follow_each_class(folds, codes, timeline) or np.all(np.diff(timeline.onsets[tested]) > 0):
        return None
    is_edge = np.zeros(len(codes), dtype=np.intp)
    for fold in folds[:-1]:
        last_of_class = dict(zip(codes[fold.test], fold.test, strict=True))
        is_edge[list(last_of_class.values())] = 1
    stretches, order = np.empty(len(codes), dtype=np.intp), timeline.order
    stretches[order] = 2 * np.cumsum(is_edge[order]) - is_edge[order]
    return stretches


def warn_of_split_trials(folds: list[Fold], trials: Array) -> None:
    """Warn where many test epochs have another piece of their trial in training, too far off to be purged."""
    share = np.concatenate([np.isin(trials[fold.test], trials[fold.train]) for fold in folds]).mean()
    if share > _MOST_SPLIT:
        warn(
            f"The epochs seem to be overlapping pieces of {trials.max() + 1} trials, and {share:.0%} of those tested "
            "have another piece of their trial in training. Whatever sets a trial apart then decodes, and the score "
            "is too high. Pass the trial of each epoch as groups."
        )


def _in_time_order(n_folds: int, labels: Labels, groups: Array | None, order: Array) -> list[tuple[Array, Array]]:
    fewest = labels.counts.min()
    if fewest < n_folds:
        remedy = f"Use cv={fewest}" if fewest > 2 else "Record more"
        raise ValueError(
            f"{n_folds} folds need at least {n_folds} epochs of each class, but the counts are: "
            f"{labels.describe()}. {remedy}, or name the classes to decode in classes."
        )
    codes = labels.codes[order]
    if groups is None:
        splits = StratifiedKFold(n_folds).split(codes, codes)
    else:
        n_groups = len(np.unique(groups))
        if n_groups < n_folds:
            remedy = f"Use cv={n_groups}" if n_groups > 1 else "Leave groups out"
            raise ValueError(f"{n_folds} folds need {n_folds} groups, but there are only {n_groups}. {remedy}.")
        splits = StratifiedGroupKFold(n_folds).split(codes, codes, groups[order])
    by_first_test = sorted(splits, key=lambda split: split[1].min(initial=len(codes)))
    return [(order[train], order[test]) for train, test in by_first_test]


def from_splitter(cv: Any, codes: Array, groups: Array | None, seed: int) -> list[tuple[Array, Array]]:
    """A splitter's folds, drawn without NumPy's global random state."""
    splitter = check_cv(copy.deepcopy(cv))
    if getattr(splitter, "random_state", 0) is None:  # it would draw from NumPy's global state
        splitter.random_state = seed % 2**32
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The groups parameter is ignored")
        splits = splitter.split(np.zeros((len(codes), 1)), codes, groups)
        return [(_positions(train), _positions(test)) for train, test in splits]


def _positions(indices: Any) -> Array:
    array = np.asarray(indices)
    return np.flatnonzero(array) if array.dtype == bool else array.astype(np.intp)


def _check_split(number: int, train: Array, test: Array, groups: Array | None, n_epochs: int) -> None:
    both = np.concatenate([train, test])
    if not len(train) or not len(test):
        raise ValueError(f"Fold {number} has no training or no test epochs. Use fewer folds.")
    if both.min() < 0 or both.max() >= n_epochs:
        raise ValueError(
            f"Fold {number} has indices outside 0 to {n_epochs - 1}. They count the epochs that take part: "
            "not dropped epochs, and not those outside classes."
        )
    if np.intersect1d(train, test).size:
        raise ValueError(f"Fold {number} tests on epochs that it trains on. Pass disjoint training and test sets.")
    if groups is not None and np.intersect1d(groups[train], groups[test]).size:
        raise ValueError(
            f"This cv splits a group between training and testing in fold {number}. Pass a count as cv, or a "
            "splitter that knows groups, such as LeaveOneGroupOut()."
        )


def _check_training_set(number: int, fold: Fold, labels: Labels) -> None:
    trained = Labels(labels.classes, fold.train, labels.codes[fold.train])
    if trained.counts.min() >= 2:
        return
    if fold.n_purged:
        cause = (
            f", after {fold.n_purged} were purged for overlapping a test epoch in time. Use folds that are "
            "contiguous in time, or shorter epochs. If the event samples are not real times, make the "
            "EpochsArray without events and pass the labels as y."
        )
    else:
        cause = f" (all epochs: {labels.describe()}). Use more epochs, or folds and groups that spread each class."
    raise ValueError(f"Training needs 2 epochs of each class, but fold {number} trains on {trained.describe()}{cause}")


def check_auc_is_defined(folds: list[Fold], codes: Array, scoring: str) -> None:
    """An AUC needs two classes among a fold's test epochs."""
    pure = [number for number, fold in enumerate(folds) if not np.ptp(codes[fold.test])]
    if len(pure) == len(folds) and scoring == "roc_auc":
        raise ValueError(
            "Every fold tests only one class, so no ROC AUC can be computed. Use fewer, larger folds, or "
            "scoring='balanced_accuracy'."
        )
    if pure and len(pure) < len(folds):
        warnings.warn(
            f"Fold {listing(pure)} tests only one class and has no ROC AUC; the mean is over the other "
            f"{len(folds) - len(pure)}. Use fewer folds.",
            stacklevel=2,
        )
