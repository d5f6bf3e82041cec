"""Fit a population, one person at a time."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.checks import listing
from ..._base.parallel import map_tasks, progress_bar
from ..._base.warnings import collect_warnings, warn
from ...options.declare import options_from
from ...options.design import Design
from ...options.transfer import NOT_FOR_POPULATIONS
from ...recordings import as_subjects
from .._features import ERPFeatures
from .._new_data import Origin
from ._grid import Grid
from ._layout import common_features, differences
from ._member import Member
from ._person import Person
from ._population import Population


@dataclass(frozen=True)
class _Fitted:
    """All that is kept of one person."""

    name: Any
    classes: list[Any]
    features: ERPFeatures
    origin: Origin
    members: dict[str, Member]
    warnings: list[str]


@options_from(design=Design, without=NOT_FOR_POPULATIONS)
def fit_population(data: Any, *, design: Design) -> Population:
    """Learn from other people, or from other days, so that a new recording needs little calibration or none.

    People may differ in their channels, sampling rate, epoch length, unit and reference. Only one is in memory at a
    time, or one for each job.

    Parameters
    ----------
    data : mne.Epochs, path, or dict
        One subject or several, as in ``compare``. All need the same classes.
    groups : str, array-like, dict or None
        Makes each group a member of its own, such as each day with ``groups="session"``.
    y, classes, picks, features, reading, n_jobs, progress
        As in ``compare``.
    random_state
        Has no effect: nothing is drawn at random.

    Returns
    -------
    Population

    See Also
    --------
    evaluate_transfer : Measures what a population is worth to a new person.

    Examples
    --------
    >>> from bci_cvc import ERPClassifier
    >>> from bci_cvc.datasets import simulate_erp
    >>> population = fit_population({name: simulate_erp(150, 8, random_state=name) for name in range(3)})
    >>> new = simulate_erp(100, 8, random_state=3)
    >>> population.classifier().predict(new).shape
    (100,)
    >>> ERPClassifier("spatiotemporal", population=population).fit(new[:30]).predict(new[30:]).shape
    (70,)
    """
    subjects = as_subjects(data, design.reading)
    fitting = map_tasks(_fit, _read_each(subjects, design), design.n_jobs)
    people: list[_Fitted] = []
    for person in progress_bar(fitting, len(subjects), "subjects", design.progress):
        for message in person.warnings:
            warn(f"Subject {person.name}: {message}")
        if people and person.classes != people[0].classes:
            raise ValueError(
                f"Subject {person.name} has the classes {listing(person.classes)}, but subject {people[0].name} has "
                f"{listing(people[0].classes)}. Choose the same for all in classes, which can also rename them."
            )
        people.append(person)

    members = {name: member for person in people for name, member in person.members.items()}
    if not members:
        raise ValueError("Nobody has 2 epochs of each class that are not flat. Add epochs, or use larger groups.")
    features = common_features([person.features for person in people])
    notes = differences({person.name: person.features for person in people}, features)
    origins = [person.origin for person in people]
    steps = [origin.preprocessing for origin in origins]
    origin = origins[int(np.argmax([steps.count(one) for one in steps]))]
    for note in notes:
        warn(note)
    return Population(members, people[0].classes, features, origin, notes)


def _read_each(subjects: Mapping[Any, Any], design: Design) -> Iterator[tuple[Any, Person, list[str]]]:
    for name, source in subjects.items():
        try:
            with collect_warnings() as caught:
                person = Person.read(source, design.for_subject(name))
        except ValueError as error:
            raise ValueError(f"Subject {name}: {error}") from error
        yield name, person, list(caught)


def _fit(read: tuple[Any, Person, list[str]]) -> _Fitted:
    name, person, messages = read
    parts = {str(name): np.ones(len(person.means), dtype=bool)}
    if person.groups is not None:
        parts = {f"{name}/{group}": person.groups == group for group in pd.unique(person.groups)}
    members = {}
    with collect_warnings() as caught:
        for label, rows in parts.items():
            labels = replace(person.labels, codes=person.labels.codes[rows])
            try:
                members[label] = Member.fit(Grid.of(person.features), person.means[rows], labels, person.types)
            except ValueError as error:
                warn(f"{label} is left out of the population. {error}")
    return _Fitted(name, person.labels.classes, person.features, person.origin, members, [*messages, *caught])
