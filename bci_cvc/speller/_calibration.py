"""Measure a decoder's decision values on selections that it was not trained on."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from .._base.types import Array
from .._base.warnings import warn
from ..epochs import Labels, Timeline
from ..validation import Decoder, Job, cross_validate, make_folds
from ._evidence import ScoreModel

CLASSES = ["nontarget", "target"]
_N_FOLDS, _FEWEST_SELECTIONS, FEWEST_TARGETS = 5, 3, 6
# Probabilities nearer to 0 or 1 than this count as that near.
_SUREST = 1e-6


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
    if is_target.sum() < FEWEST_TARGETS:
        raise ValueError(
            f"Calibration has {is_target.sum()} target flashes, and needs at least {FEWEST_TARGETS} to tell how far "
            "the classifier can be trusted. Record more selections, or start from other people's with population=."
        )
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
