"""Classifiers from other libraries: what they are fed, how they are fitted, and how they are asked.

The rule for what they are fed goes by the step that first sees the data:

1. With ``features=``, any classifier gets those features.
2. scikit-learn's own estimators, which take rows, get the default features.
3. ``ERPFeatures`` and ``ERPClassifier`` get Epochs, with every channel in its place, and so do members beside them.
4. Any other step gets the first of these that it takes: the samples as an array, Epochs, the default features.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from .._base.types import Array
from ..decoding import ERPFeatures, epoch_weights, keep_every_class, without_dead_channels
from ..options.design import Robust
from ._feed import EPOCHS, FEATURES, SAMPLES, Guess, Layout, Training
from ._folds import from_splitter
from ._nested import describe, first_steps, makes_own_features, own_ldas, parts, weight_argument


@dataclass(frozen=True)
class FittedForeign:
    """A fitted classifier, with the form in which it takes the epochs."""

    classifier: Any
    form: str
    layout: Layout
    n_classes: int

    def guess(self, test: Array) -> Guess:
        """Classify values that are laid out as those of training."""
        return _ask(self.classifier, _in_form(test, self.form, self.layout), self.n_classes, self.form)


def guess(classifier: Any, robust: Robust, training: Training, test: Array) -> Guess:
    """Fit a copy of ``classifier``, and classify ``test``."""
    return fit_foreign(classifier, robust, training).guess(test)


def fit_foreign(classifier: Any, robust: Robust, training: Training) -> FittedForeign:
    """Fit a copy of ``classifier`` to the first form of the epochs that it takes."""
    layout, weights = training.layout, training.weights
    if robust is True and own_ldas(classifier):
        robust, weights = False, None  # those weight the epochs themselves
    if weights is None:
        weights = epoch_weights(without_dead_channels(training.values, layout.sensors.types), robust)
    weights = keep_every_class(weights, training.codes)
    if not weights.all():
        training, weights = training.subset(weights > 0), weights[weights > 0]
    arguments = {str(weight_argument(classifier)): weights} if robust is True else {}

    if layout.windows is not None:
        forms = [FEATURES]
    elif makes_own_features(classifier):
        forms = [EPOCHS]
    else:
        forms = [SAMPLES, EPOCHS, FEATURES]
    refusals: list[Exception] = []
    for form in forms:
        given = _in_form(training.values, form, layout, training.codes)
        try:
            fitted = _fit(classifier, given, training, arguments)
        except Exception as error:
            if len(forms) == 1 or _first_step_takes(classifier, given, training.codes):
                _explain(error, form)
                raise
            refusals.append(error)
        else:
            return FittedForeign(fitted, form, layout, training.codes.max() + 1)
    _explain(refusals[0], SAMPLES)
    raise refusals[0]


def _in_form(values: Array, form: str, layout: Layout, codes: Array | None = None) -> Any:
    if form == SAMPLES:
        return values
    if form == EPOCHS:
        return layout.as_epochs(values, codes)
    if layout.windows is None:
        return ERPFeatures(picks="all").fit_transform(layout.as_epochs(values))
    return values.reshape(len(values), -1)


def _explain(error: Exception, form: str) -> None:
    """Say under another library's error what its classifier was given."""
    notes = {
        FEATURES: "ERP features, (n_epochs, n_channels * n_windows). If it takes samples, leave features= out.",
        SAMPLES: "the samples of the picked channels, by default the good brain channels, as (n_epochs, n_channels, "
        "n_times). If it takes rows, pass features=ERPFeatures().",
        EPOCHS: "Epochs. If it takes rows, pass features=ERPFeatures().",
    }
    error.add_note(f"The classifier was given {notes[form]} Its labels are the classes' positions, from 0.")


def _first_step_takes(classifier: Any, given: Any, codes: Array) -> bool:
    """Whether a failure lies further on than the first step, so that another form of the data is no remedy."""
    steps = first_steps(classifier)
    if steps[0] is classifier:
        return False
    try:
        for step in map(clone, steps):
            getattr(step, "fit_transform", step.fit)(given, codes)
    except Exception:
        return False
    return True


def _fit(classifier: Any, given: Any, training: Training, arguments: dict[str, Any]) -> Any:
    """A fitted copy, which is seeded, and whose inner folds know the groups."""
    classifier = clone(classifier)
    for part in parts(classifier):  # splitters too, which have no set_params
        if getattr(part, "random_state", 0) is None:
            part.random_state = training.seed
    parameters = classifier.get_params()
    if training.groups is not None:
        for name in _outermost_splitters(parameters):
            splits = from_splitter(parameters[name], training.codes, training.groups, training.seed)
            classifier.set_params(**{name: splits})
        if has_fit_parameter(classifier, "groups"):
            arguments = arguments | {"groups": training.groups}
    classifier.fit(given, training.codes, **arguments)
    return classifier


def _outermost_splitters(parameters: dict[str, Any]) -> list[str]:
    """The ``cv`` parameters that hold a splitter and see all training epochs, as one inside a search does not."""
    owners = [name.removesuffix("cv") for name in parameters if name == "cv" or name.endswith("__cv")]
    outermost = [owner for owner in owners if not any(owner != other and owner.startswith(other) for other in owners)]
    return [f"{owner}cv" for owner in outermost if hasattr(parameters[f"{owner}cv"], "get_n_splits")]


def _ask(classifier: Any, test: Any, n_classes: int, form: str) -> Guess:
    predicted = np.asarray(classifier.predict(test))
    if not np.isin(predicted, np.arange(n_classes)).all():
        raise TypeError(
            f"{describe(classifier)} does not predict the classes that it was fitted to. Pass a classifier."
        )
    predicted = predicted.astype(np.intp)
    evidence = _evidence(classifier, test, predicted, n_classes)
    if evidence.shape[1] != (1 if n_classes == 2 else n_classes):
        raise TypeError(f"{describe(classifier)} does not give one decision value per class. Use one that does.")
    return Guess(predicted, evidence, form=form)


def _evidence(classifier: Any, test: Any, predicted: Array, n_classes: int) -> Array:
    """The finest ranking that a classifier offers, in one column for two classes."""
    # Probabilities round to 1, which ties confident epochs. But beyond two classes only they rank one against the rest.
    has_probabilities = hasattr(classifier, "predict_proba")
    if hasattr(classifier, "decision_function") and (n_classes == 2 or not has_probabilities):
        decisions = np.reshape(classifier.decision_function(test), (len(predicted), -1))
        return np.diff(decisions, axis=1) if decisions.shape[1] == n_classes == 2 else decisions
    if has_probabilities:
        probabilities = np.reshape(classifier.predict_proba(test), (len(predicted), -1))
    else:
        probabilities = np.eye(n_classes)[predicted]
    return probabilities[:, 1:] if probabilities.shape[1] == n_classes == 2 else probabilities
