"""Covariance estimators on arrays of shape (n_samples, n_features), with scikit-learn's interface."""

from ._cvc import CVCovariance

__all__ = ["CVCovariance"]
