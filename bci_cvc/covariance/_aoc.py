"""aoc-shrinkage: keep the leading eigenvalues, and shrink linearly in their orthogonal complement."""

import numpy as np

from .._base.types import Array
from ._components import ComponentCovariance
from ._linear import ledoit_wolf_intensity
from ._residuals import Residuals
from ._span import Span, decompose
from ._spectral import Spectral, tail_sums

# The margin, in standard errors, by which keeping an eigenvalue must help. In a small block the top eigenvalue of
# pure noise already moves the target by that much, so more is asked there.
_MARGIN = 0.45
_SMALL_BLOCK, _SMALL_BLOCK_MARGIN = 10, 4.0


def _worth_keeping(span: Span) -> Array:
    """Whether each eigenvalue but the last is worth keeping, if all larger ones are kept.

    Block k holds the directions from k on. Shrinking it by ``intensity`` towards ``target`` lowers its expected
    squared error by ``2 * intensity * noise - intensity**2 * sum((eigenvalues - target)**2)``. Eigenvalue k is
    worth keeping if block k + 1 gains clearly more from its own two values than from those of block k.
    """
    n_samples, unit = span.n_samples, span.scatter[0] / span.n_samples
    eigenvalues, squares = span.scatter / n_samples / unit, span.scores**2 / unit
    sizes = span.dimension - np.arange(span.rank)
    targets, norms = tail_sums(eigenvalues) / sizes, tail_sums(eigenvalues**2)
    dispersions = np.maximum(norms - sizes * targets**2, 0)
    row_energies, row_alignments = tail_sums(squares), tail_sums(squares * eigenvalues)
    row_noise = (row_energies**2 - 2 * row_alignments + norms) / n_samples
    noise = np.maximum(row_noise.mean(axis=0), 0)
    intensities = np.divide(noise, dispersions, out=np.ones(span.rank), where=dispersions > noise)

    def gain(intensity: Array, target: Array) -> Array:
        distance = dispersions[1:] + sizes[1:] * (targets[1:] - target) ** 2
        return 2 * intensity * noise[1:] - intensity**2 * distance

    improvement = gain(intensities[1:], targets[1:]) - gain(intensities[:-1], targets[:-1])
    # The standard error is the gain's. That of the improvement would not do: it shrinks along with
    # the step that is tested, so that the top of pure noise passes.
    row_gains = 2 * intensities * (row_noise - intensities * (row_alignments - targets * row_energies))
    margins = np.where(np.arange(span.rank - 1, 0, -1) < _SMALL_BLOCK, _SMALL_BLOCK_MARGIN, _MARGIN)
    return improvement > margins * row_gains[:, 1:].std(axis=0) / np.sqrt(n_samples)


def count_spikes(span: Span) -> int:
    """The number of eigenvalues to keep.

    Of several equal spikes only the last passes the test, since each of the others has a twin left in its block.
    So the count runs to the last that passes, but not into the lower half of a long spectrum, where chance alone
    leaves wide gaps.
    """
    few = 0 if span.n_unseen else min(_SMALL_BLOCK, span.rank - 1 - span.n_crowded)
    passed = np.flatnonzero(_worth_keeping(span)[: max(span.rank // 2, few)])
    return int(passed[-1]) + 1 if len(passed) else 0


class AOCShrinkage(ComponentCovariance):
    """Ledoit-Wolf shrinkage of all but the leading eigenvalues (aoc-shrinkage).

    A few large eigenvalues make Ledoit-Wolf shrinkage far too weak, or its target far too large, for all the
    others. Here they are kept as they are. The rule that counts them is reconstructed: it was not checked
    against the publication (Bartz and Müller, 2013).

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        How many eigenvalues to keep. 0 gives Ledoit-Wolf shrinkage.
    assume_centered : bool, default False

    Attributes
    ----------
    n_components_ : int
    shrinkage_ : float
        The intensity, from 0 to 1, in the other directions.

    References
    ----------
    D. Bartz and K.-R. Müller (2013). Generalizing analytic shrinkage for arbitrary covariance structures. NIPS 26.

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((300, 100))
    >>> X[:, :3] *= 1000
    >>> AOCShrinkage().fit(X).n_components_
    3
    """

    def _estimate(self, residuals: Residuals) -> Spectral:
        span = decompose(residuals)
        kept = self._count_components(span, count_spikes)
        variances = span.scatter / span.n_samples
        if kept == span.rank:
            self.shrinkage_ = 0.0
            return span.with_variances(variances)
        size, row_energies = span.dimension - kept, np.sum(span.scores[:, kept:] ** 2, axis=1)
        self.shrinkage_ = ledoit_wolf_intensity(variances[kept:], row_energies, size)
        added = self.shrinkage_ * variances[kept:].sum() / size
        variances[kept:] = (1 - self.shrinkage_) * variances[kept:] + added
        return span.with_variances(variances, added if added * span.n_samples > span.resolution else 0.0)
