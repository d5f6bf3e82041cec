"""The options of ``bci-cvc online`` and ``bci-cvc replay``."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._base.checks import check_number
from .declare import option


@dataclass(frozen=True, kw_only=True)
class OnlineOptions:
    """Which streams are decoded, and where the decisions go."""

    eeg_stream: str | None = option(None, str, "its name, type or source_id, if there are several", "NAME")
    marker_stream: str | None = option(None, str, "likewise", "NAME")
    channel_names: Sequence[str] | None = option(None, list[str], "in place of the stream's own, in order", "NAME")
    unit: str | None = option(None, str, "in place of the stream's own, such as uV")
    events: Sequence[str] | None = option(
        None, list[str], "a classifier decides only on these markers (default: on all)", "EVENT"
    )
    pause: float | None = option(None, float, "this long without a flash ends a speller's selection", "S")
    adapt: bool = option(False, bool, "let a spatiotemporal model follow the person's background EEG")
    name: str = option("bci-cvc", str, "of the stream of decisions")
    log: str = option("bci-cvc-online.jsonl", str, "decisions and faults are appended to it", "FILE")
    wait: float = option(60.0, float, "how long to look for the streams", "S")
    timeout: float | None = option(None, float, "end after this long without EEG (default: wait for its return)", "S")

    def __post_init__(self) -> None:
        check_number("wait", self.wait, 0)
        if self.timeout is not None:
            _check_positive("timeout", self.timeout)
        _check_name(self.name)


@dataclass(frozen=True, kw_only=True)
class ReplayOptions:
    """How a recording is played."""

    speed: float = option(1.0, float, "times real time")
    name: str = option("bci-cvc-replay", str, "of the EEG stream; the markers' adds -markers")
    details: Sequence[str] | None = option(
        None, list[str], "metadata columns to send with each marker (default: stimulus selection)", "COLUMN"
    )
    wait: float = option(60.0, float, "start after this long even if nobody listens", "S")

    def __post_init__(self) -> None:
        _check_positive("speed", self.speed)
        check_number("wait", self.wait, 0)
        _check_name(self.name)


def _check_positive(name: str, value: float) -> None:
    if check_number(name, value) <= 0:
        raise ValueError(f"{name} must be above 0, not {value:g}.")


def _check_name(name: str) -> None:
    # LSL puts a stream's name into its queries between single quotes.
    if not name.strip() or "'" in name:
        raise ValueError(f"name={name!r} cannot name a stream. Give some text without an apostrophe.")
