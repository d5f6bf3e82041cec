"""What an evaluation keeps of its fitted models, for plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._types import Array
from ..covariance._base import SpectralCovariance
from ..covariance._residuals import Residuals
from ..covariance._span import decompose
from ..decoding import CovarianceLDA


@dataclass(frozen=True)
class Diagnostics:
    """Patterns of shape (n_outputs, n_channels, n_windows), and a spectrum of shape (rank, 2)."""

    patterns: Array | None = None
    spectrum: Array | None = None


def diagnose(fitted: Any, train: Array, codes: Array, with_spectrum: bool) -> Diagnostics:
    """The diagnostics of a built-in model that was fitted to ``train``."""
    if fitted is None:
        return Diagnostics()
    patterns = fitted.patterns_.reshape(-1, *train.shape[1:])
    if not (with_spectrum and isinstance(fitted, CovarianceLDA)):
        return Diagnostics(patterns)
    residuals = Residuals.about_means(train.reshape(len(train), -1), codes).scaled(fitted.scale_factors_)
    span, estimator = decompose(residuals), fitted.covariance_estimator_
    if isinstance(estimator, SpectralCovariance):
        product = estimator.spectral_.apply(span.basis)
    else:
        product = estimator.covariance_ @ span.basis
    corrected = np.einsum("ji,ji->i", span.basis, product)
    return Diagnostics(patterns, np.column_stack([span.scatter / residuals.dof, corrected]))
