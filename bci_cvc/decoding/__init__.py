"""From Epochs to features to classes."""

from ._classifier import ERPClassifier
from ._features import ERPFeatures
from ._lda import CovarianceLDA

__all__ = ["CovarianceLDA", "ERPClassifier", "ERPFeatures"]
