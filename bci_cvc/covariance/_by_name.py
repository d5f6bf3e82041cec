"""From a name to a covariance estimator."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sklearn.base import clone

from .._base.names import NEED_LAYOUT, canonical_name
from ._aoc import AOCShrinkage
from ._base import SpectralCovariance
from ._cvc import CVCovariance
from ._cvc_fast import FastCVCovariance
from ._dva import DVAFACovariance
from ._fa import FACovariance
from ._linear import LedoitWolfCovariance, OASCovariance, SampleCovariance
from ._nls import NonlinearShrinkage
from ._ppca import PPCACovariance
from ._toeplitz import BlockToeplitzCovariance

COVARIANCES: dict[str, Callable[..., SpectralCovariance]] = {
    "cvc": CVCovariance,
    "cvc_loo": partial(CVCovariance, n_folds="loo"),
    "cvc_fast": FastCVCovariance,
    "aoc": AOCShrinkage,
    "ppca": PPCACovariance,
    "fa": FACovariance,
    "dva_fa": DVAFACovariance,
    "nls": NonlinearShrinkage,
    "nls_analytical": partial(NonlinearShrinkage, method="analytical"),
    "nls_precision": partial(NonlinearShrinkage, target="precision"),
    "sample": SampleCovariance,
    "lw": LedoitWolfCovariance,
    "oas": OASCovariance,
    "toeplitz": BlockToeplitzCovariance,
}


def make_covariance(name: str, **options: Any) -> SpectralCovariance:
    """The covariance estimator of that name, for data without a channels-by-time layout."""
    key = canonical_name(name)
    if key in NEED_LAYOUT:
        raise ValueError(
            f"{key!r} needs the channels-by-time layout, which a 2-D array does not have. "
            f"Use ERPClassifier({key!r}) on Epochs or on a 3-D array."
        )
    return COVARIANCES[key](**options)


def new_covariance(covariance: Any) -> Any:
    """An unfitted covariance estimator from a name, or a copy of the given one."""
    if isinstance(covariance, str):
        return make_covariance(covariance)
    if isinstance(covariance, type) or not hasattr(covariance, "fit"):
        raise TypeError(
            f"{covariance!r} is not an estimator. Pass a name such as 'cvc', or an instance with fit() such as "
            "CVCovariance()."
        )
    return clone(covariance, safe=False)
