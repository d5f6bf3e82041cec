"""Which of a stream's markers a classifier decides on."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ..epochs import select
from ..recordings import code_in
from ._lsl import Say
from ._markers import event_of, fields_of

_MOST_NAMES = 10_000


class Stimuli:
    """Those that ``events`` lists, or else all. An unexpected name is reported once."""

    def __init__(self, events: Sequence[str] | None, calibrated: Any, say: Say) -> None:
        self._events, self._calibrated, self._say = events, calibrated, say
        self._is_stimulus = lru_cache(_MOST_NAMES)(self._judge)

    def include(self, marker: Any) -> bool:
        """Whether this marker is a stimulus."""
        event = event_of(marker)
        if self._events is None and fields_of(event) is not None:  # it has only details, and no name to compare
            return True
        return self._is_stimulus(str(event))

    def _judge(self, name: str) -> bool:
        if self._events is not None and not _is_among(name, self._events):
            self._say("unknown_markers", f"The marker {name!r:.80} is not among --events, and is ignored.")
            return False
        if self._events is None and self._calibrated is not None and not _is_among(name, self._calibrated):
            message = f"The marker {name!r:.80} is none of calibration's, and is taken for a stimulus."
            self._say("unknown_markers", f"{message} If it is not, list the stimuli in --events.")
        return True


def _is_among(name: str, events: Any) -> bool:
    """Whether ``load_epochs(events=events)`` would cut at an event of this name."""
    if isinstance(events, Mapping):
        events = [*events, *(member for members in events.values() for member in np.ravel(members))]
    for selector in events:
        try:
            select([selector], np.array([name]), np.array([code_in(name)]))
        except ValueError:
            continue
        return True
    return False
