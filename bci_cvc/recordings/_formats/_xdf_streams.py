"""Which streams of an XDF file are the EEG and the markers, and their content, through pyxdf."""

import io
import logging
import re
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..._base.checks import listing, require_extra
from ..._base.memory import require_memory
from ._xdf_index import Index, Stream, open_bytes

_MARKER_WORDS = re.compile("marker|trigger|event|stim", re.IGNORECASE)


def choose_eeg(streams: Sequence[Stream], wanted: str | int | None) -> Stream:
    """The stream that was asked for; or else the only one of the type EEG, or the only signal."""
    if wanted is not None:
        candidates = _called("eeg_stream", wanted, streams)
    else:
        signals = [stream for stream in streams if stream.n_samples > 1 and stream.format != "string"]
        of_type = [stream for stream in signals if stream.type.casefold() in ("eeg", "exg")]
        empty = [stream for stream in streams if stream.type.casefold() == "eeg" and stream.n_samples <= 1]
        regular = [stream for stream in signals if stream.sfreq and not _MARKER_WORDS.search(stream.type)]
        candidates = of_type or empty[:1] or regular
    if not candidates:
        raise ValueError(f"None of its streams holds a signal. It has: {listing(streams, 20) or 'none'}.")
    if len(candidates) > 1:
        raise ValueError(
            f"Any of the streams {listing(candidates, 20)} could be the EEG. Give its name or number in eeg_stream "
            "(--eeg-stream)."
        )
    if candidates[0].format == "string" or candidates[0].n_samples < 2:
        raise ValueError(
            f"The stream {candidates[0]} holds no signal. Name another in eeg_stream (--eeg-stream): "
            f"{listing(streams, 20)}."
        )
    return candidates[0]


def choose_markers(streams: Sequence[Stream], wanted: Sequence[str | int] | None) -> list[Stream]:
    """The streams that were asked for; or else the only one, if any, that holds markers. ``streams`` lacks the EEG."""
    if wanted is not None:
        numbers = {stream.number for name in wanted for stream in _called("marker_stream", name, streams)}
        return [stream for stream in streams if stream.number in numbers]
    filled = [stream for stream in streams if stream.n_samples]
    of_type = [stream for stream in filled if _MARKER_WORDS.search(stream.type)]
    sparse = [
        stream for stream in filled if stream.format == "string" or (not stream.sfreq and len(stream.channels) == 1)
    ]
    candidates = of_type or [stream for stream in sparse if _MARKER_WORDS.search(stream.name)] or sparse
    if len(candidates) > 1:
        raise ValueError(
            f"Any of the streams {listing(candidates, 20)} could hold the markers. Name one or several in "
            "marker_stream (--marker-stream)."
        )
    return candidates


def _called(option: str, wanted: str | int, streams: Sequence[Stream]) -> list[Stream]:
    for field in ("name", "number", "type"):
        matches = [stream for stream in streams if str(getattr(stream, field)).casefold() == str(wanted).casefold()]
        if matches:
            return [stream for stream in matches if stream.n_samples] or matches
    raise ValueError(f"{option} names {wanted!r}, which it does not have. It has: {listing(streams, 20) or 'none'}.")


def load_streams(path: Path, index: Index, streams: Sequence[Stream]) -> list[dict[str, Any]]:
    """The content of the streams, as pyxdf gives it, with their times on the recorder's clock but not smoothed."""
    pyxdf = require_extra("pyxdf", "formats")
    # pyxdf holds the samples twice while it joins their chunks.
    require_memory(2 * sum(stream.n_bytes for stream in streams) / 8, f"Reading {path.name}", "Record shorter runs.")
    numbers, complaints = [stream.number for stream in streams], _Complaints()
    logger = logging.getLogger(pyxdf.load_xdf.__module__)
    logger.addFilter(complaints)
    try:
        with open_bytes(path) as file, np.errstate(all="ignore"):
            whole_part = io.BufferedReader(_FirstBytes(file, index.n_whole_bytes))
            loaded, _ = pyxdf.load_xdf(whole_part, select_streams=numbers, dejitter_timestamps=False)
    except MemoryError as error:  # the samples were found to fit, but a length among them may be wrong
        raise ValueError("It asks for more memory than is free, and may be damaged. Copy it again.") from error
    except Exception as error:  # a damaged file can fail in any way
        raise ValueError(f"It is damaged ({type(error).__name__}: {str(error)[:200]}). Copy it again.") from error
    finally:
        logger.removeFilter(complaints)
    if complaints.errors:
        raise ValueError(f"It is damaged ({complaints.errors[0][:200]}). Copy it again.")
    by_number = {content["info"]["stream_id"]: content for content in loaded}
    return [by_number[number] for number in numbers]


class _Complaints(logging.Filter):
    """Keeps pyxdf's log off the screen, for this thread, and collects the errors after which it skips samples."""

    def __init__(self) -> None:
        super().__init__()
        self.thread = threading.get_ident()
        self.errors: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        if threading.get_ident() != self.thread:
            return True
        if record.levelno >= logging.ERROR and "footer" not in record.getMessage():
            self.errors.append(record.getMessage())
        return False


class _FirstBytes(io.RawIOBase):
    """A file that ends early."""

    def __init__(self, file: IO[bytes], length: int) -> None:
        self._file, self._length = file, length

    def readinto(self, buffer: Any) -> int:
        content = self._file.read(max(min(len(buffer), self._length - self._file.tell()), 0))
        buffer[: len(content)] = content
        return len(content)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True
