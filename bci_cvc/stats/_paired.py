"""Paired tests by flipping signs, and Holm's correction."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.stats
from numpy.typing import ArrayLike

from .._base.checks import check_choice, check_count
from .._base.parallel import task_rng
from .._base.types import Array

# Values that agree to this fraction of the data's size differ only by rounding, and count as ties.
_TIE = 1e-12


@dataclass(frozen=True)
class PairedTestResult:
    """The outcome of ``paired_test``.

    Attributes
    ----------
    statistic : float
        The mean of ``a - b``.
    pvalue : float
    confidence_interval : (float, float)
        The two-sided 95% Student's t interval of the statistic.
    exact : bool
        Whether every pattern of signs was tried.
    smallest_pvalue : float
        The least that this many pairs could have given.
    """

    statistic: float
    pvalue: float
    confidence_interval: tuple[float, float]
    exact: bool
    smallest_pvalue: float


def paired_test(
    a: ArrayLike,
    b: ArrayLike,
    *,
    alternative: str = "two-sided",
    n_permutations: int = 9999,
    random_state: Any = 0,
) -> PairedTestResult:
    """Test whether paired values differ in the mean, by flipping the signs of their differences.

    Parameters
    ----------
    a, b : array-like of shape (n_pairs,)
        One value per independent unit, such as a subject.
    alternative : "two-sided", "greater" or "less"
        ``"greater"`` means that ``a`` is greater.
    n_permutations : int, default 9999
        If there are no more sign patterns than this, all are tried and the test is exact.
    random_state : int, numpy.random.Generator or None, default 0

    References
    ----------
    Ernst, M. D. (2004). Permutation methods: a basis for exact inference. Statistical Science 19(4), 676-685.

    Examples
    --------
    >>> paired_test([0.9, 0.8, 0.85, 0.7, 0.95, 0.8], [0.8, 0.75, 0.8, 0.6, 0.9, 0.7]).pvalue
    0.03125
    """
    first, second = np.asarray(a, dtype=np.float64), np.asarray(b, dtype=np.float64)
    if first.ndim != 1 or first.shape != second.shape or len(first) < 2:
        raise ValueError(
            "a and b must be one-dimensional, of the same length, with at least 2 pairs; their shapes are "
            f"{first.shape} and {second.shape}."
        )
    if not (np.isfinite(first).all() and np.isfinite(second).all()):
        raise ValueError("a or b holds NaN or infinity. Leave those pairs out.")
    check_choice("alternative", alternative, ["two-sided", "greater", "less"])
    check_count("n_permutations", n_permutations, 1)
    size = max(np.abs(first).max(), np.abs(second).max())
    return sign_flip_test(first - second, size, alternative, n_permutations, random_state)


def sign_flip_test(
    differences: Array,
    size: float,
    alternative: str = "two-sided",
    n_permutations: int = 9999,
    random_state: Any = 0,
    widening: float = 1.0,
) -> PairedTestResult:
    """The test itself. ``widening`` stretches the null and the interval, for units that are not independent."""
    n_pairs, mean = len(differences), float(differences.mean())
    exact = 2**n_pairs <= n_permutations
    null = _all_flips(differences) if exact else _random_flips(differences, n_permutations, random_state)
    # SciPy's own tolerance for ties is relative to the difference, but the rounding is relative to the values.
    orient: Any = {"two-sided": np.abs, "greater": np.positive, "less": np.negative}[alternative]
    n_extreme = count_as_extreme(orient(widening * null), orient(mean), size)
    pvalue = n_extreme / len(null) if exact else (n_extreme + 1) / (len(null) + 1)

    smallest = smallest_pvalue(n_pairs, widening) / (1 if alternative == "two-sided" else 2)
    if not exact:
        smallest = max(smallest, 1 / (len(null) + 1))
    standard_error = float(differences.std(ddof=1) / np.sqrt(n_pairs))
    margin = widening * float(scipy.stats.t.ppf(0.975, n_pairs - 1)) * standard_error
    return PairedTestResult(mean, pvalue, (mean - margin, mean + margin), exact, min(smallest, pvalue))


def _all_flips(differences: Array) -> Array:
    """The mean under every pattern of signs."""
    sums = np.zeros(1)
    for difference in differences:
        sums = np.concatenate([sums + difference, sums - difference])
    return sums / len(differences)


def _random_flips(differences: Array, count: int, random_state: Any) -> Array:
    return scipy.stats.permutation_test(
        (differences,),
        np.mean,
        permutation_type="samples",
        vectorized=True,
        n_resamples=count,
        batch=max(2_000_000 // len(differences), 1),
        rng=task_rng(random_state, "sign flips"),
    ).null_distribution


def smallest_pvalue(n_pairs: int, widening: float = 1.0) -> float:
    """The two-sided p of differences that are all equal. A widened null reaches their mean with a few signs flipped."""
    most_flipped = int(n_pairs * (1 - 1 / widening) / 2)
    return 2 * sum(math.comb(n_pairs, k) for k in range(most_flipped + 1)) / 2**n_pairs


def count_as_extreme(null: Array, observed: float, size: float = 1.0) -> int:
    """How many null values reach the observed one. Ties count, and so do values that could not be computed."""
    return int(np.count_nonzero(~(null < observed - _TIE * size)))


def holm(pvalues: Array) -> Array:
    """Holm's step-down adjustment, which bounds the chance of any false rejection among these tests.

    References
    ----------
    Holm, S. (1979). A simple sequentially rejective multiple test procedure. Scandinavian Journal of Statistics 6(2),
    65-70.
    """
    order = np.argsort(pvalues)
    adjusted = np.empty(len(pvalues))
    adjusted[order] = np.maximum.accumulate(pvalues[order] * np.arange(len(pvalues), 0, -1))
    return np.minimum(adjusted, 1.0)
