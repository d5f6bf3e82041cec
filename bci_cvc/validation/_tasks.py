"""Run an analysis as tasks, which may fail one by one, be kept between runs, and go to other machines."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic, Protocol, TypeVar

from .._base.parallel import map_surviving, progress_bar
from .._base.warnings import Caught, collect_warnings
from ..options.design import Design

# Plain values, arrays and tables: what a saved file can hold.
Content = dict[str, Any]
Loaded = TypeVar("Loaded")


@dataclass(frozen=True)
class Task:
    """One piece of an analysis.

    Attributes
    ----------
    key : tuple
        Tells it from the other tasks of the analysis.
    subjects : tuple
        Those whose data decide its outcome.
    settings : dict
        All else that decides its outcome, beyond the design.
    prepare : callable
        Runs here, shortly before the task is due, and reads the data. It returns the work: a function without
        arguments that can be pickled, runs on a worker, and gives the task's content.
    label : str
        Stands before the warnings of the work, such as an estimator's name.
    """

    key: tuple[Any, ...]
    subjects: tuple[Any, ...]
    settings: dict[str, Any]
    prepare: Callable[[], Callable[[], Content]]
    label: str = ""


@dataclass(frozen=True)
class Outcome:
    """A task's content, or the ``error`` that stopped it."""

    key: tuple[Any, ...]
    content: Content = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None

    def failed(self, error: BaseException) -> "Outcome":
        """The same task, stopped by ``error``."""
        return replace(self, error=" ".join(f"{type(error).__name__}: {error}".split()))


class Store(Protocol):
    """Where finished tasks are kept between runs."""

    def get(self, task: Task) -> Outcome | None: ...

    def put(self, task: Task, outcome: Outcome) -> None: ...


class OneAtATime(Generic[Loaded]):
    """Loads a subject for the first of its tasks, and lets it go before the next subject is loaded."""

    def __init__(self, load: Callable[[Any], Loaded]) -> None:
        self._load = load
        self._latest: dict[Any, Loaded | Exception] = {}

    def __call__(self, subject: Any) -> Loaded:
        if subject not in self._latest:
            self._latest.clear()
            try:
                self._latest[subject] = self._load(subject)
            except Exception as error:  # its other tasks fail alike, without another try
                self._latest[subject] = error
        loaded = self._latest[subject]
        if isinstance(loaded, Exception):
            raise loaded
        return loaded


@dataclass(frozen=True)
class _Ready:
    """What is sent to a worker."""

    begun: Outcome
    label: str
    work: Callable[[], Content]


def run_tasks(tasks: Sequence[Task], design: Design, store: Store | None = None) -> Iterator[Outcome]:
    """Every task's outcome, in no fixed order. Whatever is wrong with one task, the others go on."""
    return progress_bar(_outcomes(tasks, design.n_jobs, store), len(tasks), "tasks", design.progress)


def _outcomes(tasks: Sequence[Task], n_jobs: int | None, store: Store | None) -> Iterator[Outcome]:
    by_key = {task.key: task for task in tasks}
    settled: list[Outcome] = []  # stored, or failed before they reached a worker
    ready = _prepared(tasks, store, settled)
    for outcome in map_surviving(_work, ready, n_jobs, lambda lost, error: lost.begun.failed(error)):
        if store is not None and outcome.error is None:
            store.put(by_key[outcome.key], outcome)
        yield outcome
        while settled:
            yield settled.pop()
    yield from settled


def _prepared(tasks: Sequence[Task], store: Store | None, settled: list[Outcome]) -> Iterator[_Ready]:
    # Data are read once for many tasks, and each of those keeps the warnings, since it may be reused alone.
    about_data: dict[tuple[Any, ...], Caught] = defaultdict(dict)
    for task in tasks:
        try:
            stored = None if store is None else store.get(task)
            if stored is not None:
                settled.append(stored)
                continue
            with collect_warnings() as caught:
                work = task.prepare()
        except Exception as error:
            settled.append(Outcome(task.key).failed(error))
            continue
        about_data[task.subjects].update(caught)
        yield _Ready(Outcome(task.key, warnings=list(about_data[task.subjects])), task.label, work)
        del work  # or it would be in memory beside the next task's


def _work(ready: _Ready) -> Outcome:
    try:
        with collect_warnings() as caught:
            content = ready.work()
    except Exception as error:
        return ready.begun.failed(error)
    own = [f"{ready.label}: {message}" if ready.label else message for message in caught]
    return replace(ready.begun, content=content, warnings=[*ready.begun.warnings, *own])
