"""Cluster-mass tests of curves and matrices (Maris and Oostenveld 2007), which take their null one map at a time."""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import scipy.stats
from scipy import ndimage

from .._base.types import Array
from ._paired import count_as_extreme

# A cell joins a cluster where its own one-sided test would give this p or less.
CLUSTER_FORMING_P = 0.05
# Subjects who agree to this share of their mean square have no variance, and their t would be infinite.
_LEAST_VARIANCE = 1e-10


@dataclass(frozen=True)
class Clusters:
    """Runs of neighbouring cells above a threshold. In a matrix, neighbours share an edge.

    Attributes
    ----------
    labels : ndarray of int, shaped as the map
        Each cell's cluster, counted from 1; 0 outside any.
    masses, p_values : ndarray of shape (n_clusters,)
    """

    labels: Array
    masses: Array
    p_values: Array

    @property
    def cell_p_values(self) -> Array:
        """Each cell's cluster's p-value, and 1 outside any."""
        return np.append(1.0, self.p_values)[self.labels]


def _find(statistic: Array, threshold: float) -> tuple[Array, Array]:
    labels, _ = ndimage.label(statistic > threshold)
    return labels, np.bincount(labels.ravel(), statistic.ravel())[1:]


def cluster_test(observed: Array, null: Iterable[Array], threshold: float) -> Clusters:
    """Compare each observed cluster's sum with the largest sum in each null map, and in the observed one.

    A null map that holds NaN could not be computed, and counts against every cluster.
    """
    labels, masses = _find(observed, threshold)
    largest = np.array([np.inf if np.isnan(one).any() else _find(one, threshold)[1].max(initial=0) for one in null])
    n_reaching = np.array([count_as_extreme(largest, mass, abs(mass)) for mass in masses])
    return Clusters(labels, masses, (n_reaching + 1) / (len(largest) + 1))


def group_cluster_test(effects: Array, n_permutations: int, rng: np.random.Generator) -> Clusters:
    """Test where ``effects`` of shape (n_subjects, ...) lie above zero, by flipping the subjects' signs.

    All patterns of signs are tried if there are no more than ``n_permutations``. The statistic is Student's t, but no
    cell's variance counts as less than the median of all cells'. Cross-validated scores of noise have a longer tail
    below chance than above, so subjects who all lie above it agree too well, and the plain t rejects too often.
    """
    n_subjects = len(effects)
    mean_square = np.einsum("s...,s...->...", effects, effects) / n_subjects

    def t_values(signs: Array) -> Array:
        mean = np.tensordot(signs, effects, axes=1) / n_subjects
        variance = np.maximum(mean_square - mean**2, _LEAST_VARIANCE * mean_square)
        variance = np.maximum(variance, np.median(variance))
        return np.divide(mean, np.sqrt(variance / (n_subjects - 1)), out=np.zeros(mean.shape), where=variance > 0)

    threshold = float(scipy.stats.t.isf(CLUSTER_FORMING_P, n_subjects - 1))
    null = map(t_values, _other_signs(n_subjects, n_permutations, rng))
    return cluster_test(t_values(np.ones(n_subjects)), null, threshold)


def _other_signs(n_subjects: int, n_permutations: int, rng: np.random.Generator) -> Iterator[Array]:
    if 2**n_subjects > n_permutations:
        return (rng.choice([1.0, -1.0], n_subjects) for _ in range(n_permutations))
    every_pattern = itertools.product([1.0, -1.0], repeat=n_subjects)
    return map(np.array, itertools.islice(every_pattern, 1, None))  # the first is the observed one
