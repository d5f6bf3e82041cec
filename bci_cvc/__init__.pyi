from . import covariance, datasets, stats
from ._base.names import estimator_names
from .analyses.comparison import Comparison, compare, noise_sweep
from .analyses.evaluation import Evaluation, evaluate
from .analyses.over_time import TimeCourse, decode_over_time
from .analyses.spelling import Spelling, evaluate_speller
from .analyses.transfer import Transfer, evaluate_transfer
from .decoding import CovarianceLDA, ERPClassifier, ERPFeatures, Population, fit_population
from .io import load, load_epochs
from .noise import ElectrodeNoise
from .online import StreamDecoder
from .speller import Speller, grid_layout

__version__: str
__all__ = [
    "Comparison",
    "CovarianceLDA",
    "ERPClassifier",
    "ERPFeatures",
    "ElectrodeNoise",
    "Evaluation",
    "Population",
    "Speller",
    "Spelling",
    "StreamDecoder",
    "TimeCourse",
    "Transfer",
    "compare",
    "covariance",
    "datasets",
    "decode_over_time",
    "estimator_names",
    "evaluate",
    "evaluate_speller",
    "evaluate_transfer",
    "fit_population",
    "grid_layout",
    "load",
    "load_epochs",
    "noise_sweep",
    "stats",
]
