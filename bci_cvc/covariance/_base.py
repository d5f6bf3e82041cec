"""What all our covariance estimators share: input checks, the stored result, and the methods that read it."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.types import Array
from ._residuals import Residuals
from ._span import require_fit_memory
from ._spectral import Spectral


class SpectralCovariance(BaseEstimator):
    """Base of the built-in estimators, which only have to turn residuals into a ``Spectral``.

    Attributes
    ----------
    location_ : ndarray of shape (n_features,)
    covariance_, precision_ : ndarray of shape (n_features, n_features)
        Built each time that they are asked for. Lost directions are zero in both.
    """

    def __init__(self, *, assume_centered: bool = False) -> None:
        self.assume_centered = assume_centered

    def _estimate(self, residuals: Residuals) -> Spectral:
        raise NotImplementedError

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Estimate the covariance of ``X`` of shape (n_samples, n_features). ``y`` is ignored."""
        shape = getattr(X, "shape", ())
        if len(shape) == 2:
            require_fit_memory(*shape)
        rows = validate_data(self, X, dtype=np.float64, ensure_min_samples=2)
        centre = Residuals.about_zero if self.assume_centered else Residuals.about_means
        return self.fit_residuals(centre(rows))

    def fit_residuals(self, residuals: Residuals) -> Self:
        """Fit to rows that are already centred. The LDA enters here, with one mean per class."""
        spectral = self._estimate(residuals)
        if not (np.isfinite(spectral.variances).all() and np.isfinite(spectral.rest)):
            raise FloatingPointError(
                f"{type(self).__name__} gave variances that are not finite. Rescale the data, or use 'cvc'."
            )
        self.spectral_ = spectral
        self.n_features_in_ = residuals.rows.shape[1]
        pooled = len(residuals.means) > 1
        self.location_ = np.zeros(self.n_features_in_) if pooled else residuals.means[0]
        return self

    @property
    def covariance_(self) -> Array:
        check_is_fitted(self)
        return self.spectral_.dense()

    @property
    def precision_(self) -> Array:
        check_is_fitted(self)
        return self.spectral_.inverse().dense()

    def get_precision(self) -> Array:
        """``precision_``, under the name that scikit-learn's estimators also offer."""
        return self.precision_

    def solve(self, B: ArrayLike) -> Array:
        """``precision_ @ B`` for ``B`` of shape (n_features,) or (n_features, n_columns), without the matrix."""
        check_is_fitted(self)
        columns = np.asarray(B, dtype=np.float64)
        if columns.ndim not in (1, 2) or len(columns) != self.n_features_in_:
            raise ValueError(
                f"B must have one row for each of the {self.n_features_in_} features, but its shape is "
                f"{columns.shape}. Transpose it if its rows are samples."
            )
        return self.spectral_.inverse().apply(columns.reshape(len(columns), -1)).reshape(columns.shape)

    def mahalanobis(self, X: ArrayLike) -> Array:
        """Squared Mahalanobis distance of each row from ``location_``."""
        check_is_fitted(self)
        centred = (validate_data(self, X, dtype=np.float64, reset=False) - self.location_).T
        return np.einsum("ji,ji->i", centred, self.solve(centred))

    def score(self, X: ArrayLike, y: Any = None) -> float:
        """Mean Gaussian log-likelihood of the rows, over the directions that have variance."""
        return -0.5 * float(self.mahalanobis(X).mean() + self.spectral_.log_normalizer())
