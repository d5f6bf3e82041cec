"""Open one file of any format, within the limits on size, with errors that name it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..._base.checks import listing
from ..._base.memory import require_memory
from ..._base.warnings import collect_warnings, warn
from ...options.reading import TABLE_OPTIONS, XDF_OPTIONS, Reading
from .._electrodes import add_positions, tidy_channels
from .._endings import RECORDINGS, TABLES, ending, is_bci2000
from .._paths import companions
from ._bci2000 import read_bci2000
from ._csv import read_csv
from ._lab import read_lab_file
from ._limits import MOST_BYTES, MOST_TABLE_BYTES, check_channel_count
from ._opened import Opened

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
        raise ValueError(
            f"It cannot be read as a {ending(path)} recording; it may be truncated or damaged "
            f"({type(error).__name__}: {str(error)[:300]}). Copy or export it again."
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
    if kind not in (*RECORDINGS, *TABLES):
        header = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(kind)
        remedy = f"Give the {header} file beside it." if header else "Read it with MNE, and pass or save the Epochs."
        raise ValueError(f"Its type is not one of {', '.join(dict.fromkeys(RECORDINGS + TABLES))}. {remedy}")
    limit = MOST_TABLE_BYTES if kind in TABLES else MOST_BYTES
    if (size := sum(file.stat().st_size for file in [path, *companions(path)])) > limit:
        raise ValueError(
            f"It is too large: {size / 1e9:,.1f} GB, and the limit is {limit / 1e9:g}. Split it into runs."
        )
    if kind in TABLES:
        opened = Opened(read_csv(path, options))
    elif given := [name for name in TABLE_OPTIONS if getattr(options, name) is not None]:
        raise ValueError(f"{listing(given)} applies to CSV files only. Leave it out.")
    elif kind == ".dat" and is_bci2000(path):
        opened = read_bci2000(path, options)
    else:
        with parsing(path):
            opened = read_lab_file(path)
    recording = opened.recording
    check_channel_count(len(recording.ch_names))
    # Whoever saved Epochs with MNE has chosen names and types, and may have fitted a model with them.
    if not (kind == ".fif" and isinstance(recording, mne.BaseEpochs)):
        tidy_channels(recording)
    add_positions(recording)
    return opened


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
