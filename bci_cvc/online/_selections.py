"""Where a speller's selections begin and end in a stream of markers."""

from collections import deque
from dataclasses import replace
from statistics import median
from typing import Any

from .._base.checks import listing
from ..options.layout import Code, as_code
from ..speller import Selection, Speller
from ._decision import Decision
from ._markers import Marker, fields_of
from ._notices import Notices

_BOUNDARIES = ("selection_start", "selection_end")
# A pause is this many of the usual intervals between flashes, and no less than this many seconds.
_PAUSE_INTERVALS, _LEAST_PAUSE = 3, 0.75
_N_INTERVALS, _MOST_SYMBOLS = 25, 10_000


class Selections:
    """Gives each flash to its selection, and each selection one decision.

    A selection ends at the marker ``selection_start`` or ``selection_end``, or where the flashes name another. A given
    ``pause`` ends it too; so does a longer interval than usual, as long as the markers have done neither.

    Attributes
    ----------
    text : deque of str
        The symbols so far, for the prior.
    """

    def __init__(self, speller: Speller, pause: float | None, notices: Notices) -> None:
        self._speller, self._given_pause, self._notices = speller, pause, notices
        self._codes = {code for codes in speller.layout_.values() for code in codes}
        self.text: deque[str] = deque(maxlen=_MOST_SYMBOLS)
        self._intervals: deque[float] = deque(maxlen=_N_INTERVALS)
        self._are_marked = False
        self._current: Selection | None = None
        self._name: Any = None
        self._count = 0
        self._begun = self._last_flash = float("-inf")
        self._last_used: Decision | None = None

    @property
    def is_open(self) -> bool:
        """Whether a selection is under way and has no decision yet."""
        return self._current is not None and not self._current.decided

    @property
    def pause_ends(self) -> float:
        """When the current selection is over, if no flash comes before."""
        if self._current is None:
            return float("inf")
        if self._given_pause is not None:
            return self._last_flash + self._given_pause
        if self._are_marked or not self._intervals:
            return float("inf")
        return self._last_flash + max(_PAUSE_INTERVALS * median(self._intervals), _LEAST_PAUSE)

    def place(self, marker: Marker) -> tuple[Code | None, list[Decision]]:
        """The code of a flash that is to be scored, if this is one, and the decision on a selection that it ends."""
        fields = fields_of(marker.value)
        stimulus, name = marker.value, None
        if fields is not None:
            stimulus = _field(fields, self._speller.stimulus, "stimulus", "event")
            name = _field(fields, self._speller.selection, "selection")
        code = self._code(stimulus)
        if code is None:
            return None, self._take_other(marker, stimulus)
        if marker.timestamp < self._begun:
            message = f"The flash at {marker.timestamp:.3f} s came after its selection had ended."
            self._notices.say("skipped_markers", message)
            return None, []

        is_other = name is not None and name != self._name
        decisions = self.close(marker.timestamp) if is_other or marker.timestamp > self.pause_ends else []
        if self._current is None:
            self._current, self._last_used = self._speller.start(list(self.text)), None
            self._name = self._count if name is None else name
            self._count += 1
        elif marker.timestamp > self._last_flash:
            self._intervals.append(marker.timestamp - self._last_flash)
        self._are_marked |= name is not None
        self._last_flash = max(self._last_flash, marker.timestamp)
        return None if self._current.decided else code, decisions

    def _code(self, stimulus: Any) -> Code | None:
        try:
            code = as_code(stimulus)
        except (TypeError, ValueError):
            return None
        return code if code in self._codes else None

    def _take_other(self, marker: Marker, word: Any) -> list[Decision]:
        if str(word).strip().lower() in _BOUNDARIES:
            self._are_marked = True
            return self.close(marker.timestamp)
        self._notices.say(
            "unknown_markers",
            f"The marker {marker.value!r:.80} at {marker.timestamp:.3f} s is ignored: it is none of the layout's "
            f"codes ({listing(self._codes, 20)}), nor {' or '.join(_BOUNDARIES)}.",
        )
        return []

    def add(self, code: Code, flash: Decision) -> list[Decision]:
        """Take the classifier's decision on a flash. Returns the selection's, if that is now sure."""
        assert self._current is not None and isinstance(flash.decision_value, float)
        self._last_used = flash
        return self._conclude() if self._current.add(code, flash.decision_value) else []

    def close(self, time: float) -> list[Decision]:
        """End the selection. Returns its decision, unless that has been given."""
        decisions = self._conclude() if self.is_open else []
        self._current, self._begun = None, time
        return decisions

    def abandon(self) -> None:
        """End the selection without a decision."""
        if self.is_open:
            self._notices.say("skipped_selections", f"No decision for selection {self._name}: it was cut short.")
        self._current = None

    def rewind(self, jump: float) -> None:
        """Move with a clock that has jumped back."""
        self._begun += jump
        self._last_flash += jump

    def _conclude(self) -> list[Decision]:
        selection = self._current
        if selection is None or self._last_used is None:
            self._notices.say("skipped_selections", f"No decision for selection {self._name}: no flash was usable.")
            return []
        if selection.symbol is not None:
            self.text.append(selection.symbol)
        answer = replace(self._last_used, predicted=selection.symbol, probability=selection.probability)
        return [replace(answer, decision_value=None, selection=self._name, n_flashes=selection.n_flashes)]


def _field(fields: Any, *keys: Any) -> Any:
    """The value of the first key that a marker has."""
    return next((fields[key] for key in keys if isinstance(key, str) and fields.get(key) is not None), None)
