"""What a stream's decoder gives."""

from dataclasses import dataclass
from typing import Any

from .._base.types import Array


@dataclass(frozen=True)
class Decision:
    """A classifier's decision on one stimulus, or a speller's on one selection.

    Attributes
    ----------
    timestamp : float
    marker : object
        The stimulus's, as they were given. For a speller, those of the last flash that it used.
    predicted : object
        The class or the symbol. ``None`` where a speller with ``idle`` gives no symbol.
    probability : float
        Of that answer.
    decision_value : float, ndarray of shape (n_classes,) or None
        As a classifier's ``decision_function`` gives it. ``None`` for a speller.
    distrusted : tuple of str
        The electrodes that had failed in that stimulus's epoch.
    selection : object
        A speller's: what the markers call the selection, or else its number from 0.
    n_flashes : int or None
        A speller's: how many it used.
    """

    timestamp: float
    marker: Any
    predicted: Any
    probability: float
    decision_value: float | Array | None = None
    distrusted: tuple[str, ...] = ()
    selection: Any = None
    n_flashes: int | None = None
