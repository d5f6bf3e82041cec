"""What MNE does not pass on from an EDF or BDF file: its pauses, and a trigger line as it was stored."""

import re
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np

from .._base.types import Array
from .._base.warnings import warn

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
# The header's fields for each signal, in order, with their widths in bytes.
_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filter": 80,
    "per_record": 8,
}
# A list of annotations: their onset, maybe a duration, and their texts.
_TIMED_TEXTS = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\x00]*)")


@dataclass(frozen=True)
class EdfFile:
    """The layout of a file that MNE has opened without complaint. ``signals`` has each signal's header fields."""

    path: Path
    sample_bytes: int
    record_seconds: float
    may_pause: bool
    signals: list[dict[str, str]]

    @classmethod
    def open(cls, path: Path) -> "EdfFile":
        """Read the header."""
        with path.open("rb") as file:
            start = _text(file.read(256))
            signals: list[dict[str, str]] = [{} for _ in range(int(start[252:256]))]
            for field, width in _FIELDS.items():
                for signal in signals:
                    signal[field] = _text(file.read(width)).strip()
        sample_bytes = 3 if path.suffix.lower() == ".bdf" else 2
        return cls(path, sample_bytes, float(start[244:252]) or 1.0, start[195:197] == "+D", signals)

    def records(self, signal: int) -> list[bytes]:
        """One signal's bytes in each record. No other signal is read."""
        sizes = [int(own["per_record"]) * self.sample_bytes for own in self.signals]
        header_bytes = 256 * (len(self.signals) + 1)
        n_records = (self.path.stat().st_size - header_bytes) // sum(sizes)
        first, pieces = header_bytes + sum(sizes[:signal]), []
        with self.path.open("rb", buffering=0) as file:
            for record in range(n_records):
                file.seek(first + record * sum(sizes))
                pieces.append(file.read(sizes[signal]))
        return pieces


def _text(field: bytes) -> str:
    return field.decode("latin-1").replace("\0", " ").replace(",", ".")


def stored_line(path: Path, channel: int) -> tuple[Array, Array, float]:
    """A channel at its own rate: the samples at which its value changes, the values from there on, and that rate.

    MNE resamples a slower channel, which makes a trigger ring, and rounds a trigger's 1.9999 down to 1.
    """
    edf = EdfFile.open(path)
    position = [at for at, signal in enumerate(edf.signals) if signal["label"] not in _ANNOTATIONS][channel]
    signal = edf.signals[position]
    stored = np.frombuffer(b"".join(edf.records(position)), np.uint8).reshape(-1, edf.sample_bytes)
    starts = np.flatnonzero(np.append(True, (stored[1:] != stored[:-1]).any(axis=1)))
    # Little-endian, with the sign in the last byte.
    digits = np.column_stack([stored[starts, :-1], stored[starts, -1].view(np.int8)]).astype(np.int64)
    digital = digits @ 256 ** np.arange(edf.sample_bytes)
    return starts, _calibrated(digital, signal, edf.sample_bytes), int(signal["per_record"]) / edf.record_seconds


def _calibrated(digital: Array, signal: dict[str, str], sample_bytes: int) -> Array:
    low, high, least, most = (
        float(signal[field]) for field in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    physical = low + (digital - least) * ((high - low) or 1) / ((most - least) or 1)
    whole = np.round(physical)
    are_codes = np.abs(physical - whole).max() < 0.1 and len(np.unique(whole)) == len(np.unique(digital))
    # BioSemi stores the bits of its port, and some of its headers give them the EEG's calibration.
    is_port = sample_bytes == 3 and signal["label"].lower() in ("status", "trigger")
    return (digital & 0x1FFFF).astype(float) if is_port and not are_codes else physical


@dataclass(frozen=True)
class Pauses:
    """The clock of a recording that was paused: when each record began, and the annotations on that clock."""

    record_starts: Array
    record_seconds: float
    resumed: Array  # the records that follow a pause
    annotations: mne.Annotations

    def stored(self, times: Array) -> Array:
        """Times on a clock that stands still in a pause, as the samples are stored."""
        records, since = self._place(times)
        return records * self.record_seconds + np.minimum(since, self.record_seconds)

    def are_counted_in(self, onsets: Array) -> bool:
        """Whether a table's onsets run on through a pause: they then pass the end, or are those of the annotations."""
        late = onsets[onsets >= self.resumed[0] * self.record_seconds]
        if (late >= len(self.record_starts) * self.record_seconds).any():
            return True
        return bool(np.isin(late.round(2), self.annotations.onset.round(2)).sum() >= 0.9 * len(late))

    def in_stored_time(self, annotations: mne.Annotations) -> mne.Annotations:
        """The annotations in stored time. Events that fall in a pause have no samples, and go."""
        starts, ends = self.stored(annotations.onset), self.stored(annotations.onset + annotations.duration)
        recorded = (self._place(annotations.onset)[1] < self.record_seconds) | (ends > starts)
        return mne.Annotations(starts[recorded], (ends - starts)[recorded], annotations.description[recorded])

    def boundaries(self) -> mne.Annotations:
        """Where the recording was taken up again, in stored time."""
        return mne.Annotations(self.resumed * self.record_seconds, 0, "boundary")

    def _place(self, times: Array) -> tuple[Array, Array]:
        """The last record that began by each time, and the seconds since."""
        # Times are decimal numbers, whose rounding must not move a record's first sample into the pause before it.
        records = np.maximum(np.searchsorted(self.record_starts, times + 1e-6 * self.record_seconds) - 1, 0)
        return records, times - self.record_starts[records]


def find_pauses(path: Path, sfreq: float) -> Pauses | None:
    """The pauses of an EDF+D or BDF+D file, whose records MNE reads as if each followed the last at once."""
    edf = EdfFile.open(path)
    positions = [at for at, signal in enumerate(edf.signals) if signal["label"] in _ANNOTATIONS]
    if not edf.may_pause or not positions:
        return None
    record_starts, rows = [], []
    for pieces in zip(*map(edf.records, positions), strict=True):
        lists = _TIMED_TEXTS.findall(b"\0".join(pieces))
        if not lists:
            raise ValueError("a record of this discontinuous file has no time, so its pauses cannot be placed")
        record_starts.append(float(lists[0][0]))
        for onset, duration, texts in lists:
            rows += [(float(onset), float(duration or 0), _decoded(text)) for text in texts.split(b"\x14") if text]
    gaps = np.diff(record_starts) - edf.record_seconds
    if (gaps < -edf.record_seconds / 2).any():
        raise ValueError("the times of its records run backwards, so its pauses cannot be placed")
    resumed = np.flatnonzero(np.abs(gaps) > 0.5 / sfreq) + 1
    if not resumed.size:
        return None
    onsets, durations, names = zip(*rows, strict=True) if rows else ((), (), ())
    annotations = mne.Annotations(np.array(onsets) - record_starts[0], np.array(durations), list(names))
    return Pauses(np.array(record_starts) - record_starts[0], edf.record_seconds, resumed, annotations)


def warn_if_paused(raw: mne.io.BaseRaw) -> None:
    """For a recording that the user opened with MNE, whose annotations are then on another clock than its samples."""
    for path in map(Path, filter(None, raw.filenames)):
        if path.suffix.lower() in (".edf", ".bdf") and path.is_file() and find_pauses(path, raw.info["sfreq"]):
            warn(f"{path.name} was paused (EDF+D), and MNE misplaces the annotations after a pause. Pass its path.")


def _decoded(text: bytes) -> str:
    """An annotation's text, without the channel that MNE writes after it."""
    text = text.partition(b"@@")[0]
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")
