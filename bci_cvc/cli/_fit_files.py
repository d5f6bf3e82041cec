"""Fit a classifier or a population on files, and save it."""

from argparse import Namespace
from pathlib import Path

import numpy as np

from .._base.archive import check_archive_path
from .._base.names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures, Population, check_population, fit_population
from ..epochs import labels_of, open_epochs
from ..io import load
from ..options.design import Design
from ..recordings import load_source
from . import _shared
from ._output import Output, output


def fit_and_save(arguments: Namespace) -> Output:
    """All of ``bci-cvc fit``."""
    target = check_archive_path(arguments.output)
    files, others = arguments.files, arguments.population
    if not files and not others:
        raise ValueError("Name the files to fit to: one subject's runs, or other people's after --population.")
    if arguments.groups and (others is None or (others and is_saved(others[0]))):
        raise ValueError("--groups splits the recordings that a population is fitted to. Leave it out.")
    if others is None:
        return _save_classifier(arguments, files, None)
    if not others:
        files, others = [], files
    if is_saved(others[0]):
        if target.exists() and target.samefile(Path(others[0]).expanduser()):
            raise ValueError(f"The model would replace the population in {target}. Write it to another file.")
        files, population = [*others[1:], *files], load(others[0])
    else:
        design = _shared.design(arguments, _shared.NOT_FOR_FITTING)
        design.pop("robust", None)
        population = fit_population(others, groups=arguments.groups, **design)
    check_population(population, arguments.estimator or "spatiotemporal")
    if files:
        return _save_classifier(arguments, files, population)
    if is_saved(others[0]):
        population.classifier(priors=arguments.priors).save(target)
        text = "Made a classifier without calibration."
    else:
        population.save(target)
        text = str(population)
    fields = {"model": arguments.output, "classes": population.classes, "channels": population.channels}
    return output(arguments, f"{text}\nSaved {arguments.output}", fields | {"members": population.table()})


def is_saved(path: str) -> bool:
    """Saved files are ZIP archives, and recordings are not."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(4) == b"PK\x03\x04"


def _save_classifier(arguments: Namespace, files: list[str], population: Population | None) -> Output:
    """The classifier remembers how its files were read."""
    design = Design(**_shared.design(arguments, _shared.NOT_FOR_FITTING))
    name = arguments.estimator or ("cvc" if population is None else "spatiotemporal")
    classifier = ERPClassifier(
        canonical_name(name),
        features=(design.features or ERPFeatures()).set_params(picks=design.picks),
        standardize=not arguments.no_standardize,
        priors=arguments.priors,
        robust=design.robust,
        population=population,
    )
    given = load_source(files, design.reading, design.names_classes)
    epochs = open_epochs(given)
    labels = labels_of(given, epochs, design.y, design.classes)
    if len(labels.rows) < len(epochs):
        epochs = epochs[labels.rows]
    classifier.fit(epochs, np.array(labels.classes)[labels.codes])
    classifier.recording_ |= classifier.reading_
    classifier.save(arguments.output)

    channels = classifier.features_.channels_
    fields = {
        "model": arguments.output,
        "classes": classifier.classes_,
        "class_counts": dict(zip(map(str, labels.classes), labels.counts, strict=True)),
        "channels": channels,
        "recording": classifier.recording_,
    }
    start = "" if population is None else f", from a population of {len(population.members)}"
    fitted = f"Fitted {name} to {labels.describe()} on {len(channels)} channels{start}."
    return output(arguments, f"{fitted} Saved {arguments.output}", fields)
