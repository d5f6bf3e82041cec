"""Directional variance adjustment: measure factor analysis's bias by simulation, and divide it out."""

from typing import Any, Literal

import numpy as np

from .._base.checks import check_count
from .._base.memory import require_memory
from .._base.parallel import root_seed
from .._base.types import Array
from ._fa import FACovariance, warn_unless_converged, with_constant_features
from ._factor_model import FactorModel, fit_factors
from ._residuals import Residuals
from ._span import EPSILON
from ._spectral import Spectral

# Looser than the fit's own, since the simulations' scatter is far larger than what further steps would change.
_TOLERANCE = 1e-4


def model_directions(model: FactorModel) -> Array:
    """The eigenvectors of ``W W'``, then those of the covariance in their complement; each part largest first."""
    n_factors = len(model.strengths)
    factors = np.linalg.svd(model.loadings, full_matrices=False)[0]
    # In the complement the covariance is the noise alone. The factors get eigenvalues below zero, to sort last.
    weighted = model.noise[:, None] * factors
    inner = factors.T @ weighted - model.noise.max() * np.eye(n_factors)
    half = factors @ (factors @ inner / 2 - weighted).T
    directions = np.linalg.eigh(np.diag(model.noise) + half + half.T)[1]
    return np.hstack([factors, directions[:, n_factors:][:, ::-1]])


def _variances_along(model: FactorModel, directions: Array) -> Array:
    return np.sum((model.loadings.T @ directions) ** 2, axis=0) + model.noise @ directions**2


def _draw_root(model: FactorModel, dof: int, rng: np.random.Generator) -> Array:
    """A root of the scatter matrix of ``dof`` rows from the model, by Bartlett's decomposition."""
    n_features = len(model.noise)
    root = np.triu(rng.standard_normal((min(dof, n_features), n_features)))
    np.fill_diagonal(root, np.sqrt(rng.chisquare(dof - np.arange(len(root)))))
    root += (root @ model.directions * (np.sqrt(model.strengths) - 1)) @ model.directions.T
    return root * np.sqrt(model.noise)


def _simulated_bias(model: FactorModel, residuals: Residuals, standardized: bool, seed: list[int]) -> Array:
    """Refitted over true variance along the refit's directions, for one sample from the model."""
    n_samples = len(residuals.rows)
    root = _draw_root(model, residuals.dof, np.random.default_rng(seed)) / np.sqrt(n_samples)
    if standardized:
        factors = 1 / np.linalg.norm(root, axis=0)
        root, model = root * factors, model.rescaled(factors)
    refit, _ = fit_factors(root, model.noise, len(model.strengths), _TOLERANCE / n_samples)
    warn_unless_converged(refit)
    directions = model_directions(refit)
    return _variances_along(refit, directions) / _variances_along(model, directions)


class DVAFACovariance(FACovariance):
    """Factor analysis with directional variance adjustment (DVA-FA).

    Factor analysis overrates the variance in the directions where it finds the most, and underrates it where it
    finds the least. Refitting samples from the fitted model shows by how much. The definition is reconstructed:
    it was not checked against the publication (Bartz et al., 2013). It needs p-by-p matrices.

    Parameters
    ----------
    n_components : int or "auto", default "auto"
        The number of factors, as in ``FACovariance``.
    n_simulations : int, default 20
    random_state : int, numpy.random.Generator or None, default 0
    assume_centered : bool, default False

    Attributes
    ----------
    n_components_ : int

    References
    ----------
    D. Bartz, K. Hatrick, C. W. Hesse, K.-R. Müller and S. Lemm (2013). Directional variance adjustment: bias
    reduction in covariance matrices based on factor analysis with an application to portfolio optimization.
    PLoS ONE 8(7).

    Examples
    --------
    >>> X = np.random.default_rng(0).standard_normal((40, 30))
    >>> plain, adjusted = FACovariance(3).fit(X), DVAFACovariance(3).fit(X)
    >>> bool(np.linalg.cond(adjusted.covariance_) < np.linalg.cond(plain.covariance_))
    True
    """

    def __init__(
        self,
        n_components: int | Literal["auto"] = "auto",
        *,
        n_simulations: int = 20,
        random_state: Any = 0,
        assume_centered: bool = False,
    ) -> None:
        super().__init__(n_components, assume_centered=assume_centered)
        self.n_simulations = n_simulations
        self.random_state = random_state

    def _estimate(self, residuals: Residuals) -> Spectral:
        n_simulations, seed = check_count("n_simulations", self.n_simulations, 1), root_seed(self.random_state)
        n_features = residuals.rows.shape[1]
        require_memory(
            10 * n_features**2,
            f"DVA-FA on {n_features:,} features",
            "Use 'fa' or 'cvc', which build no dense matrix, or fewer features.",
        )
        model, live = self._fit_model(residuals)
        # Standardized features have no sampling error in their variances, so the simulated ones may have none.
        variances = residuals.variances[live]
        standardized = len(variances) > 1 and bool(np.ptp(variances) < np.sqrt(EPSILON) * variances.max())
        if standardized and not self.n_components_:  # A multiple of the identity has no directions.
            return with_constant_features(model.spectral(), live)
        bias = np.mean(
            [_simulated_bias(model, residuals, standardized, [seed, k]) for k in range(n_simulations)], axis=0
        )

        directions = model_directions(model)
        adjustment = (directions / np.sqrt(bias)) @ directions.T
        root = np.hstack([adjustment @ model.loadings, adjustment * np.sqrt(model.noise)])
        scale = np.linalg.norm(root, axis=1)
        root /= scale[:, None]
        eigenvalues, basis = np.linalg.eigh(root @ root.T)
        eigenvalues = np.maximum(eigenvalues, EPSILON * eigenvalues[-1])
        return with_constant_features(Spectral(basis, eigenvalues, 0.0, scale), live)
