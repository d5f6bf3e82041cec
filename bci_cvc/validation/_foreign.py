"""Classifiers from other libraries: what they are fed, how they are fitted, and how they are asked.

The rule for what they are fed goes by the step that first sees the data:

1. With ``features=``, any classifier gets those features.
2. scikit-learn's own estimators, which take rows, get the default features.
3. ``ERPFeatures`` and ``ERPClassifier`` get Epochs, with every channel in its place.
4. Any other step gets the first of these that it takes: the samples as an array, Epochs, the default features.
"""

import functools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.discovery import all_estimators
from sklearn.utils.validation import has_fit_parameter

from .._base.plain import one_line
from .._base.types import Array
from ..decoding import CovarianceLDA, ERPClassifier, ERPFeatures, epoch_weights, keep_every_class, without_dead_channels
from ..options.design import Robust
from ._feed import EPOCHS, FEATURES, SAMPLES, Guess, Layout, Training
from ._folds import from_splitter


def describe(estimator: Any) -> str:
    """An estimator in one line; a pipeline as its steps."""
    if isinstance(estimator, Pipeline):
        return " + ".join(describe(step) for _, step in estimator.steps)
    return one_line(estimator)


@functools.cache
def _fit_methods_of_scikit_learn() -> set[Callable[..., Any]]:
    return {estimator.fit for _, estimator in all_estimators() if estimator is not FunctionTransformer}


def _fits_as_scikit_learn(estimator: Any) -> bool:
    """Whether this is one of scikit-learn's estimators, or a subclass that keeps its ``fit``."""
    return getattr(type(estimator), "fit", None) in _fit_methods_of_scikit_learn()


def first_step(estimator: Any) -> Any:
    """The estimator that first sees the data, inside any pipelines and scikit-learn wrappers."""
    if isinstance(estimator, Pipeline):
        return first_step(next(step for _, step in estimator.steps if step not in (None, "passthrough")))
    if _fits_as_scikit_learn(estimator):
        members = getattr(estimator, "transformer_list", None) or getattr(estimator, "estimators", None)
        inner = members[0][1] if members else getattr(estimator, "estimator", None)
        if inner is not None:
            return first_step(inner)
    return estimator


def takes_rows(classifier: Any) -> bool:
    """Whether a classifier is known to take a 2-D array."""
    first = first_step(classifier)
    return isinstance(first, CovarianceLDA) or _fits_as_scikit_learn(first)


def makes_own_features(classifier: Any) -> bool:
    """Whether a classifier starts with this package's features."""
    return isinstance(first_step(classifier), ERPFeatures | ERPClassifier)


def own_picks(classifier: Any) -> list[Any]:
    """Every ``picks`` that a classifier with its own features may use, those of a search's grid included."""
    found = [value.picks for value in _parts(classifier) if isinstance(value, ERPFeatures)]
    for name, grids in classifier.get_params().items():
        if name.endswith(("param_grid", "param_distributions")):
            for grid in [grids] if isinstance(grids, dict) else grids:
                found += [picks for key, values in grid.items() if key.endswith("picks") for picks in values]
    if not found or any(isinstance(part, ERPClassifier) and part.features is None for part in _parts(classifier)):
        found.append(None)
    return found


def _parts(value: Any) -> Iterator[Any]:
    """An estimator and all within it."""
    yield value
    if hasattr(value, "get_params") and not isinstance(value, type):
        value = value.get_params(deep=False)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for part in value:
            yield from _parts(part)


def weight_argument(classifier: Any) -> str | None:
    """The argument of ``fit`` through which the last step takes a weight for each epoch, if there is one."""
    if isinstance(classifier, Pipeline):
        name, last = classifier.steps[-1]
        inner = weight_argument(last)
        return None if inner is None else f"{name}__{inner}"
    return "sample_weight" if has_fit_parameter(classifier, "sample_weight") else None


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
        given = _in_form(training.values, form, layout)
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


def _in_form(values: Array, form: str, layout: Layout) -> Any:
    if form == SAMPLES:
        return values
    if form == EPOCHS:
        return layout.as_epochs(values)
    if layout.windows is None:
        return ERPFeatures(picks="all").fit_transform(layout.as_epochs(values))
    return values.reshape(len(values), -1)


def _explain(error: Exception, form: str) -> None:
    """Say under another library's error what its classifier was given."""
    notes = {
        FEATURES: "ERP features, (n_epochs, n_channels * n_windows). If it takes samples, leave features= out.",
        SAMPLES: "the samples, (n_epochs, n_channels, n_times). If it takes rows, pass features=ERPFeatures().",
        EPOCHS: "Epochs. If it takes rows, pass features=ERPFeatures().",
    }
    error.add_note(f"The classifier was given {notes[form]}")


def _first_step_takes(classifier: Any, given: Any, codes: Array) -> bool:
    """Whether a failure lies further on than the first step, so that another form of the data is no remedy."""
    first = first_step(classifier)
    if first is classifier:
        return False
    first = clone(first)
    try:
        getattr(first, "fit_transform", first.fit)(given, codes)
    except Exception:
        return False
    return True


def _fit(classifier: Any, given: Any, training: Training, arguments: dict[str, Any]) -> Any:
    """A fitted copy, which is seeded, and whose inner folds know the groups."""
    classifier = clone(classifier)
    parameters = classifier.get_params()
    unseeded = [name for name, value in parameters.items() if name.endswith("random_state") and value is None]
    classifier.set_params(**dict.fromkeys(unseeded, training.seed))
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
