"""Cross-decoding: train on some epochs and test on others, which may partly be the same, or overlap them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.types import Array
from ...epochs import Timeline, check_present, per_epoch
from ...options.design import Design
from ...validation import Decoder, Fold, Job, Shuffler, Subject
from ._problem import NO_CLASS
from ._same_data import copies_and_overlaps


@dataclass(frozen=True)
class Crossed:
    """The fields of a ``Problem`` that cross-decoding decides, and each training class's counterpart."""

    job: Job
    trained_as: Array
    tested_as: Array
    shuffler: Shuffler | None
    null_folds: list[Fold] | None
    test_classes: list[Any]


def without_folds(design: Design) -> Design:
    """A design for a ``Subject`` of which only the labels, times and values are wanted."""
    return replace(design, cv=2, groups=None, n_permutations=0)


def cross(trained: Subject, given: Any, other: Any, classes: Any, design: Design, decoder: Decoder) -> Crossed:
    """Train on ``trained``, which was made from ``given``, and test on the ``classes`` of the Epochs ``other``.

    Test epochs that have nothing to do with the training epochs form one fold. Otherwise ``cv`` cuts them into folds,
    and each fold trains without the epochs that are its own, overlap them, or share their group.
    """
    name, test_design = trained.name, replace(design, classes=classes, picks=trained.sensors.names)
    if other is not given:
        _check_comparable(trained, other, design)
        name = f"{name}, test"  # or the n-th test epoch would get the n-th training epoch's noise
        if design.noise is not None:
            test_design.noise = replace(design.noise, channels=trained.corruption(0).channels)
    tested = Subject(other, without_folds(test_design), [decoder], name)
    order = _pair_classes(trained.labels.classes, tested.labels.classes, classes, other is given)
    test_codes = np.argsort(order)[tested.labels.codes]
    copies, conflicts = _within(trained, tested) if other is given else copies_and_overlaps(trained, tested, test_codes)

    groups = None
    if design.groups is not None:
        sides = [_groups(design, *pair) for pair in ((given, trained), (other, tested))]
        groups = np.split(pd.factorize(np.concatenate(sides))[0], [len(sides[0])])
        conflicts = conflicts | (groups[0][:, None] == groups[1])
    folds, null_folds = [Fold(np.arange(0), np.arange(len(tested.labels.rows)), 0)], None
    if conflicts.any():
        tested = Subject(other, test_design, [decoder], name)
        folds, null_folds = tested.folds, getattr(tested.shuffler, "folds", None)

    # An epoch that is on both sides stands once, among the test epochs, and its role names both of its classes.
    n_classes, only_trained, shared = len(order), ~copies.any(axis=1), copies.any(axis=0)
    also_as = np.where(shared, trained.labels.codes[copies.argmax(axis=0)], NO_CLASS)
    trained_as = np.concatenate([trained.labels.codes[only_trained], also_as])
    tested_as = np.concatenate([np.full(only_trained.sum(), NO_CLASS), test_codes])
    pairs, roles = np.unique(np.column_stack([trained_as, tested_as]), axis=0, return_inverse=True)
    roles, n_before = roles.ravel(), int(only_trained.sum())

    def joined(fold: Fold) -> Fold:
        clear = ~np.any(conflicts[:, fold.test], axis=1)
        # A permutation may give any test epoch the role of a shared one, so then all can be trained on.
        from_tested = fold.train if shared.any() else fold.train[:0]
        from_tested = from_tested[~copies[np.ix_(~clear, from_tested)].any(axis=0)]
        train = np.concatenate([np.flatnonzero(clear[only_trained]), n_before + from_tested])
        n_purged = np.count_nonzero(~clear) - np.count_nonzero(copies[:, fold.test].any(axis=1))
        return Fold(train, n_before + fold.test, int(n_purged) if groups is None else fold.n_purged)

    first, second = trained.job(decoder, design.sigma), tested.job(decoder, design.sigma)
    in_order = [second.layout.sensors.names.index(name) for name in first.layout.sensors.names]
    train = np.concatenate([first.train[only_trained], second.train[:, in_order]])
    test = train if second.test is second.train else np.concatenate([train[:n_before], second.test[:, in_order]])
    all_groups = None if groups is None else np.concatenate([groups[0][only_trained], groups[1]])
    job = replace(first, train=train, test=test, codes=roles, groups=all_groups, folds=list(map(joined, folds)))

    shuffler = None
    if design.n_permutations:
        test_groups = None if groups is None else groups[1]
        units, clumps = tested.dependence(test_groups)
        shuffler = Shuffler.of(roles[n_before:], null_folds or folds, test_groups, units, clumps.stretches)
        shuffler.warn_if_powerless()
    test_classes = [tested.labels.classes[order[code]] for code in range(n_classes)]
    return Crossed(
        job, pairs[:, 0], pairs[:, 1], shuffler, list(map(joined, null_folds)) if null_folds else None, test_classes
    )


def _groups(design: Design, given: Any, subject: Subject) -> Array:
    values = per_epoch("groups", design.groups, given, subject.epochs)
    return check_present("groups", values[subject.labels.rows].astype(object))


def _within(trained: Subject, tested: Subject) -> tuple[Array, Array]:
    """``copies_and_overlaps`` of two selections from one Epochs object."""
    timeline = Timeline.of(trained.epochs, np.arange(len(trained.epochs)))
    first, second = trained.labels.rows[:, None], tested.labels.rows
    return first == second, np.abs(timeline.onsets[first] - timeline.onsets[second]) <= timeline.reach


def _check_comparable(trained: Subject, other: Any, design: Design) -> None:
    for name in ("y", "groups"):
        if not isinstance(getattr(design, name), str | None):
            raise ValueError(
                f"{name} has a value for each training epoch, which says nothing of the Epochs in test. Put the "
                f"values in the metadata of both, and pass the column's name as {name}."
            )
    own_times, step = trained.epochs.times, 1 / trained.epochs.info["sfreq"]
    if len(other.times) != len(own_times) or np.abs(other.times - own_times).max() > step / 2:
        raise ValueError(
            f"The test epochs have {len(other.times)} samples from {other.times[0]:g} to {other.times[-1]:g} s, and "
            f"the training epochs {len(own_times)} from {own_times[0]:g} to {own_times[-1]:g} s. Crop and resample "
            "them alike."
        )
    good = set(other.ch_names) - (set(other.info["bads"]) - set(trained.epochs.info["bads"]))
    lacking = [name for name in trained.sensors.names if name not in good]
    if lacking:
        raise ValueError(
            f"The channels {listing(lacking)} are missing or marked bad in the test epochs. Repair them with "
            "interpolate_bads(), or leave them out with picks."
        )


def _pair_classes(trained: list[Any], tested: list[Any], named: Any, in_same_epochs: bool) -> list[int]:
    """For each training class, the position of the test class that stands for it."""
    if len(trained) != len(tested):
        raise ValueError(
            f"Each training class needs one test class, but training has [{listing(trained)}] and testing has "
            f"[{listing(tested)}]. Name those to train on in classes, and as many in test."
        )
    if in_same_epochs and not isinstance(named, Mapping):
        return list(range(len(tested)))  # a list says which stands for which
    others = iter(position for position, name in enumerate(tested) if name not in trained)
    order = [tested.index(name) if name in tested else next(others) for name in trained]
    if named is None and set(trained) != set(tested):
        pairs = listing(f"{tested[position]} as {name}" for name, position in zip(trained, order, strict=True))
        warnings.warn(
            f"The test epochs have other classes than the training epochs, and were paired in sorted order: {pairs}. "
            "To pair them otherwise, give both the same event names, or name shared tags in classes.",
            stacklevel=2,
        )
    return order
