"""Look inside pipelines, searches and ensembles: which steps first see the data, and which parts are our own."""

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.discovery import all_estimators
from sklearn.utils.validation import has_fit_parameter

from .._base.plain import one_line
from ..decoding import CovarianceLDA, ERPClassifier, ERPFeatures


def describe(estimator: BaseEstimator) -> str:
    """An estimator in one line; a pipeline as its steps."""
    if isinstance(estimator, Pipeline):
        return " + ".join(describe(step) for _, step in estimator.steps)
    return one_line(estimator)


def parts(value: object) -> Iterator[Any]:
    """An estimator and all within it."""
    yield value
    if hasattr(value, "get_params") and not isinstance(value, type):
        value = value.get_params(deep=False)
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for part in value:
            yield from parts(part)


def searched_values(classifier: BaseEstimator, parameter: str) -> list[Any]:
    """The values that any search within a classifier tries for a parameter."""
    grids: list[dict[str, Any]] = []
    for name, given in classifier.get_params().items():
        if name.endswith(("param_grid", "param_distributions")):
            grids += [given] if isinstance(given, dict) else given
    return [value for grid in grids for key, values in grid.items() if key.endswith(parameter) for value in values]


@functools.cache
def _fit_methods_of_scikit_learn() -> set[Callable[..., Any]]:
    return {estimator.fit for _, estimator in all_estimators() if estimator is not FunctionTransformer}


def _fits_as_scikit_learn(estimator: BaseEstimator) -> bool:
    """Whether this is one of scikit-learn's estimators, or a subclass that keeps its ``fit``."""
    return getattr(type(estimator), "fit", None) in _fit_methods_of_scikit_learn()


def first_steps(estimator: BaseEstimator) -> list[BaseEstimator]:
    """The estimators that first see the data: one, or one for each member of a union or an ensemble."""
    if isinstance(estimator, Pipeline):
        return first_steps(next(step for _, step in estimator.steps if step not in (None, "passthrough")))
    if not _fits_as_scikit_learn(estimator):
        return [estimator]
    named = getattr(estimator, "transformer_list", None) or getattr(estimator, "estimators", None) or []
    members = [member for _, member in named] or [getattr(estimator, "estimator", None)]
    return [step for member in members if hasattr(member, "fit") for step in first_steps(member)] or [estimator]


def takes_rows(classifier: BaseEstimator) -> bool:
    """Whether a classifier is known to take a 2-D array."""
    return any(isinstance(step, CovarianceLDA) or _fits_as_scikit_learn(step) for step in first_steps(classifier))


def makes_own_features(classifier: BaseEstimator) -> bool:
    """Whether a classifier, or a member of it, starts with this package's features."""
    return any(isinstance(step, ERPFeatures | ERPClassifier) for step in first_steps(classifier))


def own_picks(classifier: BaseEstimator) -> list[Any]:
    """Every ``picks`` that a classifier with its own features may use. ``None`` stands for the default channels."""
    starts = [step.features if isinstance(step, ERPClassifier) else step for step in first_steps(classifier)]
    all_name_features = all(isinstance(start, ERPFeatures) for start in starts)
    return _given_picks(classifier) + ([] if all_name_features else [None])


def _given_picks(classifier: BaseEstimator) -> list[Any]:
    given = [part.picks for part in parts(classifier) if isinstance(part, ERPFeatures)]
    return given + searched_values(classifier, "picks")


def picks_by_position(classifier: BaseEstimator) -> bool:
    """Whether any of this package's features within a classifier choose channels by their indices."""
    given = _given_picks(classifier)
    return any(isinstance(picks, slice) or np.asarray(picks).dtype.kind in "iu" for picks in given)


def own_ldas(classifier: BaseEstimator) -> list[CovarianceLDA | ERPClassifier]:
    """The parts that take ``robust``."""
    return [part for part in parts(classifier) if isinstance(part, CovarianceLDA | ERPClassifier)]


def weight_argument(classifier: BaseEstimator) -> str | None:
    """The argument of ``fit`` through which the last step takes a weight for each epoch, if there is one."""
    if isinstance(classifier, Pipeline):
        name, last = classifier.steps[-1]
        inner = weight_argument(last)
        return None if inner is None else f"{name}__{inner}"
    return "sample_weight" if has_fit_parameter(classifier, "sample_weight") else None
