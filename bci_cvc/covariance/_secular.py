"""Leave-one-out without n decompositions: the eigenvalues of a rank-one downdate solve a secular equation.

Taking the row z out of the scatter matrix ``diag(L)`` leaves one eigenvalue mu below each L_i, at the root of
``f(mu) = sum_j z_j**2 / (L_j - mu) = 1``. The row's energy along that eigenvector is ``1 / f'(mu)``, so no
eigenvector is ever formed. Each gap between two poles is solved for all rows at once.
"""

import warnings

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._base.types import Array
from ._span import EPSILON, Span

# Poles more than _NEAR half-gaps from a gap's middle enter through a power series, whose coefficients are one
# matrix product for all rows. Its error, _NEAR ** -_N_TERMS, is that of double precision.
_NEAR = 8.0
_N_TERMS = 17
_MAX_STEPS = 200


class Downdates:
    """The secular equations of all rows that can be held out.

    Attributes
    ----------
    poles : ndarray of shape (rank + 1,)
        The scatter's eigenvalues, then a weightless pole below zero that closes the last gap.
    weights : ndarray of shape (rank + 1, n_rows)
        The z_j**2 of each row.
    """

    def __init__(self, span: Span) -> None:
        downdate_weights = span.residuals.downdate_weights
        usable = downdate_weights > 0
        self.poles = np.append(span.scatter, -span.scatter[-1])
        self.weights = np.zeros((span.rank + 1, np.count_nonzero(usable)))
        np.square(span.scores.T if usable.all() else span.scores[usable].T, out=self.weights[:-1])
        self.weights *= downdate_weights[usable]
        # A zero component would take its pole away. One below rounding keeps exactly one root in every gap.
        self.weights += EPSILON**2 * np.abs(self.poles)[:, None]

    def solve(self, gap: int) -> tuple[Array, Array]:
        """Each row's eigenvalue below pole number ``gap``, and its energy along that eigenvector."""
        upper, lower = self.poles[gap : gap + 2]
        n_rows, half = self.weights.shape[1], (upper - lower) / 2
        if half == 0:  # Tied poles keep an eigenvector that is orthogonal to the row.
            return np.full(n_rows, upper), np.zeros(n_rows)
        distances = (self.poles - lower) / half - 1
        near = np.abs(distances) < _NEAR
        inverse = np.divide(1, distances, out=np.zeros(len(near)), where=~near)
        series = np.vander(inverse, _N_TERMS + 1, increasing=True).T[1:] @ self.weights / half
        series[0] -= 1
        weights = self.weights[near] / half

        # A root can be closer to a pole than rounding resolves, so measure it from the nearer pole, inwards.
        side = np.where(series[0] + (1 / distances[near]) @ weights > 0, 1.0, -1.0)
        origin = np.where(side > 0, lower, upper)
        offsets, slopes = _find_roots(side * (self.poles[near, None] - origin) / half, weights, series, side)
        return origin + side * half * offsets, half / slopes


def _power_series(coefficients: Array, x: Array) -> tuple[Array, Array]:
    """Value and slope by Horner's rule, with one column of coefficients for each x."""
    value, slope = coefficients[-1], np.zeros(len(x))
    for coefficient in coefficients[-2::-1]:
        value, slope = value * x + coefficient, slope * x + value
    return value, slope


def _find_roots(poles: Array, weights: Array, series: Array, side: Array) -> tuple[Array, Array]:
    """Per column, the root in (0, 1] of an increasing function with poles at 0 and 2, and its slope there."""
    roots, slopes = np.empty((2, len(side)))
    todo = np.arange(len(side))
    x, low, high = np.ones(len(side)), np.zeros(len(side)), np.ones(len(side))
    for _ in range(_MAX_STEPS):
        far, far_slope = _power_series(series, side * (x - 1))
        distances = poles - x
        terms = weights / distances
        value = terms.sum(axis=0) + side * far
        term_slopes = terms / distances
        slope = term_slopes.sum(axis=0) + far_slope
        roots[todo], slopes[todo] = x, slope
        rounding = 32 * EPSILON * (np.abs(terms).sum(axis=0) + np.abs(far) + 1)
        low, high = np.where(value < 0, x, low), np.where(value < 0, high, x)
        unsettled = (np.abs(value) > np.maximum(rounding, 1e-12 * x * slope)) & (high - low > 1e-12 * x)
        if not unsettled.any():
            return roots, slopes

        # Step to the root of c - a / x + b / (2 - x), which has the same value and slope on either side.
        slope_behind = np.sum(term_slopes, axis=0, where=poles <= 0)
        a, b = slope_behind * x**2, np.maximum(slope - slope_behind, 0) * (2 - x) ** 2
        c = value + a / x - b / (2 - x)
        linear = 2 * c + a + b
        radical = np.sqrt(np.maximum(linear**2 - 8 * a * c, 0))
        with np.errstate(divide="ignore", invalid="ignore"):
            x = np.where(linear > 0, 4 * a / (linear + radical), (linear - radical) / (2 * c))
        x = np.where((low < x) & (x < high), x, (low + high) / 2)
        if not unsettled.all():
            todo, x, low, high, side = (each[unsettled] for each in (todo, x, low, high, side))
            poles, weights, series = (each[:, unsettled] for each in (poles, weights, series))
    warnings.warn(
        f"{len(todo)} leave-one-out eigenvalues did not converge, so the variances may be inexact. Use 'cvc'.",
        ConvergenceWarning,
        stacklevel=2,
    )
    return roots, slopes


def leave_one_out_variances(span: Span) -> Array:
    """Leave-one-out variance of each direction of the span, followed by that of an unseen direction."""
    downdates = Downdates(span)
    leading = [downdates.solve(gap)[1].mean() for gap in range(span.rank - 1)]
    eigenvalues, energies = downdates.solve(span.rank - 1)
    # Without a row of leverage 1 the last direction is unseen too, and shares what falls on it with the others.
    leaves = (eigenvalues <= span.resolution) | (span.rank == span.residuals.dof)
    unseen = np.mean(energies * leaves) / (span.n_unseen + 1)
    return np.array([*leading, np.mean(energies * ~leaves) + unseen, unseen])
