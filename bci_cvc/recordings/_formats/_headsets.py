"""The text files of known recorders, each recognized by its signature."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise

from .._electrodes import standard_name, type_from_name
from ._csv_head import Head


@dataclass(frozen=True)
class Dialect:
    """What is known of a file because of the program that wrote it. The rest is found as in any CSV file.

    Attributes
    ----------
    name : str
    header : list of str
        The columns' names, if the file has none.
    channels, markers : list of str or None
        The columns that hold the EEG, and those that may hold the markers, the likeliest first.
    counter : str or None
        A name of the sample counter that does not speak for itself.
    validity : dict
        Columns that tell which samples the program has filled in, each with its value at a sample that was measured.
    others : list of str
        Columns that are certainly not EEG.
    unused : list of str
        Columns that are not even read, as they repeat another or tell the time too coarsely.
    rates : list of float
        The recorder's nominal rates, the usual one first.
    unit : str or None
        The unit that the program always writes.
    """

    name: str = "CSV"
    header: list[str] = field(default_factory=list)
    channels: list[str] | None = None
    markers: list[str] | None = None
    counter: str | None = None
    validity: dict[str, int] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    rates: list[float] = field(default_factory=list)
    unit: str | None = None


OPENBCI, OPENVIBE, MIND_MONITOR, EMOTIV = "OpenBCI", "OpenViBE", "Mind Monitor", "EmotivPRO"
_CYTON_RATES = [250.0, 500, 1000, 2000, 4000, 8000, 16000]  # above 250 Hz through its WiFi shield
# By the number of columns: the places of the EEG and of the counter, from 0, and the rates of such boards.
_BRAINFLOW_BOARDS: dict[int, tuple[range, int, list[float]]] = {
    7: (range(1, 5), 0, [256, 250]),  # Muse 2016, Enophone
    8: (range(1, 5), 0, [256, 250]),  # Muse 2 and S, Explore
    15: (range(1, 5), 0, [200]),  # Ganglion
    19: (range(8), 15, [250]),  # Unicorn
    24: (range(1, 9), 0, _CYTON_RATES),  # Cyton
    32: (range(1, 17), 0, [125, *_CYTON_RATES]),  # Cyton with Daisy, and the synthetic board
    35: (range(1, 33), 0, [512]),  # FreeEEG32
}
_BRAINFLOW_3_WIDTHS = (23, 31)  # a Cyton's files, from before there was a marker column
_UNICORN_SENSORS = {"Accelerometer X", "Gyroscope X", "Battery Level", "Validation Indicator"}
_UNICORN_SENSORS |= {"ACC X", "GYR X", "BAT", "VALID", "CNT", "DT"}
_EMOTIV_SENSOR = re.compile(r"EEG\.(?!Counter|Interpolated|RawCq|Battery|Marker|FwBuffer|FwClock).+", re.IGNORECASE)


def dialect_of(head: Head, has_channels: bool) -> Dialect:
    """The recorder's dialect, or the plain one. A file without names needs one, or channels from the user."""
    dialect = next(filter(None, (recognize(head) for recognize in _SIGNATURES)), None)
    if dialect is None:
        dialect = Dialect() if head.header else Dialect(header=_numbered(head.width))
    if dialect.header and dialect.channels is None and not has_channels:
        start = f"There is no header above line {head.first + 1}"
        if dialect.name == "BrainFlow":
            start += ", and it is not the BrainFlow file of a board that is known here"
        raise ValueError(
            f"{start}, so the columns have no names. Give the numbers of those that matter, counted from 1, in "
            "channels, marker_column and time_column (--read-channels 2 3 4 --marker-column 5)."
        )
    return dialect


def _numbered(width: int) -> list[str]:
    return [f"column {number}" for number in range(1, width + 1)]


def _exg(count: int) -> list[str]:
    return [f"EXG Channel {number}" for number in range(count)]


def _stated(pattern: str, text: str) -> list[float]:
    """The number that follows ``pattern`` in ``text``, in a list that is empty if there is none."""
    found = re.search(rf"{pattern}([1-9][0-9]{{0,5}}(?:[.,][0-9]+(?= ?Hz))?)", text, re.IGNORECASE)
    return [float(found[1].replace(",", "."))] if found else []


def _named_as_markers(header: list[str]) -> list[str]:
    return [name for name in header if type_from_name(name) == "stim"]


def _is_unix_time(cell: str) -> bool:
    """Seconds or milliseconds since 1970, in this century."""
    return bool(re.fullmatch(r"[12]([0-9]{9}|[0-9]{12})([.,][0-9]*)?|[12][.,][0-9]+[eE]\+?0?(9|12)", cell))


def _openbci(head: Head) -> Dialect | None:
    named = [name for name in head.header if re.fullmatch(r"EXG Channel \d+", name)]
    is_bare = "%OpenBCI" in head.preamble and (not head.header or "=" in "".join(head.header))
    if not named and not is_bare:
        return None
    rates = _stated(r"Sample Rate *= *", head.preamble)
    if named:
        markers = [name for name in head.header if name.lower().startswith("marker")]
        unused = ["Timestamp (Formatted)"] if "Timestamp" in head.header else []
        return Dialect(OPENBCI, channels=named, markers=markers or None, unused=unused, rates=rates, unit="uv")

    # Version 4 has no names: a counter, the channels, further inputs, then the time of day and the Unix time.
    counts = _stated(r"Number of channels *= *", head.preamble) or [n for n in (16, 8, 4) if n + 4 <= head.width]
    if not counts or counts[0] >= head.width or re.search(r"First Column = (?!SampleIndex)", head.preamble):
        return None
    header, channels, row = _numbered(head.width), _exg(int(counts[0])), head.rows[len(head.rows) // 2]
    header[: len(channels) + 1] = ["Sample Index", *channels]
    later = range(len(channels) + 1, min(head.width, len(row)))
    times = [at for at in later if _is_unix_time(row[at])] + [at for at in later if ":" in row[at]]
    for at, name in zip(times, ("Timestamp", "Timestamp (Formatted)"), strict=False):
        header[at] = name
    return Dialect(OPENBCI, header, channels, markers=[], unused=["Timestamp (Formatted)"], rates=rates, unit="uv")


def _is_counter(head: Head, at: int) -> bool:
    """Whether a column holds whole numbers that seldom fall."""
    cells = [row[at] for row in head.rows if len(row) >= head.width]
    found = [re.fullmatch(r"([0-9]{1,15})([.,]0*)?|([0-9][.,][0-9]+[eE]\+?[0-9]{1,2})", cell) for cell in cells]
    counts = [float(number[0].replace(",", ".")) for number in found if number]
    n_falls = sum(later < earlier for earlier, later in pairwise(counts))
    return len(counts) > 0.9 * len(cells) and all(map(float.is_integer, counts)) and n_falls <= len(counts) / 10


def _brainflow(head: Head) -> Dialect | None:
    """No names but pandas' numbers, and each row ends with the Unix time and the marker."""
    width, row = head.width, head.rows[0]
    if head.header not in ([], [str(at) for at in range(width)]) or not 4 <= width <= len(row):
        return None
    if _is_unix_time(row[width - 2]):
        header, board = [*_numbered(width - 2), "Timestamp", "Marker"], _BRAINFLOW_BOARDS.get(width)
    elif width in _BRAINFLOW_3_WIDTHS and _is_unix_time(row[width - 1]):
        header, board = [*_numbered(width - 1), "Timestamp"], _BRAINFLOW_BOARDS[width + 1]
    else:
        return None
    if board is None or not _is_counter(head, board[1]):  # people's own scripts end their rows in this way too
        return Dialect("BrainFlow", header, markers=["Marker"], unit="uv")
    places, counter, rates = board
    channels = _exg(len(places))
    header[places.start : places.stop], header[counter] = channels, "Sample Index"
    return Dialect("BrainFlow", header, channels, markers=["Marker"], rates=rates, unit="uv")


def _unicorn(head: Head) -> Dialect | None:
    """Each of its other sensors can be switched off. Without names, it is known only with all of them."""
    channels, header = [f"EEG {number}" for number in range(1, 9)], []
    if not head.header and head.width in (17, 18) and _is_counter(head, 15):
        counts, validities = ({row[at] for row in head.rows if len(row) >= head.width} for at in (15, 16))
        if len(counts) < 0.9 * len(head.rows) or not all(re.fullmatch(r"[01]([.,]0*)?", cell) for cell in validities):
            return None
        header = [*channels, *_numbered(15)[8:], "CNT", "VALID", "STATUS"][: head.width]
    names = header or head.header
    if not set(names) >= set(channels) or "EEG 9" in names or not _UNICORN_SENSORS.intersection(names):
        return None
    markers, validity = _named_as_markers(names), {"Validation Indicator": 1, "VALID": 1}
    return Dialect("Unicorn", header, channels, markers, counter="CNT", validity=validity, rates=[250], unit="uv")


def _openvibe(head: Head) -> Dialect | None:
    if {"Time (s)", "Sampling Rate"} <= set(head.header):  # version 1 has the rate in the first row, and no events
        rates = _stated("^", "".join(head.rows[0][head.header.index("Sampling Rate") :][:1]))
        return Dialect(OPENVIBE, markers=_named_as_markers(head.header), others=["Sampling Rate"], rates=rates)
    if head.header[1:2] != ["Epoch"] or "Event Id" not in head.header:
        return None
    rates = _stated("^Time:", head.header[0])
    return Dialect(OPENVIBE, markers=["Event Id"], others=["Epoch", "Event Date", "Event Duration"], rates=rates)


def _mind_monitor(head: Head) -> Dialect | None:
    channels = ["RAW_TP9", "RAW_AF7", "RAW_AF8", "RAW_TP10"]
    if not {*channels, "TimeStamp"} <= set(head.header) or not {"Elements", "HeadBandOn"} & set(head.header):
        return None
    markers = ["Elements"] if "Elements" in head.header else _named_as_markers(head.header)
    return Dialect(MIND_MONITOR, channels=channels, markers=markers, rates=[256, 220], unit="uv")


def _emotiv(head: Head) -> Dialect | None:
    rates = _stated(r"sampling(?: rate)?: *(?:eeg_)?", head.preamble)
    labels = re.search(r"labels: *(COUNTER[\w ]+)", head.preamble)
    header = labels[1].split() if labels else []  # version 1 lists the names in one cell of its first line
    names = {name.lower(): name for name in header or head.header}
    if not header and "eeg.counter" not in names:
        return None
    channels = list(filter(standard_name, header) if header else filter(_EMOTIV_SENSOR.fullmatch, head.header))
    markers = [
        names[key] for key in ("markervalueint", "marker", "eeg.markerhardware", "marker_hardware") if key in names
    ]
    validity = {names[key]: 0 for key in ("eeg.interpolated", "interpolated") if key in names}
    return Dialect(
        EMOTIV, header, channels, markers or None, validity=validity, unused=["TIME_STAMP"], rates=rates, unit="uv"
    )


_SIGNATURES: list[Callable[[Head], Dialect | None]] = [
    _openbci,
    _brainflow,
    _unicorn,
    _openvibe,
    _mind_monitor,
    _emotiv,
]
