"""Turn a study file into an analysis that is ready to run, checking all of it before any recording is read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import check_choice, listing, suggestion
from .._base.names import NEED_LAYOUT, canonical_name
from ..covariance import make_covariance
from ..decoding import ERPClassifier, ERPFeatures, listed_windows
from ..noise import ElectrodeNoise
from ..options.design import Design
from ..options.noise import Sweep
from ..validation import Analysis, Setup, as_decoders
from ._analyses import ANALYSES
from ._schema import Dataset, DatasetKeys, Estimator, Features, Noise, Study, TopKeys, arguments, section
from ._subjects import subjects_of
from ._toml import read_toml, validated


@dataclass(frozen=True)
class Plan:
    """A checked study, and the texts that it was made from."""

    analysis: Analysis[Any]
    setup: Setup[Any]
    study: Study
    dataset: Dataset


def plan_study(path: Path, data: str | None = None, classes: Any = None, **running: Any) -> Plan:
    """Read a study file. ``data`` and ``classes`` take the place of its own; ``running`` goes into the design."""
    study = read_toml(path, Study)
    analysis = ANALYSES[check_choice("analysis", study.analysis, ANALYSES)]
    dataset, folder = _dataset(study, path, data)
    if classes is not None:
        dataset = dataset.model_copy(update={"classes": classes})
    problems: list[str] = []

    def checked(where: str, build: Callable[..., Any], *given: Any) -> Any:
        try:
            return build(*given)
        except (ValueError, TypeError, OSError) as error:
            problems.append(f"In {where}: {error}")
            return None

    features = checked("[features]", _features, study.features)
    entries = [Estimator(name=entry) if isinstance(entry, str) else entry for entry in study.estimators]
    rows = [checked(f"estimators[{at}]", _estimator, entry, features) for at, entry in enumerate(entries)]
    labels = [row[0] for row in rows if row]
    repeated = sorted({label for label in labels if labels.count(label) > 1})
    if repeated:
        problems.append(f"Several estimators are labelled {listing(repeated)}. Give each its own label.")
    if len(rows) > 1 and not analysis.compares:
        problems.append(f"The analysis {study.analysis!r} takes one estimator. Write a study file for each.")

    shared = dataset.model_dump(include=set(DatasetKeys.model_fields), exclude_unset=True, warnings=False)
    shared |= study.model_dump(include=set(TopKeys.model_fields), exclude_unset=True)
    shared |= study.folds.given() | study.tests.given()
    unused = [name for name in analysis.without if name in shared or name in study.model_fields_set]
    if unused:
        problems.append(f"The analysis {study.analysis!r} does not take {listing(unused)}. Remove it.")
    noise = checked("[noise]", _noise, study.noise, analysis)
    reading = arguments(dataset.reading)
    design = checked("the folds and tests", lambda: Design(**shared, **running, noise=noise, reading=reading))
    options = checked("[noise]" if study.noise and not study.options else "[options]", _options, study, analysis)
    subjects = checked("the data set", subjects_of, dataset, folder, design.random_state if design else 0)
    if problems:
        raise ValueError(f"{path}: {' '.join(problems)}")
    unlabelled = as_decoders(dict(rows), robust=design.robust)
    decoders = {label: replace(decoder, label=label) for label, decoder in unlabelled.items()}
    return Plan(analysis, Setup(subjects, decoders, design, options), study, dataset)


def _noise(given: Noise | None, analysis: Analysis[Any]) -> ElectrodeNoise | None:
    """The noise. A sweep sets its level task by task; any other analysis takes one."""
    if given is None:
        return None
    options = given.model_dump(exclude={"sigmas", "n_repeats"}, exclude_unset=True)
    if analysis.options is Sweep:
        return ElectrodeNoise(0, **options)
    if len(given.sigmas) != 1 or "n_repeats" in given.model_fields_set:
        raise ValueError("Only a comparison sweeps the noise. Give one level in sigmas, and no n_repeats.")
    return ElectrodeNoise(given.sigmas[0], **options)


def _options(study: Study, analysis: Analysis[Any]) -> Any:
    """The analysis's own options. Those of a comparison stand under [noise]."""
    if analysis.options is not Sweep:
        return analysis.options(**arguments(validated(study.options, section(analysis.options))))
    if study.options:
        raise ValueError("A comparison has no such table. Remove it, or name another analysis.")
    return Sweep([0], 1) if study.noise is None else Sweep(study.noise.sigmas, study.noise.n_repeats)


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
        known = [] if name in NEED_LAYOUT else list(make_covariance(name).get_params())
        for option in entry.options:
            if option not in known:
                raise ValueError(
                    f"{name} has no option {option!r}.{suggestion(option, known)} It has: {listing(known) or 'none'}."
                )
        estimator = make_covariance(name, **entry.options)
        _try_out(make_covariance(name, **entry.options))
    own_features = features if entry.features is None else _features(entry.features)
    classifier = ERPClassifier(
        estimator, features=own_features, standardize=entry.standardize, priors=entry.priors, robust=entry.robust
    )
    return entry.label or name, classifier


def _try_out(estimator: Any) -> None:
    """Estimators check their options when they are fitted, so fit this one to a little noise."""
    n_components = getattr(estimator, "n_components", 0)
    if isinstance(n_components, int) and n_components > 1:
        estimator.set_params(n_components=1)  # whether more fit depends on the data
    estimator.fit(np.random.default_rng(0).standard_normal((40, 6)))
