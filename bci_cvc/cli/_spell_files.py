"""Calibrate a speller on some files, and spell the text of others."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.archive import check_archive_path
from .._base.names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures, Population
from ..epochs import labels_of, open_epochs
from ..io import load
from ..options.design import Design
from ..options.spelling import Paradigm, Stopping
from ..recordings import load_source
from ..reporting import for_terminal, to_csv
from ..speller import Flashes, Speller, layout_for
from . import _shared
from ._fit_files import is_saved
from ._flags import as_typed, given
from ._output import Output, output

_FOR_CALIBRATION = (
    *("estimators", "no_standardize", "priors", "windows", "picks", "robust", "y", "classes"),
    *("population", "train_metadata"),
)


def refuse(arguments: Namespace, names: Iterable[str], why: str, *groups: type) -> None:
    """Stop if the user set one of the named flags, or one of the groups', which would have no effect."""
    values = {name: getattr(arguments, name, None) for name in names}
    flags = [
        f"--{name.replace('_', '-')}" for name, value in values.items() if value is not None and value is not False
    ]
    flags += as_typed(arguments, *groups)
    if flags:
        raise ValueError(f"{flags[0]} has no effect here: {why}.")


def population_of(arguments: Namespace) -> Population | None:
    """What ``--population`` names."""
    population = None if arguments.population is None else load(arguments.population)
    if population is not None and not isinstance(population, Population):
        raise ValueError(f"{arguments.population} holds a {population.saved_as}, not a population.")
    return population


def _new_speller(arguments: Namespace, estimator: Any, population: Population | None) -> Speller:
    paradigm = Paradigm(**given(arguments, Paradigm))
    options = given(arguments, Stopping)
    options.update(population=population, stimulus=paradigm.stimulus, selection=paradigm.selection)
    return Speller(paradigm.given_layout(), estimator, **options)


def spell_files(arguments: Namespace) -> Output:
    """Calibrate or load the speller, save it if asked, and spell."""
    calibration = arguments.train or arguments.files[:1]
    files = arguments.files if arguments.train else arguments.files[1:]
    if not files and not arguments.output:
        raise ValueError(
            "There is only the calibration. Add the files to spell, or -o to save the speller, or --evaluate to "
            "cross-validate it."
        )
    if arguments.format not in (None, "text", "csv"):
        raise ValueError(f"--format {arguments.format} is for --evaluate. A table of the selections comes as csv.")
    if arguments.output:
        target = check_archive_path(arguments.output)
        sources = [Path(name).expanduser().resolve() for name in (calibration[0], arguments.population) if name]
        if target.resolve() in sources and isinstance(load(target), Population):
            raise ValueError(f"The speller would replace the population in {target}. Write it to another file.")
    reading = _shared.reading(arguments)
    if len(calibration) == 1 and is_saved(calibration[0]):
        speller = _loaded(calibration[0], arguments)
    else:
        speller = _calibrated(calibration, arguments, bool(files))
    fields: dict[str, Any] = {"speller": arguments.output, "layout": speller.layout_}
    if files:
        epochs = open_epochs(speller.read(files, **reading))
        selections = speller.predict(epochs)
        lines = _lines(speller, epochs, selections)
        fields |= {"text": "\n".join(lines), "selections": selections}
        text = to_csv(selections).rstrip("\n") if arguments.format == "csv" else "\n".join(map(for_terminal, lines))
    else:
        model = speller.calibration_
        text = f"Expecting a d' of {model.separation:.2f} +/- {model.error:.2f} per flash. Saved {arguments.output}"
    if arguments.output:
        speller.save(arguments.output)
    return output(arguments, text, fields)


def _loaded(path: str, arguments: Namespace) -> Speller:
    saved = load(path)
    if isinstance(saved, Population):
        refuse(arguments, _FOR_CALIBRATION, "there is no calibration. Name a recording first, and add --population")
        return _new_speller(arguments, "spatiotemporal", saved).fit()
    if not isinstance(saved, Speller):
        raise ValueError(
            f"{path} holds a {saved.saved_as}, not a speller. Write one with bci-cvc spell FILE -o SPELLER."
        )
    refuse(arguments, [*_FOR_CALIBRATION, "layout", "grid", "first"], f"{path} is calibrated already")
    return saved.set_params(**given(arguments, Stopping, Paradigm))


def _calibrated(files: list[str], arguments: Namespace, spells: bool) -> Speller:
    names = arguments.estimators or ["spatiotemporal"]
    if len(names) > 1:
        raise ValueError("A speller has one estimator. To compare several, add --evaluate.")
    design = Design(**_shared.design(arguments, _shared.NOT_FOR_FITTING))
    features = design.features
    if design.picks is not None:
        features = (features or ERPFeatures()).set_params(picks=design.picks)
    classifier = ERPClassifier(
        canonical_name(names[0]),
        features=features,
        standardize=not arguments.no_standardize,
        priors=arguments.priors,
        robust=design.robust,
    )
    speller = _new_speller(arguments, classifier, population_of(arguments))
    reading = dict(design.reading or {})
    if spells or arguments.train_metadata:
        reading["metadata"] = arguments.train_metadata
    loaded = load_source(files, reading, classes_given=True)
    epochs = open_epochs(loaded)
    try:
        labels = labels_of(loaded, epochs, design.y, design.classes)
    except ValueError as error:
        if arguments.metadata and not reading["metadata"]:
            raise ValueError(f"{error} The calibration's log goes to --train-metadata, not --metadata.") from error
        raise
    if len(labels.rows) < len(epochs):
        epochs = epochs[labels.rows]
    return speller.fit(epochs, [labels.classes[code] for code in labels.codes])


def _lines(speller: Speller, epochs: mne.BaseEpochs, selections: pd.DataFrame) -> list[str]:
    """The text of each run. Letters follow each other, and commands have spaces between them."""
    flashes = Flashes.of(epochs, epochs, speller.stimulus, speller.selection)
    layout = speller.layout_ or layout_for(epochs, flashes.codes, None)
    firsts = [members[0] for members in flashes.members]
    runs = epochs.metadata["run"].to_numpy()[firsts] if "run" in epochs.metadata else [1] * len(firsts)
    n_letters = sum(len(symbol) == 1 for symbol in layout)
    between = "" if 2 * n_letters >= len(layout) else " "
    return [
        between.join(run.dropna()) for _, run in selections["symbol"].groupby(pd.Series(runs), sort=False, dropna=False)
    ]
