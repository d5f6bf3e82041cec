"""Paired tests between estimators: over subjects, or over blocks of one subject's epochs.

References
----------
Bengio, Y. and Grandvalet, Y. (2004). No unbiased estimator of the variance of k-fold cross-validation. JMLR 5,
1089-1105.
"""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from .._base.types import Array
from ..stats import PairedTestResult, holm, paired_test, sign_flip_test, smallest_pvalue
from ._blocks import block_differences
from ._scores import Predictions

ALPHA = 0.05
COLUMNS = ["sigma", "a", "b", "difference", "ci_low", "ci_high", "p_value", "p_holm", "n", "unit"]
# Each epoch is tested once and trained on in the other folds, so every pair of epochs enters a cross-validated
# score twice. That up to doubles its variance over what independent blocks would give.
_SHARED_TRAINING = float(np.sqrt(2))
# Under that widening, fewer blocks reach 5% only if all differ by much the same amount.
_FEWEST_FOR_POWER = 9


def pairwise_tests(
    scores: pd.DataFrame,
    scoring: str,
    seed: int,
    predictions: Mapping[tuple[str, float], Sequence[Predictions]],
    blocks: Array | None = None,
) -> tuple[pd.DataFrame, list[str]]:
    """Test each pair of estimators at each σ. Returns the tests, and notes on what they cannot show.

    If there is one subject, its test is over the ``blocks`` of the ``predictions``, which hold each repeat's by
    estimator and σ.
    """
    if scores["subject"].nunique() > 1:
        blocks = None
    unit, widening = ("subjects", 1.0) if blocks is None else ("blocks", _SHARED_TRAINING)
    rows, notes = [], []
    for sigma, level in scores.groupby("sigma", sort=False):
        results: dict[tuple[str, str], tuple[PairedTestResult, int]] = {}
        for a, b in itertools.combinations(level["estimator"].unique(), 2):
            if blocks is None:
                tested = _over_subjects(level, a, b, scoring, seed)
            else:
                tested = over_blocks(predictions[a, sigma], predictions[b, sigma], scoring, seed, blocks)
            if tested is None:
                notes.append(f"{a} and {b} share fewer than two {unit} at sigma {sigma:g}, and were not tested.")
            else:
                results[a, b] = tested

        adjusted = holm(np.array([result.pvalue for result, _ in results.values()]))
        for ((a, b), (result, n)), p_holm in zip(results.items(), adjusted, strict=True):
            rows.append([sigma, a, b, result.statistic, *result.confidence_interval, result.pvalue, p_holm, n, unit])
            if result.smallest_pvalue * len(results) > ALPHA:
                notes.append(_too_few(n, unit, result.smallest_pvalue, len(results), widening))
            elif blocks is not None and n < _FEWEST_FOR_POWER:
                notes.append(f"With only {n} blocks the test has little power, so a large p says nothing.")
    if blocks is not None and rows:
        notes.append("With one subject the tests are over blocks of its epochs, and say nothing about other people.")
    return pd.DataFrame(rows, columns=COLUMNS), list(dict.fromkeys(notes))


def _over_subjects(level: pd.DataFrame, a: str, b: str, scoring: str, seed: int) -> tuple[PairedTestResult, int] | None:
    """The test and its number of subjects. Each counts once, with the repeats that both estimators have."""
    first, second = level[level["estimator"] == a], level[level["estimator"] == b]
    both = first.merge(second, on=["subject", "repeat"], suffixes=("_a", "_b"))
    means = both.groupby("subject", sort=False)[[f"{scoring}_a", f"{scoring}_b"]].mean().to_numpy()
    if len(means) < 2:
        return None
    return paired_test(means[:, 0], means[:, 1], random_state=seed), len(means)


def over_blocks(
    a: Sequence[Predictions], b: Sequence[Predictions], scoring: str, seed: int, blocks: Array
) -> tuple[PairedTestResult, int] | None:
    """The test and its number of blocks."""
    differences = block_differences(a, b, scoring, blocks)
    if len(differences) < 2:
        return None
    return sign_flip_test(differences, 1.0, random_state=seed, widening=_SHARED_TRAINING), len(differences)


def _too_few(n: int, unit: str, smallest: float, n_tests: int, widening: float) -> str:
    needed = max(n + 1, _FEWEST_FOR_POWER) if unit == "blocks" else n + 1
    while smallest_pvalue(needed, widening) * n_tests > ALPHA:
        needed += 1
    holm_part = f", or {min(smallest * n_tests, 1):.3g} after Holm's correction" if n_tests > 1 else ""
    groups_part = " Where groups are given, each is one block." if unit == "blocks" else ""
    return (
        f"Too few {unit} to reach 5%: with {n}, the smallest possible p is {smallest:.3g}{holm_part}. "
        f"It takes at least {needed}.{groups_part}"
    )
