"""The classifier that users fit on Epochs: ERP features and an LDA in one object."""

import copy
from os import PathLike
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import Tags

from .._base.archive import write_archive
from .._base.checks import listing
from .._base.types import Array
from .._base.warnings import warn
from ..covariance import require_fit_memory
from ..epochs import (
    as_signals,
    check_length,
    labels_from,
    open_epochs,
    pattern_evoked,
    warn_of_artifacts,
    warn_of_label_channels,
)
from ..options.design import Robust
from ..preprocessing import Preprocessing, match_preprocessing
from ._content import classifier_content, read_classifier
from ._features import ERPFeatures, new_features, takes_epochs
from ._model import LinearModel, fit_model, new_model
from ._new_data import Origin, is_recording, read_as_trained
from ._population import Grid, Population, PopulationDecoder, check_population, start
from ._priors import best_class, probabilities
from ._saved import read_preprocessing
from ._spatiotemporal import Learner
from ._targets import as_named_in, codes_among, labels_beside, scored_epochs, targets_of

# Volts against microvolts is a factor of a million; no artifact moves the median sample this far.
_OTHER_UNIT = 1e4


class ERPClassifier(ClassifierMixin, BaseEstimator):
    """Classify epochs by their ERP features.

    It takes Epochs, a list of Epochs, or an array of shape (n_epochs, n_channels, n_times). Once fitted, it also takes
    a Raw or the path of a recording, which it filters, cuts and corrects as its training epochs were.

    Parameters
    ----------
    estimator : str or covariance estimator, default "cvc"
    features : ERPFeatures or None
    standardize : bool, default True
        As in ``CovarianceLDA``. ``"toeplitz"`` and ``"spatiotemporal"`` handle scale on their own.
    priors : None, "equal" or array-like of shape (n_classes,)
    robust : "gross", True or False, default "gross"
        ``"gross"`` gives no weight to training epochs with over 20 times a channel's usual amplitude. ``True``
        weights every epoch by the inverse of its energy, and is as much less sure of a loud new epoch;
        ``"spatiotemporal"`` always does both. ``False`` is the plain LDA.
    population : Population or None
        Other people or days to start from, as ``fit_population`` gives them. It needs ``"spatiotemporal"``.

    Attributes
    ----------
    classes_ : ndarray
    features_ : ERPFeatures
    patterns_, coef_ : ndarray of shape (n_channels, n_windows)
        For the second class against the first. Beyond two classes, (n_classes, n_channels, n_windows).
    preprocessing_ : object or None
        How the training epochs were made: ``tmin``, ``tmax``, ``band``, ``causal``, ``resample``, ``reference`` and
        ``baseline``. ``None`` after fitting to an array.
    recording_ : dict
        The same as options of ``load_epochs``.

    Examples
    --------
    >>> from bci_cvc.datasets import simulate_erp
    >>> epochs = simulate_erp(200, 8)
    >>> classifier = ERPClassifier("cvc").fit(epochs[:150])
    >>> classifier.predict_proba(epochs[150:]).shape
    (50, 2)
    """

    saved_as = "classifier"

    def __init__(
        self,
        estimator: Any = "cvc",
        *,
        features: ERPFeatures | None = None,
        standardize: bool = True,
        priors: Any = None,
        robust: Robust = "gross",
        population: Population | None = None,
    ) -> None:
        self.estimator = estimator
        self.features = features
        self.standardize = standardize
        self.priors = priors
        self.robust = robust
        self.population = population

    def set_params(self, **params: Any) -> Self:
        """Set parameters, as in scikit-learn. ``features__windows`` and the like also work on the default features."""
        if params.get("features", self.features) is None and any(name.startswith("features__") for name in params):
            params["features"] = ERPFeatures()
        return super().set_params(**params)

    def fit(self, epochs: Any, y: Any = None) -> Self:
        """Fit to the labels ``y``: an array, a metadata column's name, or ``None`` for the event names."""
        signals = as_signals(epochs)
        targets = targets_of(epochs, signals, y)
        if self.population is None:
            labels = labels_from(targets)
            if labels.counts.min() < 2:
                raise ValueError(
                    f"Each class needs at least 2 epochs, but the counts are: {labels.describe()}. Add epochs, or "
                    "leave the rare classes out, as with epochs[['target', 'nontarget']]."
                )
            features = new_features(self.features).fit(signals)
            model = new_model(self.estimator, self.standardize, self.priors, self.robust, len(features.channels_))
        else:
            population, labels = labels_beside(check_population(self.population, self.estimator), targets)
            features = self._features_beside(population, signals)
            model = PopulationDecoder(population, Grid.of(features), self.priors)
        require_fit_memory(len(labels.codes), len(features.channels_) * len(features.windows_))
        means, _ = features.window_means(signals, allow_missing=False)
        warn_of_artifacts(means, features.sensors_, labels.rows)
        if labels.counts.min() >= 2:
            channels = list(map(str, features.positions_)) if isinstance(signals, np.ndarray) else features.channels_
            warn_of_label_channels(signals, channels, labels.rows, labels.codes)
        types = features.sensors_.types if features.sensors_ else None
        self.model_, fitted = fit_model(model, means, labels.codes, types)
        self.learner_: Learner | None = getattr(fitted, "learner_", None)
        self.features_, self.classes_ = features, np.array(labels.classes)
        self.amplitude_ = _typical_amplitude(means)
        self._remember(None if isinstance(signals, np.ndarray) else Origin.of(signals))
        return self

    def _features_beside(self, population: Population, signals: list[mne.BaseEpochs] | Array) -> ERPFeatures:
        """Fitted features. An array has no names to match, so it must be laid out as the population is."""
        if not isinstance(signals, np.ndarray):
            return new_features(self.features).fit(signals)
        shape = len(population.channels), len(population.features.times_)
        if self.features is not None or signals.shape[1:] != shape:
            raise ValueError(
                "An array has no channel names or times to match with the population's. Pass Epochs; or leave "
                f"features out, and pass the population's {shape[0]} channels by {shape[1]} samples."
            )
        return copy.copy(population.features)

    def _remember(self, origin: Origin | None) -> None:
        self.preprocessing_: Preprocessing | None = None if origin is None else origin.preprocessing
        self.recording_: dict[str, Any] = {} if origin is None else origin.preprocessing.arguments()
        self.reading_: dict[str, Any] = {} if origin is None else dict(origin.reading)

    def adapt(self, epochs: Any, y: Any = None) -> Self:
        """A copy of a ``"spatiotemporal"`` classifier that has also learned from these epochs.

        It follows a person through a session, or to another day. The cost does not grow with the epochs already seen.

        Parameters
        ----------
        epochs : mne.Epochs, array or recording
            Any number, down to one.
        y : array-like, str or None
            Their labels, or the metadata column that holds them. Without ``y`` only the background EEG is followed,
            and neither events nor metadata are read.
        """
        self._require_learner()
        epochs = self.read(epochs) if is_recording(epochs) else epochs
        signals = as_signals(epochs)
        codes = None if y is None else codes_among(self.classes_.tolist(), targets_of(epochs, signals, y))
        means, missing = self._means_of(self._as_trained(signals))
        return self.adapt_to_means(means, missing, codes)

    def adapt_to_means(self, means: Array, missing: Array | None = None, codes: Array | None = None) -> Self:
        """``adapt`` for window means, the mask of channels that they lack, and positions in ``classes_``."""
        learner = self._require_learner()
        amplitude = _typical_amplitude(means if missing is None or missing.all() else means[:, ~missing])
        if self.amplitude_ and amplitude and not 1 / _OTHER_UNIT < amplitude / self.amplitude_ < _OTHER_UNIT:
            raise ValueError(
                f"These epochs have {amplitude / self.amplitude_:.1g} times the amplitude of the training epochs. "
                "Use the same unit (volts or microvolts) for both."
            )
        adapted = copy.copy(self)
        adapted.learner_ = learner.adapted(means, missing, codes)
        adapted.model_, adapted.amplitude_ = adapted.learner_.model, self.amplitude_ or amplitude
        return adapted

    def _require_learner(self) -> Learner:
        self._require_fitted()
        if isinstance(self.model_, LinearModel):
            raise ValueError(f"The estimator {self.estimator!r} cannot adapt. Use ERPClassifier('spatiotemporal').")
        if self.learner_ is None:
            raise ValueError("This classifier was saved by bci_cvc 0.1, without what adapt needs. Fit it again.")
        return self.learner_

    def read(self, recording: Any, **reading: Any) -> mne.BaseEpochs:
        """A recording's epochs, made as the training epochs were. These are what ``predict(recording)`` classifies.

        Parameters
        ----------
        recording : mne.io.Raw, path or list of paths
        **reading
            Options of ``load_epochs`` in place of those of training, such as other ``events``.
        """
        self._require_fitted()
        if self.preprocessing_ is None:
            raise ValueError("The model was fitted on an array, so it cannot cut a recording. Fit it on Epochs.")
        return read_as_trained(recording, self.reading_ | self.recording_, reading)

    def _as_trained(self, epochs: Any) -> list[mne.BaseEpochs] | Array:
        """Whatever was given to classify, with the preprocessing of training."""
        self._require_fitted()
        signals = as_signals(self.read(epochs) if is_recording(epochs) else epochs)
        if isinstance(signals, np.ndarray) or self.preprocessing_ is None:
            return signals
        return match_preprocessing(signals, self.preprocessing_)

    def _require_fitted(self) -> None:
        if not hasattr(self, "model_"):
            raise NotFittedError("This ERPClassifier is not fitted yet. Call fit(epochs) first.")

    def _means_of(self, signals: list[mne.BaseEpochs] | Array) -> tuple[Array, Array | None]:
        try:
            return self.features_.window_means(signals, allow_missing=not isinstance(self.model_, LinearModel))
        except ValueError as error:
            if self.population is None or self.amplitude_ or isinstance(signals, np.ndarray):
                raise
            raise ValueError(f"{error} For other times or channels, use population.classifier(like=epochs).") from error

    def _window_means(self, epochs: Any) -> tuple[Array, Array | None]:
        means, missing = self._means_of(self._as_trained(epochs))
        ratio = _typical_amplitude(means) / self.amplitude_ if self.amplitude_ and missing is None else 1
        if missing is not None and self.population is not None and not self.amplitude_:
            absent = np.array(self.features_.channels_)[missing].tolist()
            warn(f"These epochs lack the population's channels {listing(absent, 20)}, which are left out.")
        if ratio and not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            warn(
                f"These epochs have {ratio:.1g} times the amplitude of the training epochs, so the predictions "
                "are meaningless. Use the same unit (volts or microvolts) for both."
            )
        return means, missing

    def decision_function(self, epochs: Any) -> Array:
        """Log odds of the second class; beyond two classes, log posteriors up to a constant."""
        means, missing = self._window_means(epochs)
        decision = self.model_.decision_function(means, missing)
        if not isinstance(self.model_, LinearModel):
            _warn_of_guesses(self.model_.is_prior(decision))
        return decision

    def predict_proba(self, epochs: Any) -> Array:
        """The probability of each class, in the order of ``classes_``."""
        return probabilities(self.decision_function(epochs))

    def predict(self, epochs: Any) -> Array:
        """The most probable class of each epoch."""
        best = best_class(self.decision_function(epochs))
        return self.classes_[best]

    def score(self, epochs: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Accuracy against ``y``, which is read as in ``fit``. A recording's other events are skipped."""
        skips_others = is_recording(epochs) and y is None
        epochs = self.read(epochs) if is_recording(epochs) else epochs
        signals = as_signals(epochs)
        classes, predicted = self.classes_.tolist(), self.predict(signals)
        true = as_named_in(classes, targets_of(epochs, signals, y))
        scored = scored_epochs(classes, true, skips_others)
        weights = np.ones(len(true)) if sample_weight is None else np.asarray(sample_weight)
        return float(np.average(true == predicted, weights=check_length("sample_weight", weights, len(true)) * scored))

    def distrusted_channels(self, epochs: Any) -> pd.DataFrame:
        """Which channels each epoch's prediction leaves out, as a table of epochs by channels.

        Only the ``"spatiotemporal"`` decoder looks for failed electrodes.
        """
        means, missing = self._window_means(epochs)
        if isinstance(self.model_, LinearModel):
            raise ValueError("This model trusts every channel. Use ERPClassifier('spatiotemporal').")
        distrusted = self.model_.distrusted(means, missing)
        return pd.DataFrame(distrusted, columns=self.features_.channels_).rename_axis("epoch")

    def _per_class(self, name: str) -> Array:
        self._require_fitted()
        values = getattr(self.model_, name)
        return values[0] if len(values) == 1 else values

    @property
    def patterns_(self) -> Array:
        return self._per_class("patterns_")

    @property
    def coef_(self) -> Array:
        return self._per_class("coef_")

    def get_patterns(self, label: Any = None) -> mne.Evoked:
        """The activation pattern as an ``mne.Evoked``, with about one sample per window.

        ``label`` is the class, by default the last. Its pattern is against the other class, or against the
        mean of all where there are more than two.
        """
        self._require_fitted()
        features = self.features_
        return pattern_evoked(
            self.model_.patterns_, self.classes_.tolist(), label, features.sensors_, features.windows_
        )

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted classifier to one file, which ``bci_cvc.load`` reads."""
        write_archive(path, self.saved_as, self.to_content())

    def to_content(self) -> dict[str, Any]:
        """What a saved file holds: all that prediction needs, and the parameters for fitting again."""
        self._require_fitted()
        return classifier_content(self)

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        return read_classifier(cls, content)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "robust" not in state:  # pickled by bci_cvc 0.1
            state = state | {"robust": False, "population": None}
            if "model_" in state:
                steps = read_preprocessing({"recording": state["recording_"]})
                state |= {"preprocessing_": steps, "reading_": {}, "learner_": None}
        super().__setstate__(state)

    def __sklearn_tags__(self) -> Tags:
        return takes_epochs(super().__sklearn_tags__())


def uncalibrated(population: Population, like: Any, priors: Any) -> ERPClassifier:
    """``Population.classifier``."""
    features, origin = population.features, population.origin
    if like is not None:
        epochs = open_epochs(like)
        features, origin = new_features(features).set_params(picks=None).fit(epochs), Origin.of([epochs])
    grid = Grid.of(features)
    classifier = ERPClassifier("spatiotemporal", priors=priors, population=population)
    classifier.learner_ = start(population.members_for(grid), grid, priors)
    classifier.model_, classifier.features_ = classifier.learner_.model, copy.copy(features)
    classifier.classes_ = np.array(population.classes)
    classifier.amplitude_ = 0.0  # unknown, so that no unit is wrong
    classifier._remember(origin)
    return classifier


def _warn_of_guesses(is_guess: Array) -> None:
    if is_guess.any():
        warn(
            f"In {is_guess.sum()} of {len(is_guess)} epochs no channel is left that is present and trusted, so their "
            "prediction is only the classes' priors. See distrusted_channels(epochs). Where channels are missing, fit "
            "a model on the others, or use population.classifier(like=epochs)."
        )


def _typical_amplitude(means: Array) -> float:
    magnitudes = np.abs(means).ravel()
    middle = len(magnitudes) // 2
    magnitudes.partition(middle)
    return float(magnitudes[middle])
