"""Maximum-likelihood factor analysis, with the number of factors chosen by held-out likelihood."""

import math
import warnings
from dataclasses import replace

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .._base.types import Array
from ._components import ComponentCovariance, selection_folds
from ._cvc import FoldSpectrum
from ._factor_model import FactorModel, fit_factors
from ._residuals import Residuals
from ._span import Span, decompose, inverse_deviations
from ._spectral import Spectral

# Deviance per parameter that a step must gain for the fit to go on. Chance alone gives about 1 in all.
_TOLERANCE = 5e-6
_SEARCH_TOLERANCE = 2e-3
# The search uses as many of three folds as it takes to hold out this many rows.
_ENOUGH_ROWS = 200


class _GrowingFit:
    """Factor models of one fold with ever more factors, each starting from the last."""

    def __init__(self, span: Span, fold: FoldSpectrum) -> None:
        basis = span.basis[span.live]
        self.root = (fold.vectors[:, : len(fold.variances)] * np.sqrt(fold.variances)).T @ basis.T
        self.held_out = fold.held_out @ basis.T
        self.tolerance = _SEARCH_TOLERANCE / (span.n_samples - len(fold.held_out))
        self.noise, self.scores = np.ones(len(basis)), np.empty((len(self.root), 0))

    def held_out_deviance(self, n_factors: int) -> float:
        # The root's rows are principal components, so unit vectors offer the next few as new factors.
        guess = np.eye(len(self.root), n_factors)
        guess[:, : self.scores.shape[1]] = self.scores
        model, self.scores = fit_factors(self.root, self.noise, np.linalg.qr(guess)[0], self.tolerance)
        self.noise = model.noise
        return model.deviance(self.held_out)


def _most_likely_count(span: Span) -> int:
    """Try 0 to 10 factors, then a third more each time, until the held-out likelihood falls."""
    n_used = math.ceil(3 * _ENOUGH_ROWS / span.n_samples)
    fits = [_GrowingFit(span, fold) for fold in selection_folds(span, 3, n_used)]
    limit = min([span.rank, *(len(fit.root) for fit in fits)])
    deviances: dict[int, float] = {}
    count = best = 0
    while count < limit:
        deviances[count] = sum(fit.held_out_deviance(count) for fit in fits)
        best = min(deviances, key=deviances.__getitem__)
        if count >= best + 3:
            break
        count += 1 if count < 10 else count // 3
    return best


def warn_unless_converged(model: FactorModel) -> None:
    """Warn if the likelihood was still rising when the fit ran out of steps."""
    if not model.converged:
        warnings.warn(
            f"Factor analysis with {len(model.strengths)} factors did not converge, so the covariance is not the "
            "most likely one. Use fewer components, or 'cvc'.",
            ConvergenceWarning,
            stacklevel=2,
        )


def with_constant_features(covariance: Spectral, live: Array) -> Spectral:
    """A covariance of the live features, widened to all of them."""
    basis, scale = np.zeros((len(live), len(covariance.variances))), np.zeros(len(live))
    basis[live], scale[live] = covariance.basis, covariance.scale
    return replace(covariance, basis=basis, scale=scale)


class FACovariance(ComponentCovariance):
    """Maximum-likelihood factor analysis: a few common factors, and each feature's own noise.

    The result does not depend on the features' units.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        The number of factors. ``"auto"`` takes the count with the best held-out likelihood over three folds
        (fewer from 300 samples on), out of 0 to 10, then 13, 17, 22 and so on.
    assume_centered : bool, default False

    Attributes
    ----------
    n_components_ : int

    References
    ----------
    D. B. Rubin and D. T. Thayer (1982). EM algorithms for ML factor analysis. Psychometrika 47(1).

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.standard_normal((300, 3)) @ rng.standard_normal((3, 30)) + rng.standard_normal((300, 30))
    >>> FACovariance().fit(1e-13 * X).n_components_
    3
    """

    def _fit_model(self, residuals: Residuals) -> tuple[FactorModel, Array]:
        """The model of the live features in their own units, and their mask."""
        span = decompose(residuals.scaled(inverse_deviations(residuals)))
        n_factors = self._count_components(span, _most_likely_count)
        n_samples, n_live = span.n_samples, int(span.live.sum())
        root = (span.basis[span.live] * np.sqrt(span.scatter / n_samples)).T
        # Start from probabilistic PCA.
        noise = np.full(n_live, span.scatter[n_factors:].sum() / n_samples / max(n_live - n_factors, 1))
        model, _ = fit_factors(root, noise, np.eye(span.rank, n_factors), _TOLERANCE / n_samples)
        warn_unless_converged(model)
        return model.rescaled(np.sqrt(residuals.variances[span.live])), span.live

    def _estimate(self, residuals: Residuals) -> Spectral:
        model, live = self._fit_model(residuals)
        return with_constant_features(model.spectral(), live)
