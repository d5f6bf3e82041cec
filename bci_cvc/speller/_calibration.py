"""Measure a decoder's decision values on selections that it was not trained on."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import logit
from sklearn.base import clone

from .._base.types import Array
from .._base.warnings import warn
from ..decoding import check_population
from ..epochs import Labels, Timeline
from ..validation import Decoder, Job, cross_validate, make_folds
from ._evidence import ScoreModel
from ._targets import target_classes

CLASSES = ["nontarget", "target"]
_N_FOLDS, _FEWEST_SELECTIONS = 5, 3
# It takes this many target flashes to measure a classifier at all, and to do better than a population's guess.
_FEWEST_TARGETS, _FEWEST_BESIDE_POPULATION = 6, 20
# Probabilities nearer to 0 or 1 than this count as that near.
_SUREST = 1e-6


def with_population(decoder: Decoder, population: Any) -> Decoder:
    """The decoder with this population or else its own, whose classes are put in the order of ``CLASSES``."""
    population = decoder.population if population is None else population
    if population is None:
        return decoder
    population = check_population(population, decoder.classifier.estimator if decoder.is_built_in else decoder.label)
    if len(population.classes) != 2:
        raise ValueError(
            f"A speller needs a population of targets and non-targets, not of {population.classes}. Choose or merge "
            "them with classes in fit_population."
        )
    counts = np.sum([member.summary.counts for member in population.members.values()], axis=0)
    (target,) = target_classes(population.classes, counts)
    population = population.with_classes(CLASSES, [1 - target, target])
    return replace(decoder, classifier=clone(decoder.classifier).set_params(population=population))


def can_measure(decoder: Decoder, n_targets: int) -> bool:
    """Whether there are targets enough to ``calibrate``. If not, a population's classifier gets ``unmeasured``."""
    if decoder.population is not None:
        return n_targets >= _FEWEST_BESIDE_POPULATION
    if n_targets < _FEWEST_TARGETS:
        raise ValueError(
            f"Calibration has {n_targets} target flashes, and needs at least {_FEWEST_TARGETS} to tell how far "
            "the classifier can be trusted. Record more selections, or start from other people's with population=."
        )
    return True


def unmeasured(model: Any) -> ScoreModel:
    """What to expect of a spatiotemporal model that has not been tried on this person.

    Its own assumptions roughly place the non-targets. The separation may be anything from none to a good speller's.
    """
    squared_distance = float(np.sum(np.diff(model.responses, axis=0) * np.diff(model.weights, axis=0)))
    centre = float(model.log_priors[1] - model.log_priors[0] - squared_distance / 2)
    return ScoreModel(centre, squared_distance**0.5 or 1.0, separation=1.0, error=0.75, drift=0.0, scatter=0.4)


def deal(units: Array, is_target: Array, most: int) -> list[Array]:
    """Split positions into at most so many parts of whole units, such as selections or runs, counted in time order.

    Each part gets neighbouring units, and its share of those with targets.
    """
    attended = np.unique(units[is_target])
    n_parts = min(most, len(attended))
    shares = zip(np.array_split(attended, n_parts), np.array_split(np.setdiff1d(units, attended), n_parts), strict=True)
    return [np.flatnonzero(np.isin(units, np.concatenate(share))) for share in shares]


def scores_of(decoder: Decoder, evidence: Array) -> Array:
    """Decision values from the evidence of a guess, which is a probability where a classifier offers nothing else."""
    values = evidence[:, 0].astype(np.float64)
    if hasattr(decoder.classifier, "decision_function"):
        return values
    return logit(np.clip(values, _SUREST, 1 - _SUREST))


def calibrate(job: Job, train: Array, selections: Array, timeline: Timeline) -> ScoreModel:
    """What to expect of the decoder once it is fitted to the epochs ``train``. No other epoch is looked at.

    Whole selections are held out in turn. Where there are fewer than three, stretches of time are.
    """
    train = train[np.argsort(timeline.onsets[train], kind="stable")]
    is_target = job.codes[train] == 1
    parts = deal(selections[train], is_target, _N_FOLDS)
    if len(parts) < _FEWEST_SELECTIONS:
        parts = np.array_split(np.arange(len(train)), _N_FOLDS)
    splits = [(np.delete(train, part), train[part]) for part in parts]
    folds = make_folds(splits, Labels(CLASSES, np.arange(len(job.codes)), job.codes), None, timeline, job.seed)
    predictions = cross_validate(replace(job, folds=folds, test=job.train)).predictions
    tested = np.concatenate([fold.test for fold in folds])
    model = ScoreModel.fit(scores_of(job.decoder, predictions.evidence), predictions.true == 1, selections[tested])
    if model.separation < 2 * model.error:
        warn(
            "In calibration, the classifier did not tell targets from non-targets on held-out flashes, so symbols will "
            "rarely become sure. Record more selections, and check the electrodes and the timing of the events."
        )
    return model
