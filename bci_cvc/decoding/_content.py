"""A fitted ``ERPClassifier`` as what a saved file holds, and back."""

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._base.plain import plain
from . import _saved
from ._features import ERPFeatures
from ._population import Population
from ._spatiotemporal import Learner

if TYPE_CHECKING:
    from ._classifier import ERPClassifier

Classifier = TypeVar("Classifier", bound="ERPClassifier")


def classifier_content(fitted: "ERPClassifier") -> dict[str, Any]:
    """All that prediction and ``adapt`` need, and the parameters for fitting again."""
    return {
        "estimator": _saved.estimator_content(fitted.estimator),
        "features": None if fitted.features is None else _saved.feature_parameters(fitted.features, fitted.features_),
        "standardize": bool(fitted.standardize),
        "priors": plain(fitted.priors),
        "robust": fitted.robust,
        "population": None if fitted.population is None else fitted.population.to_content(),
        "classes": fitted.classes_.tolist(),
        "amplitude": fitted.amplitude_,
        "preprocessing": None if fitted.preprocessing_ is None else fitted.preprocessing_.to_content(),
        "recording": plain(fitted.recording_),
        "reading": fitted.reading_,
        "layout": _saved.layout_content(fitted.features_),
        "model": _saved.model_content(fitted.model_),
        "learner": None if fitted.learner_ is None else fitted.learner_.to_content(),
    }


def read_classifier(cls: type[Classifier], content: dict[str, Any]) -> Classifier:
    """The inverse of ``classifier_content``."""
    classifier = cls(
        _saved.read_estimator(content["estimator"]),
        features=None if content["features"] is None else ERPFeatures(**content["features"]),
        standardize=content["standardize"],
        priors=content["priors"],
        robust=content.get("robust", False),  # format version 1 knew only the plain LDA
        population=Population.from_content(content["population"]) if content.get("population") else None,
    )
    classifier.features_ = features = _saved.read_layout(content["layout"])
    classifier.classes_, classifier.amplitude_ = np.array(content["classes"]), float(content["amplitude"])
    classifier.recording_, classifier.reading_ = dict(content["recording"]), dict(content.get("reading", {}))
    classifier.preprocessing_ = _saved.read_preprocessing(content)
    classifier.model_ = _saved.read_model(content["model"])
    classifier.learner_ = None
    if content.get("learner"):
        classifier.learner_ = Learner.from_content(content["learner"], classifier.priors)

    n_classes = len(classifier.classes_)
    probe = classifier.model_.decision_function(np.ones((1, len(features.channels_), len(features.windows_))))
    if probe.shape != ((1,) if n_classes == 2 else (1, n_classes)) or not np.isfinite(probe).all():
        raise ValueError("its weights do not fit its classes")
    return classifier
