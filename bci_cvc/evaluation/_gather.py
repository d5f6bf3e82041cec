"""Gather the outcomes of a grid's tasks into a ``Comparison``."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from .._checks import listing
from ._comparison import Comparison
from ._design import library_versions, plain
from ._grid import Cell, Grid, Outcome
from ._pairwise import pairwise_tests


def gather(grid: Grid, arriving: Iterable[Outcome]) -> Comparison:
    """Tables in the grid's own order, whatever order the outcomes arrive in."""
    by_cell = _collect(arriving)
    outcomes = [
        replace(
            by_cell[Cell(subject, label, sigma, repeat if sigma else 0)],
            cell=Cell(subject, label, sigma, repeat),
        )
        for subject in grid.subjects
        for label in grid.decoders
        for sigma in grid.sigmas
        for repeat in range(grid.n_repeats)
    ]
    done = [outcome for outcome in outcomes if outcome.error is None]
    failures = pd.DataFrame([(*o.cell, o.error) for o in outcomes if o.error], columns=[*Cell._fields, "error"])
    if not done:
        raise ValueError(f"Nothing could be evaluated. Subject {outcomes[0].cell.subject}: {outcomes[0].error}")
    scores = pd.DataFrame(outcome.cell._asdict() | outcome.columns for outcome in done)

    predictions = defaultdict(list)
    for outcome in done:
        if outcome.predictions is not None and (outcome.cell.sigma or not outcome.cell.repeat):
            predictions[outcome.cell.estimator, outcome.cell.sigma].append(outcome.predictions)
    design = grid.design
    tests, notes = pairwise_tests(scores, design.scoring, design.random_state, predictions)
    if design.n_permutations and (refitted := scores["permutation"] != design.permutation).any():
        labels = listing(scores["estimator"][refitted].unique())
        notes.append(f"The fast test against chance does not apply to {labels}; every permutation was refitted.")

    settings = {
        "subjects": list(grid.subjects),
        "estimators": {label: decoder.settings() for label, decoder in grid.decoders.items()},
        "sigmas": list(grid.sigmas),
        "n_repeats": grid.n_repeats,
        **design.settings(),
        "reading": grid.reading,
    }
    return Comparison(
        scores=scores,
        tests=tests,
        failures=failures,
        notes=notes,
        warnings=_warnings(outcomes, scores, failures),
        settings=plain(settings),
        versions=library_versions(),
    )


def _collect(arriving: Iterable[Outcome]) -> dict[Cell, Outcome]:
    """Outcomes by cell. Predictions serve only the test for one subject, so a second subject's are let go."""
    by_cell, succeeded = {}, set()
    for outcome in arriving:
        if outcome.error is None:
            succeeded.add(outcome.cell.subject)
        by_cell[outcome.cell] = outcome if len(succeeded) < 2 else replace(outcome, predictions=None)
    return by_cell


def _warnings(outcomes: list[Outcome], scores: pd.DataFrame, failures: pd.DataFrame) -> list[str]:
    messages = [f"Subject {o.cell.subject}: {message}" for o in outcomes for message in o.warnings]
    for (subject, error), failed in failures.groupby(["subject", "error"], sort=False):
        messages.append(f"Subject {subject} failed with {listing(failed['estimator'].unique())}: {error}")
    class_sets = {frozenset(names.split(", ")): names for names in scores["classes"]}
    if len(class_sets) > 1:
        messages.append(
            f"The subjects have different classes ({listing((f'[{n}]' for n in class_sets.values()), 4)}), so "
            "their scores may not be comparable. Name the classes to decode in classes."
        )
    return list(dict.fromkeys(messages))
