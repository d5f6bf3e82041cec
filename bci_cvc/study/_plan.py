"""Turn a study file into a grid of tasks, checking all of it before any recording is read."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._checks import listing, suggestion
from .._names import ESTIMATORS, canonical_name
from ..decoding import ERPClassifier, ERPFeatures
from ..decoding._windows import listed_windows
from ..evaluation._compare import as_decoders, as_sigmas
from ..evaluation._design import Design
from ..evaluation._grid import Grid
from ..noise import ElectrodeNoise
from ._schema import Dataset, Estimator, Features, Study
from ._subjects import reading_options, subjects_of
from ._toml import read_toml


@dataclass(frozen=True)
class Plan:
    """A checked study: its tasks, and the texts that it was made from."""

    grid: Grid
    study: Study
    dataset: Dataset


def plan_study(path: Path, data: str | None = None, classes: Any = None) -> Plan:
    """Read a study file. ``data`` and ``classes`` take the place of its data set and that set's classes."""
    study = read_toml(path, Study)
    dataset, folder = _dataset(study, path, data)
    if classes is not None:
        dataset = dataset.model_copy(update={"classes": classes})
    problems: list[str] = []

    def checked(where: str, build: Any, *arguments: Any) -> Any:
        try:
            return build(*arguments)
        except (ValueError, TypeError, OSError) as error:
            problems.append(f"In {where}: {error}")
            return None

    features = checked("[features]", _features, study.features)
    entries = [Estimator(name=entry) if isinstance(entry, str) else entry for entry in study.estimators]
    rows = [checked(f"estimators[{at}]", _estimator, entry, features) for at, entry in enumerate(entries)]
    labels = [row[0] for row in rows if row]
    if repeated := sorted({label for label in labels if labels.count(label) > 1}):
        problems.append(f"Several estimators are labelled {listing(repeated)}. Give each its own label.")
    noise, sigmas, n_repeats = None, [0.0], 1
    if study.noise is not None:
        options = study.noise.model_dump(exclude={"sigmas", "n_repeats"})
        noise = checked("[noise]", lambda: ElectrodeNoise(0, **options))
        sigmas, n_repeats = checked("[noise]", as_sigmas, study.noise.sigmas), study.noise.n_repeats
    shared = dataset.model_dump(include={"y", "classes", "picks"}) | study.folds.given() | study.tests.given()
    design = checked("[tests]", lambda: Design(**shared, noise=noise, random_state=study.random_state))
    subjects = checked("the data set", subjects_of, dataset, folder, study.random_state)
    if problems:
        raise ValueError(f"{path}: {' '.join(problems)}")
    decoders = as_decoders(dict(rows), None)
    return Plan(Grid(subjects, decoders, design, sigmas, n_repeats, reading_options(dataset)), study, dataset)


def _dataset(study: Study, path: Path, data: str | None) -> tuple[Dataset, Path]:
    """The description, and the folder that its paths count from."""
    if data is not None and not data.lower().endswith(".toml"):
        return Dataset(files=data), Path()
    if data is None and isinstance(study.dataset, Dataset):
        return study.dataset, path.parent
    described = path.parent / Path(str(study.dataset)).expanduser() if data is None else Path(data).expanduser()
    return read_toml(described, Dataset), described.parent


def _features(section: Features) -> ERPFeatures:
    if isinstance(section.windows, list):
        listed_windows(section.windows)
    if section.tmax is not None and section.tmax <= section.tmin:
        raise ValueError(f"tmax={section.tmax:g} must lie after tmin={section.tmin:g}.")
    return ERPFeatures(**section.given())


def _estimator(entry: Estimator, features: ERPFeatures | None) -> tuple[str, ERPClassifier]:
    name = canonical_name(entry.name)
    estimator: Any = name
    if entry.options:
        known = [] if ESTIMATORS[name].needs_layout else list(ESTIMATORS[name].build().get_params())
        for option in entry.options:
            if option not in known:
                raise ValueError(
                    f"{name} has no option {option!r}.{suggestion(option, known)} It has: {listing(known) or 'none'}."
                )
        estimator = ESTIMATORS[name].build(**entry.options)
        _try_out(ESTIMATORS[name].build(**entry.options))
    own_features = features if entry.features is None else _features(entry.features)
    classifier = ERPClassifier(estimator, features=own_features, standardize=entry.standardize, priors=entry.priors)
    return entry.label or name, classifier


def _try_out(estimator: Any) -> None:
    """Estimators check their options when they are fitted, so fit this one to a little noise."""
    n_components = getattr(estimator, "n_components", 0)
    if isinstance(n_components, int) and n_components > 1:
        estimator.set_params(n_components=1)  # whether more fit depends on the data
    estimator.fit(np.random.default_rng(0).standard_normal((40, 6)))
