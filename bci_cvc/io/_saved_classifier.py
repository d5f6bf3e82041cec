"""A fitted ``ERPClassifier`` as plain values and arrays, and back."""

from dataclasses import dataclass, fields
from typing import Any, NoReturn

import numpy as np

from .._names import ESTIMATORS
from ..covariance._base import SpectralCovariance
from ..decoding import ERPClassifier, ERPFeatures
from ..decoding._channels import Sensors
from ..decoding._model import LinearModel
from ..decoding._spatiotemporal import SpatiotemporalModel
from ..decoding._windows import averaging_matrix
from ..evaluation._design import plain


@dataclass(frozen=True)
class UnsavedEstimator:
    """Stands for a covariance estimator from another library. Its weights were saved; its code was not."""

    description: str

    def fit(self, X: Any) -> NoReturn:
        """Refuse, and say how to fit again."""
        raise ValueError(
            f"This classifier was loaded from a file, which holds the weights but not the estimator "
            f"{self.description}. To fit it again, first call set_params(estimator=...)."
        )


def classifier_content(classifier: ERPClassifier) -> dict[str, Any]:
    """Everything that prediction needs, and the parameters for fitting again."""
    features = classifier.features_
    return {
        "estimator": _estimator_content(classifier.estimator),
        "features": classifier.features and _feature_parameters(classifier.features, features),
        "standardize": bool(classifier.standardize),
        "priors": plain(classifier.priors),
        "classes": classifier.classes_.tolist(),
        "amplitude": classifier.amplitude_,
        "recording": plain(classifier.recording_),
        "layout": {
            "parameters": _feature_parameters(features, features),
            "channels": features.channels_,
            "positions": features.positions_,
            "n_channels_in": features.n_channels_in_,
            "sensors": features.sensors_ and vars(features.sensors_),
            "times": features.times_,
            "windows": features.windows_,
        },
        "model": _model_content(classifier.model_),
    }


def read_classifier(content: dict[str, Any]) -> ERPClassifier:
    """The inverse of ``classifier_content``."""
    layout = content["layout"]
    features = ERPFeatures(**layout["parameters"])
    features.channels_, features.positions_ = layout["channels"], layout["positions"]
    features.n_channels_in_, features.times_ = layout["n_channels_in"], layout["times"]
    features.sensors_ = layout["sensors"] and Sensors(**layout["sensors"])
    features.windows_ = layout["windows"]
    features.averager_ = averaging_matrix(features.windows_, features.times_)

    classifier = ERPClassifier(
        _read_estimator(content["estimator"]),
        features=content["features"] and ERPFeatures(**content["features"]),
        standardize=content["standardize"],
        priors=content["priors"],
    )
    classifier.features_, classifier.classes_ = features, np.array(content["classes"])
    classifier.amplitude_, classifier.recording_ = float(content["amplitude"]), dict(content["recording"])
    classifier.model_ = _read_model(content["model"])

    n_classes = len(classifier.classes_)
    probe = classifier.model_.decision_function(np.ones((1, len(features.channels_), len(features.windows_))))
    if probe.shape != ((1,) if n_classes == 2 else (1, n_classes)) or not np.isfinite(probe).all():
        raise ValueError("its weights do not fit its classes")
    return classifier


def _feature_parameters(features: ERPFeatures, fitted: ERPFeatures) -> dict[str, Any]:
    parameters = features.get_params()
    if isinstance(features.picks, slice):
        parameters["picks"] = fitted.positions_
    return plain(parameters)


def _estimator_content(estimator: Any) -> Any:
    """A name; for one of our objects, its name in the table and its parameters; otherwise a description."""
    if isinstance(estimator, str):
        return estimator
    if isinstance(estimator, SpectralCovariance):
        parameters = estimator.get_params()
        is_plain = all(isinstance(value, str | int | float | np.generic | None) for value in parameters.values())
        for name, entry in ESTIMATORS.items():
            if is_plain and type(entry.build()) is type(estimator):
                return {"name": name, "parameters": parameters}
    return {"description": estimator.description if isinstance(estimator, UnsavedEstimator) else repr(estimator)}


def _read_estimator(content: Any) -> Any:
    if isinstance(content, str):
        return content
    if "name" in content:
        return ESTIMATORS[content["name"]].build(**content["parameters"])
    return UnsavedEstimator(content["description"])


def _model_content(model: Any) -> dict[str, Any]:
    if isinstance(model, SpatiotemporalModel):
        return {"type": "spatiotemporal", **{f.name.rstrip("_"): getattr(model, f.name) for f in fields(model)}}
    return {"type": "linear", "coef": model.coef_, "intercept": model.intercept_, "patterns": model.patterns_}


def _read_model(content: dict[str, Any]) -> Any:
    if content["type"] == "spatiotemporal":
        return SpatiotemporalModel(*(content[field.name.rstrip("_")] for field in fields(SpatiotemporalModel)))
    return LinearModel(content["coef"], content["intercept"], content["patterns"])
