"""Catch warnings so that a result can carry them, and a worker's reach the user."""

import inspect
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

Caught = dict[str, type[Warning]]
_PACKAGE_FOLDER = str(Path(__file__).parents[1] / "_")[:-1]


class _Switchboard:
    """Hands each warning to the innermost collector of the thread that issued it.

    Python has one set of warning filters for all threads, and ``catch_warnings`` in two threads restores them in the
    wrong order. So only the first collector to arrive changes them, and only the last to leave restores them.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._collectors: dict[int, list[Caught]] = {}
        self._undo = ExitStack()

    def connect(self, caught: Caught) -> None:
        with self._lock:
            if not self._collectors:
                self._take_over()
            self._collectors.setdefault(threading.get_ident(), []).append(caught)

    def disconnect(self) -> None:
        with self._lock:
            thread = threading.get_ident()
            self._collectors[thread].pop()
            if not self._collectors[thread]:
                del self._collectors[thread]
            if not self._collectors:
                self._undo.close()

    def _take_over(self) -> None:
        self._undo.enter_context(warnings.catch_warnings())
        show_as_usual = warnings.showwarning

        def show(message: Any, category: type[Warning], *place: Any, **more: Any) -> None:
            collectors = self._collectors.get(threading.get_ident())
            if collectors:
                collectors[-1][str(message)] = category
            else:
                show_as_usual(message, category, *place, **more)

        warnings.showwarning = show
        warnings.simplefilter("always")
        # These speak to the authors of the libraries that we call, not about the user's data.
        for category in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)


_SWITCHBOARD = _Switchboard()


@contextmanager
def collect_warnings() -> Iterator[Caught]:
    """Hold this thread's warnings back, in a dict from each distinct message to its category."""
    caught: Caught = {}
    _SWITCHBOARD.connect(caught)
    try:
        yield caught
    finally:
        _SWITCHBOARD.disconnect()


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn as from the user's own line: the nearest caller outside this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def release_warnings(batches: Iterable[Caught]) -> list[str]:
    """Issue each distinct warning once, and return the messages."""
    merged = {message: category for batch in batches for message, category in batch.items()}
    for message, category in merged.items():
        warn(message, category)
    return list(merged)
