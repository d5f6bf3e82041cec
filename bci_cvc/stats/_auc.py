"""The area under the ROC curve of very many rankings of the same epochs."""

import numpy as np
from scipy.stats import rankdata

from .._base.types import Array


def auc_of_rows(evidence: Array, positive: Array) -> Array:
    """The AUC of each row of finite ``evidence``, shaped (n_rows, n_epochs), for the epochs that a mask calls positive.

    Sorting numbers is several times faster than finding their order. So each number carries its label through the
    sort in its last binary digit, which holds only rounding.
    """
    n_epochs, n_positive = len(positive), np.count_nonzero(positive)
    bits = np.ascontiguousarray(evidence, dtype=np.float64).view(np.int64) & ~1
    bits |= positive
    bits.view(np.float64).sort(axis=1)
    labels = bits & 1
    rank_sums = labels.astype(np.float64) @ np.arange(1.0, n_epochs + 1)

    # The label must not decide between equal numbers, so rows with ties are ranked in the usual way.
    bits ^= labels
    in_order = bits.view(np.float64).ravel()
    tied = np.unique(np.flatnonzero(in_order[1:] == in_order[:-1]) // n_epochs)
    if tied.size:
        rank_sums[tied] = rankdata(evidence[tied], axis=1) @ positive
    return (rank_sums - n_positive * (n_positive + 1) / 2) / (n_positive * (n_epochs - n_positive))
