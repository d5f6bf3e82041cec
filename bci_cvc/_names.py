"""The one table from estimator names to estimators.

Classes are named as text and imported on use, so that listing the names costs no import of scikit-learn.
"""

import importlib
from dataclasses import dataclass, field
from typing import Any

from ._checks import listing, suggestion


@dataclass(frozen=True)
class Entry:
    """What one estimator name stands for."""

    target: str
    description: str
    options: dict[str, Any] = field(default_factory=dict)
    needs_layout: bool = False

    def build(self, **options: Any) -> Any:
        """A new, unfitted estimator; ``options`` go to its constructor."""
        module, _, name = self.target.rpartition(".")
        return getattr(importlib.import_module(f"bci_cvc.{module}"), name)(**{**self.options, **options})


ESTIMATORS = {
    "cvc": Entry("covariance.CVCovariance", "isotonic 10-fold cross-validation-based shrinkage (CVC)"),
    "cvc_loo": Entry("covariance.CVCovariance", "isotonic leave-one-out CVC", {"n_folds": "loo"}),
    "cvc_fast": Entry("covariance.FastCVCovariance", "smoothed leave-one-out CVC in closed form"),
    "aoc": Entry("covariance.AOCShrinkage", "shrinkage of the orthogonal complement (aoc-shrinkage)"),
    "ppca": Entry("covariance.PPCACovariance", "probabilistic principal component analysis"),
    "fa": Entry("covariance.FACovariance", "maximum-likelihood factor analysis"),
    "dva_fa": Entry("covariance.DVAFACovariance", "factor analysis with directional variance adjustment"),
    "nls": Entry("covariance.NonlinearShrinkage", "nonlinear shrinkage by QuEST"),
    "nls_analytical": Entry(
        "covariance.NonlinearShrinkage", "analytical nonlinear shrinkage", {"method": "analytical"}
    ),
    "nls_precision": Entry(
        "covariance.NonlinearShrinkage", "nonlinear shrinkage of the precision", {"target": "precision"}
    ),
    "sample": Entry("covariance._linear.SampleCovariance", "the sample covariance, without shrinkage"),
    "lw": Entry("covariance._linear.LedoitWolfCovariance", "Ledoit-Wolf shrinkage"),
    "oas": Entry("covariance._linear.OASCovariance", "oracle approximating shrinkage"),
    "toeplitz": Entry(
        "covariance._toeplitz.BlockToeplitzCovariance", "a tapered block-Toeplitz estimate", needs_layout=True
    ),
    "spatiotemporal": Entry(
        "decoding._spatiotemporal.SpatiotemporalLDA",
        "a robust model of the channels-by-time structure",
        needs_layout=True,
    ),
}
_ALIASES = {"aoc_shrinkage": "aoc", "ledoit_wolf": "lw"}


def estimator_names() -> list[str]:
    """The names that every ``estimator`` argument takes.

    Examples
    --------
    >>> estimator_names()[:3]
    ['cvc', 'cvc_loo', 'cvc_fast']
    """
    return list(ESTIMATORS)


def canonical_name(name: str) -> str:
    """The table's spelling of a name: case, hyphens and aliases resolved."""
    key = name.strip().lower().replace("-", "_")
    key = _ALIASES.get(key, key)
    if key not in ESTIMATORS:
        raise ValueError(
            f"There is no estimator {name!r}.{suggestion(key, [*ESTIMATORS, *_ALIASES])} "
            f"Choose from: {listing(ESTIMATORS, len(ESTIMATORS))}."
        )
    return key


def make_covariance(name: str, **options: Any) -> Any:
    """The covariance estimator of that name, for data without a channels-by-time layout."""
    key = canonical_name(name)
    if ESTIMATORS[key].needs_layout:
        raise ValueError(
            f"{key!r} needs the channels-by-time layout, which a 2-D array does not have. "
            f"Use ERPClassifier({key!r}) on Epochs or on a 3-D array."
        )
    return ESTIMATORS[key].build(**options)


def as_covariance(covariance: Any) -> Any:
    """The estimator that an argument means: a new one for a name, or else the given one."""
    if isinstance(covariance, str):
        return make_covariance(covariance)
    if isinstance(covariance, type) or not hasattr(covariance, "fit"):
        raise TypeError(
            f"{covariance!r} is not an estimator. Pass a name such as 'cvc', or an instance with fit() such as "
            "CVCovariance()."
        )
    return covariance
