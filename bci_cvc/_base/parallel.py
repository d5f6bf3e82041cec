"""How work is seeded and run in parallel."""

import functools
import hashlib
import sys
import threading
from asyncio import CancelledError
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack
from numbers import Integral
from typing import Any, TypeVar

import joblib
import numpy as np
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from .cluster import active_client, map_on_cluster

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")


def root_seed(random_state: Any) -> int:
    """Reduce a ``random_state`` argument to one integer, without touching any global random state."""
    if random_state is None:
        return int(np.random.default_rng().integers(2**32))
    if isinstance(random_state, np.random.Generator):
        return int(random_state.integers(2**32))
    if isinstance(random_state, np.random.RandomState):
        return int(random_state.randint(2**31))
    if isinstance(random_state, Integral) and int(random_state) >= 0:
        return int(random_state)
    raise ValueError(f"random_state must be a non-negative integer, a NumPy generator or None, not {random_state!r}.")


def task_rng(random_state: Any, *key: str | int) -> np.random.Generator:
    """A generator that depends on the seed and on what the task is, never on when or where it runs."""
    digest = hashlib.sha256("\0".join(map(str, key)).encode()).digest()
    return np.random.default_rng([root_seed(random_state), int.from_bytes(digest[:16])])


def count_workers(n_jobs: int | None) -> int:
    """The number of workers that ``n_jobs`` means, by joblib's convention."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a positive count, -1 for all cores, or None, not {n_jobs!r}.")
    return int(joblib.effective_n_jobs(n_jobs))


@functools.cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the controller sees only the BLAS libraries that are loaded)

    return ThreadpoolController()


class _OneBlasThread:
    """The limit holds for the whole process. So the first thread to need it sets it, and the last one lifts it."""

    def __init__(self) -> None:
        self._lock, self._n_inside, self._lift = threading.Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._n_inside:
                self._lift.enter_context(_thread_pools().limit(limits=1, user_api="blas"))
            self._n_inside += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._n_inside -= 1
            if not self._n_inside:
                self._lift.close()


_ONE_BLAS_THREAD = _OneBlasThread()


def one_blas_thread() -> AbstractContextManager[None]:
    """A context in which BLAS runs on one thread."""
    return _ONE_BLAS_THREAD


def map_threads(function: Callable[[Task], Outcome], tasks: Iterable[Task], n_jobs: int | None) -> list[Outcome]:
    """Map over tasks that spend their time in LAPACK, on threads that share the caller's arrays."""
    n_workers = 1 if n_jobs is None else count_workers(n_jobs)
    if n_workers == 1:
        return [function(task) for task in tasks]
    with one_blas_thread(), ThreadPoolExecutor(n_workers) as pool:
        return list(pool.map(function, tasks))


@functools.cache
def _keep_work_arrays_mapped() -> None:
    """glibc gives large blocks back to the system until it has seen a larger one freed.

    A fresh worker would spend a fifth of its time on page faults for LAPACK's work arrays.
    """
    np.empty(30_000_000, dtype=np.uint8)


def _run_capped(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    with one_blas_thread():
        return function(task)


def _run_on_worker(function: Callable[[Task], Outcome], task: Task) -> Outcome:
    _keep_work_arrays_mapped()
    return _run_capped(function, task)


def map_tasks(function: Callable[[Task], Outcome], tasks: Iterable[Task], n_jobs: int | None) -> Iterator[Outcome]:
    """Map over tasks through joblib, in order, taking tasks and giving outcomes as the work goes.

    Every task gets one BLAS thread, also in a serial run: rounding depends on the thread count, and results
    must not depend on ``n_jobs``.
    """
    if count_workers(n_jobs) == 1:
        return (_run_capped(function, task) for task in tasks)
    return _pool(n_jobs, "generator")(joblib.delayed(_run_on_worker)(function, task) for task in tasks)


def _pool(n_jobs: int | None, return_as: str) -> joblib.Parallel:
    # No memory maps: joblib would keep every task's arrays on disk until the last task is done.
    return joblib.Parallel(n_jobs=n_jobs, return_as=return_as, batch_size=1, max_nbytes=None)


def _run_numbered(function: Callable[[Task], Outcome], number: int, task: Task) -> tuple[int, Outcome]:
    return number, _run_on_worker(function, task)


def map_surviving(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    n_jobs: int | None,
    on_loss: Callable[[Task, BaseException], Outcome],
) -> Iterator[Outcome]:
    """``map_tasks`` that gives outcomes as they finish, and outlives its workers.

    ``function`` must catch its own errors. When a worker dies, the tasks then under way are run again one by
    one, and a task that brings down its worker again gets ``on_loss(task, error)`` as its outcome.
    """
    client = active_client()
    if client is not None:
        return map_on_cluster(client, functools.partial(_run_on_worker, function), tasks, on_loss)
    if count_workers(n_jobs) == 1:
        return map_tasks(function, tasks, 1)
    return _map_on_pool(function, tasks, n_jobs, on_loss)


def _map_on_pool(
    function: Callable[[Task], Outcome],
    tasks: Iterable[Task],
    n_jobs: int | None,
    on_loss: Callable[[Task, BaseException], Outcome],
) -> Iterator[Outcome]:
    waiting = enumerate(tasks)
    under_way: dict[int, Task] = {}
    broken: list[BaseException] = []
    lock = threading.Lock()  # joblib draws tasks on its own threads, also while an abandoned pool winds down

    def calls(cancelled: threading.Event) -> Iterator[Any]:
        while True:
            with lock:
                try:
                    numbered = None if cancelled.is_set() else next(waiting, None)
                except BaseException as error:
                    broken.append(error)
                    return
                if numbered is None:
                    return
                under_way[numbered[0]] = numbered[1]
            yield joblib.delayed(_run_numbered)(function, *numbered)

    while True:
        cancelled = threading.Event()
        try:
            for number, outcome in _pool(n_jobs, "generator_unordered")(calls(cancelled)):
                del under_way[number]
                yield outcome
            break
        except (Exception, CancelledError):
            with lock:
                cancelled.set()
            if not under_way:
                raise
        for number in list(under_way):
            task = under_way.pop(number)
            try:
                [outcome] = _pool(n_jobs, "list")([joblib.delayed(_run_on_worker)(function, task)])
            except (Exception, CancelledError) as error:
                outcome = on_loss(task, error)
            yield outcome
    if broken:
        raise broken[0]


def progress_bar(items: Iterable[Outcome], total: int, label: str, progress: bool | None) -> Iterator[Outcome]:
    """Count items on standard error. With ``progress=None``: in a terminal or notebook, once work is slow."""
    watched = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())
    shown = watched if progress is None else progress
    if not shown:
        return iter(items)
    return iter(tqdm(items, total=total, desc=label, leave=False, delay=0 if progress else 2))
