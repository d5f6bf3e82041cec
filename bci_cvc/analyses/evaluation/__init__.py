"""Cross-validate one estimator on one subject."""

from ._evaluate import evaluate as evaluate
from ._result import Evaluation as Evaluation
