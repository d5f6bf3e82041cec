from . import covariance, datasets, stats
from ._names import estimator_names
from .decoding import CovarianceLDA, ERPClassifier, ERPFeatures
from .evaluation import Comparison, Evaluation, compare, evaluate, noise_sweep
from .io import load, load_epochs
from .noise import ElectrodeNoise

__version__: str
__all__ = [
    "Comparison",
    "CovarianceLDA",
    "ERPClassifier",
    "ERPFeatures",
    "ElectrodeNoise",
    "Evaluation",
    "compare",
    "covariance",
    "datasets",
    "estimator_names",
    "evaluate",
    "load",
    "load_epochs",
    "noise_sweep",
    "stats",
]
