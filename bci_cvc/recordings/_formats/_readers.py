"""Open one file of any format, within the limits on size, with errors that name it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.memory import require_memory
from ..._base.warnings import collect_warnings, warn
from ...options.reading import TABLE_OPTIONS, XDF_OPTIONS, Reading
from .._companions import companions
from .._electrodes import add_positions, tidy_channels
from .._endings import AMBIGUOUS, EXCHANGED, RECORDINGS, TABLES, ending, is_bci2000
from ._amplifiers import amplifier_reader
from ._bci2000 import read_bci2000
from ._csv import read_csv
from ._lab import read_lab_file
from ._limits import MOST_BYTES, MOST_TABLE_BYTES, check_channel_count
from ._opened import Opened
from ._xdf import read_xdf

# MNE's other warnings on reading are about file names, dates and the like.
_LOST_DATA = re.compile(r"does not match the file size|Omitted \d+ annotation|truncated|corrupt", re.IGNORECASE)


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Keep MNE quiet, and put the file's name before any complaint."""
    try:
        with mne.use_log_level("error"):
            yield
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error


@contextmanager
def parsing(path: Path) -> Iterator[None]:
    """MNE's readers fail on a damaged file in every possible way. Make of that one clear error."""
    try:
        with collect_warnings() as caught, mne.use_log_level("warning"):
            yield
        if cut_short := [message for message in caught if message.startswith("Invalid tag")]:
            raise EOFError(cut_short[0])
    except (ImportError, MemoryError, PermissionError):
        raise
    except FileNotFoundError as error:
        raise FileNotFoundError(f"{path} needs another file, which is missing: {error}. Copy them together.") from error
    except Exception as error:
        cause = " ".join(str(error).split())[:300]
        raise ValueError(
            f"It cannot be read as a {ending(path)} recording; it may be truncated or damaged "
            f"({type(error).__name__}: {cause}). Copy or export it again."
        ) from error
    for message, category in caught.items():
        if category is UserWarning:  # our own; MNE's are RuntimeWarnings
            warn(message)
        elif _LOST_DATA.search(message):
            warn(f"{path.name} may be incomplete: {message}")


def foreign_options(path: Path | None) -> list[str]:
    """The options that only other formats than this file's take. ``None`` stands for a recording in memory."""
    kind = None if path is None else ending(path)
    own = TABLE_OPTIONS if kind in TABLES else XDF_OPTIONS if kind == ".xdf" else ()
    return [name for name in dict.fromkeys(TABLE_OPTIONS + XDF_OPTIONS) if name not in own]


def open_file(path: Path, options: Reading) -> Opened:
    """Read a file's description. Its samples stay on disk where the format allows it."""
    kind = ending(path)
    _check_type_and_size(path)
    given = [name for name in foreign_options(path) if getattr(options, name) is not None]
    if given:
        takers = [name for name, own in (("CSV", TABLE_OPTIONS), ("XDF", XDF_OPTIONS)) if given[0] in own]
        raise ValueError(f"{given[0]} applies to {' and '.join(takers)} files only. Leave it out.")
    opened = _read(path, options)
    recording = opened.recording
    check_channel_count(len(recording.ch_names))
    # Whoever saved Epochs with MNE has chosen names and types, and may have fitted a model with them.
    if not (kind == ".fif" and isinstance(recording, mne.BaseEpochs)):
        tidy_channels(recording)
    add_positions(recording)
    return opened


def _check_type_and_size(path: Path) -> None:
    kind, known = ending(path), dict.fromkeys(RECORDINGS + AMBIGUOUS + TABLES)
    if kind not in known:
        header = {".vmrk": ".vhdr", ".amrk": ".ahdr", ".fdt": ".set", ".dap": ".dat", ".rs3": ".dat"}.get(kind)
        remedy = f"Give the {header} file beside it." if header else "Read it with MNE, and pass the Raw or the Epochs."
        if path.suffix == ".bcicvc":
            remedy = "It is a saved model or result, which bci_cvc.load reads."
        raise ValueError(f"Its type is not one of {', '.join(known)}. {remedy}")
    limit = MOST_TABLE_BYTES if kind in TABLES else MOST_BYTES
    size = sum(file.stat().st_size for file in [path, *companions(path)])
    if size > limit:
        raise ValueError(
            f"It is too large: {size / 1e9:,.1f} GB, and the limit is {limit / 1e9:g}. Split it into runs."
        )


def _read(path: Path, options: Reading) -> Opened:
    kind = ending(path)
    if kind in TABLES:
        return read_csv(path, options)
    if kind == ".xdf":
        return read_xdf(path, options)
    if kind == ".dat" and is_bci2000(path):
        return read_bci2000(path, options)
    if kind in EXCHANGED:
        with parsing(path):
            return read_lab_file(path)
    read = amplifier_reader(path)
    with parsing(path):
        return Opened(read())


def load_samples(recording: Any, path: Path) -> None:
    """Bring the samples into memory, if they fit."""
    n_epochs = len(recording.events) if isinstance(recording, mne.BaseEpochs) else 1
    n_times = getattr(recording, "n_times", None) or len(recording.times)
    require_memory(
        2 * np.prod([n_epochs, len(recording.ch_names), n_times], dtype=float),
        f"Reading {path.name}",
        "Read fewer channels, or downsample it with MNE first.",
    )
    with parsing(path):
        recording.load_data()
