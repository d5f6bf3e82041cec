"""Linear discriminant analysis on any covariance estimate."""

import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import pinvh
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._base.memory import require_memory
from .._base.types import Array
from ..covariance import Residuals, SpectralCovariance, inverse_deviations, new_covariance, require_fit_memory
from ..options.design import Robust, check_robust
from ._priors import best_class, probabilities, resolve_priors
from ._weights import keep_every_class, row_weights

# Variances this far apart cannot both be resolved in one double-precision decomposition of rounded data.
_WIDEST_RANGE = 1e12


@dataclass(frozen=True)
class Precision:
    """A fitted covariance estimator, with the factors that scaled the features for it."""

    estimator: Any
    factors: Array

    @classmethod
    def fit(cls, covariance: Any, residuals: Residuals, standardize: bool) -> "Precision":
        """Fit a copy of ``covariance``, a name or an estimator, to centred rows."""
        estimator = new_covariance(covariance)
        factors = inverse_deviations(residuals)
        live = factors > 0
        if not live.any():
            raise ValueError(
                "Every feature is constant within each class, so there is no covariance to estimate. Check the "
                "channels, and that the classes have at least two different samples."
            )
        if not standardize or getattr(estimator, "standardizes_itself", False):
            if not standardize:
                warn_of_scales(factors)
            factors = live.astype(np.float64)
        if isinstance(estimator, SpectralCovariance):
            estimator.fit_residuals(residuals.scaled(factors))
        else:
            require_memory(
                4 * len(factors) ** 2,
                f"{type(estimator).__name__} on {len(factors):,} features",
                "Use a built-in estimator such as 'cvc', which builds no dense matrix, or fewer features.",
            )
            estimator.fit(residuals.rows * factors)
        return cls(estimator, factors)

    def solve(self, B: Array) -> Array:
        """The inverse covariance of the unscaled features, times ``B`` of shape (n_features, n_columns)."""
        factors = self.factors[:, None]
        if isinstance(self.estimator, SpectralCovariance):
            return factors * self.estimator.solve(factors * B)
        matrix = np.asarray(getattr(self.estimator, "covariance_", np.nan), dtype=np.float64)
        if matrix.shape != (len(B), len(B)) or not np.isfinite(matrix).all():
            raise ValueError(
                f"After fit, {type(self.estimator).__name__} has no finite covariance_ of shape "
                f"({len(B)}, {len(B)}). Pass a covariance estimator, or a name such as 'cvc'."
            )
        return factors * (pinvh(matrix, rtol=1 / _WIDEST_RANGE) @ (factors * B))


def warn_of_scales(scales: Array) -> None:
    """Warn where features that are not standardized are too far apart. Those of scale 0 do not count."""
    if scales.any() and (scales.max() / scales[scales > 0].min()) ** 2 > _WIDEST_RANGE:
        warnings.warn(
            "The features differ in scale by more than a million, as EEG and MEG do, and the small ones "
            "will be ignored. Use standardize=True.",
            stacklevel=2,
        )


class CovarianceLDA(ClassifierMixin, BaseEstimator):
    """Linear discriminant analysis with one pooled within-class covariance from any estimator.

    Parameters
    ----------
    covariance : str or estimator, default "cvc"
        One of ``estimator_names()``, or an object with ``fit`` and ``covariance_``, which is cloned.
    standardize : bool, default True
        Divide each feature by its within-class standard deviation before the covariance is estimated.
    priors : None, "equal" or array-like of shape (n_classes,)
        ``None`` takes the classes' shares of the training data.
    robust : "gross", True or False, default "gross"
        ``"gross"`` gives no weight to rows of over 20 times the usual amplitude. ``True`` weights every row by the
        inverse of its energy. ``False`` is the plain LDA.

    Attributes
    ----------
    coef_ : ndarray of shape (1, n_features) for two classes, else (n_classes, n_features)
    intercept_ : ndarray of shape (1,) or (n_classes,)
    patterns_ : ndarray, shaped as ``coef_``
        Activation patterns: the model's covariance times its weights. For an LDA that is the second class's
        mean minus the first's; beyond two classes, each mean minus their prior-weighted mean.
    covariance_estimator_ : estimator
        Fitted to the features as scaled.
    classes_, priors_, means_ : ndarray

    Examples
    --------
    >>> y = np.arange(200) % 2
    >>> X = np.random.default_rng(0).standard_normal((200, 50)) + y[:, None]
    >>> CovarianceLDA("cvc").fit(X[:100], y[:100]).score(X[100:], y[100:])
    1.0
    """

    def __init__(
        self, covariance: Any = "cvc", *, standardize: bool = True, priors: Any = None, robust: Robust = "gross"
    ) -> None:
        self.covariance = covariance
        self.standardize = standardize
        self.priors = priors
        self.robust = robust

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit to ``X`` of shape (n_samples, n_features)."""
        shape = getattr(X, "shape", ())
        if len(shape) == 2:
            require_fit_memory(*shape)
        elif len(shape) == 3 or hasattr(X, "info"):
            raise ValueError("CovarianceLDA takes 2-D features. For Epochs or a 3-D array, use ERPClassifier.")
        rows, labels = validate_data(self, X, y, dtype=np.float64, ensure_min_samples=2)
        check_classification_targets(labels)
        return self.fit_weighted(rows, labels, row_weights(rows, check_robust(self.robust)))

    def fit_weighted(self, rows: Array, labels: Array, weights: Array) -> Self:
        """Fit to checked rows. ``ERPClassifier`` enters here, with weights that know the channels."""
        classes, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
        if not 2 <= len(classes) < len(rows):
            raise ValueError(
                "An LDA needs at least two classes, and more samples than classes, but there are "
                f"{len(rows)} samples of {len(classes)} class(es). Add samples."
            )
        priors = resolve_priors(self.priors, counts)
        residuals = weighted_residuals(rows, codes, keep_every_class(weights, codes))
        precision = Precision.fit(self.covariance, residuals, self.standardize)

        means, log_priors = residuals.means, np.log(priors)
        if len(classes) == 2:
            reference, targets, log_priors = means[0], means[1:], np.diff(log_priors)
        else:
            reference, targets = priors @ means, means
        self.patterns_ = targets - reference
        self.coef_ = precision.solve(self.patterns_.T).T
        self.intercept_ = log_priors - np.sum(self.coef_ * (targets + reference), axis=1) / 2
        self.n_features_in_ = rows.shape[1]
        self.classes_, self.priors_, self.means_ = classes, priors, means
        self.covariance_estimator_, self.scale_factors_ = precision.estimator, precision.factors
        return self

    def decision_function(self, X: ArrayLike) -> Array:
        """Log odds of the second class; beyond two classes, log posteriors up to a constant."""
        check_is_fitted(self)
        return linear_decision(validate_data(self, X, dtype=np.float64, reset=False), self.coef_, self.intercept_)

    def predict_proba(self, X: ArrayLike) -> Array:
        """The probability of each class."""
        return probabilities(self.decision_function(X))

    def predict(self, X: ArrayLike) -> Array:
        """The most probable class."""
        best = best_class(self.decision_function(X))
        return self.classes_[best]

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__({"robust": False} | state)  # the pickles of bci_cvc 0.1 lack it


def weighted_residuals(rows: Array, codes: Array | None, weights: Array) -> Residuals:
    """Residuals about the weighted class means, without the rows of no weight."""
    kept = weights > 0
    if not kept.all():
        rows, codes, weights = rows[kept], None if codes is None else codes[kept], weights[kept]
    return Residuals.about_means(rows, codes, None if np.all(weights == 1) else weights)


def linear_decision(rows: Array, coef: Array, intercept: Array) -> Array:
    """Decision values of a linear classifier, as one column for two classes."""
    decision = rows @ coef.T + intercept
    return decision[:, 0] if len(coef) == 1 else decision
