"""The information transfer rate, and the interval of a share of selections."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats
from scipy.special import xlogy


def bits_per_selection(accuracy: float, n_symbols: int) -> float:
    """Wolpaw's formula. It rises again below chance, where it is taken as 0.

    Examples
    --------
    >>> bits_per_selection(1.0, 4), bits_per_selection(0.25, 4)
    (2.0, 0.0)
    """
    if accuracy <= 1 / n_symbols:
        return 0.0
    nats = xlogy(accuracy, accuracy) + xlogy(1 - accuracy, (1 - accuracy) / (n_symbols - 1))
    return float(np.log2(n_symbols) + nats / np.log(2))


def share_interval(counts: ArrayLike, totals: ArrayLike) -> tuple[float, float]:
    """The 95% Clopper-Pearson interval of a share that is pooled over subjects, from each one's count and total.

    Where subjects differ, their selections are not independent. The total is then lowered to the number of
    independent ones that would vary as much.

    References
    ----------
    Korn and Graubard (1998). Confidence intervals for proportions with small expected number of positive counts
    estimated from survey data. Survey Methodology 24, 193-201.
    """
    each, of = np.atleast_1d(counts), np.atleast_1d(totals)
    total, n_subjects = float(of.sum()), len(of)
    share = each.sum() / total
    variance = np.sum((each - share * of) ** 2) / total**2 * n_subjects / max(n_subjects - 1, 1)
    if n_subjects > 1 and variance > 0:
        few_subjects = (stats.t.ppf(0.975, total - 1) / stats.t.ppf(0.975, n_subjects - 1)) ** 2
        total = min(total, max(share * (1 - share) / variance * few_subjects, n_subjects))
    count = share * total
    low = stats.beta.ppf(0.025, count, total - count + 1) if share > 0 else 0.0
    high = stats.beta.ppf(0.975, count + 1, total - count) if share < 1 else 1.0
    return float(low), float(high)
