"""Run tasks on a Dask cluster, where joblib has been told to use one.

joblib sizes its work by the workers that are there at the start, and runs it here if there is only one.
"""

import functools
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

import joblib

from .checks import require_extra

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_SECONDS_BETWEEN_LOOKS = 1
_TASKS_PER_THREAD = 2


def active_client() -> Any:
    """The Dask client of joblib's backend, or ``None`` if that is another."""
    return getattr(joblib.parallel.get_active_backend()[0], "client", None)


def map_on_cluster(
    client: Any,
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    on_loss: Callable[[Task, BaseException], Outcome],
) -> Iterator[Outcome]:
    """Outcomes as they finish. Workers may come and go; Dask gives up on a task that has brought down several."""
    distributed = require_extra("distributed", "dask")
    waiting = iter(tasks)
    under_way: dict[Any, Task] = {}
    while True:
        room = _TASKS_PER_THREAD * max(sum(client.nthreads().values()), 1) - len(under_way)
        for _, task in zip(range(room), waiting, strict=False):
            with warnings.catch_warnings():
                # Data that were scattered instead would be lost with the worker that held them.
                warnings.filterwarnings("ignore", "Sending large graph")
                under_way[client.submit(functools.partial(function, task), pure=False)] = task
        if not under_way:
            return
        try:
            finished = distributed.wait(list(under_way), _SECONDS_BETWEEN_LOOKS, "FIRST_COMPLETED").done
        except TimeoutError:
            continue  # more workers may have come
        for future in finished:
            task = under_way.pop(future)
            try:
                outcome = future.result()
            except Exception as error:
                outcome = on_loss(task, error)
            yield outcome
