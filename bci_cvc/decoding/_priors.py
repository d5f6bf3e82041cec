"""Class priors, and the step from an LDA's decision values to probabilities."""

from typing import Any

import numpy as np
from scipy.special import softmax

from .._base.types import Array


def resolve_priors(priors: Any, counts: Array) -> Array:
    """Priors that sum to one, from ``None`` (as observed), ``"equal"`` or one positive number per class."""
    if priors is None:
        return counts / counts.sum()
    if isinstance(priors, str) and priors == "equal":
        return np.full(len(counts), 1 / len(counts))
    try:
        values = np.asarray(priors, dtype=np.float64)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != (len(counts),) or not np.all((values > 0) & np.isfinite(values)):
        raise ValueError(
            f"priors must be None, 'equal', or {len(counts)} positive numbers in the order of the classes, "
            f"not {priors!r}."
        )
    return values / values.sum()


def per_class(decision: Array) -> Array:
    """Decision values with a column per class; two classes come as one column of log odds."""
    return np.column_stack([np.zeros(len(decision)), decision]) if decision.ndim == 1 else decision


def probabilities(decision: Array) -> Array:
    """Posterior probabilities from log odds, or from log posteriors up to a constant."""
    return softmax(per_class(decision), axis=1)


def best_class(decision: Array) -> Array:
    """The index of the most probable class."""
    return (decision > 0).astype(np.intp) if decision.ndim == 1 else decision.argmax(axis=1)
