"""Covariance estimators on arrays of shape (n_samples, n_features), with scikit-learn's interface."""

from ._aoc import AOCShrinkage
from ._cvc import CVCovariance
from ._cvc_fast import FastCVCovariance
from ._dva import DVAFACovariance
from ._fa import FACovariance
from ._nls import NonlinearShrinkage, population_spectrum
from ._ppca import PPCACovariance
from ._pyriemann import for_pyriemann

__all__ = [
    "AOCShrinkage",
    "CVCovariance",
    "DVAFACovariance",
    "FACovariance",
    "FastCVCovariance",
    "NonlinearShrinkage",
    "PPCACovariance",
    "for_pyriemann",
    "population_spectrum",
]
