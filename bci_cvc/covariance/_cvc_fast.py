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
# Single precision moves the variances by a few millionths at most, up to this ratio of eigenvalues and this leverage.
_SINGLE_CONDITION, _SINGLE_LEVERAGE = 1e7, 0.95
_CHUNK_FLOATS = 200_000


def _choose_nodes(log_scatter: Array, step: float) -> Array:
    """Indices of eigenvalues up to ``step`` apart. Both sides of every wider gap are among them."""
    reach = np.searchsorted(-log_scatter, step - log_scatter, side="right") - 1
    nodes = [0]
    while nodes[-1] < len(log_scatter) - 1:
        nodes.append(max(reach[nodes[-1]], nodes[-1] + 1))
    return np.array(nodes)


def _row_sums(span: Span, terms: Array) -> Array:
    """Each row's ``sum(w * score**2 * term)`` over its components, for each column of the complex ``terms``.

    The real part of the last column must give the leverage. The scores would cost twice as much as the scatter
    matrix did, and these sums are only averaged, so large tables are done in single precision where that is safe.
    """
    weights = span.residuals.downdate_weights[:, None]
    parts = terms.view(np.float64)  # One real matrix product gives both parts of every complex sum.
    is_tall = span.n_samples > 1.5 * len(span.basis) and span.residuals.rows.size > _CHUNK_FLOATS
    if is_tall and span.scatter[0] < _SINGLE_CONDITION * span.scatter[-1]:
        sums = _product_in_single_precision(span, parts)
        sums *= weights
        if sums[:, -2].max() < _SINGLE_LEVERAGE:
            return sums.view(np.complex128)
    return (weights * (span.scores**2 @ parts)).view(np.complex128)


def _product_in_single_precision(span: Span, columns: Array) -> Array:
    """``span.scores**2 @ columns``. Both are first scaled to about 1, since squares of tesla would underflow."""
    rows, unit, sizes = span.residuals.rows, span.scatter[0], np.abs(columns).max(axis=0)
    basis = (span.basis * span.live[:, None]).astype(np.float32)
    scaled_columns = (columns / sizes).astype(np.float32)
    product = np.empty((len(rows), len(sizes)))
    step = max(_CHUNK_FLOATS // len(basis), 500)
    for start in range(0, len(rows), step):
        chunk = rows[start : start + step]
        scores = np.multiply(chunk, unit**-0.5, out=np.empty(chunk.shape, np.float32)) @ basis
        scores *= scores
        np.multiply(scores @ scaled_columns, unit * sizes, out=product[start : start + step])
    return product


def stieltjes_transforms(span: Span, z: Array) -> tuple[Array, Array, Array, float]:
    """The mean over rows of ``sum(f / (mu - z))`` over the non-zero mu, for f = 1, mu and e; and the e at zero."""
    L, weights = span.scatter, span.residuals.downdate_weights
    kernel = 1 / (L[:, None] - z)
    sums = _row_sums(span, np.column_stack([kernel, kernel**2, 1 / L + 1j / L**2]))
    if not weights.all():
        sums = sums[weights > 0]
    q, q_slope = sums[:, : len(z)], sums[:, len(z) : -1]
    leverage, steepness = sums[:, -1].real, sums[:, -1].imag

    # A row that lies outside the span of the others leaves one mu at zero.
    leaves = (leverage > FULL_LEVERAGE) | (span.rank == span.residuals.dof)
    outside = np.sum(1 / steepness[leaves & (steepness > 0)]) / len(sums)
    gain = 1 / (1 - q)
    count = kernel.sum(axis=0) + np.mean(q_slope * gain, axis=0) + leaves.mean() / z
    position = z * count + span.rank - leaves.mean()
    energy = np.mean(q * gain, axis=0) + outside / z
    return count, position, energy, outside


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
    bandwidth = 2 / np.sqrt(span.n_samples)
    # The gap below a spike holds no eigenvalues, and must not thin out the nodes elsewhere.
    step = max(bandwidth, np.minimum(-np.diff(log_L), 0.1).sum() / _N_STEPS)
    nodes = _choose_nodes(log_L, step)
    # Crowded eigenvalues are orders of magnitude apart, so a width in proportion would reach no neighbour.
    least_width = L[-span.n_crowded] if span.n_crowded else 0.0
    z = L[nodes] + 1j * np.maximum(max(bandwidth, step / 2) * L[nodes], least_width)
    count, position, energy, outside = stieltjes_transforms(span, z)
    at_nodes = np.maximum(_local_line(L[nodes], count, position, energy), span.resolution / span.n_samples)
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

    References
    ----------
    The smoothing is this package's own. What it smooths is the leave-one-out estimator of

    D. Bartz (2016). Cross-validation based nonlinear shrinkage. arXiv:1611.00798.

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
