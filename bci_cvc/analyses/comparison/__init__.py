"""Compare estimators over subjects, on clean data or under growing noise."""

from ._compare import ANALYSIS as ANALYSIS, compare as compare, noise_sweep as noise_sweep
from ._result import Comparison as Comparison
