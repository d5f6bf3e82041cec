"""Whatever the ``estimator`` argument holds, as something that the loop over folds can fit and ask."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone

from .._base.checks import listing
from .._base.names import canonical_name
from .._base.types import Array
from .._base.warnings import warn
from ..covariance import new_covariance
from ..decoding import (
    CovarianceLDA,
    ERPClassifier,
    ERPFeatures,
    Grid,
    Population,
    PopulationDecoder,
    best_class,
    check_population,
    fit_model,
    fitted_to,
    new_features,
    new_model,
    per_class,
)
from ..options.design import Robust, check_robust
from . import _foreign, _nested
from ._feed import Guess, Training
from ._scores import log_odds


@dataclass(frozen=True)
class Decoder:
    """A classifier with what it is fed: window means if there are ``features``, otherwise the samples."""

    label: str
    classifier: Any
    features: ERPFeatures | None
    robust: Robust

    @classmethod
    def of(cls, estimator: Any, features: ERPFeatures | None = None, robust: Robust = "gross") -> "Decoder":
        """Check and copy an ``estimator`` argument, with the ``features`` and ``robust`` that came with it."""
        if isinstance(estimator, str):
            name = canonical_name(estimator)
            return cls._built_in(name, ERPClassifier(name), features, robust)
        label = _nested.describe(estimator)
        if isinstance(estimator, ERPClassifier):
            return cls._built_in(label, estimator, features, robust)
        if isinstance(estimator, CovarianceLDA):
            options = estimator.get_params(deep=False)
            return cls._built_in(label, ERPClassifier(options.pop("covariance"), **options), features, robust)
        if isinstance(estimator, type) or not hasattr(estimator, "predict"):
            return cls._built_in(label, ERPClassifier(new_covariance(estimator)), features, robust)
        return cls._from_elsewhere(label, estimator, features, robust)

    @classmethod
    def _built_in(
        cls, label: str, classifier: ERPClassifier, features: ERPFeatures | None, robust: Robust
    ) -> "Decoder":
        if features is not None and classifier.features is not None:
            raise ValueError("Both features= and the ERPClassifier name features. Give them in one place.")
        robust = _agreed_robust(label, [robust, classifier.robust])
        if classifier.population is not None:
            check_population(classifier.population, classifier.estimator)
        chosen = new_features(features if classifier.features is None else classifier.features)
        decoder = cls(label, clone(classifier).set_params(robust=robust), chosen, robust)
        model = decoder.model(n_channels=1)
        if isinstance(model, CovarianceLDA):
            new_covariance(model.covariance)  # a wrong name fails now, before any data is read
        return decoder

    @classmethod
    def _from_elsewhere(cls, label: str, classifier: Any, features: ERPFeatures | None, robust: Robust) -> "Decoder":
        if features is not None and _nested.makes_own_features(classifier):
            raise ValueError(f"Both features= and the first step of {label} name features. Give them in one place.")
        classifier = clone(classifier)
        ldas = _nested.own_ldas(classifier)
        if _nested.searched_values(classifier, "robust"):
            robust = False  # the search decides, and needs every epoch for that
        else:
            robust = _agreed_robust(label, [robust, *(lda.robust for lda in ldas)])
            for lda in ldas:
                lda.set_params(robust=robust)
        if robust is True and not ldas and _nested.weight_argument(classifier) is None:
            raise ValueError(
                f"robust=True weights the epochs, but {label} takes no sample_weight. Leave robust out, and give it "
                "to the estimators that take it, as in ERPClassifier('cvc', robust=True)."
            )
        gets_rows = features is not None or _nested.takes_rows(classifier)
        return cls(label, classifier, new_features(features) if gets_rows else None, robust)

    @property
    def is_built_in(self) -> bool:
        """Whether this is an ``ERPClassifier``."""
        return isinstance(self.classifier, ERPClassifier)

    @property
    def population(self) -> Population | None:
        """The other people that it starts from."""
        return self.classifier.population if self.is_built_in else None

    def for_classes(self, classes: Sequence[Any], counts: Array) -> "Decoder":
        """The decoder for codes that are positions in ``classes``. Only a population has an order of its own."""
        if self.population is None:
            return self
        population = self.population.with_classes(classes, counts=counts)
        return replace(self, classifier=clone(self.classifier).set_params(population=population))

    @property
    def picks_for_itself(self) -> bool:
        """Whether it is given Epochs, from which its own ``ERPFeatures`` pick the channels."""
        return self.features is None and _nested.makes_own_features(self.classifier)

    @property
    def picks(self) -> list[Any]:
        """Every ``picks`` that it may use. ``None`` stands for the default channels."""
        if self.picks_for_itself:
            return _nested.own_picks(self.classifier)
        return [None if self.features is None else self.features.picks]

    def warn_if_indices_shift(self, given: list[str], recorded: list[str]) -> None:
        """Behind another library's step, ``picks`` count the channels that it was ``given``."""
        gets_samples = self.features is None and not self.picks_for_itself
        if gets_samples and given != recorded[: len(given)] and _nested.picks_by_position(self.classifier):
            left_out = [name for name in recorded if name not in given]
            warn(
                f"{self.label} gets the samples without {listing(left_out)}, so the indices in its picks may count "
                "other channels than in your Epochs. Name the channels in the analysis's own picks instead."
            )

    def settings(self) -> dict[str, Any]:
        """What a result records of the decoder."""
        settings: dict[str, Any] = dict.fromkeys(["covariance", "classifier", "standardize", "priors", "features"])
        if self.is_built_in:
            own = self.classifier
            is_name = isinstance(own.estimator, str)
            settings["covariance"] = canonical_name(own.estimator) if is_name else _nested.describe(own.estimator)
            settings["standardize"], settings["priors"] = bool(own.standardize), own.priors
            if own.population is not None:
                settings["population"] = repr(own.population)
        else:
            settings["classifier"] = _nested.describe(self.classifier)
        if self.features is not None:
            settings["features"] = self.features.get_params()
        return {"estimator": self.label, **settings, "robust": self.robust}

    def model(self, n_channels: int) -> Any:
        """The unfitted model behind an ``ERPClassifier``."""
        own = self.classifier
        if self.population is not None:
            return PopulationDecoder(self.population, Grid.of(self.population.features), own.priors)
        return new_model(own.estimator, own.standardize, own.priors, own.robust, n_channels)

    def guess(self, training: Training, test: Array) -> Guess:
        """Fit to the training epochs, and classify ``test``."""
        if not self.is_built_in:
            return _foreign.guess(self.classifier, self.robust, training, test)
        model = self.model(training.values.shape[1])
        if self.population is not None:
            assert training.layout.windows is not None
            model.set_params(grid=Grid(training.layout.sensors.names, training.layout.windows))
            _warn_if_member(self.population, test)
        predictor, fitted = fit_model(model, training.values, training.codes, training.layout.sensors.types)
        decision = predictor.decision_function(test)
        return Guess(best_class(decision), log_odds(per_class(decision)), fitted)


def _agreed_robust(label: str, given: list[Robust]) -> Robust:
    """One value from those of the analysis and of its classifier. The default gives way to the other two."""
    chosen = {check_robust(value) for value in given} - {"gross"}
    if len(chosen) > 1:
        raise ValueError(f"robust={given[0]!r} contradicts that of {label}. Give it in one place.")
    return chosen.pop() if chosen else "gross"


def _warn_if_member(population: Population, test: Array) -> None:
    names = fitted_to(population.members, test)
    if names:
        warn(
            f"The population was fitted to the test epochs (as its member {listing(names)}), so the score is too high. "
            "Fit it without this subject, or use evaluate_transfer."
        )


def as_decoders(estimators: Any, features: ERPFeatures | None = None, robust: Robust = "gross") -> dict[str, Decoder]:
    """Decoders by label, from one estimator, a list or a dict. ``features`` goes to those that bring none."""
    if not isinstance(estimators, Mapping | list | tuple | np.ndarray):
        estimators = [estimators]
    given = list(estimators.values() if isinstance(estimators, Mapping) else estimators)
    decoders = [Decoder.of(one, None if _brings_features(one) else features, robust) for one in given]
    labels = list(map(str, estimators)) if isinstance(estimators, Mapping) else [one.label for one in decoders]
    if not labels or len(set(labels)) < len(labels):
        raise ValueError(
            f"estimators must hold at least one estimator, each with its own label; got [{listing(labels)}]. "
            "Pass a dict from label to estimator."
        )
    return dict(zip(labels, decoders, strict=True))


def _brings_features(estimator: Any) -> bool:
    if isinstance(estimator, ERPClassifier):
        return estimator.features is not None
    return not isinstance(estimator, str) and _nested.makes_own_features(estimator)
