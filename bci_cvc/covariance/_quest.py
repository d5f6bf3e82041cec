"""QuEST: the sample eigenvalues that a population spectrum leads to, and the inverse of that map.

With population eigenvalues tau and n rows, the Marchenko-Pastur equation puts the sample spectrum on the curve
of points ``u = xi + i y`` where ``sum(tau**2 / |tau - u|**2) = n``. The number of sample eigenvalues below a
point of the curve has a closed form, so each one's place is found by root finding, without a grid. All else
follows from the weights ``tau / |tau - u|**2``: they are the squared overlaps of that sample eigenvector with
the population's, and also the derivatives of its eigenvalue's logarithm.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve
from scipy.optimize import brentq
from sklearn.exceptions import ConvergenceWarning

from .._base.types import Array

_MAX_ROOT_STEPS = 200
_MAX_FIT_STEPS = 300
# The fit ends when a step promises to remove less than this share of the squared error. The rest is noise.
_TOLERANCE = 3e-3


@dataclass(frozen=True)
class Population:
    """Eigenvalues ``tau`` that occur ``counts`` times each, sampled with ``n`` degrees of freedom."""

    tau: Array
    counts: Array
    n: int

    def null_point(self) -> float:
        """The u of the eigenvalue zero. It is negative where there are more features than rows."""
        if self.counts.sum() <= self.n:
            return 0.0
        bounds = np.log([self.tau.min() / (2 * self.n), 2 * self.counts @ self.tau / self.n])
        return -np.exp(brentq(lambda t: self.counts @ (self.tau / (self.tau + np.exp(t))) - self.n, *bounds))

    def null_overlaps(self) -> Array:
        """The share of each population eigenvalue in the sample's null space."""
        weights = self.counts / (self.tau - self.null_point())
        return weights / weights.sum()

    def _curve(self, xi: Array) -> tuple[Array, Array, Array]:
        """At each ``xi``: y, the number of sample eigenvalues below, and that number's derivative."""
        tau, mass = self.tau, self.counts * self.tau**2 / self.n
        offsets = tau - xi[:, None]
        squares = offsets**2
        # Newton's method on 1 / sum, which is concave in y**2, climbs safely from the bound that one term gives.
        y2 = np.maximum(np.max(mass - squares, axis=1), 0)
        for _ in range(_MAX_ROOT_STEPS):
            kernel = 1 / (squares + y2[:, None])
            total, bend = kernel @ mass, kernel**2 @ mass
            if total.max() < 1 + 1e-11:
                break
            y2 += np.maximum(total - 1, 0) * total / bend
        y = np.sqrt(y2)
        angles = np.arctan2(y[:, None], offsets) @ self.counts + (self.counts.sum() - self.n) * np.arctan2(y, xi)
        below = (angles + y * (kernel @ (self.counts * tau))) / np.pi
        skew = (kernel**2 * offsets) @ mass
        # It is zero between the intervals of the spectrum, where y is.
        slope = 2 * self.n * y * (y2 * bend + skew**2 / bend) / (np.pi * np.where(y > 0, xi**2 + y2, 1))
        return y, below, slope

    def locate(self, guess: Array | None = None) -> Array:
        """The u of each non-zero sample eigenvalue, largest first: the middle of its quantile bin."""
        p = int(self.counts.sum())
        targets = p - 0.5 - np.arange(min(p, self.n))
        low = np.full(len(targets), self.null_point())
        high = np.full(len(targets), self.tau.max() + np.sqrt(self.counts @ self.tau**2 / self.n))
        if guess is None:
            anchors = np.unique(self.tau)
            guess = np.interp(targets, self._curve(anchors)[1], anchors)
        xi, u = np.clip(guess, low, high), np.empty(len(targets), dtype=np.complex128)
        todo = np.arange(len(targets))
        for _ in range(_MAX_ROOT_STEPS):
            y, below, slope = self._curve(xi)
            u[todo], miss = xi + 1j * y, targets[todo] - below
            low, high = np.where(miss > 0, xi, low), np.where(miss > 0, high, xi)
            unsettled = np.abs(miss) > 1e-7
            if not unsettled.any():
                return u
            xi = xi + np.divide(miss, slope, out=np.full(len(xi), np.inf), where=slope > 0)
            xi = np.where((low < xi) & (xi < high), xi, (low + high) / 2)
            todo, xi, low, high = todo[unsettled], xi[unsettled], low[unsettled], high[unsettled]
        _warn("QuEST's sample eigenvalues")
        return u

    def sample(self, u: Array) -> tuple[Array, Array]:
        """The sample eigenvalues at ``u``, and for each the shares of the population eigenvalues in it."""
        weights = self.counts * self.tau / ((self.tau - u.real[:, None]) ** 2 + u.imag[:, None] ** 2)
        totals = weights.sum(axis=1)
        return np.abs(u) ** 2 * totals / self.n, weights / totals[:, None]


def _warn(what: str) -> None:
    warnings.warn(
        f"{what} did not converge, so the result may be inexact. Use 'nls_analytical' or 'cvc'.",
        ConvergenceWarning,
        stacklevel=3,
    )


def invert(eigenvalues: Array, start: Population) -> tuple[Population, Array]:
    """The population whose sample eigenvalues are nearest to these, by Levenberg-Marquardt; and its overlaps.

    Errors are taken between logarithms, since on EEG a few large eigenvalues would drown all others. Each is
    divided by its standard deviation in a spectrum of well-separated eigenvalues.
    """
    n, counts = start.n, start.counts
    precisions = np.sqrt((max(n, counts.sum()) - np.arange(len(eigenvalues))) / 2)

    def attempt(population: Population, guess: Array | None) -> tuple[Population, Array, Array, Array]:
        u = population.locate(guess)
        expected, overlaps = population.sample(u)
        return population, u, overlaps, precisions * np.log(eigenvalues / expected)

    population, u, overlaps, errors = attempt(start, None)
    damping = float(n)
    for _ in range(_MAX_FIT_STEPS):
        jacobian = precisions[:, None] * overlaps
        spread = jacobian / counts
        step = spread.T @ solve(spread @ jacobian.T + damping * np.eye(len(errors)), errors, assume_a="pos")
        step /= max(1, np.abs(step).max())
        cost = errors @ errors
        promised = cost - np.sum((errors - jacobian @ step) ** 2)
        trial = attempt(Population(population.tau * np.exp(step), counts, n), u.real * np.exp(overlaps @ step))
        gained = cost - trial[-1] @ trial[-1]
        if gained > 0:
            population, u, overlaps, errors = trial
        if promised < _TOLERANCE * (1 + cost):
            return population, overlaps
        damping *= 0.25 if gained > promised / 2 else 1 if gained > promised / 4 else 4
    _warn("The population spectrum")
    return population, overlaps
