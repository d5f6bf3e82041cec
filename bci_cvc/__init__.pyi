from . import covariance
from ._names import estimator_names

__version__: str
__all__ = ["covariance", "estimator_names"]
