"""Calibrate a speller on some files, and spell the text of others."""

from argparse import Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.archive import check_archive_path
from .._base.names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures
from ..epochs import labels_of, open_epochs
from ..io import load
from ..options.design import Design
from ..options.spelling import Paradigm, Stopping
from ..recordings import load_source
from ..reporting import for_terminal, to_csv
from ..speller import Flashes, Speller
from . import _shared
from ._flags import as_typed, given
from ._output import Output, output

_FOR_CALIBRATION = (
    *("estimators", "no_standardize", "priors", "windows", "picks", "robust", "y", "classes"),
    *("population", "train_metadata", "layout", "grid", "first"),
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
        check_archive_path(arguments.output)
    reading = _shared.reading(arguments)
    if len(calibration) == 1 and _is_saved(calibration[0]):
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
        n_symbols, separation = len(speller.layout_), speller.calibration_.separation
        text = f"Calibrated {n_symbols} symbols, with a d' of {separation:.2f} per flash. Saved {arguments.output}"
    if arguments.output:
        speller.save(arguments.output)
    return output(arguments, text, fields)


def _is_saved(path: str) -> bool:
    """Whether this is one of our own files, which are ZIP archives as no recording is."""
    file = Path(path).expanduser()
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(4) == b"PK\x03\x04"


def _loaded(path: str, arguments: Namespace) -> Speller:
    saved = load(path)
    if not isinstance(saved, Speller):
        raise ValueError(
            f"{path} holds a {saved.saved_as}, not a speller. Write one with bci-cvc spell FILE -o SPELLER."
        )
    refuse(arguments, _FOR_CALIBRATION, f"{path} is calibrated already")
    return saved.set_params(**given(arguments, Stopping, Paradigm))


def _calibrated(files: list[str], arguments: Namespace, spells: bool) -> Speller:
    names = arguments.estimators or ["spatiotemporal"]
    if len(names) > 1:
        raise ValueError("A speller has one estimator. To compare several, add --evaluate.")
    design, paradigm = (
        Design(**_shared.design(arguments, _shared.NOT_FOR_FITTING)),
        Paradigm(**given(arguments, Paradigm)),
    )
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
    speller = Speller(
        paradigm.given_layout(),
        classifier,
        stimulus=paradigm.stimulus,
        selection=paradigm.selection,
        **given(arguments, Stopping),
    )
    reading = dict(design.reading or {})
    if spells or arguments.train_metadata:
        reading["metadata"] = arguments.train_metadata
    loaded = load_source(files, reading, classes_given=True)
    epochs = open_epochs(loaded)
    labels = labels_of(loaded, epochs, design.y, design.classes)
    if len(labels.rows) < len(epochs):
        epochs = epochs[labels.rows]
    return speller.fit(epochs, [labels.classes[code] for code in labels.codes])


def _lines(speller: Speller, epochs: mne.BaseEpochs, selections: pd.DataFrame) -> list[str]:
    """The text of each run. Letters follow each other, and commands have spaces between them."""
    firsts = [members[0] for members in Flashes.of(epochs, epochs, speller.stimulus, speller.selection).members]
    runs = epochs.metadata["run"].to_numpy()[firsts] if "run" in epochs.metadata else [1] * len(firsts)
    n_letters = sum(len(symbol) == 1 for symbol in speller.layout_)
    between = "" if 2 * n_letters >= len(speller.layout_) else " "
    return [
        between.join(run.dropna()) for _, run in selections["symbol"].groupby(pd.Series(runs), sort=False, dropna=False)
    ]
