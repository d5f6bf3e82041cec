"""Apply a saved classifier to files, read as its training data were."""

from argparse import Namespace

import numpy as np
import pandas as pd

from ..decoding import ERPClassifier, Population
from ..epochs import event_names, open_epochs
from ..io import load
from . import _shared


def predict_files(options: Namespace) -> tuple[ERPClassifier, pd.DataFrame]:
    """The saved classifier, and a row of its predictions for each epoch."""
    classifier = load(options.model)
    if isinstance(classifier, Population):
        classifier = classifier.classifier()
    if not isinstance(classifier, ERPClassifier):
        remedy = "Give it to bci-cvc spell" if classifier.saved_as == "speller" else "Write one with bci-cvc fit"
        raise ValueError(f"{options.model} holds a saved {classifier.saved_as}, not a classifier. {remedy}.")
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
