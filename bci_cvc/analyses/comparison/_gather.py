"""Gather the outcomes of a grid's tasks into a ``Comparison``."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from ..._base.checks import listing
from ..._base.plain import distinct, library_versions, plain
from ...decoding import ERPFeatures
from ...options.noise import Sweep
from ...validation import ALPHA, FEATURES, Outcome, Predictions, Setup, pairwise_tests
from ._grid import Cell
from ._result import Comparison


def gather(setup: Setup[Sweep], arriving: Iterable[Outcome]) -> Comparison:
    """Tables in the grid's own order, whatever order the outcomes arrive in."""
    by_cell = _collect(arriving)
    outcomes = {
        Cell(subject, label, sigma, repeat): by_cell[subject, label, sigma, repeat if sigma else 0]
        for subject in setup.subjects
        for label in setup.decoders
        for sigma in setup.options.sigmas
        for repeat in range(setup.options.n_repeats)
    }
    done = {cell: outcome.content for cell, outcome in outcomes.items() if outcome.error is None}
    failed = [(*cell, outcome.error) for cell, outcome in outcomes.items() if outcome.error is not None]
    failures = pd.DataFrame(failed, columns=[*Cell._fields, "error"])
    if not done:
        subject, *_, error = failed[0]
        raise ValueError(f"Nothing could be evaluated. Subject {subject}: {error}")
    scores = pd.DataFrame(cell._asdict() | content["columns"] for cell, content in done.items())

    predictions = defaultdict(list)
    estimators = {label: decoder.settings() for label, decoder in setup.decoders.items()}
    for cell, content in done.items():
        if content["predictions"] is not None and (cell.sigma or not cell.repeat):
            predictions[cell.estimator, cell.sigma].append(Predictions(**content["predictions"]))
        if content["form"] == FEATURES and estimators[cell.estimator]["features"] is None:  # it took no samples
            estimators[cell.estimator]["features"] = ERPFeatures().get_params()
    design = setup.design
    blocks = next(iter(done.values()))["blocks"]
    tests, notes = pairwise_tests(scores, design.scoring, design.random_state, predictions, blocks)
    if design.n_permutations:
        if 1 / (design.n_permutations + 1) > ALPHA:
            notes.append(f"Too few permutations to reach 5% against chance: {design.n_permutations}. It takes 19.")
        refitted = listing(scores["estimator"][scores["permutation"] != design.permutation].unique())
        if refitted:
            notes.append(f"The fast test against chance does not apply to {refitted}; every permutation was refitted.")

    settings = {
        "subjects": list(setup.subjects),
        "estimators": estimators,
        "preprocessing": distinct(content["preprocessing"] for content in done.values()),
        "shuffling": distinct(content["shuffling"] for content in done.values() if content["shuffling"]),
        "sigmas": list(setup.options.sigmas),
        "n_repeats": setup.options.n_repeats,
        "blocks_are_groups": design.groups is not None,
        **design.settings(),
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


def _collect(arriving: Iterable[Outcome]) -> dict[tuple[Any, ...], Outcome]:
    """Outcomes by cell. Predictions serve only the test for one subject, so a second subject's are let go."""
    by_cell, succeeded = {}, set()
    for outcome in arriving:
        if outcome.error is None:
            succeeded.add(Cell(*outcome.key).subject)
        if len(succeeded) > 1:
            outcome = replace(outcome, content=outcome.content | {"predictions": None, "blocks": None})
        by_cell[outcome.key] = outcome
    return by_cell


def _warnings(outcomes: dict[Cell, Outcome], scores: pd.DataFrame, failures: pd.DataFrame) -> list[str]:
    messages = [f"Subject {cell.subject}: {text}" for cell, outcome in outcomes.items() for text in outcome.warnings]
    for (subject, error), failed in failures.groupby(["subject", "error"], sort=False):
        messages.append(f"Subject {subject} failed with {listing(failed['estimator'].unique())}: {error}")
    class_sets = {frozenset(names.split(", ")): names for names in scores["classes"]}
    if len(class_sets) > 1:
        messages.append(
            f"The subjects have different classes ({listing((f'[{n}]' for n in class_sets.values()), 4)}), so "
            "their scores may not be comparable. Name the classes to decode in classes."
        )
    return list(dict.fromkeys(messages))
