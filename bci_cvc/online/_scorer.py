"""From an epoch of the stream to the classifier's decision."""

from collections import deque
from statistics import median

import numpy as np

from .._base.checks import listing
from .._base.types import Array
from ..decoding import ERPClassifier, LinearModel, averaging_matrix, probabilities, sample_step
from ..preprocessing import Correction, Preprocessing
from ._buffer import Unusable
from ._channels import Channels
from ._decision import Decision
from ._markers import Marker
from ._notices import Notices

# Against the median channel: a linear model's electrode has failed beyond these factors.
_FLAT, _LOUD = 1e-3, 20.0
# Against the amplitude of training. No change of cap or day comes near the first, and no artifact near the second.
_OTHER_GAIN, _OTHER_UNIT = 100.0, 1e4
_N_AMPLITUDES = 21
# In seconds: an electrode that is distrusted for this long has more than an artifact.
_LASTING = 3.0
_EPOCHS_PER_ADAPTATION = 25


class Scorer:
    """Corrects and classifies epochs as ``decision_function`` does, and watches their amplitude and electrodes.

    Attributes
    ----------
    classifier : ERPClassifier
        Adaptation replaces it with an updated copy.
    distrusted : tuple of str
        In the last epoch.
    """

    def __init__(
        self,
        classifier: ERPClassifier,
        steps: Preprocessing,
        channels: Channels,
        times: Array,
        adapt: bool,
        notices: Notices,
    ) -> None:
        features = classifier.features_
        self.classifier, self.distrusted = classifier, tuple[str, ...]()
        self._steps, self._channels, self._times, self._notices = steps, channels, times, notices
        self._averager = averaging_matrix(features.windows_, times, sample_step(features.times_))
        self._off = np.zeros(len(channels.names), dtype=bool)
        self._correction = self._correction_without(self._off)
        self._names = np.array(features.channels_)
        self._amplitudes: deque[float] = deque(maxlen=_N_AMPLITUDES)
        self._distrusted_since: dict[str, float] = {}
        self._adapts = adapt
        self._unlearned: list[tuple[Array, Array]] = []

    def _correction_without(self, off: Array) -> Correction:
        names = self._channels.names
        return Correction(self._steps, names, self._channels.types, np.array(names)[off].tolist(), self._times)

    def _window_means(self, epoch: Array, off: Array) -> tuple[Array, Array]:
        """The features, of shape (1, n_channels, n_windows), and the mask of the model's channels that are missing."""
        if (off != self._off).any():
            try:
                self._correction, self._off = self._correction_without(off), off
            except ValueError:
                raise Unusable("too few electrodes are left for the reference.") from None
        present = self._channels.present
        n_own = np.count_nonzero(present)
        means, missing = np.zeros((1, len(present), self._averager.shape[1])), ~present
        means[0, present] = self._correction(epoch)[:n_own] @ self._averager
        missing[present] = off[:n_own]
        self._check_amplitude(means[:, ~missing])
        return means, missing

    def _check_amplitude(self, means: Array) -> None:
        if not self.classifier.amplitude_:
            return
        ratio = float(np.median(np.abs(means))) / self.classifier.amplitude_
        self._amplitudes.append(ratio)
        if not 1 / _OTHER_UNIT < ratio < _OTHER_UNIT:
            raise Unusable(
                f"its epoch has {ratio:.1g} times the amplitude of the training epochs. Check the amplifier, and the "
                "unit: push takes volts, and bci-cvc online has --unit."
            )
        usual = median(self._amplitudes)
        if len(self._amplitudes) > 2 and not 1 / _OTHER_GAIN < usual < _OTHER_GAIN:
            message = f"The stream has {usual:.1g} times the amplitude of training. Check the unit and the cap."
            self._notices.say("odd_amplitudes", message)

    def decide(self, marker: Marker, epoch: Array, off: Array) -> Decision:
        """The decision on an epoch of filtered samples, in which the channels ``off`` had no numbers."""
        self.adapt_if_due()
        means, missing = self._window_means(epoch, off)
        if self._adapts:
            self._unlearned.append((means, missing))
        model = self.classifier.model_
        if isinstance(model, LinearModel):
            values, failed = model.decision_function(means), _failed(means[0], model)
        else:
            absent = missing if missing.any() else None
            values, failed = model.decision_function(means, absent), model.distrusted(means, absent)[0]
        self._watch(tuple(self._names[failed].tolist()))
        chances = probabilities(values)[0]
        best = int(chances.argmax())
        value = float(values[0]) if values.ndim == 1 else values[0]
        predicted = self.classifier.classes_.tolist()[best]
        return Decision(marker.timestamp, marker.value, predicted, float(chances[best]), value, self.distrusted)

    def adapt_if_due(self) -> None:
        """Learn from the last epochs once there are enough. They are counted, so that chunking changes nothing."""
        if len(self._unlearned) < _EPOCHS_PER_ADAPTATION:
            return
        means, masks = zip(*self._unlearned, strict=True)
        missing, self._unlearned = np.any(masks, axis=0), []
        self.classifier = self.classifier.adapt_to_means(np.concatenate(means), missing if missing.any() else None)

    def _watch(self, distrusted: tuple[str, ...]) -> None:
        """Say once that an electrode has failed for good."""
        now = self._notices.elapsed
        self.distrusted = distrusted
        self._distrusted_since = {name: self._distrusted_since.get(name, now) for name in distrusted}
        lasting = [name for name, since in self._distrusted_since.items() if now - since > _LASTING]
        if not lasting:
            return
        self._distrusted_since |= dict.fromkeys(lasting, np.inf)
        if isinstance(self.classifier.model_, LinearModel):
            outcome = "This model cannot leave it out, so its decisions suffer; 'spatiotemporal' can."
        else:
            outcome = "The model leaves it out for as long as that lasts."
        self._notices.say("failed_electrodes", f"{listing(lasting)} has failed. {outcome}", len(lasting))


def _failed(means: Array, model: LinearModel) -> Array:
    """The channels that have a weight, and are flat or far louder than the others."""
    spreads = means.std(axis=1)
    usual = np.median(spreads)
    return ((spreads < _FLAT * usual) | (spreads > _LOUD * usual)) & model.coef_.any(axis=(0, 2))
