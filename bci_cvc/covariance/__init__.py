"""Covariance estimators on arrays of shape (n_samples, n_features), with scikit-learn's interface."""

from ._aoc import AOCShrinkage
from ._base import SpectralCovariance as SpectralCovariance
from ._by_name import COVARIANCES as COVARIANCES, make_covariance as make_covariance, new_covariance as new_covariance
from ._cvc import CVCovariance
from ._cvc_fast import FastCVCovariance
from ._dva import DVAFACovariance
from ._fa import FACovariance
from ._nls import NonlinearShrinkage, population_spectrum
from ._pooled import pooled_cvc as pooled_cvc, residuals_over_time as residuals_over_time
from ._ppca import PPCACovariance
from ._pyriemann import for_pyriemann
from ._residuals import Residuals as Residuals
from ._span import (
    decompose as decompose,
    inverse_deviations as inverse_deviations,
    require_fit_memory as require_fit_memory,
    resolved_directions as resolved_directions,
)
from ._toeplitz import BlockToeplitzCovariance as BlockToeplitzCovariance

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
