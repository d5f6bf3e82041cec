"""Whatever the ``estimator`` argument holds, as something that the loop over folds can fit and ask."""

from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import FunctionTransformer

from .._names import canonical_name
from .._types import Array
from ..decoding import CovarianceLDA, ERPClassifier, ERPFeatures
from ..decoding._channels import Sensors
from ..decoding._classifier import new_features
from ..decoding._lda import new_covariance
from ..decoding._model import fit_model, new_model
from ..decoding._priors import best_class, per_class
from ._scores import log_odds


@dataclass(frozen=True)
class Guess:
    """One fold's answer for its test epochs. ``fitted`` is the built-in model, if that is what answered."""

    predicted: Array
    evidence: Array
    fitted: Any = None


@dataclass(frozen=True)
class Decoder:
    """An estimator with what it is fed: window means if there are ``features``, otherwise the samples."""

    label: str
    classifier: Any
    features: ERPFeatures | None

    @classmethod
    def of(cls, estimator: Any, features: ERPFeatures | None) -> "Decoder":
        """Check and copy an ``estimator`` argument."""
        if isinstance(estimator, CovarianceLDA):
            own = ERPClassifier(estimator.covariance, standardize=estimator.standardize, priors=estimator.priors)
            return cls(_one_line(estimator), clone(own), new_features(features))
        if isinstance(estimator, ERPClassifier):
            if features is not None and estimator.features is not None:
                raise ValueError("Both features= and the ERPClassifier name features. Give them in one place.")
            model = new_model(estimator.estimator, estimator.standardize, estimator.priors, n_channels=1)
            if isinstance(model, CovarianceLDA):
                new_covariance(model.covariance)
            chosen = new_features(features if estimator.features is None else estimator.features)
            return cls(_one_line(estimator), clone(estimator), chosen)
        if isinstance(estimator, str):
            return cls(name := canonical_name(estimator), ERPClassifier(name), new_features(features))
        if isinstance(estimator, type) or not hasattr(estimator, "predict"):
            return cls(_one_line(estimator), ERPClassifier(new_covariance(estimator)), new_features(features))
        first = _first_step(estimator)
        from_sklearn = type(first).__module__.startswith("sklearn.") and not isinstance(first, FunctionTransformer)
        needs_rows = from_sklearn or isinstance(first, CovarianceLDA)
        return cls(_one_line(estimator), clone(estimator), new_features(features) if needs_rows else None)

    @property
    def is_built_in(self) -> bool:
        """Whether this is an ``ERPClassifier``."""
        return isinstance(self.classifier, ERPClassifier)

    def settings(self) -> dict[str, Any]:
        """What a result records of the decoder."""
        own = self.classifier if self.is_built_in else None
        name = canonical_name(own.estimator) if own and isinstance(own.estimator, str) else None
        return {
            "estimator": self.label,
            "covariance": own and (name or _one_line(own.estimator)),
            "classifier": None if own else _one_line(self.classifier),
            "standardize": own and bool(own.standardize),
            "priors": own and own.priors,
            "features": self.features and self.features.get_params(),
        }

    def model(self, n_channels: int) -> Any:
        """The unfitted model behind an ``ERPClassifier``."""
        own = self.classifier
        return new_model(own.estimator, own.standardize, own.priors, n_channels)

    def guess(self, train: Array, codes: Array, test: Array, layout: "Layout", seed: int) -> Guess:
        """Fit to ``train`` and its ``codes``, and classify ``test``."""
        if self.is_built_in:
            predictor, fitted = fit_model(self.model(train.shape[1]), train, codes, layout.sensors.types)
            decision = predictor.decision_function(test)
            return Guess(best_class(decision), log_odds(per_class(decision)), fitted)
        if self.features is not None:
            return self._ask(train.reshape(len(train), -1), codes, test.reshape(len(test), -1), seed)
        if not isinstance(_first_step(self.classifier), ERPFeatures | ERPClassifier):
            try:
                return self._ask(train, codes, test, seed)
            except AttributeError as error:
                if "'numpy.ndarray' object" not in str(error):  # otherwise it wanted Epochs
                    raise
        return self._ask(layout.as_epochs(train), codes, layout.as_epochs(test), seed)

    def _ask(self, train: Any, codes: Array, test: Any, seed: int) -> Guess:
        """Fit a classifier that is not ours, and take the finest ranking that it offers."""
        classifier = clone(self.classifier)
        unseeded = [k for k, v in classifier.get_params().items() if k.endswith("random_state") and v is None]
        classifier.set_params(**dict.fromkeys(unseeded, seed)).fit(train, codes)
        predicted, n_classes = np.asarray(classifier.predict(test)), codes.max() + 1
        if not np.isin(predicted, np.arange(n_classes)).all():
            raise TypeError(f"{self.label} does not predict the classes that it was fitted to. Pass a classifier.")
        methods = ["decision_function", "predict_proba"][:: 1 if n_classes == 2 else -1]
        method = next((getattr(classifier, name) for name in methods if hasattr(classifier, name)), None)
        evidence = np.eye(n_classes)[predicted.astype(np.intp)] if method is None else np.asarray(method(test))
        evidence = evidence.reshape(len(predicted), -1)
        if evidence.shape[1] != (n_classes if n_classes > 2 else min(evidence.shape[1], 2)):
            raise TypeError(f"{self.label} does not give one decision value per class. Use one that does.")
        if n_classes == 2 and evidence.shape[1] == 2:
            is_probability = method is None or method.__name__ == "predict_proba"
            evidence = evidence[:, 1:] if is_probability else np.diff(evidence, axis=1)
        return Guess(predicted.astype(np.intp), evidence)


@dataclass(frozen=True)
class Layout:
    """The channels and times of what a decoder is fed, and its windows if those are window means."""

    sensors: Sensors
    sfreq: float
    tmin: float
    windows: Array | None

    def as_epochs(self, samples: Array) -> mne.BaseEpochs:
        """Samples as Epochs. They have no events, so that a classifier cannot read the test labels."""
        return mne.EpochsArray(samples, self.sensors.to_info(self.sfreq), tmin=self.tmin, verbose="error")


def _first_step(estimator: Any) -> Any:
    """The estimator that first sees the data, inside any pipelines and scikit-learn wrappers."""
    if isinstance(estimator, Pipeline):
        return _first_step(next(step for _, step in estimator.steps if step not in (None, "passthrough")))
    if type(estimator).__module__.startswith("sklearn."):
        members = getattr(estimator, "transformer_list", None) or getattr(estimator, "estimators", None)
        inner = members[0][1] if members else getattr(estimator, "estimator", None)
        if inner is not None:
            return _first_step(inner)
    return estimator


def _one_line(estimator: Any) -> str:
    if isinstance(estimator, Pipeline):
        return " + ".join(_one_line(step) for _, step in estimator.steps)
    return " ".join(repr(estimator).split())
