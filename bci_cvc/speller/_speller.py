"""The speller that users fit on Epochs."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from os import PathLike
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError

from .._base.archive import write_archive
from .._base.types import Array
from .._base.warnings import collect_warnings, release_warnings, warn
from ..decoding import ERPClassifier, is_recording
from ..epochs import labels_of, open_epochs
from ..options.design import Design
from ..options.layout import Layout, checked_layout
from ..options.spelling import Stopping
from ..validation import Decoder, Subject
from ._calibration import CLASSES, calibrate, can_measure, unmeasured, with_population
from ._evidence import ScoreModel
from ._flashes import Flashes, layout_for
from ._foreign import ForeignClassifier
from ._selection import Prior, Rule, Selection
from ._targets import Targets

_OTHER_EVENTS = "Classifying every event"


class Speller(BaseEstimator):
    """Turn flashes into symbols, and stop as soon as one is sure.

    The epochs need two metadata columns: ``stimulus``, the code of what flashed, and ``selection``, which tells the
    symbols apart. Its numbers may start again in each run or session.

    Parameters
    ----------
    layout : dict or None
        From each symbol to the codes of the stimuli that light it, as ``grid_layout`` makes it. ``None`` takes it
        from the metadata column ``symbols``, which epochs from BCI2000 have.
    estimator : str, covariance estimator or classifier, default "spatiotemporal"
        Anything that ``evaluate`` takes. Its decision values need not be log odds.
    confidence : float or None, default 0.99
        A selection ends when a symbol has this probability. ``None`` uses all flashes.
    idle : bool, default False
        Allow that the person attends to nothing, and give no symbol unless one is sure.
    population : Population or None
        Other people's data, from ``fit_population``. With it, calibration can be short, and ``fit`` can be left
        out. It needs the estimator ``"spatiotemporal"``.
    prior : callable or None
        Takes the list of the symbols so far, and returns a dict from symbol to its probability of being next.
    stimulus, selection : str
        The names of the two columns.

    ``layout``, ``confidence``, ``idle`` and ``prior`` can be changed without fitting again.

    Attributes
    ----------
    classifier_ : ERPClassifier
        It scores single flashes. Around a classifier from another library, an object with ``decision_function``.
    calibration_ : object
        Its ``separation`` is the d' of single flashes in held-out selections, and ``error`` the standard error of that.
        With a population and fewer than 20 target flashes, both are assumed.

    Examples
    --------
    >>> from bci_cvc import load_epochs
    >>> from bci_cvc.datasets import simulate_speller
    >>> raw, flashes = simulate_speller("LEARN")
    >>> speller = Speller(None).fit(load_epochs(raw, metadata=flashes))
    >>> raw, flashes = simulate_speller("HI")
    >>> speller.predict(load_epochs(raw, metadata=flashes))["symbol"].tolist()
    ['H', 'I']
    """

    saved_as = "speller"

    def __init__(
        self,
        layout: Mapping[str, Sequence[Any]] | None = None,
        estimator: Any = "spatiotemporal",
        *,
        confidence: float | None = 0.99,
        idle: bool = False,
        population: Any = None,
        prior: Prior | None = None,
        stimulus: str = "stimulus",
        selection: str = "selection",
    ) -> None:
        self.layout = layout
        self.estimator = estimator
        self.confidence = confidence
        self.idle = idle
        self.population = population
        self.prior = prior
        self.stimulus = stimulus
        self.selection = selection

    def fit(self, epochs: Any = None, y: Any = None) -> Self:
        """Fit the classifier, and measure on held-out selections how far it can be trusted.

        The targets are the events named ``target``, or where ``y`` (an array or a metadata column) is true. Selections
        without a target are idle ones. With a ``population`` the epochs can be left out.
        """
        decoder = with_population(Decoder.of(self.estimator), self.population)
        if epochs is None and decoder.population is not None:
            layout = {} if self.layout is None else checked_layout(self.layout)
            self._rule(layout)
            classifier = decoder.population.classifier(priors=decoder.classifier.priors)
            self._fitted_layout, self.classifier_, self.calibration_ = layout, classifier, unmeasured(classifier.model_)
            return self

        given, epochs = epochs, open_epochs(epochs)
        flashes = Flashes.of(given, epochs, self.stimulus, self.selection)
        layout = layout_for(epochs, flashes.codes, self.layout)
        self._rule(layout).check_codes(flashes.codes)
        targets = Targets.of(labels_of(given, epochs, y), flashes, layout)
        codes = targets.is_target.astype(np.intp)
        unattended = [at for at, symbols in enumerate(targets.fitting) if not symbols]
        if not self.idle and (whole := [at for at in unattended if flashes.shows_all(at, layout)]):
            warn(
                f"{len(whole)} of the selections have no target, first {flashes.describe(whole[0])}, so they are "
                "learned as non-targets. Set idle if the person looked away. If it was free spelling, leave them out."
            )
        with collect_warnings() as caught:  # the subject and the classifier warn of the same artifacts
            fitted = _fit(decoder, epochs, codes, flashes.selections)
        release_warnings([caught])
        self._fitted_layout, (self.classifier_, self.calibration_) = layout, fitted
        return self

    @property
    def layout_(self) -> Layout:
        """The layout in use: the given one, or else that of calibration. Empty if there was neither."""
        return self._fitted_layout if self.layout is None else checked_layout(self.layout)

    def _require_fitted(self) -> None:
        if hasattr(self, "classifier_"):
            return
        if self.population is None:
            raise NotFittedError("This Speller is not fitted yet. Call fit(epochs) first, or give it a population.")
        self.fit()

    def _rule(self, layout: Layout) -> Rule:
        stopping = Stopping(confidence=self.confidence, idle=self.idle, prior=self.prior)
        return Rule(layout, stopping.confidence, stopping.idle, stopping.prior)

    def start(self, so_far: Sequence[str] = ()) -> Selection:
        """Begin a selection, to give it flashes one by one. ``so_far`` holds the earlier symbols, for the prior.

        Returns
        -------
        object
            Its ``add(stimulus, decision_value)`` returns whether it has decided. It has ``symbol``, ``probability``
            and ``n_flashes``, as a row of ``predict`` does, and the dict ``probabilities``.
        """
        self._require_fitted()
        if not self.layout_:
            raise ValueError("This speller has had no calibration to take its layout from. Give it a layout.")
        return Selection(self._rule(self.layout_), self.calibration_, so_far)

    def read(self, recording: Any, **reading: Any) -> mne.BaseEpochs:
        """The epochs of a Raw or of files, made as those of calibration were.

        ``reading`` holds further options of ``load_epochs``, such as the ``metadata`` of this recording.
        """
        self._require_fitted()
        with collect_warnings() as caught:
            epochs = self.classifier_.read(recording, **reading)
        # Free spelling has no targets, so its events have other names. Any that is not a flash is refused later.
        release_warnings([{text: kind for text, kind in caught.items() if not text.startswith(_OTHER_EVENTS)}])
        return epochs

    def predict(self, epochs: Any) -> pd.DataFrame:
        """Decide each selection of some Epochs, or of a recording. Which flashes were targets is never read.

        Returns
        -------
        DataFrame
            A row for each selection, in time order: ``selection``, ``symbol``, its ``probability``, and the
            ``n_flashes`` that it took. With ``idle`` the symbol may be missing, and the probability is then that of
            nobody attending. Where the selections' numbers repeat, their session or run comes first.
        """
        self._require_fitted()
        given = self.read(epochs) if is_recording(epochs) else epochs
        epochs = open_epochs(given)
        flashes = Flashes.of(given, epochs, self.stimulus, self.selection)
        rule = self._rule(layout_for(epochs, flashes.codes, self.layout, self.layout_))
        rule.check_codes(flashes.codes)
        values = self.classifier_.decision_function(epochs)
        so_far, rows = list[str](), []
        for members in flashes.members:
            selection = Selection(rule, self.calibration_, so_far)
            selection.add_until_decided((flashes.codes[at], values[at]) for at in members)
            rows.append((selection.symbol, selection.probability, selection.n_flashes))
            if selection.symbol is not None:
                so_far.append(selection.symbol)
        return flashes.names.join(pd.DataFrame(rows, columns=["symbol", "probability", "n_flashes"]))

    def save(self, path: str | PathLike[str]) -> None:
        """Write the fitted speller to one file, which ``bci_cvc.load`` reads. A ``prior`` is code, and is left out."""
        write_archive(path, self.saved_as, self.to_content())

    def to_content(self) -> dict[str, Any]:
        """What a saved file holds."""
        self._require_fitted()
        rule = self._rule(self.layout_)
        if not isinstance(self.classifier_, ERPClassifier):
            raise TypeError(
                "A saved file holds no code, so it cannot hold a classifier from another library. Use one of the "
                "built-in estimators, or pickle the speller."
            )
        if self.prior is not None:
            warn("The prior is a function, and is not saved. After loading, call set_params(prior=...).")
        return {
            "layout": list(rule.layout.items()),
            "layout_was_given": self.layout is not None,
            "confidence": rule.confidence,
            "idle": rule.idle,
            "stimulus": self.stimulus if isinstance(self.stimulus, str) else "stimulus",
            "selection": self.selection if isinstance(self.selection, str) else "selection",
            "classifier": self.classifier_.to_content(),
            "calibration": asdict(self.calibration_),
        }

    @classmethod
    def from_content(cls, content: dict[str, Any]) -> Self:
        """The inverse of ``to_content``."""
        layout = checked_layout(dict(content["layout"])) if content["layout"] else {}
        classifier = ERPClassifier.from_content(content["classifier"])
        parameters = {name: content[name] for name in ("confidence", "idle", "stimulus", "selection")}
        speller = cls(layout if content["layout_was_given"] else None, clone(classifier), **parameters)
        speller._fitted_layout, speller.classifier_ = layout, classifier
        speller.calibration_ = ScoreModel(**content["calibration"])
        with np.errstate(all="ignore"):
            if not np.isfinite(speller.calibration_.log_likelihoods(0.0)[1] + speller.calibration_.log_prior).all():
                raise ValueError("its calibration is not a distribution")
        return speller


def _fit(decoder: Decoder, epochs: mne.BaseEpochs, codes: Array, selections: Array) -> tuple[Any, ScoreModel]:
    """The classifier of all epochs, and what to expect of it."""
    names = np.array(CLASSES)[codes]
    if not can_measure(decoder, codes.sum()):
        classifier = clone(decoder.classifier).fit(epochs, names)
        return classifier, unmeasured(classifier.model_)
    subject = Subject(epochs, Design(y=codes, cv=2, scoring="accuracy"), [decoder])
    job = subject.job(decoder)
    calibration = calibrate(job, np.arange(len(codes)), selections, subject.timeline)
    if decoder.is_built_in:
        return clone(decoder.classifier).fit(epochs, names), calibration
    return ForeignClassifier.fit(subject, job), calibration
