"""``bci-cvc online``: from two LSL streams to decisions that are published, logged and printed."""

import math
import signal
import threading
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from .._base.checks import listing
from .._base.plain import library_versions
from ..decoding import ERPClassifier
from ..options.online import OnlineOptions
from ..recordings import units
from ..speller import Speller
from ._console import Console, fields_of_decision
from ._decision import Decision
from ._decoder import StreamDecoder, check_model
from ._log import Log, as_line, check_log
from ._lsl import DECISIONS, LINGER, describe, find_streams, pylsl
from ._notices import Notice, Notices
from ._sources import Sources
from ._stimuli import Stimuli

# In seconds: between looks at the connections, and until the EEG counts as gone.
_MAINTENANCE, _GONE = 0.25, 2.0


class Session:
    """Runs a model on live streams, until Ctrl-C or the timeout."""

    def __init__(self, model: ERPClassifier | Speller, options: OnlineOptions, console: Console) -> None:
        """Check all that can be checked without a stream."""
        check_model(model, options.pause, options.adapt)
        check_log(options.log)
        if options.unit is not None:
            units.given_unit(options.unit)
        if options.events is not None and isinstance(model, Speller):
            raise ValueError("--events is for a classifier. A speller takes the codes of its layout.")
        self._model, self._options, self._console = model, options, console
        self._notices = Notices(self._report)
        self._log: Log | None = None
        self._stimuli = None
        if not isinstance(model, Speller):
            self._stimuli = Stimuli(options.events, model.reading_.get("events"), self._say)
        self._symbols: list[str] = []
        self._delay, self._is_gone = math.nan, False

    def run(self, source: str) -> dict[str, Any]:
        """Returns the counts of decisions and faults, and a speller's text. ``source`` names the model in the log."""
        options, lsl = self._options, pylsl()
        published = lsl.StreamInfo(options.name, DECISIONS, 1, lsl.IRREGULAR_RATE, "string", f"bci-cvc {options.name}")
        self._outlet = lsl.StreamOutlet(published)
        eeg, markers = find_streams(options.eeg_stream, options.marker_stream, options.wait, self._console.say)
        self._sources = sources = Sources(eeg, markers, options, self._say)
        self._decoder = StreamDecoder(
            self._model, sources.ch_names, sources.sfreq, pause=options.pause, adapt=options.adapt, report=self._report
        )
        self._log = Log(options.log)
        streams = {"eeg": describe(eeg), "markers": describe(markers)}
        self._write("start", {"model": source, **streams, "options": options, "versions": library_versions()})
        try:
            sources.open()
            with _requests_to_stop() as stop:
                self._console.say(f"Decoding {streams['eeg']} at the markers of {streams['markers']}. Ctrl-C ends it.")
                self._follow_streams(stop)
                # A selection that Ctrl-C cuts short is no command.
                self._publish(self._decoder.finish(conclude=not stop))
            if self._outlet.have_consumers():
                time.sleep(LINGER)
        finally:
            self._console.clear()
            summary = self._summary()
            self._write("end", summary)
            if self._log is not None:
                self._log.close()
        return summary

    def _follow_streams(self, stop: list[int]) -> None:
        sources, timeout = self._sources, self._options.timeout or math.inf
        started = maintained = time.monotonic()
        while not stop:
            samples, stamps = sources.samples()
            if not len(stamps) and sources.eeg.silence > timeout:
                return
            for stamp, marker in sources.new_markers():
                if self._stimuli is None or self._stimuli.include(marker):
                    self._decoder.mark(stamp, marker)
            self._publish(self._decoder.push(samples, stamps))
            if len(stamps):
                self._delay = sources.delay
            now = time.monotonic()
            if now - maintained > _MAINTENANCE:
                maintained, self._notices.elapsed = now, now - started
                self._maintain()

    def _maintain(self) -> None:
        self._sources.maintain()
        is_gone = self._sources.eeg.silence > _GONE
        if is_gone and not self._is_gone:
            self._say("disconnections", "The EEG has stopped. Waiting for it to return.")
        elif self._is_gone and not is_gone:
            self._say("returns", "The EEG is back.")
        self._is_gone = is_gone
        if self._console.wants_status:
            self._console.status(self._status())

    def _publish(self, decisions: list[Decision]) -> None:
        for decision in decisions:
            fields = fields_of_decision(decision)
            self._outlet.push_sample([as_line(fields)])
            self._write("decision", fields)
            self._console.decision(decision)
            if isinstance(self._model, Speller) and decision.predicted is not None:
                self._symbols.append(decision.predicted)

    def _say(self, kind: str, message: str) -> None:
        self._notices.say(kind, message)
        self._notices.deliver()

    def _report(self, notice: Notice) -> None:
        self._write("notice", {"fault": notice.kind, "message": notice.message})
        if not notice.repeated:
            self._console.say(f"warning: {notice.message}")

    def _write(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._log is None:
            return
        try:
            self._log.write(kind, fields)
        except OSError as error:  # a full disk is no reason to stop the experiment
            self._log = None
            self._console.say(f"warning: The log cannot be written ({error}). Going on without it.")

    def _counts(self) -> Counter[str]:
        return self._decoder.counts + self._notices.counts

    def _status(self) -> str:
        counts = self._counts()
        delay = f"delay {1000 * self._delay:.0f} ms" if self._delay > -1 else "ahead of real time"
        parts = [
            "no EEG" if self._is_gone or math.isnan(self._delay) else delay,
            f"{counts['decisions']:,} decisions",
            f"{counts['lost_samples']:,} samples lost",
            f"{counts['skipped_markers']:,} markers skipped",
            f"distrusted: {listing(self._decoder.distrusted, 4) or 'none'}",
        ]
        return " | ".join(parts)

    def _summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = {"decisions": 0, "lost_samples": 0, "skipped_markers": 0, **self._counts()}
        return summary | ({"text": "".join(self._symbols)} if isinstance(self._model, Speller) else {})


@contextmanager
def _requests_to_stop() -> Iterator[list[int]]:
    """Note Ctrl-C and SIGTERM in a list, so that neither comes between publishing a decision and logging it."""
    requests: list[int] = []

    def note(number: int, frame: object) -> None:
        if requests:  # the second does not wait
            raise KeyboardInterrupt
        requests.append(number)

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: signal.signal(number, note) for number in numbers}
    try:
        yield requests
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
