"""The baselines: the sample covariance and its linear shrinkage towards a multiple of the identity.

They give the same matrices as scikit-learn's ``EmpiricalCovariance``, ``LedoitWolf`` and ``OAS``, but from the
span of the data, so that they also run where a p-by-p matrix would not fit.
"""

import numpy as np

from .._base.types import Array
from ._base import SpectralCovariance
from ._residuals import Residuals
from ._span import decompose
from ._spectral import Spectral


def ledoit_wolf_intensity(variances: Array, row_energies: Array, dimension: int) -> float:
    """Ledoit-Wolf shrinkage from the non-zero eigenvalues of ``X'X / n`` and each row's squared norm."""
    unit = variances.sum() / dimension
    squared_norm = np.sum((variances / unit) ** 2)
    dispersion = squared_norm - dimension
    sampling_variance = (np.mean((row_energies / unit) ** 2) - squared_norm) / len(row_energies)
    return float(np.clip(sampling_variance / dispersion, 0, 1)) if dispersion > 0 else 0.0


class SampleCovariance(SpectralCovariance):
    """The maximum-likelihood covariance ``X'X / n``, inverted on the span of the data."""

    def _intensity(self, variances: Array, rows: Array) -> float:
        return 0.0

    def _estimate(self, residuals: Residuals) -> Spectral:
        span = decompose(residuals)
        n_samples, n_features = residuals.rows.shape
        variances = span.scatter / n_samples
        self.shrinkage_ = self._intensity(variances, residuals.rows)
        added = self.shrinkage_ * variances.sum() / n_features
        # Two centred rows are mirror images, which gives an intensity of zero up to rounding.
        rest = added if added * n_samples > span.resolution else 0.0
        return Spectral(span.basis, (1 - self.shrinkage_) * variances + added, rest, np.ones(n_features))


class LedoitWolfCovariance(SampleCovariance):
    """Ledoit and Wolf's linear shrinkage.

    References
    ----------
    O. Ledoit and M. Wolf (2004). A well-conditioned estimator for large-dimensional covariance matrices. Journal of
    Multivariate Analysis 88(2).
    """

    def _intensity(self, variances: Array, rows: Array) -> float:
        return ledoit_wolf_intensity(variances, np.einsum("ij,ij->i", rows, rows), rows.shape[1])


class OASCovariance(SampleCovariance):
    """Oracle approximating shrinkage, which assumes Gaussian rows.

    References
    ----------
    Y. Chen, A. Wiesel, Y. C. Eldar and A. O. Hero (2010). Shrinkage algorithms for MMSE covariance estimation. IEEE
    Transactions on Signal Processing 58(10).
    """

    def _intensity(self, variances: Array, rows: Array) -> float:
        n_samples, n_features = rows.shape
        squared_norm = np.sum((variances * n_features / variances.sum()) ** 2)
        dispersion = (n_samples + 1) * (squared_norm - n_features)
        return float(min((squared_norm + n_features**2) / dispersion, 1)) if dispersion > 0 else 1.0
