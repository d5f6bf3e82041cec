"""Probabilistic principal component analysis: keep the leading eigenvalues, and give the others their mean."""

import numpy as np

from .._base.types import Array
from ._components import ComponentCovariance, selection_folds
from ._cvc import FoldSpectrum
from ._residuals import Residuals
from ._span import Span, decompose
from ._spectral import Spectral, tail_sums


def _held_out_deviance(fold: FoldSpectrum, dimension: int) -> Array:
    """Minus twice the held-out log-likelihood, up to a constant, for 0, 1, 2... components."""
    n_rows, rank = len(fold.held_out), len(fold.variances)
    n_other = dimension - np.arange(rank)
    noise = tail_sums(fold.variances) / n_other
    per_component = n_rows * np.log(fold.variances) + fold.energy[:rank] / fold.variances
    kept = np.append(0.0, np.cumsum(per_component[:-1]))
    return kept + n_rows * n_other * np.log(noise) + tail_sums(fold.energy)[:rank] / noise


def _most_likely_count(span: Span) -> int:
    deviances = [_held_out_deviance(fold, span.dimension) for fold in selection_folds(span, 5)]
    if not deviances:
        return 0
    n_candidates = min(span.rank, *map(len, deviances))
    return int(np.argmin(sum(deviance[:n_candidates] for deviance in deviances)))


class PPCACovariance(ComponentCovariance):
    """Probabilistic principal component analysis: a few components, and the same noise in every direction.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        ``"auto"`` takes the count with the best held-out likelihood over five folds.
    assume_centered : bool, default False

    Attributes
    ----------
    n_components_ : int

    References
    ----------
    M. E. Tipping and C. M. Bishop (1999). Probabilistic principal component analysis. Journal of the Royal
    Statistical Society B 61(3).

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((300, 50))
    >>> X[:, :4] *= 5
    >>> PPCACovariance().fit(X).n_components_
    4
    """

    def _estimate(self, residuals: Residuals) -> Spectral:
        span = decompose(residuals)
        kept = self._count_components(span, _most_likely_count)
        variances = span.scatter / residuals.dof
        variances[kept:] = noise = variances[kept:].sum() / max(span.dimension - kept, 1)
        return span.with_variances(variances, noise)
