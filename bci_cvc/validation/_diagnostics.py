"""What an evaluation keeps of its fitted models, for plots."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Array
from ..covariance import SpectralCovariance, decompose
from ..decoding import CovarianceLDA, epoch_weights, keep_every_class, weighted_residuals, without_dead_channels
from ._feed import Training


@dataclass(frozen=True)
class Diagnostics:
    """Patterns of shape (n_outputs, n_channels, n_windows), and a spectrum of shape (rank, 2)."""

    patterns: Array | None = None
    spectrum: Array | None = None


def diagnose(fitted: Any, training: Training, with_spectrum: bool) -> Diagnostics:
    """The diagnostics of a built-in model that was fitted to ``training``."""
    train, codes = training.values, training.codes
    if fitted is None:
        return Diagnostics()
    patterns = fitted.patterns_.reshape(-1, *train.shape[1:])
    if not (with_spectrum and isinstance(fitted, CovarianceLDA)):
        return Diagnostics(patterns)
    weights = epoch_weights(without_dead_channels(train, training.layout.sensors.types), fitted.robust)
    residuals = weighted_residuals(train.reshape(len(train), -1), codes, keep_every_class(weights, codes))
    residuals = residuals.scaled(fitted.scale_factors_)
    span, estimator = decompose(residuals), fitted.covariance_estimator_
    if isinstance(estimator, SpectralCovariance):
        product = estimator.spectral_.apply(span.basis)
    else:
        product = estimator.covariance_ @ span.basis
    corrected = np.einsum("ji,ji->i", span.basis, product)
    return Diagnostics(patterns, np.column_stack([span.scatter / residuals.dof, corrected]))
