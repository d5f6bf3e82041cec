"""The text at the start of a BCI2000 file: the layout of a sample, the states and the parameters."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from ..._base.files import decode_text
from ._limits import check_channel_count

_SAMPLE_TYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e-3, "mu": 1e-6, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9}
_MOST_HEADER_BYTES, _MOST_STATE_BYTES, _MOST_STATE_BITS = 50_000_000, 65_536, 56


def damaged(cause: str) -> ValueError:
    """The error for a header that makes no sense."""
    return ValueError(f"Its BCI2000 header is damaged: {cause}. Copy the file again.")


@dataclass(frozen=True)
class Header:
    """A BCI2000 file's header.

    Attributes
    ----------
    length : int
        In bytes. The samples follow.
    record : numpy.dtype
        One sample: the ``signal`` of each channel, then the bytes of the ``states``.
    states : dict
        Each state's first bit in those bytes, and its number of bits.
    parameters : dict
        The words after each parameter's name, as they are written.
    """

    length: int
    record: np.dtype[np.void]
    states: dict[str, tuple[int, int]]
    parameters: dict[str, list[str]]

    def text(self, name: str) -> str:
        """A parameter with one value; empty if it is absent."""
        words = self.parameters.get(name)
        return _unescape(words[0]) if words else ""

    def entries(self, name: str) -> list[str]:
        """A list parameter; empty if it is absent."""
        if not self.parameters.get(name):
            return []
        count, rest = _dimension(name, self.parameters[name])
        if len(rest) < count:
            raise damaged(f"{name} has fewer than the {count} entries that it claims")
        return [_unescape(word) for word in rest[:count]]

    def rows(self, name: str) -> list[list[str]]:
        """A matrix parameter; empty if it is absent, or holds further matrices."""
        if not self.parameters.get(name):
            return []
        n_rows, rest = _dimension(name, self.parameters[name])
        n_columns, rest = _dimension(name, rest)
        cells = rest[: n_rows * n_columns]
        if "{" in cells or not cells or len(cells) < n_rows * n_columns:
            return []
        return [list(map(_unescape, cells[at : at + n_columns])) for at in range(0, len(cells), n_columns)]


def quantity(name: str, text: str, unit: str, plain: float = 1.0) -> float:
    """A value such as ``0.1muV`` or ``256Hz`` in ``unit``. A number without one is multiplied by ``plain``."""
    found = re.fullmatch(rf"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:({'|'.join(_PREFIXES)}){unit})?", text)
    if found is None or not np.isfinite(float(found[1])):
        raise damaged(f"{name} holds {text[:40]!r}, which is not a number")
    return float(found[1]) * (plain if found[2] is None else _PREFIXES[found[2]])


def read_header(path: Path) -> Header:
    """Read the header, and check its claims against the file's size."""
    with path.open("rb") as file:
        first_line = dict(re.findall(r"(\w+)= *(\w+)", file.readline(500).decode("latin-1").lower()))
        if not file.read(1):
            raise ValueError("It is truncated: it ends with the first line of its BCI2000 header. Copy it again.")
        length, n_channels, n_state_bytes = (
            _count(name, first_line.get(name.lower(), "")) for name in ("HeaderLen", "SourceCh", "StatevectorLen")
        )
        size = path.stat().st_size
        if length > size:
            raise ValueError(
                f"It is truncated: its header claims {length:,} bytes, and it has {size:,}. Copy it again."
            )
        if length > _MOST_HEADER_BYTES or n_state_bytes > _MOST_STATE_BYTES or n_channels == 0:
            raise damaged("the sizes in its first line are impossible")
        check_channel_count(n_channels)
        file.seek(0)
        content = file.read(length)
    if not content.endswith(b"\n"):
        raise damaged("it does not end where HeaderLen says")
    sample_type = first_line.get("dataformat", "int16")
    if sample_type not in _SAMPLE_TYPES:
        raise damaged(f"its DataFormat is {sample_type!r}, and not one of {', '.join(_SAMPLE_TYPES)}")
    record = np.dtype([("signal", _SAMPLE_TYPES[sample_type], (n_channels,)), ("states", "u1", (n_state_bytes,))])

    states, parameters = {}, {}
    for line in decode_text(content).split("\n")[1:]:
        words = line.split(" //")[0].split()
        if len(words) > 2 and words[2].endswith("="):  # section, type, name=, values
            parameters[words[2][:-1]] = words[3:]
        elif len(words) == 5 and words[1].isdecimal():  # name, bits, first value, byte, bit
            n_bits, byte, bit = (_count(words[0], words[at]) for at in (1, 3, 4))
            if 8 * byte + bit + n_bits > 8 * n_state_bytes:
                raise damaged(f"the state {words[0]} lies outside the state vector")
            if 0 < n_bits <= _MOST_STATE_BITS:
                states[words[0]] = (8 * byte + bit, n_bits)
    return Header(length, record, states, parameters)


def _count(name: str, text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,15}", text):
        raise damaged(f"{name} holds {text[:40]!r}, which is not a count")
    return int(text)


def _dimension(name: str, words: list[str]) -> tuple[int, list[str]]:
    """A length, which is written as a number or as labels in brackets, and the words after it."""
    closing = {"{": "}", "[": "]"}.get(words[0]) if words else None
    if closing in words:
        end = words.index(str(closing))
        return end - 1, words[end + 1 :]
    return _count(name, words[0] if words else ""), words[1:]


def _unescape(word: str) -> str:
    """Values are percent-encoded, and a percent sign on its own is the empty text."""
    if word in ("%", "%0", "%00"):
        return ""
    word = word.replace("%%", "%25")
    try:
        return unquote(word, errors="strict")
    except UnicodeDecodeError:
        return unquote(word, encoding="cp1252")
