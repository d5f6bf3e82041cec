"""Cross-validation, comparisons of estimators, and their results."""

from ._compare import compare, noise_sweep
from ._comparison import Comparison
from ._evaluate import evaluate
from ._evaluation import Evaluation

__all__ = ["Comparison", "Evaluation", "compare", "evaluate", "noise_sweep"]
