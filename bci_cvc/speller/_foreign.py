"""A speller's classifier from another library."""

from dataclasses import dataclass
from typing import Any, Self

import mne
import numpy as np
from sklearn.base import clone

from .._base.checks import listing
from .._base.types import Array
from ..decoding import ERPFeatures, read_as_trained
from ..epochs import read_epochs
from ..preprocessing import Preprocessing, match_preprocessing, noted_reading
from ..validation import Decoder, FittedForeign, Fold, Job, Subject, fit_foreign
from ._calibration import scores_of


@dataclass(frozen=True)
class ForeignClassifier:
    """Gives a fitted classifier from another library the epochs as it got them in training."""

    decoder: Decoder
    fitted: FittedForeign
    features: ERPFeatures | None
    times: Array
    preprocessing_: Preprocessing
    reading: dict[str, Any]

    @classmethod
    def fit(cls, subject: Subject, job: Job) -> Self:
        """Fit the job's decoder to all of its epochs."""
        decoder, epochs, everything = job.decoder, subject.epochs, np.arange(len(job.codes))
        fitted = fit_foreign(decoder.classifier, decoder.robust, job.training(0, Fold(everything, everything[:0], 0)))
        features = None
        if decoder.features is not None:
            features = clone(decoder.features).set_params(picks=job.layout.sensors.names).fit(epochs)
        return cls(decoder, fitted, features, epochs.times.copy(), subject.preprocessing, noted_reading(epochs.info))

    def read(self, recording: Any, **reading: Any) -> mne.BaseEpochs:
        """A recording's epochs, made as the training epochs were."""
        return read_as_trained(recording, self.reading | self.preprocessing_.arguments(), reading)

    def decision_function(self, epochs: mne.BaseEpochs) -> Array:
        """A value for each epoch, which is higher for targets."""
        parts = match_preprocessing([epochs], self.preprocessing_)
        if self.features is not None:
            values, _ = self.features.window_means(parts, allow_missing=False)
            return scores_of(self.decoder, self.fitted.guess(values).evidence)
        channels = self.fitted.layout.sensors.names
        missing = [name for name in channels if name not in epochs.ch_names]
        if missing:
            raise ValueError(f"The speller was fitted with the channels {listing(missing)}, which these epochs lack.")
        if epochs.times.shape != self.times.shape or not np.allclose(epochs.times, self.times):
            raise ValueError(
                f"The speller was fitted on {len(self.times)} samples from {self.times[0]:g} to {self.times[-1]:g} s, "
                f"but these epochs have {len(epochs.times)} from {epochs.tmin:g} to {epochs.tmax:g} s. Cut them alike."
            )
        return scores_of(self.decoder, self.fitted.guess(read_epochs(parts, channels, None)).evidence)
