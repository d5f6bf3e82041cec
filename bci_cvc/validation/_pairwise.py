"""Paired tests between estimators: over subjects, or over blocks of one subject's epochs."""

import functools
import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.stats import rankdata

from .._base.types import Array
from ..stats import PairedTestResult, holm, paired_test, sign_flip_test
from ._scores import Predictions, positives

ALPHA = 0.05
COLUMNS = ["sigma", "a", "b", "difference", "ci_low", "ci_high", "p_value", "p_holm", "n", "unit"]
_EPOCHS_PER_BLOCK, _FEWEST_BLOCKS, _MOST_BLOCKS = 15, 10, 100
# Each epoch is tested once and trained on in the other folds, so every pair of epochs enters a cross-validated
# score twice. That up to doubles its variance over what independent blocks would give.
_SHARED_TRAINING = np.sqrt(2)


def pairwise_tests(
    scores: pd.DataFrame,
    scoring: str,
    seed: int,
    predictions: Mapping[tuple[str, float], Sequence[Predictions]],
) -> tuple[pd.DataFrame, list[str]]:
    """Test each pair of estimators at each σ. Returns the tests, and notes on what they cannot show.

    ``predictions`` holds each repeat's predictions by estimator and σ; it is read if there is one subject.
    """
    one_subject = scores["subject"].nunique() == 1
    rows, notes = [], dict[str, None]()
    for sigma, level in scores.groupby("sigma", sort=False):
        results: dict[tuple[str, str], tuple[PairedTestResult, int]] = {}
        for a, b in itertools.combinations(level["estimator"].unique(), 2):
            if one_subject:
                differences = block_differences(predictions[a, sigma], predictions[b, sigma], scoring)
                result = sign_flip_test(differences, 1.0, random_state=seed, widening=_SHARED_TRAINING)
                results[a, b] = result, len(differences)
                continue
            first, second = (level[level["estimator"] == label] for label in (a, b))
            both = first.merge(second, on=["subject", "repeat"], suffixes=("_a", "_b"))
            means = both.groupby("subject", sort=False)[[f"{scoring}_a", f"{scoring}_b"]].mean().to_numpy()
            if len(means) < 2:
                notes[f"{a} and {b} share fewer than two subjects at sigma {sigma:g}, and were not tested."] = None
                continue
            results[a, b] = paired_test(means[:, 0], means[:, 1], random_state=seed), len(means)
        adjusted = holm(np.array([result.pvalue for result, _ in results.values()]))
        for ((a, b), (result, n)), p_holm in zip(results.items(), adjusted, strict=True):
            unit = "blocks" if one_subject else "subjects"
            rows.append([sigma, a, b, result.statistic, *result.confidence_interval, result.pvalue, p_holm, n, unit])
            if (least := result.smallest_pvalue * len(results)) > ALPHA:
                notes[_too_few(n, unit, result.smallest_pvalue, least, len(results))] = None
    if one_subject and rows:
        notes["With one subject the tests are over blocks of its epochs, and say nothing about other people."] = None
    return pd.DataFrame(rows, columns=COLUMNS), list(notes)


def _too_few(n: int, unit: str, smallest: float, smallest_holm: float, n_tests: int) -> str:
    needed = int(np.ceil(np.log2(2 * n_tests / ALPHA)))
    holm_part = f", or {min(smallest_holm, 1):.3g} after Holm's correction" if n_tests > 1 else ""
    return (
        f"Too few {unit} to reach 5%: with {n}, the smallest possible p is {smallest:.3g}{holm_part}. "
        f"It takes at least {needed}."
    )


def block_differences(a: Sequence[Predictions], b: Sequence[Predictions], scoring: str) -> Array:
    """One number per contiguous block of predictions, whose mean is the difference in score.

    Swapping a block's predictions between the estimators flips the sign of its number and changes no other,
    for the accuracies and also for the AUC. So sign flips of these numbers are swaps of the blocks.
    """
    n_predictions = len(a[0].fold)
    n_blocks = min(int(np.clip(n_predictions // _EPOCHS_PER_BLOCK, _FEWEST_BLOCKS, _MOST_BLOCKS)), n_predictions)
    block = np.arange(n_predictions) * n_blocks // n_predictions
    shares = _auc_shares if scoring == "roc_auc" else functools.partial(_accuracy_shares, scoring)
    return n_blocks * np.bincount(block, np.mean([shares(*pair) for pair in zip(a, b, strict=False)], axis=0))


def _accuracy_shares(scoring: str, a: Predictions, b: Predictions) -> Array:
    """What each prediction adds to the difference in accuracy, plain or balanced."""
    counts = np.bincount(a.true)
    divisors = len(a.true) if scoring == "accuracy" else counts[a.true] * np.count_nonzero(counts)
    return ((a.predicted == a.true).astype(np.float64) - (b.predicted == b.true)) / divisors


def _auc_shares(a: Predictions, b: Predictions) -> Array:
    """What each prediction adds to the difference in AUC, against both estimators' predictions of the other class."""
    shares, n_columns, n_folds = np.zeros(len(a.true)), a.evidence.shape[1], 0
    for fold in (np.flatnonzero(a.fold == number) for number in np.unique(a.fold)):
        members = positives(a.true[fold], n_columns).T
        defined = np.flatnonzero(members.any(axis=1) & ~members.all(axis=1))
        n_folds += bool(len(defined))
        for column, inside in zip(defined, members[defined], strict=True):
            # Ranks, since two estimators' decision values are on different scales.
            ranks = rankdata([a.evidence[fold, column], b.evidence[fold, column]], axis=1)
            for own, sign in ((inside, 1), (~inside, -1)):
                others = np.sort(ranks[:, ~own], axis=None)
                below = (others.searchsorted(ranks[:, own]) + others.searchsorted(ranks[:, own], "right")) / 2
                shares[fold[own]] += sign * (below[0] - below[1]) / (len(others) * own.sum() * len(defined))
    return shares / n_folds
