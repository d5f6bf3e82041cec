"""Our estimators in the form that pyRiemann takes: a function of one epoch."""

from functools import partial
from typing import Any

import numpy as np
from sklearn.base import clone

from .._base.types import Array
from ._by_name import new_covariance

_LOST, _SHARE_FOR_LOST = 1e-12, 1e-3


def _channel_covariance(epoch: Array, *, estimator: Any) -> Array:
    covariance = clone(estimator, safe=False).fit(np.transpose(epoch)).covariance_
    return _positive_definite(covariance)


def _positive_definite(covariance: Array) -> Array:
    """The matrix with some variance in the directions that have none, as after an average reference.

    They get a fixed share of the mean variance, so that they add no more to a distance than the epochs' sizes do.
    Channels are judged on their own scales, since EEG may stand beside MEG.
    """
    deviations = np.sqrt(np.diag(covariance))
    if not deviations.any():
        return covariance
    live = deviations > _LOST * deviations.max()
    deviations = np.where(live, deviations, np.median(deviations[live]))
    scales = np.outer(deviations, deviations)
    variances, axes = np.linalg.eigh(covariance / scales)
    lost = axes[:, variances < _LOST * variances[-1]] / deviations[:, None]
    if not lost.size:
        return covariance
    # An orthonormal basis of the null space itself is the same for every epoch, whatever its channels' sizes.
    lost = np.linalg.qr(lost)[0]
    sizes = lost.T**2 @ deviations**2
    return covariance + _SHARE_FOR_LOST * sizes.mean() * lost @ lost.T


def for_pyriemann(estimator: Any = "cvc") -> partial[Array]:
    """Wrap a covariance estimator for the ``estimator`` argument of pyRiemann's ``Covariances`` and its kin.

    Parameters
    ----------
    estimator : str or estimator, default "cvc"
        One of ``estimator_names()``, or an object with ``fit`` and ``covariance_``.

    Returns
    -------
    callable
        From (n_channels, n_times) to (n_channels, n_channels). The matrix is positive definite, also where the
        data have lost rank. The function keeps its options when pickled or cloned.

    Examples
    --------
    >>> epoch = np.random.default_rng(0).standard_normal((8, 50))
    >>> for_pyriemann("cvc_fast")(epoch).shape
    (8, 8)
    """
    return partial(_channel_covariance, estimator=new_covariance(estimator))
