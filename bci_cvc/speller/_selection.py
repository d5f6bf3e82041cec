"""One selection, flash by flash. Files and live streams both decide here."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..options.layout import Code, Layout, as_code, in_order
from ._evidence import Evidence, ScoreModel

Prior = Callable[[list[str]], Any]
# At even odds, noise that is as the model expects gives a command with a chance of at most
# (1 - confidence) / confidence, however long it lasts.
_IDLE_PRIOR = 0.5
_LONG = 10  # in repetitions


@dataclass(frozen=True)
class Rule:
    """How selections are decided. The fields are those of ``Speller``, already checked."""

    layout: Layout
    confidence: float | None
    idle: bool
    prior: Prior | None = None

    @cached_property
    def lit(self) -> dict[Code, Array]:
        """For each code, the positions of the symbols that it lights."""
        positions: dict[Code, list[int]] = {}
        for position, codes in enumerate(self.layout.values()):
            for code in codes:
                positions.setdefault(code, []).append(position)
        return {code: np.array(lit) for code, lit in positions.items()}

    def check_codes(self, codes: Sequence[Code]) -> None:
        """Every stimulus must light some symbol, and in a long recording every code should flash."""
        unknown = [code for code in dict.fromkeys(codes) if code not in self.lit]
        if unknown:
            raise ValueError(
                f"The layout lacks the stimulus code {listing(map(repr, unknown))}. Its codes are: "
                f"{listing(in_order(self.lit), 40)}. Check the layout, "
                "and that the codes count from the same number."
            )
        if len(codes) >= _LONG * len(self.lit) and len(set(codes)) < len(self.lit):
            warn(
                f"The layout's code {listing(in_order(self.lit.keys() - set(codes)), 20)} never flashes, so its "
                "symbols cannot be ruled out, and selections take longer. Check the layout."
            )

    def probabilities_before(self, so_far: Sequence[str]) -> Array:
        """Of each symbol before the first flash; with ``idle``, then of nobody attending."""
        weights = np.ones(len(self.layout)) if self.prior is None else self._weights(self.prior(list(so_far)))
        weights = weights / weights.sum()
        return np.append((1 - _IDLE_PRIOR) * weights, _IDLE_PRIOR) if self.idle else weights

    def _weights(self, answer: Any) -> Array:
        if hasattr(answer, "to_dict"):  # a Series goes by its index
            answer = answer.to_dict()
        if isinstance(answer, Mapping):
            by_symbol = {str(symbol): weight for symbol, weight in answer.items()}
            unknown = [symbol for symbol in by_symbol if symbol not in self.layout]
            if unknown:
                raise ValueError(f"The prior names symbols that the layout lacks: {listing(map(repr, unknown))}.")
            answer = [by_symbol.get(symbol, 0) for symbol in self.layout]
        try:
            weights = np.asarray(answer, dtype=np.float64)
        except (TypeError, ValueError):
            weights = np.empty(0)
        if weights.shape != (len(self.layout),) or not (np.all(weights >= 0) and 0 < weights.sum() < np.inf):
            raise ValueError(
                f"The prior must return a dict from symbol to probability, or {len(self.layout)} probabilities in the "
                f"layout's order, none negative and not all zero. It returned {answer!r:.200}."
            )
        return weights


class Selection:
    """The choice of one symbol. ``Speller.start`` makes it; ``add`` gives it the flashes in time order.

    Attributes
    ----------
    decided : bool
        Whether a symbol has reached the confidence. Later flashes change nothing.
    symbol : str or None
        The answer if no more flashes came. ``None`` before the first flash, and with ``idle`` where no symbol is sure
        enough.
    probability : float
        Of that symbol. Where ``idle`` gives none, the probability that nobody attends.
    n_flashes : int
        Those that were used.
    """

    def __init__(self, rule: Rule, model: ScoreModel, so_far: Sequence[str] = ()) -> None:
        self._rule, self._symbols = rule, list(rule.layout)
        self._posterior = rule.probabilities_before(so_far)
        with np.errstate(divide="ignore"):
            self._log_prior = np.log(self._posterior)
        self._evidence = Evidence(model, len(self._symbols), rule.idle)
        self.decided = False
        self.n_flashes = 0

    def add(self, stimulus: Any, decision_value: float) -> bool:
        """Take a flash's code and the classifier's decision value for it. Returns ``decided``."""
        code = as_code(stimulus)
        self._rule.check_codes([code])
        if math.isnan(decision_value):
            raise ValueError("A decision value is NaN. Leave that flash out.")
        if self.decided:
            return True
        self._evidence.add(decision_value, self._rule.lit[code])
        log_posterior = self._log_prior + self._evidence.log_likelihoods()
        posterior = np.exp(log_posterior - log_posterior.max())
        self._posterior = posterior / posterior.sum()
        self.n_flashes += 1
        confidence = self._rule.confidence
        self.decided = confidence is not None and bool(self._posterior[: len(self._symbols)].max() >= confidence)
        return self.decided

    def add_until_decided(self, flashes: Iterable[tuple[Any, float]]) -> Self:
        """``add`` pairs of a code and a decision value, as many as it takes."""
        for stimulus, decision_value in flashes:
            if self.add(stimulus, decision_value):
                break
        return self

    @property
    def probabilities(self) -> dict[str, float]:
        """Of every symbol. With ``idle``, what their sum lacks is the probability that nobody attends."""
        return dict(zip(self._symbols, self._posterior.tolist(), strict=False))

    @property
    def _answer(self) -> int:
        """The position of the answer among the hypotheses, of which idle is the last."""
        if self.decided:
            return int(self._posterior[: len(self._symbols)].argmax())
        if self._rule.idle and self._rule.confidence is not None:
            return len(self._symbols)
        return int(self._posterior.argmax())

    @property
    def symbol(self) -> str | None:
        return self._symbols[self._answer] if self.n_flashes and self._answer < len(self._symbols) else None

    @property
    def probability(self) -> float:
        return float(self._posterior[self._answer])
