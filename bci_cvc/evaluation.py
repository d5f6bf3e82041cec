"""Cross-validation, comparisons of estimators, and their results."""

import sys

from .analyses.comparison import Comparison, compare, noise_sweep
from .analyses.evaluation import Evaluation, evaluate

__all__ = ["Comparison", "Evaluation", "compare", "evaluate", "noise_sweep"]

# Where the pickles of bci_cvc 0.1 look for the results' classes.
sys.modules[f"{__name__}._evaluation"] = sys.modules[f"{__name__}._comparison"] = sys.modules[__name__]
