"""The factor model ``W W' + diag(noise)`` and its maximum-likelihood fit.

Data enters as a *root*: any matrix whose ``root.T @ root`` is the sample covariance. It needs no more rows than
the smaller of n and p, so the fit's cost does not grow with n, and no p-by-p matrix is built for p > n.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import solve_triangular

from .._base.types import Array
from ._spectral import Spectral

# A feature's least noise, as a share of its variance. The usual 0.005 is far too high for EEG that shares an
# electrode at 1000 times its level, and much lower would leave the likelihood to rounding.
_LEAST_NOISE = 1e-8
# Where the factors come to explain a feature fully (a Heywood case), its update is 0 / 0. This lets it rest.
_DAMPING = 1e-3
_MAX_STEPS = 2000


@dataclass(frozen=True)
class FactorModel:
    """A factor model, held as the eigendecomposition of its covariance divided by the noise deviations.

    Attributes
    ----------
    noise : ndarray of shape (n_features,)
    directions : ndarray of shape (n_features, n_factors)
        Orthonormal.
    strengths : ndarray of shape (n_factors,)
        The variances along them, where every other direction has 1.
    converged : bool
    """

    noise: Array
    directions: Array
    strengths: Array
    converged: bool = True

    @property
    def loadings(self) -> Array:
        """W, of shape (n_features, n_factors)."""
        return np.sqrt(self.noise)[:, None] * self.directions * np.sqrt(self.strengths - 1)

    def spectral(self) -> Spectral:
        """The model's covariance."""
        return Spectral(self.directions, self.strengths, 1.0, np.sqrt(self.noise))

    def deviance(self, rows: Array) -> float:
        """Minus twice the log-likelihood of centred rows."""
        covariance = self.spectral()
        return float(np.sum(rows.T * covariance.inverse().apply(rows.T)) + len(rows) * covariance.log_normalizer())

    def rescaled(self, factors: Array) -> "FactorModel":
        """The model of the features multiplied by ``factors``."""
        return FactorModel(self.noise * factors**2, self.directions, self.strengths, self.converged)


def _leading_scores(whitened: Array, n_factors: int) -> Array:
    """The leading left singular vectors."""
    return np.linalg.eigh(whitened @ whitened.T)[1][:, ::-1][:, :n_factors]


def fit_factors(root: Array, noise: Array, scores: Array | int, tolerance: float) -> tuple[FactorModel, Array]:
    """Maximize the likelihood, from a first guess at the noise.

    ``scores`` is the number of factors, or an orthonormal first guess at their scores in the rows of ``root``.
    The fit ends when a step changes one row's deviance by less than ``tolerance`` for each parameter. It
    also returns the scores.
    """
    variances = np.einsum("ij,ij->j", root, root)
    least = _LEAST_NOISE * np.maximum(variances, _LEAST_NOISE * noise)
    noise = np.maximum(noise, least)
    basis = _leading_scores(root / np.sqrt(noise), scores) if isinstance(scores, int) else scores
    previous = np.inf
    for _ in range(_MAX_STEPS):
        # For given noise, the best factors are the leading eigenvectors of the whitened covariance. One step of
        # subspace iteration keeps up with them, at a fraction of the cost of a decomposition.
        loadings = root.T @ basis
        whitened = loadings / np.sqrt(noise)[:, None]
        strengths, rotation = np.linalg.eigh(whitened.T @ whitened)
        directions = whitened @ (rotation / np.sqrt(strengths))
        unexplained = np.maximum(variances - np.einsum("ji,ji->j", loadings, loadings), 0)
        useful = np.maximum(strengths, 1)
        deviance = np.sum(np.log(noise) + unexplained / noise) + np.sum(np.log(useful) + strengths / useful)
        converged = abs(previous - deviance) < tolerance * (loadings.size + len(noise))
        if converged:
            break
        previous = deviance

        # Unexplained variance over the share of the feature that the factors leave free. EM leaves the division
        # out, which has the same fixed points but crawls wherever that share is small.
        weak = strengths < 1
        unexplained += noise * (directions[:, weak] ** 2 @ strengths[weak])
        free = np.maximum(1 - directions**2 @ ~weak, 0)
        noise = np.maximum((unexplained + _DAMPING * noise) / (free + _DAMPING), least)
        # All other eigenvalues lie between 0 and the weakest factor's. A shift towards their middle fades them sooner.
        shift = 0.4 * strengths[0] if len(strengths) else 0.0
        basis = _orthonormal((root @ (loadings / noise[:, None]) - shift * basis) @ rotation)
    directions, singular_values, _ = np.linalg.svd(whitened, full_matrices=False)
    return FactorModel(noise, directions, np.maximum(singular_values**2, 1), bool(converged)), basis


def _orthonormal(columns: Array) -> Array:
    """An orthonormal basis of columns that are nearly orthogonal already, for which Cholesky is safe and fast."""
    if not columns.size:
        return columns
    try:
        lower = np.linalg.cholesky(columns.T @ columns)
    except np.linalg.LinAlgError:
        return np.linalg.qr(columns)[0]
    return solve_triangular(lower, columns.T, lower=True, check_finite=False).T
