"""The options of decoding over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import check_count, check_number
from .declare import option
from .words import Selectors, selectors

# The times take the place of the features, and permuted labels are always scored exactly as the observed ones.
NOT_OVER_TIME = ("features", "permutation")


@dataclass(kw_only=True)
class OverTime:
    """The keyword arguments that ``decode_over_time`` has beyond those of ``evaluate``."""

    window: float | None = option(None, float, "decode means over windows this long (default: each sample)", "SECONDS")
    generalize: bool = option(False, bool, "test each training time at every time")
    test: Any = option(
        None, Selectors, "test on these other classes, in the order of --classes", "CLASS", from_words=selectors
    )
    n_average: int = option(1, int, "decode averages of this many epochs", "N")
    group_only: bool = option(False, bool, "test the group but not each subject: far faster, and no prevalence")

    def __post_init__(self) -> None:
        if self.window is not None and check_number("window", self.window) <= 0:
            raise ValueError(f"window must be above 0 seconds, or None for each sample, not {self.window!r}.")
        for name, value in {"generalize": self.generalize, "group_only": self.group_only}.items():
            if not isinstance(value, bool | np.bool_):
                raise ValueError(f"{name} must be True or False, not {value!r}.")
        self.n_average = check_count("n_average", self.n_average, 1)
