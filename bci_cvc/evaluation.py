"""Cross-validation, comparisons of estimators, and their results."""

from .analyses.comparison import Comparison, compare, noise_sweep
from .analyses.evaluation import Evaluation, evaluate

__all__ = ["Comparison", "Evaluation", "compare", "evaluate", "noise_sweep"]
