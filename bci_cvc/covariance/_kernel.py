"""The analytical form of nonlinear shrinkage: a kernel estimate of the sample spectrum's Stieltjes transform."""

import numpy as np

from .._base.types import Array

_RADIUS = np.sqrt(5)


def _epanechnikov_transform(x: Array) -> Array:
    """The Stieltjes transform of the Epanechnikov kernel of unit variance, just above the real points ``x``."""
    t = x / _RADIUS
    real = np.empty_like(t)
    near = np.abs(t) < 20
    inner, inverse = t[near], 1 / t[~near]
    on_edge = np.abs(inner) == 1  # There the logarithm is infinite, and its factor zero.
    real[near] = (1 - inner**2) * np.log(np.abs((1 - inner + on_edge) / (1 + inner + on_edge))) - 2 * inner
    # Far out those two terms cancel, and beside a spike nothing but rounding would be left. Use their series.
    odd = np.arange(1, 13, 2)
    real[~near] = -inverse * np.polynomial.polynomial.polyval(inverse**2, 4 / (odd * (odd + 2)))
    return 0.75 / _RADIUS * (real + 1j * np.pi * np.maximum(1 - t**2, 0))


def companion_transform(eigenvalues: Array, n: int, at: Array) -> Array:
    """The sum of ``1 / (eigenvalue - at)`` over the non-zero eigenvalues, smoothed, and divided by n."""
    bandwidths = eigenvalues * n ** (-1 / 3)
    return _epanechnikov_transform((at[:, None] - eigenvalues) / bandwidths) @ (1 / bandwidths) / n


def analytical_variances(eigenvalues: Array, n: int, p: int) -> Array:
    """The shrunk value of each non-zero eigenvalue, followed by that of the null space (0 if there is none)."""
    m = companion_transform(eigenvalues, n, np.append(eigenvalues, 0.0))
    shrunk = eigenvalues / np.abs(1 - len(eigenvalues) / n - eigenvalues * m[:-1]) ** 2
    return np.append(shrunk, n / (p - n) / m[-1].real if p > n else 0.0)


def analytical_precisions(eigenvalues: Array, n: int) -> Array:
    """The precision along each eigenvector, where there are no more features than rows."""
    m = companion_transform(eigenvalues, n, eigenvalues)
    precisions = (1 - len(eigenvalues) / n - 2 * eigenvalues * m.real) / eigenvalues
    # The formula can go below zero, but a direction's precision is never less than one over its variance.
    return np.maximum(precisions, 1 / analytical_variances(eigenvalues, n, len(eigenvalues))[:-1])
