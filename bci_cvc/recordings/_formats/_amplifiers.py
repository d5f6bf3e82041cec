"""The formats of single makers that MNE reads: Neuroscan, ANT, EGI, Curry and others."""

import importlib.util
import struct
from collections.abc import Callable
from pathlib import Path

import mne
import numpy as np

from ..._base.checks import require_extra
from ..._base.types import Array
from .._endings import ending
from ._egi import read_egi
from ._limits import check_channel_count

_EXTRA_MODULES = {".mff": ("mffpy", "defusedxml"), ".nedf": ("defusedxml",)}
_OTHER_MODULES = {".cdt": "curryreader", ".dat": "curryreader", ".mefd": "pymef"}
# These endings hold only the samples or markers of a recording that is opened by its header.
_HEADERS = {".eeg": (".vhdr", ".ahdr"), ".dat": (".vhdr", ".lay")}
_NEUROSCAN_HEADER, _NEUROSCAN_CHANNEL = 900, 75


def amplifier_reader(path: Path) -> Callable[[], mne.io.BaseRaw]:
    """MNE's reader for this file, once it is clear that the file is of its kind and the reader is installed."""
    kind = ending(path)
    for header in _HEADERS.get(kind, ()):
        if path.with_suffix(header).exists():
            raise ValueError(f"It holds only samples. Give the {header} file beside it.")
    if kind == ".dat" and not path.with_suffix(".dap").exists():
        raise ValueError(
            "It is not a BCI2000 file, which starts with 'BCI2000V=' or 'HeaderLen=', and no header of Curry (.dap), "
            "BrainVision (.vhdr) or Persyst (.lay) lies beside it. If it is a table of text, call it .csv."
        )
    if kind == ".eeg" and not _start(path).startswith((b"EEG-", b"QI-", b"DAE-")):
        raise ValueError(
            "It is not a Nihon Kohden file. If it is BrainVision's, give the .vhdr file that belongs to it."
        )
    if kind == ".mff" and not (path / "info.xml").is_file():
        raise ValueError(
            "It is not an EGI recording, which is a folder with info.xml in it. If it is packed, unpack it."
        )
    for module in _EXTRA_MODULES.get(kind, ()):
        require_extra(module, "formats")
    if kind in _OTHER_MODULES and importlib.util.find_spec(_OTHER_MODULES[kind]) is None:
        raise ImportError(f"MNE needs {_OTHER_MODULES[kind]} to read {path.name}: pip install {_OTHER_MODULES[kind]}")

    if kind == ".cnt" and _start(path).startswith((b"RIFF", b"RF64")):
        require_extra("antio", "formats")
        _check_ant_length(path)
        return lambda: mne.io.read_raw_ant(path, impedance_annotation="BAD_impedance")
    if kind == ".cnt":
        data_format = _neuroscan_format(path)
        return lambda: mne.io.read_raw_cnt(path, data_format=data_format, recompute_n_samples=_is_small(path))
    if kind in (".mff", ".raw"):
        return lambda: read_egi(path)
    if kind == ".data":
        return lambda: mne.io.read_raw_nicolet(path, ch_type="eeg")
    return lambda: mne.io.read_raw(path)


def _start(path: Path, n_bytes: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(n_bytes)


def _truncated(claimed: int, path: Path) -> ValueError:
    size = path.stat().st_size
    return ValueError(f"It is truncated: its header claims {claimed:,} bytes, and it has {size:,}. Copy it again.")


def _check_ant_length(path: Path) -> None:
    """ANT's reader is written in C, and is not safe on a file that is cut short."""
    start = _start(path)
    end_of_length = 12 if start.startswith(b"RF64") else 8
    claimed = end_of_length + int.from_bytes(start[4:end_of_length], "little")
    if claimed > path.stat().st_size or len(start) < 16:
        raise _truncated(claimed, path)


def _is_small(path: Path) -> bool:
    """Past 2 GB, a Neuroscan header's place of the event table overflows."""
    return path.stat().st_size < 2e9


def _neuroscan_format(path: Path) -> str:
    """Whether samples have 16 or 32 bits. The header does not say, and its count of samples is often wrong."""
    header = _start(path, _NEUROSCAN_HEADER)
    if not header.startswith(b"Version"):
        raise ValueError("It is neither a Neuroscan nor an ANT file. Check its type and its ending.")
    if len(header) < _NEUROSCAN_HEADER:
        raise _truncated(_NEUROSCAN_HEADER, path)
    (n_channels,), (n_samples,), (events_at,) = (
        struct.unpack_from(form, header, at) for form, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    check_channel_count(n_channels)
    if _is_small(path) and events_at >= path.stat().st_size:
        raise _truncated(events_at, path)
    first = _NEUROSCAN_HEADER + _NEUROSCAN_CHANNEL * n_channels
    n_bytes = (events_at if _is_small(path) else path.stat().st_size) - first
    if n_channels == 0 or n_bytes < 16 * n_channels:
        raise ValueError("Its Neuroscan header is damaged, or it holds no samples. Copy it again.")
    for data_format, size in (("int16", 2), ("int32", 4)):
        if n_bytes == size * n_channels * n_samples:
            return data_format
    n_rows = min(n_bytes // (2 * n_channels), 2000)
    words = np.fromfile(path, "<i2", n_rows * n_channels, offset=first).reshape(n_rows, n_channels)
    return "int32" if _are_halves(words.astype(np.float64)) else "int16"


def _are_halves(words: Array) -> bool:
    """Whether 16-bit words, in rows of one for each channel, are the halves of 32-bit samples.

    Then a row is half a sample, and resembles the next but one more than the next. Or, if the channels are too much
    alike for that, every second word is the upper half of a small number.
    """
    to_next, to_next_but_one = (np.abs(words[lag:] - words[:-lag]).mean() for lag in (1, 2))
    lower, upper = (np.isin(words.ravel()[start::2], (0, -1)).mean() for start in (0, 1))
    return bool(to_next > 1.2 * to_next_but_one or upper - lower > 0.5)
