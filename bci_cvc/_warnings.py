"""Catch warnings so that a result can carry them, and a worker's reach the user."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

Caught = dict[str, type[Warning]]


@contextmanager
def collect_warnings() -> Iterator[Caught]:
    """Hold warnings back. On exit, the yielded dict maps each distinct message to its category."""
    caught: Caught = {}
    with warnings.catch_warnings(record=True) as records:
        warnings.simplefilter("always")
        # These speak to the authors of the libraries that we call, not about the user's data.
        for category in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
            warnings.simplefilter("ignore", category)
        try:
            yield caught
        finally:
            caught.update((str(record.message), record.category) for record in records)


def release_warnings(batches: Iterable[Caught], stacklevel: int = 3) -> list[str]:
    """Issue each distinct warning once, as from the caller's caller, and return the messages."""
    merged = {message: category for batch in batches for message, category in batch.items()}
    for message, category in merged.items():
        warnings.warn(message, category, stacklevel=stacklevel)
    return list(merged)
