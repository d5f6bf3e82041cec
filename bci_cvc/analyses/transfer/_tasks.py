"""The tasks of evaluating transfer: one for each subject, who is new as a whole or session by session."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.types import Array
from ..._base.warnings import collect_warnings, warn
from ...decoding import Grid, fitted_to, sharing_with
from ...epochs import Labels, Timeline, check_present, per_epoch
from ...options.transfer import TransferOptions
from ...recordings import load_source
from ...validation import Content, Decoder, Predictions, Setup, Subject, Task, log_odds
from ._methods import METHODS, Lesson, Source

FEWEST_TESTED = 20


@dataclass(frozen=True)
class _Recording:
    """One subject's window means: ``clean`` for others to learn from, and as they are trained and tested on."""

    grid: Grid
    types: list[str]
    clean: Array
    train: Array
    test: Array
    labels: Labels
    sessions: Array | None
    timeline: Timeline
    preprocessing: Content
    priors: Any

    def labels_at(self, rows: Array) -> Labels:
        return Labels(self.labels.classes, rows, self.labels.codes[rows])

    def as_source(self, name: Any, rows: Array, n_sources: int) -> Source:
        return Source.of(str(name), self.grid, self.clean[rows], self.labels_at(rows), self.types, n_sources)


def holds_out_subjects(setup: Setup[TransferOptions]) -> bool:
    """Whether the subjects of ``data`` are held out. One set of Epochs may name its subjects in the metadata."""
    return setup.options.across == "subject" and len(setup.subjects) > 1


def tasks(setup: Setup[TransferOptions]) -> list[Task]:
    """One for each subject."""
    decoder = _decoder(setup)
    everyone = functools.cache(functools.partial(_everyone, setup))
    listed = []
    for name in setup.subjects:
        if holds_out_subjects(setup):
            others = [other for other in setup.subjects if other != name]
            prepare = functools.partial(_prepare_subject, setup, name, everyone)
        else:
            others, prepare = [], functools.partial(_prepare_sessions, setup, name)
        listed.append(Task(key=(name,), subjects=(name, *others), settings=decoder.settings(), prepare=prepare))
    return listed


def _decoder(setup: Setup[TransferOptions]) -> Decoder:
    (decoder,) = setup.decoders.values()
    if decoder.settings()["covariance"] != "spatiotemporal":
        raise ValueError("Only 'spatiotemporal' learns from a population. Name it as the estimator.")
    return decoder


def _read(setup: Setup[TransferOptions], name: Any) -> _Recording:
    design, decoder, across = setup.design.for_subject(name), _decoder(setup), setup.options.across
    given = load_source(setup.subjects[name], design.reading, design.names_classes)
    subject = Subject(given, replace(design, cv=2, scoring="accuracy"), [decoder], str(name))  # its folds are not used
    sessions = None
    if not holds_out_subjects(setup):
        metadata = subject.epochs.metadata
        if across == "subject" and (metadata is None or across not in metadata):
            raise ValueError(
                "Transfer across subjects needs at least two of them. Pass a dict from subject to Epochs, or name a "
                "metadata column, as in across='session'."
            )
        sessions = check_present("across", per_epoch("across", across, given, subject.epochs)[subject.labels.rows])
    job = subject.job(decoder, design.sigma)
    sensors, windows = job.layout.sensors, job.layout.windows
    assert windows is not None
    return _Recording(
        grid=Grid(sensors.names, windows),
        types=sensors.types,
        clean=subject.job(decoder).train if design.sigma else job.train,
        train=job.train,
        test=job.test,
        labels=subject.labels,
        sessions=sessions,
        timeline=subject.timeline,
        preprocessing=subject.preprocessing.to_content(),
        priors=decoder.classifier.priors,
    )


def _everyone(setup: Setup[TransferOptions]) -> dict[Any, tuple[Source, list[Any]]]:
    """Each subject as a source, with its classes. What is wrong with a subject is told by its own task."""
    sources = {}
    for name in setup.subjects:
        try:
            with collect_warnings():
                recording = _read(setup, name)
                source = recording.as_source(name, recording.timeline.order, len(setup.subjects) - 1)
        except (ValueError, TypeError, OSError):
            continue
        sources[name] = source, recording.labels.classes
    return sources


def _prepare_subject(
    setup: Setup[TransferOptions], name: Any, everyone: Callable[[], dict[Any, tuple[Source, list[Any]]]]
) -> Callable[[], Content]:
    others = {other: known for other, known in everyone().items() if other != name}
    recording = _read(setup, name)
    classes = recording.labels.classes
    sources = [source for source, their_classes in others.values() if their_classes == classes]
    if not sources:
        raise ValueError(
            f"No other subject that could be read has the classes {listing(classes)}. Choose the same for all in "
            "classes, which can also rename them."
        )
    return functools.partial(_hold_out_subject, recording, sources, setup.options.calibration)


def _prepare_sessions(setup: Setup[TransferOptions], name: Any) -> Callable[[], Content]:
    return functools.partial(_hold_out_sessions, _read(setup, name), setup.options)


def _hold_out_subject(recording: _Recording, sources: list[Source], lengths: Sequence[int]) -> Content:
    return _content(recording, _scores(recording, recording.timeline.order, sources, lengths))


def _hold_out_sessions(recording: _Recording, options: TransferOptions) -> Content:
    assert recording.sessions is not None
    order = recording.timeline.order
    positions, names = pd.factorize(recording.sessions[order])
    sessions = {name: order[positions == position] for position, name in enumerate(names.tolist())}
    if len(sessions) < 2:
        raise ValueError(f"Transfer needs at least two values of {options.across!r}, but there is only {names[0]}.")

    @functools.cache
    def source(name: Any, rows: tuple[int, ...]) -> Source | None:
        try:
            return recording.as_source(name, np.array(rows, dtype=np.intp), len(sessions) - 1)
        except ValueError as error:
            warn(f"{options.across} {name} is left out of the population. {error}")
            return None

    scores = []
    for name, rows in sessions.items():
        # Sessions that adjoin or alternate may have epochs that overlap the new one's.
        apart = {other: own[~recording.timeline.overlapping(own, rows)] for other, own in sessions.items()}
        found = [source(other, tuple(own)) for other, own in apart.items() if other != name]
        sources = [one for one in found if one is not None]
        if sources:
            scores += [{"session": name} | row for row in _scores(recording, rows, sources, options.calibration)]
    return _content(recording, scores) | {"n_held_out": len(sessions)}


def _content(recording: _Recording, scores: list[dict[str, Any]]) -> Content:
    if not scores:
        raise ValueError(
            f"No length of calibration leaves {FEWEST_TESTED} test epochs with every class among them. Use shorter "
            "calibrations or more epochs; and keep the epochs in the order of recording, not sorted by class."
        )
    return {"scores": scores, "preprocessing": recording.preprocessing, "n_held_out": 1}


def _scores(recording: _Recording, rows: Array, sources: list[Source], lengths: Sequence[int]) -> list[dict[str, Any]]:
    """A row for each length and method. ``rows`` are the new person's epochs, in time order."""
    sources = [sources[position] for position in sharing_with([one.member for one in sources], recording.grid)]
    copies = fitted_to({source.name: source.member for source in sources}, recording.clean[rows])
    if copies:
        warn(f"Some epochs are also those of {listing(copies)}, so the scores are too high. Give each recording once.")
    scores = []
    for length in lengths:
        test = rows[max(length, len(rows) // 2) :]
        true = recording.labels_at(test)
        if len(test) < FEWEST_TESTED or not true.counts.all():
            continue
        train = rows[:length][~recording.timeline.overlapping(rows[:length], test)]
        labels = recording.labels_at(train)
        lesson = Lesson(sources, recording.grid, recording.types, recording.train[train], labels, recording.priors)
        counts = {"n_calibration": length, "n_test": len(test), "n_purged": length - len(train)}
        counts |= {"n_sources": len(sources), "guessed": not lesson.suffices_alone}
        for method, decide in METHODS.items():
            posteriors = decide(lesson, recording.test[test])
            predictions = Predictions(np.zeros(len(test)), true.codes, posteriors.argmax(axis=1), log_odds(posteriors))
            scores.append({"method": method, **counts, **predictions.scores()})
    return scores
