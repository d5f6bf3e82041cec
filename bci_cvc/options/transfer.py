"""The options of evaluating transfer."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import check_count
from .declare import option
from .design import SCORES

# Whole people or sessions are held out, and the decoder always weights its epochs.
NOT_FOR_TRANSFER = ("cv", "groups", "robust", "n_permutations", "permutation")
NOT_FOR_POPULATIONS = ("cv", "noise", "robust", "scoring", "n_permutations", "permutation")
SCORE_COLUMNS = ("method", "n_calibration", "n_test", *SCORES)


@dataclass(kw_only=True)
class TransferOptions:
    """The keyword arguments that ``evaluate_transfer`` has beyond those of ``compare``."""

    across: str = option("subject", str, "what is held out: subject, or a metadata column such as session", "UNIT")
    calibration: Any = option((0, 60, 120, 240), list[int], "the numbers of epochs (default: 0 60 120 240)", "N")

    def __post_init__(self) -> None:
        if not isinstance(self.across, str):
            raise TypeError(f"across must be 'subject' or the name of a metadata column, not {self.across!r}.")
        if self.across in SCORE_COLUMNS:
            raise ValueError(f"across={self.across!r} is also a column of the scores. Rename it in the metadata.")
        lengths = list(self.calibration) if np.iterable(self.calibration) else [self.calibration]
        if not lengths:
            raise ValueError("calibration is empty. List the numbers of epochs to calibrate on, such as (0, 60).")
        self.calibration = sorted({check_count("calibration", length, 0) for length in lengths})
