"""The options of a speller, and of its evaluation."""

from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np

from .declare import option


def _confidence(words: list[str]) -> float | None:
    if len(words) != 1:
        raise ValueError("it takes one probability, or none.")
    return None if words[0].lower() == "none" else float(words[0])


@dataclass(kw_only=True)
class Stopping:
    """The arguments of ``Speller`` that say when a selection ends. Its docstring describes them."""

    confidence: float | None = option(
        0.99,
        float | Literal[False],
        "stop when a symbol is this probable; none uses all flashes",
        "P",
        from_words=_confidence,
    )
    idle: bool = option(False, bool, "allow that the person attends to nothing")
    prior: Any = None

    def __post_init__(self) -> None:
        if self.confidence is not None:
            if not isinstance(self.confidence, Real) or not 0 < self.confidence < 1:
                raise ValueError(
                    f"confidence must lie between 0 and 1, such as 0.99, not {self.confidence!r}. None uses all."
                )
            self.confidence = float(self.confidence)
        if not isinstance(self.idle, bool | np.bool_):
            raise ValueError(f"idle must be True or False, not {self.idle!r}.")
        self.idle = bool(self.idle)
        if self.prior is not None and not callable(self.prior):
            raise TypeError(
                "prior must be a function from the list of symbols so far to each symbol's probability. For fixed "
                "probabilities, write prior=lambda so_far: probabilities."
            )
