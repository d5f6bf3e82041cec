"""Fit a classifier on files, and apply it to other files, read the same way."""

from argparse import Namespace

import numpy as np
import pandas as pd

from .._base.names import canonical_name
from ..decoding import ERPClassifier, ERPFeatures
from ..epochs import Labels, event_names, labels_of, open_epochs
from ..io import load
from ..options.design import Design
from ..recordings import load_source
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
    classifier.recording_ |= classifier.reading_
    return classifier, labels


def predict_files(options: Namespace) -> tuple[ERPClassifier, pd.DataFrame]:
    """The saved classifier, and a row of its predictions for each epoch."""
    classifier = load(options.model)
    if not isinstance(classifier, ERPClassifier):
        raise ValueError(f"{options.model} holds a result, not a classifier. Write one with bci-cvc fit.")
    epochs = open_epochs(classifier.read(options.files, **_shared.reading(options)))
    probabilities = classifier.predict_proba(epochs)
    table = pd.DataFrame({"epoch": np.arange(len(epochs)), "sample": epochs.events[:, 0], "event": event_names(epochs)})
    if epochs.metadata is not None and "run" in epochs.metadata:
        table.insert(1, "run", epochs.metadata["run"].to_numpy())
        table["sample"] = np.asarray(epochs.metadata.get("sample", table["sample"]))
    table["predicted"] = classifier.classes_[probabilities.argmax(axis=1)]
    for name, column in zip(classifier.classes_, probabilities.T, strict=True):
        table[f"probability_{name}"] = column
    return classifier, table
