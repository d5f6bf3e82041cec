"""The tasks of a speller's evaluation: every estimator on every subject."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from ..._base.types import Array
from ...epochs import Timeline, check_present, labels_of, open_epochs, per_epoch
from ...options.design import Design
from ...options.spelling import SpellingOptions
from ...recordings import load_source
from ...speller import (
    Flashes,
    Rule,
    ScoreModel,
    Targets,
    calibrate,
    can_measure,
    deal,
    layout_for,
    scores_of,
    unmeasured,
)
from ...validation import Content, Fold, Job, OneAtATime, Setup, Subject, Task, over_folds
from ._replay import Session, replay


@dataclass(frozen=True)
class _Loaded:
    subject: Subject
    session: Session


def tasks(setup: Setup[SpellingOptions]) -> list[Task]:
    """One for each cross-validation."""
    load = OneAtATime(functools.partial(_load, setup))
    return [
        Task(
            key=(name, label),
            subjects=(name,),
            settings=decoder.settings(),
            prepare=functools.partial(_prepare, setup, load, name, label),
            label=label,
        )
        for name in setup.subjects
        for label, decoder in setup.decoders.items()
    ]


def _load(setup: Setup[SpellingOptions], name: Any) -> _Loaded:
    design, options = setup.design.for_subject(name), setup.options
    given = load_source(setup.subjects[name], design.reading, classes_given=True)
    epochs = open_epochs(given)
    labels = labels_of(given, epochs, design.y, design.classes)
    groups = None if design.groups is None else per_epoch("groups", design.groups, given, epochs)[labels.rows]
    if len(labels.rows) < len(epochs):
        given = epochs = epochs[labels.rows]
    flashes = Flashes.of(given, epochs, options.stimulus, options.selection)
    layout = layout_for(epochs, flashes.codes, options.layout)
    rule = Rule(layout, options.confidence, options.idle, options.prior)
    rule.check_codes(flashes.codes)
    targets = Targets.of(labels, flashes, layout)
    subject = Subject(
        epochs, _whole_selections(design, groups, flashes, targets), list(setup.decoders.values()), str(name)
    )
    tested = np.concatenate([fold.test for fold in subject.folds])
    if len(np.unique(tested)) < len(tested):
        raise ValueError("This cv tests a selection in several folds, so it would count twice. Test each only once.")
    return _Loaded(subject, Session(flashes, targets, rule, options.interval))


def _whole_selections(design: Design, groups: Array | None, flashes: Flashes, targets: Targets) -> Design:
    """The design with the targets as labels, and folds that keep every selection and group whole."""
    units, what = flashes.selections, "selections"
    if groups is not None:
        for position, members in enumerate(flashes.members):
            if len(pd.unique(check_present("groups", groups)[members])) > 1:
                raise ValueError(f"groups splits {flashes.describe(position)}. Name a column such as run or session.")
        units, what = pd.factorize(groups)[0], "groups"
    cv = design.cv
    if isinstance(cv, Integral):
        parts = deal(units, targets.is_target, int(cv))
        if len(parts) < 2:
            remedy = "Record more" if groups is None else "Leave groups out, to hold out selections"
            raise ValueError(f"It takes two {what} with a target to hold one out, but there is only one. {remedy}.")
        cv = [(np.setdiff1d(np.arange(len(units)), part), part) for part in parts]
    return replace(design, y=targets.is_target.astype(np.intp), classes=None, groups=units, cv=cv, scoring="accuracy")


def _prepare(setup: Setup[SpellingOptions], load: OneAtATime[_Loaded], name: Any, label: str) -> Callable[[], Content]:
    loaded = load(name)
    subject = loaded.subject
    job = subject.job(setup.decoders[label], setup.design.sigma)
    about = {
        "preprocessing": subject.preprocessing.to_content(),
        "n_folds": len(job.folds),
        "n_purged": sum(fold.n_purged for fold in job.folds),
        "n_symbols": len(loaded.session.rule.layout),
    }
    return functools.partial(_spell, job, subject.timeline, loaded.session, about)


def _spell(job: Job, timeline: Timeline, session: Session, about: Content) -> Content:
    answers = over_folds(functools.partial(_fit_and_score, job, timeline, session.flashes.selections), job.folds)
    values, models = np.full(len(job.codes), np.nan), dict[int, ScoreModel]()
    for fold, (scores, model) in zip(job.folds, answers, strict=True):
        values[fold.test] = scores
        models |= dict.fromkeys(np.unique(session.flashes.selections[fold.test]).tolist(), model)
    return replay(session, values, models) | about


def _fit_and_score(
    job: Job, timeline: Timeline, selections: Array, number: int, fold: Fold
) -> tuple[Array, ScoreModel]:
    """What ``Speller.fit`` does on the training epochs, and the decision values of the test epochs."""
    is_measured = can_measure(job.decoder, job.codes[fold.train].sum())
    guess = job.decoder.guess(job.training(number, fold), job.test[fold.test])
    model = calibrate(job, fold.train, selections, timeline) if is_measured else unmeasured(guess.fitted.model_)
    return scores_of(job.decoder, guess.evidence), model
