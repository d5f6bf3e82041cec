"""Run every estimator on every subject at every level of noise, keeping what succeeds."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol

from .._parallel import map_surviving, progress_bar
from .._warnings import collect_warnings
from ._decoders import Decoder
from ._design import Design
from ._loop import Job, cross_validate
from ._permutation import Shuffler, chance_test
from ._scores import Predictions
from ._sources import load_source
from ._subject import Subject


class Cell(NamedTuple):
    """One task of a comparison."""

    subject: Any
    estimator: str
    sigma: float
    repeat: int


@dataclass(frozen=True)
class Outcome:
    """A task's ``columns`` for the table of scores, with its predictions; or the ``error`` that stopped it."""

    cell: Cell
    columns: dict[str, Any] = field(default_factory=dict)
    predictions: Predictions | None = None
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


class Store(Protocol):
    """Where finished tasks are kept between runs."""

    def get(self, cell: Cell) -> Outcome | None: ...

    def put(self, outcome: Outcome) -> None: ...


@dataclass(frozen=True)
class _Task:
    begun: Outcome
    job: Job
    shuffler: Shuffler | None
    design: Design


@dataclass(frozen=True)
class Grid:
    """Subjects by estimators by noise levels by repeats."""

    subjects: Mapping[Any, Any]
    decoders: Mapping[str, Decoder]
    design: Design
    sigmas: Sequence[float]
    n_repeats: int
    reading: Mapping[str, Any] | None = None

    def cells(self, subject: Any) -> list[Cell]:
        """A subject's tasks. Without noise all repeats are the same, so σ = 0 has one."""
        return [
            Cell(subject, label, sigma, repeat)
            for repeat in range(self.n_repeats)
            for sigma in self.sigmas
            for label in self.decoders
            if sigma or not repeat
        ]

    @property
    def n_tasks(self) -> int:
        """The number of cross-validations."""
        return len(self.subjects) * len(self.cells(None))

    def run(self, n_jobs: int | None, progress: bool | None, store: Store | None = None) -> Iterator[Outcome]:
        """Every task's outcome, in no fixed order."""
        return progress_bar(self._outcomes(n_jobs, store), self.n_tasks, "tasks", progress)

    def _outcomes(self, n_jobs: int | None, store: Store | None) -> Iterator[Outcome]:
        settled: list[Outcome] = []  # stored or failed before they reached a worker
        tasks = (task for subject in self.subjects for task in self._tasks(subject, store, settled))
        for outcome in map_surviving(_run_task, tasks, n_jobs, lambda task, error: _failed(task.begun, error)):
            if store is not None and outcome.error is None:
                store.put(outcome)
            yield outcome
            while settled:
                yield settled.pop()
        yield from settled

    def _tasks(self, name: Any, store: Store | None, settled: list[Outcome]) -> Iterator[_Task]:
        """Load one subject, if any of its tasks is unfinished, and hand those out."""
        todo = self.cells(name)
        try:
            if store is not None:
                stored = {cell: outcome for cell in todo if (outcome := store.get(cell))}
                todo = [cell for cell in todo if cell not in stored]
                settled.extend(stored.values())
            if not todo:
                return
            with collect_warnings() as about_subject:
                design, source = self.design.for_subject(name), self.subjects[name]
                epochs = load_source(source, self.reading, design.names_classes)
                subject = Subject(epochs, design, list(self.decoders.values()), str(name))
        except Exception as error:  # whatever is wrong with one subject, the others go on
            settled.extend(_failed(Outcome(cell), error) for cell in todo)
            return
        for cell in todo:
            try:
                with collect_warnings() as about_features:
                    job = subject.job(self.decoders[cell.estimator], cell.sigma, cell.repeat)
            except Exception as error:
                settled.append(_failed(Outcome(cell), error))
                continue
            about_subject.update(about_features)
            columns: dict[str, Any] = {
                "n_epochs": len(job.codes),
                "n_purged": sum(f.n_purged for f in job.folds),
            }
            columns["classes"] = ", ".join(map(str, subject.labels.classes))
            if design.noise is not None:
                columns["noise_channels"] = ", ".join(subject.corruption(cell.repeat).channels) if cell.sigma else ""
            yield _Task(Outcome(cell, columns, warnings=list(about_subject)), job, subject.shuffler, design)


def _run_task(task: _Task) -> Outcome:
    try:
        with collect_warnings() as about_test:
            run = cross_validate(task.job)
            columns: dict[str, Any] = run.predictions.scores()
            if task.shuffler is not None:
                test = chance_test(task.job, task.shuffler, task.design, columns[task.design.scoring])
                columns |= {"p_value": test.p_value, "permutation": test.method}
    except Exception as error:
        return _failed(task.begun, error)
    begun = task.begun
    own = dict.fromkeys(f"{begun.cell.estimator}: {text}" for caught in [*run.warnings, about_test] for text in caught)
    return Outcome(begun.cell, columns | begun.columns, run.predictions, [*begun.warnings, *own])


def _failed(begun: Outcome, error: BaseException) -> Outcome:
    return replace(begun, error=" ".join(f"{type(error).__name__}: {error}".split()))
