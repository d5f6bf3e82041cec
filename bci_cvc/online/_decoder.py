"""``StreamDecoder``: from chunks of samples and markers to decisions."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import check_number
from .._base.types import Array
from .._base.warnings import warn
from ..decoding import ERPClassifier, sample_step
from ..speller import Speller
from ._buffer import KEPT, Buffer, Unusable
from ._channels import Channels, causal_preprocessing
from ._clock import Clock, Stretch
from ._decision import Decision
from ._markers import Marker, MarkerQueue
from ._notices import Notice, Notices, warn_of
from ._scorer import Scorer
from ._selections import Selections

_OTHER_RATE = 0.01
_N_DELAYS = 200
# In seconds. A small chunk costs as much as a large one, so chunks are gathered for this long unless an epoch ends.
_GATHERING = 0.125


class StreamDecoder:
    """Decide on a stream as it arrives, with the decision values that the same recording would give offline.

    A classifier decides on every marker, and a speller on every selection. Lost samples, jumps of the clock and NaN
    are reported, and an epoch that they touch gets no decision.

    Parameters
    ----------
    model : ERPClassifier or Speller
        Fitted on epochs from ``load_epochs(..., causal=True)``. It is not changed.
    ch_names : list of str
        The stream's channels. The model's are found among them by name.
    sfreq : float
        The stream's nominal rate in Hz.
    pause : float or None
        This many seconds without a flash end a speller's selection. By default three times the usual interval and at
        least 0.75, but only where the markers do not tell the selections apart.
    adapt : bool, default False
        After every 25 epochs, go on with the classifier's ``adapt`` of them, without labels.
    report : callable or None
        Gets a notice of each fault, with its ``kind`` and ``message``. By default they become warnings, at most one of
        a kind in ten seconds.

    Attributes
    ----------
    classifier : ERPClassifier
        What scores the epochs now. With ``adapt`` it is worth saving for the next session.
    counts : collections.Counter
        Of ``decisions``, ``lost_samples``, ``skipped_markers`` and the other kinds of fault.
    distrusted : tuple of str
        The electrodes that had failed in the last epoch.

    Examples
    --------
    >>> from bci_cvc import ERPClassifier, load_epochs
    >>> from bci_cvc.datasets import simulate_speller
    >>> raw, flashes = simulate_speller("HI")
    >>> model = ERPClassifier().fit(load_epochs(raw, causal=True))
    >>> stream = StreamDecoder(model, raw.ch_names, raw.info["sfreq"])
    >>> stream.mark(4.0, "flash")
    >>> [decision.marker for decision in stream.push(raw.get_data(stop=500), raw.times[:500])]
    ['flash']
    """

    def __init__(
        self,
        model: ERPClassifier | Speller,
        ch_names: Sequence[str],
        sfreq: float,
        *,
        pause: float | None = None,
        adapt: bool = False,
        report: Callable[[Notice], object] | None = None,
    ) -> None:
        if check_number("sfreq", sfreq) <= 0:
            raise ValueError(f"sfreq must be above 0 Hz, not {sfreq}.")
        if isinstance(ch_names, str):
            raise TypeError(f"ch_names must list the stream's channels, such as ['Cz', 'Pz'], not {ch_names!r}.")
        classifier = check_model(model, pause, adapt)
        steps = causal_preprocessing(classifier)
        self._n_channels, self._sfreq = len(ch_names), float(sfreq)
        self._notices = notices = Notices(report or warn_of)
        self._selections = Selections(model, pause, notices) if isinstance(model, Speller) else None
        channels = Channels.match(classifier, steps, [str(name) for name in ch_names])
        self._rows = channels.rows
        self._clock = Clock(len(channels.rows), self._sfreq)
        self._buffer = Buffer(channels.names, self._sfreq, steps, channels.dispensable, notices)
        self._scorer = Scorer(classifier, steps, channels, self._buffer.window.times, adapt, notices)
        self._markers = MarkerQueue(notices)
        self._delays: deque[float] = deque(maxlen=_N_DELAYS)
        self._gathered: list[tuple[Array, Array]] = []
        self._n_gathered = self._n_received = 0
        self._last_stamp = -np.inf

        fitted_rate = 1 / sample_step(classifier.features_.times_)
        if abs(self._buffer.window.rate / fitted_rate - 1) > _OTHER_RATE:
            warn(
                f"The stream has {sfreq:g} Hz and the training epochs had {fitted_rate:g} Hz. Windows are placed by "
                "time, so the model still applies; but check that this is the amplifier that you mean."
            )

    @property
    def classifier(self) -> ERPClassifier:
        return self._scorer.classifier

    @property
    def counts(self) -> Counter[str]:
        return self._notices.counts.copy()

    @property
    def distrusted(self) -> tuple[str, ...]:
        return self._scorer.distrusted

    def mark(self, timestamp: float, marker: Any) -> None:
        """Note a stimulus, at any time before its samples or up to a minute after them.

        A classifier's ``marker`` can be anything. A speller's is a code of its layout, as a number or as text; or a
        dict or JSON object with ``stimulus`` and ``selection``; or ``"selection_start"`` or ``"selection_end"``.
        """
        timestamp = check_number("A marker's timestamp", timestamp)
        delay = self._last_stamp - timestamp
        if delay < KEPT:
            self._delays.append(delay)
        self._markers.add(timestamp, marker, self._buffer.newest, self._clock.may_jump_back)

    def push(self, samples: ArrayLike, timestamps: ArrayLike) -> list[Decision]:
        """Take the next samples, of which there may be none.

        Parameters
        ----------
        samples : array of shape (n_channels, n_times)
            In volts, and not filtered.
        timestamps : array of shape (n_times,)
            In seconds, on the markers' clock.

        Returns
        -------
        list
            The decisions that became ready. Each has ``timestamp``, ``marker``, ``predicted``, ``probability`` and
            ``distrusted``; a classifier's also ``decision_value``, and a speller's ``selection`` and ``n_flashes``.
        """
        samples, timestamps = self._checked(samples, timestamps)
        self._scorer.adapt_if_due()  # here, so that it does not hold up the decision that made it due
        if not len(timestamps):
            before = self._buffer.newest
            decisions = self._take_gathered() + self._decide_ready(trust_until=np.inf)
            return self._deliver(decisions + self._end_at_pause(before))

        goes_back = timestamps[0] < self._last_stamp
        self._gathered.append((samples[self._rows], timestamps.copy()))
        self._n_gathered += len(timestamps)
        self._last_stamp = timestamps[-1]
        needed = self._buffer.samples_until_complete(self._markers.earliest, self._clock.period) - self._clock.n_held
        if self._n_gathered < min(needed, _GATHERING * self._sfreq) and not goes_back:
            return []
        before = self._buffer.newest
        return self._deliver(self._take_gathered() + self._end_at_pause(before))

    def finish(self, *, conclude: bool = True) -> list[Decision]:
        """End the stream: report the markers whose samples never came, and return what can still be decided.

        A speller's last selection gets its best symbol so far, unless ``conclude`` is false.
        """
        decisions = self._take_gathered() + self._decide_ready(trust_until=np.inf)
        self._markers.trust()
        for marker in self._markers.ready(lambda timestamp: True):
            decisions += self._decide(marker, lost="its samples never came.")
        if self._selections is not None and conclude:
            decisions += self._selections.close(self._buffer.newest)
        elif self._selections is not None:
            self._selections.abandon()
        return self._deliver(decisions)

    def _checked(self, samples: ArrayLike, timestamps: ArrayLike) -> tuple[Array, Array]:
        values, stamps = np.asarray(samples), np.asarray(timestamps, dtype=np.float64)
        if not values.size and not stamps.size:
            return values, np.empty(0)
        if stamps.ndim != 1 or values.shape != (self._n_channels, len(stamps)) or values.dtype.kind not in "fiu":
            raise ValueError(
                f"samples must be numbers of shape (n_channels, n_times), with {self._n_channels} channels and a "
                f"timestamp for each time. Their shape is {values.shape}, and the timestamps' {stamps.shape}. "
                "A chunk from LSL needs transposing."
            )
        has_time = np.isfinite(stamps)  # a sample without one is lost, which the clock then finds
        return (values, stamps) if has_time.all() else (values[:, has_time], stamps[has_time])

    def _take_gathered(self) -> list[Decision]:
        """Time, filter and decide, a second at a time so that no epoch has left the buffer before its turn."""
        if not self._gathered:
            return []
        samples, timestamps = (np.concatenate(parts, axis=-1) for parts in zip(*self._gathered, strict=True))
        self._gathered, self._n_gathered = [], 0
        decisions, step = [], max(int(self._sfreq), 1)
        for start in range(0, len(timestamps), step):
            stamps = timestamps[start : start + step]
            self._n_received += len(stamps)
            self._notices.elapsed = self._n_received / self._sfreq
            for stretch in self._clock.take(samples[:, start : start + step], stamps):
                if stretch.jump:
                    decisions += self._follow_jump(stretch)
                self._buffer.append(stretch.samples, stretch.times)
            decisions += self._decide_ready(trust_until=self._notices.elapsed)
        if self._clock.is_off_rate and not self._notices.counts["odd_rates"]:
            message = f"By its timestamps, the stream's rate is over 2% off {self._sfreq:g} Hz. Check the amplifier."
            self._notices.say("odd_rates", message)
        return decisions

    def _follow_jump(self, stretch: Stretch) -> list[Decision]:
        old_time = self._buffer.newest
        self._buffer.interrupt()
        if stretch.jump > 0:
            count = max(round(stretch.jump / self._clock.period), 1)
            what = f"{count:,} samples ({stretch.jump:.3g} s) are missing after {old_time:.3f} s"
            self._notices.say("lost_samples", f"{what}, or the clock jumped ahead.", count)
            return []
        self._notices.say("clock_jumps", f"The clock jumped back by {-stretch.jump:.3g} s at {old_time:.3f} s.")
        decisions = self._decide_ready(trust_until=-np.inf)
        for marker in self._markers.rewind(old_time):
            decisions += self._decide(marker, lost="the clock jumped back in its epoch.")
        self._buffer.forget()
        if self._selections is not None:
            self._selections.rewind(stretch.jump)
        return decisions

    def _decide_ready(self, trust_until: float) -> list[Decision]:
        if not self._clock.may_jump_back:
            self._markers.trust(trust_until)
        return [found for marker in self._markers.ready(self._buffer.is_complete) for found in self._decide(marker)]

    def _decide(self, marker: Marker, lost: str | None = None) -> list[Decision]:
        """What a marker leads to. ``lost`` is the reason why it has no epoch, if that is known."""
        if self._selections is None:
            decision = self._classify(marker, lost)
            return [] if decision is None else [decision]
        code, decisions = self._selections.place(marker)
        if code is not None:
            flash = self._classify(marker, lost)
            if flash is not None:
                decisions += self._selections.add(code, flash)
        return decisions

    def _classify(self, marker: Marker, lost: str | None) -> Decision | None:
        if lost is None:
            try:
                return self._scorer.decide(marker, *self._buffer.epoch(marker.timestamp))
            except Unusable as reason:
                lost = str(reason)
        self._markers.skip(marker, lost)
        return None

    def _end_at_pause(self, before_push: float) -> list[Decision]:
        """Close a selection whose flashes have stopped, allowing for markers that come as late as earlier ones."""
        if self._selections is None:
            return []
        end = self._selections.pause_ends
        if end >= min(self._buffer.newest, self._markers.earliest):
            return []
        delay = max(self._delays, default=0.0)
        return self._selections.close(end) if delay <= 0 or end + delay < before_push else []

    def _deliver(self, decisions: list[Decision]) -> list[Decision]:
        self._notices.counts["decisions"] += len(decisions)
        self._notices.deliver()
        return decisions


def check_model(model: Any, pause: float | None, adapt: bool) -> ERPClassifier:
    """The classifier that scores the epochs, if the model can run on a stream with these options."""
    if isinstance(model, Speller):
        model.start()  # it is fitted, and its parameters are sound
        if pause is not None and check_number("pause", pause) <= 0:
            raise ValueError(f"pause must be above 0 seconds, not {pause}.")
        model = model.classifier_
    elif pause is not None:
        raise ValueError("pause tells a speller's selections apart, and this model is no speller. Leave it out.")
    causal_preprocessing(model)
    if adapt:
        model._require_learner()
    return model
