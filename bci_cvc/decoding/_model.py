"""From an estimator's name or object to a model of window means, for the classifier and for evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from .._base.names import canonical_name
from .._base.types import Array
from ..covariance import BlockToeplitzCovariance
from ..epochs import dead_channels
from ..options.design import check_robust
from ._lda import CovarianceLDA, linear_decision
from ._spatiotemporal import SpatiotemporalLDA
from ._weights import Loudness, epoch_weights


@dataclass(frozen=True)
class LinearModel:
    """What prediction needs of a fitted ``CovarianceLDA``, shaped (n_outputs, n_channels, n_windows).

    With ``robust=True`` a loud epoch is taken to have a covariance that is as much larger as its ``loudness`` says,
    in testing as in training. So its decision value is drawn towards that of the priors alone, ``undecided``.
    """

    coef_: Array
    intercept_: Array
    patterns_: Array
    loudness: Loudness | None = None
    undecided: Array | None = None

    @classmethod
    def of(cls, lda: CovarianceLDA, means: Array) -> "LinearModel":
        """Take the weights out of an LDA that was fitted to these window means."""
        shape = (len(lda.coef_), *means.shape[1:])
        # In the memory order of a loaded model, so that both round alike.
        coef, patterns = np.ascontiguousarray(lda.coef_.reshape(shape)), lda.patterns_.reshape(shape)
        if lda.robust is not True:
            return cls(coef, lda.intercept_, patterns)
        log_priors = np.log(lda.priors_)
        undecided = np.diff(log_priors) if len(log_priors) == 2 else log_priors
        return cls(coef, lda.intercept_, patterns, Loudness.fit(means), undecided)

    def decision_function(self, means: Array, missing: None = None) -> Array:
        """Decision values for window means of shape (n_epochs, n_channels, n_windows)."""
        rows, coef = means.reshape(len(means), -1), self.coef_.reshape(len(self.coef_), -1)
        decision = linear_decision(rows, coef, self.intercept_)
        if self.loudness is None or self.undecided is None:
            return decision
        loudness = self.loudness(means) if decision.ndim == 1 else self.loudness(means)[:, None]
        return self.undecided + (decision - self.undecided) / loudness


def new_model(estimator: Any, standardize: bool, priors: Any, robust: Any, n_channels: int) -> Any:
    """An unfitted ``CovarianceLDA``, or the spatiotemporal decoder."""
    robust = check_robust(robust)
    name = canonical_name(estimator) if isinstance(estimator, str) else None
    if name == "spatiotemporal":
        return SpatiotemporalLDA(priors=priors)
    if name == "toeplitz":
        estimator = BlockToeplitzCovariance(n_channels)
    elif hasattr(estimator, "predict"):
        raise TypeError(
            f"ERPClassifier takes a name or a covariance estimator, but {type(estimator).__name__} is a "
            "classifier. Use make_pipeline(ERPFeatures(), classifier)."
        )
    return CovarianceLDA(estimator, standardize=standardize, priors=priors, robust=robust)


def without_dead_channels(means: Array, types: Sequence[str] | None) -> Array:
    """Training features with dead channels set to zero, so that they get no weight."""
    if types is None or len(means) < 2:
        return means
    dead = dead_channels(means, types)
    return means * ~dead[:, None] if dead.any() else means


def fit_model(model: Any, means: Array, codes: Array, types: Sequence[str] | None) -> tuple[Any, Any]:
    """Fit a copy of ``new_model(...)``. Returns what predicts from window means, and the fitted copy."""
    means = without_dead_channels(means, types)
    if isinstance(model, CovarianceLDA):
        weights = epoch_weights(means, model.robust)
        lda = clone(model).fit_weighted(means.reshape(len(means), -1), codes, weights)
        return LinearModel.of(lda, means), lda
    decoder = clone(model).fit(means, codes)
    return decoder.model_, decoder
