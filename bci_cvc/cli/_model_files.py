"""Fit a classifier on files, and apply it to other files, read the same way."""

import warnings
from argparse import Namespace
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures, recording_options
from ..epochs import Labels, event_names, labels_of, open_epochs
from ..io import load
from ..options.design import Design
from ..options.reading import TABLE_OPTIONS
from ..recordings import SELECTION, TABLES, ending, is_cut, load_epochs, load_source, runs_of
from . import _shared


def fit_files(options: Namespace) -> tuple[ERPClassifier, Labels]:
    """The fitted classifier, which remembers how its files were read, and the labels that it saw."""
    design = Design(**_shared.design(options, _shared.NOT_FOR_FITTING))
    name, reading = canonical_name(options.estimator), dict(design.reading or {})
    features = (design.features or ERPFeatures()).set_params(picks=design.picks)
    given = load_source(options.files, reading, design.names_classes)
    epochs = open_epochs(given)
    labels = labels_of(given, epochs, design.y, design.classes)
    if len(labels.rows) < len(epochs):
        epochs = epochs[labels.rows]
    classifier = ERPClassifier(
        name, features=features, standardize=not options.no_standardize, priors=options.priors, robust=design.robust
    )
    classifier.fit(epochs, np.array(labels.classes)[labels.codes])
    classifier.recording_ |= {key: value for key, value in reading.items() if key not in SELECTION}
    if not is_cut(options.files, reading):
        classifier.recording_.setdefault("events", np.unique(event_names(epochs)).tolist())
    return classifier, labels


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
    reading = _shared.reading(options)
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
