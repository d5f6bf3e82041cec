"""The parts of a fitted ``ERPClassifier`` as plain values and arrays, and back."""

from dataclasses import dataclass, fields
from typing import Any, NoReturn

import numpy as np

from .._base.plain import plain
from ..covariance import COVARIANCES, SpectralCovariance
from ..epochs import Sensors
from ..preprocessing import Preprocessing
from ._features import ERPFeatures
from ._model import LinearModel
from ._spatiotemporal import SpatiotemporalModel
from ._weights import Loudness
from ._windows import averaging_matrix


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


def layout_content(features: ERPFeatures) -> dict[str, Any]:
    """Fitted features."""
    return {
        "parameters": feature_parameters(features, features),
        "channels": features.channels_,
        "positions": features.positions_,
        "n_channels_in": features.n_channels_in_,
        "sensors": None if features.sensors_ is None else vars(features.sensors_),
        "times": features.times_,
        "windows": features.windows_,
    }


def read_layout(layout: dict[str, Any]) -> ERPFeatures:
    """The inverse of ``layout_content``."""
    features = ERPFeatures(**layout["parameters"])
    features.channels_, features.positions_ = layout["channels"], layout["positions"]
    features.n_channels_in_, features.times_ = layout["n_channels_in"], layout["times"]
    features.sensors_ = None if layout["sensors"] is None else Sensors(**layout["sensors"])
    features.windows_ = layout["windows"]
    features.averager_ = averaging_matrix(features.windows_, features.times_)
    return features


def feature_parameters(features: ERPFeatures, fitted: ERPFeatures) -> dict[str, Any]:
    """The parameters, with the positions that it picked in place of a slice."""
    parameters = features.get_params()
    if isinstance(features.picks, slice):
        parameters["picks"] = fitted.positions_
    return plain(parameters)


def read_preprocessing(content: dict[str, Any]) -> Preprocessing | None:
    """A classifier's preprocessing. Format version 1 held only the times and the band, among the reading options."""
    if "preprocessing" in content:
        return None if content["preprocessing"] is None else Preprocessing.from_content(content["preprocessing"])
    recording = content["recording"]
    if not recording:
        return None
    known = {name: recording[name] for name in ("tmin", "tmax", "band")}
    return Preprocessing(**known, inferred=True, partial=True)


def estimator_content(estimator: Any) -> Any:
    """A name; for one of our objects, its name in the table and its parameters; otherwise a description."""
    if isinstance(estimator, str):
        return estimator
    if isinstance(estimator, SpectralCovariance):
        parameters = estimator.get_params()
        is_plain = all(isinstance(value, str | int | float | np.generic | None) for value in parameters.values())
        for name, build in COVARIANCES.items():
            if is_plain and type(build()) is type(estimator):
                return {"name": name, "parameters": parameters}
    return {"description": estimator.description if isinstance(estimator, UnsavedEstimator) else repr(estimator)}


def read_estimator(content: Any) -> Any:
    """The inverse of ``estimator_content``."""
    if isinstance(content, str):
        return content
    if "name" in content:
        return COVARIANCES[content["name"]](**content["parameters"])
    return UnsavedEstimator(content["description"])


def model_content(model: Any) -> dict[str, Any]:
    """What predicts from window means."""
    if isinstance(model, SpatiotemporalModel):
        return {"type": "spatiotemporal", **{f.name.rstrip("_"): getattr(model, f.name) for f in fields(model)}}
    content = {"type": "linear", "coef": model.coef_, "intercept": model.intercept_, "patterns": model.patterns_}
    if model.loudness is not None:
        content |= {"loudness": vars(model.loudness), "undecided": model.undecided}
    return content


def read_model(content: dict[str, Any]) -> Any:
    """The inverse of ``model_content``."""
    if content["type"] == "spatiotemporal":
        content = {"any_unit": False} | content  # format version 1 knew no populations
        return SpatiotemporalModel(*(content[field.name.rstrip("_")] for field in fields(SpatiotemporalModel)))
    loudness = Loudness(**content["loudness"]) if "loudness" in content else None
    return LinearModel(content["coef"], content["intercept"], content["patterns"], loudness, content.get("undecided"))
