"""Fit a classifier on files, and apply it to other files, read the same way."""

import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures
from ..decoding._classifier import recording_options
from ..decoding._gate import open_epochs
from ..decoding._labels import Labels, event_names, labels_of
from ..evaluation._sources import is_cut, load_source
from ..io import load, load_epochs
from ..io.recordings._bids import SELECTION
from ..io.recordings._options import TABLE_OPTIONS
from ..io.recordings._paths import TABLES, ending, runs_of, source_files
from . import _arguments


def fit_files(options: Namespace) -> tuple[ERPClassifier, Labels]:
    """The fitted classifier, which remembers how its files were read, and the labels that it saw."""
    name, reading, classes = canonical_name(options.estimator), _arguments.reading(options), options.classes
    features = (_arguments.features(options) or ERPFeatures()).set_params(picks=options.picks)
    given = load_source(options.files, reading, classes is not None or options.y is not None)
    epochs = open_epochs(given)
    labels = labels_of(given, epochs, options.y, _arguments.selectors(classes))
    if len(labels.rows) < len(epochs):
        epochs = epochs[labels.rows]
    classifier = ERPClassifier(name, features=features, standardize=not options.no_standardize, priors=options.priors)
    classifier.fit(epochs, np.array(labels.classes)[labels.codes])
    classifier.recording_ |= {key: value for key, value in reading.items() if key not in SELECTION}
    if not is_cut(options.files, reading):
        classifier.recording_.setdefault("events", np.unique(event_names(epochs)).tolist())
    return classifier, labels


def inputs(options: Namespace) -> list[Path]:
    """Every file that ``predict`` reads."""
    return [path.resolve() for path in [Path(options.model), *source_files(options.files, _arguments.reading(options))]]


def predict_files(options: Namespace) -> tuple[ERPClassifier, pd.DataFrame]:
    """The saved classifier, and a row of its predictions for each epoch."""
    classifier = load(options.model)
    if not isinstance(classifier, ERPClassifier):
        raise ValueError(f"{options.model} holds a result, not a classifier. Write one with bci-cvc fit.")
    epochs = open_epochs(_read_as_in_training(options, classifier.recording_))
    probabilities = classifier.predict_proba(epochs)
    table = pd.DataFrame({"epoch": np.arange(len(epochs)), "sample": epochs.events[:, 0], "event": event_names(epochs)})
    if epochs.metadata is not None and "run" in epochs.metadata:
        table.insert(1, "run", epochs.metadata["run"].to_numpy())
        table["sample"] = np.asarray(epochs.metadata.get("sample", table["sample"]))
    table["predicted"] = classifier.classes_[probabilities.argmax(axis=1)]
    for name, column in zip(classifier.classes_, probabilities.T, strict=True):
        table[f"probability_{name}"] = column
    return classifier, table


def _read_as_in_training(options: Namespace, trained: dict[str, Any]) -> mne.BaseEpochs:
    reading = _arguments.reading(options)
    if is_cut(options.files, reading):
        epochs = load_epochs(options.files, **reading)
        found, wanted = recording_options(epochs)["band"], trained.get("band")
        if found and wanted and not np.allclose([f or 0 for f in found], [f or 0 for f in wanted], rtol=1e-3, atol=0):
            warnings.warn(
                f"These epochs were filtered to {found} Hz and the training epochs to {wanted} Hz, so predictions "
                "will be worse. Give the continuous recording, which is filtered as in training.",
                stacklevel=2,
            )
        return epochs
    if ending(runs_of(options.files, reading)[0]) not in TABLES:
        trained = {key: value for key, value in trained.items() if key not in TABLE_OPTIONS}
    settings = trained | reading
    try:
        return load_epochs(options.files, **settings)
    except ValueError as error:
        if "events" in reading or settings.pop("events", None) is None:
            raise
        # A recording whose classes are unknown rarely carries the markers of the calibration.
        epochs = load_epochs(options.files, **settings)
        warnings.warn(f"Classifying every event, as those of the training data do not fit: {error}", stacklevel=2)
        return epochs
