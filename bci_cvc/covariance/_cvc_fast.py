"""Leave-one-out CVC, smoothed over neighbouring eigenvalues, which gives it a closed form.

Leaving out a row gives eigenvalues mu, and the row has an energy e along each. Sherman-Morrison gives the sums
of ``1 / (mu - z)`` and ``e / (mu - z)`` without finding either. At ``z = L + i * width`` those are kernel sums
around L, from which e is regressed on mu.
"""

import numpy as np

from .._base.types import Array
from ._base import SpectralCovariance
from ._cvc import make_decreasing
from ._residuals import Residuals
from ._secular import leave_one_out_variances
from ._span import EPSILON, FULL_LEVERAGE, Span, decompose
from ._spectral import Spectral

_N_STEPS = 24


def _choose_nodes(log_scatter: Array, step: float) -> Array:
    """Indices of eigenvalues up to ``step`` apart. Both sides of every wider gap are among them."""
    reach = np.searchsorted(-log_scatter, step - log_scatter, side="right") - 1
    nodes = [0]
    while nodes[-1] < len(log_scatter) - 1:
        nodes.append(max(reach[nodes[-1]], nodes[-1] + 1))
    return np.array(nodes)


def stieltjes_transforms(span: Span, z: Array) -> tuple[Array, Array, Array, float]:
    """The mean over rows of ``sum(f / (mu - z))`` over the non-zero mu, for f = 1, mu and e; and the e at zero."""
    L, weights = span.scatter, span.residuals.downdate_weights
    kernel = 1 / (L[:, None] - z)
    # One real matrix product gives both parts of every complex sum over the row's components.
    columns = np.column_stack([kernel, kernel**2, 1 / L + 1j / L**2])
    sums = (span.scores**2 @ columns.view(np.float64)).view(np.complex128)
    sums = sums[weights > 0] * weights[weights > 0, None]
    q, q_slope, leverage, steepness = sums[:, : len(z)], sums[:, len(z) : -1], sums[:, -1].real, sums[:, -1].imag

    leaves = (leverage > FULL_LEVERAGE) | (span.rank == span.residuals.dof)
    outside = np.sum(1 / steepness[leaves & (steepness > 0)]) / len(sums)
    gain = 1 / (1 - q)
    count = kernel.sum(axis=0) + np.mean(q_slope * gain, axis=0) + leaves.mean() / z
    return count, z * count + span.rank - leaves.mean(), np.mean(q * gain, axis=0) + outside / z, outside


def _local_line(L: Array, count: Array, position: Array, energy: Array) -> Array:
    """The value at L of the least-squares line of e on mu, with the weights ``1 / |mu - z|**2``.

    The weights' tails are long. In a plain weighted mean the bulk would pull on the spikes and on its own edges.
    """
    mean_position, mean_energy = position.imag / count.imag, energy.imag / count.imag
    spread = position.real - mean_position * count.real
    covariation = np.maximum(energy.real - mean_energy * count.real, 0)
    slope = np.divide(covariation, spread, out=np.zeros(len(L)), where=spread > np.sqrt(EPSILON))
    # Below the mean position, the line may fall no faster than in proportion, which keeps it positive.
    return np.maximum(mean_energy + slope * (L - mean_position), mean_energy * np.minimum(L / mean_position, 1))


def smoothed_variances(span: Span) -> Array:
    """Smoothed leave-one-out variance of each direction of the span, followed by that of an unseen direction."""
    if span.rank < 3:  # Nothing to smooth over.
        return leave_one_out_variances(span)
    L, log_L = span.scatter, np.log(span.scatter)
    bandwidth = 2 / np.sqrt(len(span.scores))
    # The gap below a spike holds no eigenvalues, and must not thin out the nodes elsewhere.
    step = max(bandwidth, np.minimum(-np.diff(log_L), 0.1).sum() / _N_STEPS)
    nodes = _choose_nodes(log_L, step)
    # Crowded eigenvalues are orders of magnitude apart, so a width in proportion would reach no neighbour.
    least_width = L[-span.n_crowded] if span.n_crowded else 0.0
    z = L[nodes] + 1j * np.maximum(max(bandwidth, step / 2) * L[nodes], least_width)
    count, position, energy, outside = stieltjes_transforms(span, z)
    at_nodes = np.maximum(_local_line(L[nodes], count, position, energy), span.resolution / len(span.scores))
    variances = np.exp(np.interp(-log_L, -log_L[nodes], np.log(at_nodes)))
    unseen = outside / (span.n_unseen + 1)
    variances[-1] = max(variances[-1], unseen)  # The last direction is one of those that share it.
    return np.append(variances, unseen)


class FastCVCovariance(SpectralCovariance):
    """Smoothed leave-one-out CVC, at little more than the cost of one eigendecomposition.

    It has no folds and no randomness. The eigenvalues are made decreasing, as in ``CVCovariance``.

    Parameters
    ----------
    assume_centered : bool, default False

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((200, 100))
    >>> [round(np.linalg.cond(C)) for C in (np.cov(X.T), FastCVCovariance().fit(X).covariance_)]
    [33, 1]
    """

    def _estimate(self, residuals: Residuals) -> Spectral:
        span = decompose(residuals)
        variances = make_decreasing(smoothed_variances(span), span.n_unseen)
        return span.with_variances(variances[:-1], variances[-1])
