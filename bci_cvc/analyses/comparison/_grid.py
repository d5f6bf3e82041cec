"""The tasks of a comparison: every estimator on every subject at every level of noise."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from ...options.design import Design
from ...options.noise import Sweep
from ...recordings import load_for
from ...validation import Content, Job, OneAtATime, Setup, Shuffler, Subject, Task, chance_test, cross_validate


class Cell(NamedTuple):
    """The key of one task."""

    subject: Any
    estimator: str
    sigma: float
    repeat: int


def tasks(setup: Setup[Sweep]) -> list[Task]:
    """One for each cross-validation. Without noise all repeats are the same, so σ = 0 has one."""
    load = OneAtATime(functools.partial(_load, setup))
    settings = {label: decoder.settings() for label, decoder in setup.decoders.items()}
    cells = (
        Cell(subject, label, sigma, repeat)
        for subject in setup.subjects
        for repeat in range(setup.options.n_repeats)
        for sigma in setup.options.sigmas
        for label in setup.decoders
        if sigma or not repeat
    )
    return [
        Task(
            key=cell,
            subjects=(cell.subject,),
            settings=settings[cell.estimator],
            prepare=functools.partial(_prepare, setup, load, cell),
            label=cell.estimator,
        )
        for cell in cells
    ]


def _load(setup: Setup[Sweep], name: Any) -> Subject:
    design = setup.design.for_subject(name)
    epochs = load_for(design, setup.subjects[name])
    return Subject(epochs, design, list(setup.decoders.values()), str(name))


def _prepare(setup: Setup[Sweep], load: OneAtATime[Subject], cell: Cell) -> Callable[[], Content]:
    subject = load(cell.subject)
    job = subject.job(setup.decoders[cell.estimator], cell.sigma, cell.repeat)
    about = {
        "n_epochs": len(job.codes),
        "n_purged": sum(fold.n_purged for fold in job.folds),
        "classes": ", ".join(map(str, subject.labels.classes)),
    }
    if setup.design.noise is not None:
        about["noise_channels"] = ", ".join(subject.corruption(cell.repeat).channels) if cell.sigma else ""
    of_subject: Content = {"preprocessing": subject.preprocessing.to_content(), "blocks": subject.blocks}
    of_subject["shuffling"] = subject.shuffler.settings() if subject.shuffler else None
    return functools.partial(_score, job, subject.shuffler, subject.design, about, of_subject)


def _score(job: Job, shuffler: Shuffler | None, design: Design, about: Content, of_subject: Content) -> Content:
    """A task's ``columns`` for the table of scores, its ``predictions``, and the ``form`` of the decoder's input."""
    run = cross_validate(job)
    columns: dict[str, Any] = run.predictions.scores()
    if shuffler is not None:
        test = chance_test(job, shuffler, design, columns[design.scoring])
        columns |= {"p_value": test.p_value, "permutation": test.method}
    return {"columns": columns | about, "predictions": vars(run.predictions), "form": run.form} | of_subject
