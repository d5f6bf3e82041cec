"""El Karoui's estimate of the population spectrum: the Marchenko-Pastur equation as a linear program."""

import numpy as np
from scipy.optimize import linprog

from .._base.types import Array

_N_GRID = 200
_POINTS = (np.linspace(0, 1.2, 50)[:, None] + np.array([0.1j, 0.3j])).ravel()


def el_karoui_spectrum(eigenvalues: Array, n: int, p: int) -> Array:
    """The p population eigenvalues, largest first, from the non-zero sample eigenvalues in that order.

    They are the quantiles of the weights on a grid that make the equation's largest error smallest.
    """
    sample, z = eigenvalues / eigenvalues[0], _POINTS
    grid = np.linspace(sample[-1] if p <= n else sample[-1] / p, 1, _N_GRID)
    m = (np.sum(1 / (sample - z[:, None]), axis=1) - (n - len(sample)) / z) / n
    wanted, terms = 1 / m + z, p / n * grid / (1 + m[:, None] * grid)
    bounds = np.concatenate([wanted.real, wanted.imag, -wanted.real, -wanted.imag])
    rows = np.vstack([terms.real, terms.imag, -terms.real, -terms.imag])

    # The unknowns are the weights and, last, the largest error.
    is_error = np.append(np.zeros(_N_GRID), 1)
    solution = linprog(is_error, np.column_stack([rows, -np.ones(len(rows))]), bounds, [1 - is_error], [1])
    if not solution.success:
        raise RuntimeError(f"El Karoui's linear program failed: {solution.message} Use method='quest'.")
    levels = (np.arange(p, 0, -1) - 0.5) / p
    return eigenvalues[0] * grid[np.searchsorted(np.cumsum(solution.x[:-1]), levels)]
