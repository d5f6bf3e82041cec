"""What an XDF file holds, from one pass over its chunks that reads no samples.

pyxdf believes every length that a file states, and skips in silence what it cannot read. It is given only the part
that this pass has found whole.
"""

import gzip
import math
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import IO, cast
from xml.etree import ElementTree

from ._limits import MOST_BYTES, check_channel_count

_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER = 2, 3, 4, 6
# The fewest bytes that one value takes. A text starts with its length.
_VALUE_BYTES = {"int8": 1, "int16": 2, "int32": 4, "int64": 8, "float32": 4, "double64": 8, "string": 2}
_MOST_XML_BYTES = 10**7


@dataclass(frozen=True)
class Channel:
    """A channel as a stream describes it. What it leaves out is empty."""

    label: str = ""
    type: str = ""
    unit: str = ""


@dataclass
class Stream:
    """A stream's header, and how much of it the file holds. ``sfreq`` is 0 for an irregular stream."""

    number: int
    name: str
    type: str
    sfreq: float
    format: str
    channels: list[Channel]
    n_samples: int = 0
    n_bytes: int = 0

    def __str__(self) -> str:
        return f"{self.name!r} (number {self.number}, type {self.type or 'none'}, {self.n_samples:,} samples)"


@dataclass(frozen=True)
class Index:
    """A file's streams, the bytes up to the end of its last whole chunk, and what is wrong after that, if anything."""

    streams: list[Stream]
    n_whole_bytes: int
    damage: str | None


def open_bytes(path: Path) -> IO[bytes]:
    """The file's content, unpacked if it is compressed."""
    with path.open("rb") as file:
        is_compressed = file.read(2) == b"\x1f\x8b"
    return cast(IO[bytes], gzip.open(path) if is_compressed else path.open("rb"))


def read_index(path: Path) -> Index:
    """Go through the chunks, up to the first that is cut short or makes no sense."""
    streams: dict[int, Stream] = {}
    n_whole_bytes, damage = 0, None
    with open_bytes(path) as file:
        try:
            if file.read(4) != b"XDF:":
                raise ValueError("It is not an XDF file: it does not start with 'XDF:'. Check its type and its ending.")
            n_whole_bytes = 4
            while _pass_chunk(file, streams):
                n_whole_bytes = file.tell()
        except (EOFError, zlib.error, gzip.BadGzipFile, ElementTree.ParseError) as error:
            damage = f"truncated or damaged after byte {n_whole_bytes:,} ({error})"
    return Index(list(streams.values()), n_whole_bytes, damage)


def _pass_chunk(file: IO[bytes], streams: dict[int, Stream]) -> bool:
    """Note the next chunk in ``streams``, and move past it. False at the end of the file."""
    first_byte = file.read(1)
    if not first_byte:
        return False
    length = _count(file, first_byte)
    end = file.tell() + length
    if length < 2 or end > MOST_BYTES:
        raise EOFError(f"a chunk claims {length:,} bytes")
    tag = _integer(file, 2)
    number = _integer(file, 4) if tag in (_STREAM_HEADER, _SAMPLES, _CLOCK_OFFSET, _STREAM_FOOTER) else None
    if number is not None and (length < 6 or (number in streams) == (tag == _STREAM_HEADER)):
        raise EOFError("a chunk belongs to no stream, or starts one again")
    if tag == _CLOCK_OFFSET and length != 22:
        raise EOFError("a clock offset has the wrong length")
    stream, n_samples = None if number is None else streams.get(number), 0
    if tag == _STREAM_HEADER and number is not None:
        stream = _stream(number, file.read(min(length - 6, _MOST_XML_BYTES)))
    elif tag == _SAMPLES and stream is not None:
        n_samples = _count(file, file.read(1))
        if n_samples * (1 + len(stream.channels) * _VALUE_BYTES[stream.format]) > end - file.tell():
            raise EOFError(f"a chunk claims {n_samples:,} samples, more than it holds")
    file.seek(end - 1)
    if not file.read(1):
        raise EOFError("a chunk claims more bytes than are left")
    if stream is not None:
        stream.n_samples += n_samples
        stream.n_bytes += length
        streams[stream.number] = stream
    return True


def _integer(file: IO[bytes], n_bytes: int) -> int:
    content = file.read(n_bytes)
    if len(content) < n_bytes:
        raise EOFError("it ends inside a chunk")
    return int.from_bytes(content, "little")


def _count(file: IO[bytes], width: bytes) -> int:
    """A number that follows the byte which gives its width."""
    if width not in (b"\x01", b"\x04", b"\x08"):
        raise EOFError("a chunk has no valid length")
    return _integer(file, width[0])


def _stream(number: int, xml: bytes) -> Stream:
    if b"<!DOCTYPE" in xml:  # LSL writes none, and its entities can expand without end
        raise EOFError("a stream's header is not plain XML")
    info = ElementTree.fromstring(xml.decode(errors="replace"))
    name, kind, count, rate, value_format = (
        info.findtext(tag, "").strip() for tag in ("name", "type", "channel_count", "nominal_srate", "channel_format")
    )
    try:
        n_channels, sfreq = int(count), float(rate)
    except ValueError:
        n_channels, sfreq = 0, math.nan
    if n_channels < 1 or not 0 <= sfreq < 1e7 or value_format not in _VALUE_BYTES:
        raise EOFError(f"the stream {name!r} has no valid channel count, rate or format")
    check_channel_count(n_channels)
    channels = [
        Channel(*(element.findtext(tag, "").strip() for tag in ("label", "type", "unit")))
        for element in info.findall("desc/channels/channel")
    ]
    return Stream(number, name, kind, sfreq, value_format, (channels + [Channel()] * n_channels)[:n_channels])
