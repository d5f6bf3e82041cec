"""Our estimators in the form that pyRiemann takes: a function of one epoch."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from .._base.types import Array
from ._by_name import new_covariance


def _channel_covariance(epoch: Array, *, estimator: Any) -> Array:
    return clone(estimator, safe=False).fit(np.transpose(epoch)).covariance_


def for_pyriemann(estimator: Any = "cvc") -> partial[Array]:
    """Wrap a covariance estimator for the ``estimator`` argument of pyRiemann's ``Covariances`` and its kin.

    Parameters
    ----------
    estimator : str or estimator, default "cvc"
        One of ``estimator_names()``, or an object with ``fit`` and ``covariance_``.

    Returns
    -------
    callable
        From (n_channels, n_times) to (n_channels, n_channels). It keeps its options when pickled or cloned.

    Examples
    --------
    >>> epoch = np.random.default_rng(0).standard_normal((8, 50))
    >>> for_pyriemann("cvc_fast")(epoch).shape
    (8, 8)
    """
    return partial(_channel_covariance, estimator=new_covariance(estimator))
