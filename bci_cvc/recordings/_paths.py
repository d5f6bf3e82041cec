"""Which files a path, a pattern, a folder or a BIDS root stands for."""

import contextlib
import glob
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._base.checks import listing
from .._base.warnings import warn
from ._bids import SELECTION, bids_recordings, is_bids_root, originals
from ._companions import companions as companions, is_by_product
from ._endings import RECORDINGS, TABLES, ending, is_folder_recording, recordings_among
from ._sidecars import sidecars


def expand(given: Any) -> list[Path]:
    """The path if it exists, or else what it matches as a pattern."""
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"Expected the path of a file, not {type(given).__name__}. Pass a path or a list of paths.")
    path = Path(given).expanduser()
    if path.exists():
        return [path.absolute()]
    matches = glob.glob(str(path), recursive=True)  # noqa: PTH207
    if not matches:
        raise FileNotFoundError(f"There is no file or folder {given}. Check the path.")
    return _in_order(Path(match).absolute() for match in matches)


def is_folder(path: Path) -> bool:
    """Whether this is a folder of files, and not one that is a recording itself."""
    return path.is_dir() and not is_folder_recording(path)


def recordings_in(folder: Path) -> list[Path]:
    """A folder's recordings, each once."""
    files = recordings_among(folder.iterdir())
    # A table that is named as a recording is its log, or an export of it.
    stems = {file.stem for file in files if ending(file) not in TABLES}
    files = [file for file in files if ending(file) not in TABLES or file.stem not in stems]
    return originals(_whole(_in_order(files)))


def each_once(files: list[Path]) -> list[Path]:
    """The files that a user or a pattern listed, without those that are a part or a version of another."""
    whole = _whole(files) or files
    kept = originals(whole)
    versions = [file.name for file in whole if file not in kept]
    if versions:
        warn(f"Left out, as processed versions of other files that were given: {listing(versions)}.")
    return kept


def _whole(files: list[Path]) -> list[Path]:
    """Without the later parts of split files, other files' companions, and FIF files that hold no samples."""
    if len(files) == 1:
        return files
    parts = {part.resolve() for file in files for part in companions(file)}
    return [file for file in files if file.resolve() not in parts and not is_by_product(file)]


def _in_order(files: Iterable[Path]) -> list[Path]:
    """Run 2 before run 10, and a run without a number before both."""

    def key(file: Path) -> tuple[list[int | str], str]:
        pieces = re.split(r"(\d+)", str(file.with_suffix("")))
        return [int(piece) if piece.isdecimal() else piece for piece in pieces], file.suffix

    return sorted(files, key=key)


def runs_of(paths: Any, reading: Mapping[str, Any]) -> list[Path]:
    """One subject's files. Of the options in ``reading``, those that choose from a BIDS data set count."""
    entities = {key: reading.get(key) for key in SELECTION}
    chosen = [key for key, value in entities.items() if value is not None]
    runs: list[Path] = []
    for path in (match for given in _as_list(paths) for match in expand(given)):
        if is_bids_root(path):
            runs += originals(_whole(_in_order(bids_recordings(path, entities))))
        elif chosen:
            raise ValueError(
                f"{listing(chosen)} chooses from a BIDS data set, but {path} is not the folder that holds its "
                "dataset_description.json. Give that folder, or leave the option out."
            )
        else:
            runs += recordings_in(path) if is_folder(path) else [path]
    runs = without_logs(runs, reading.get("metadata"))
    if not runs:
        raise FileNotFoundError(
            f"There is no recording ({', '.join(RECORDINGS)}) in {paths}. Check the path. Subfolders are not "
            "searched for one subject's runs; compare takes each as a subject."
        )
    return each_once(runs)


def source_files(paths: Any, reading: Mapping[str, Any]) -> list[Path]:
    """Every file whose content decides what ``load_epochs`` gives."""
    files = [file for run in runs_of(paths, reading) for file in [run, *companions(run), *sidecars(run)]]
    return [file for file in dict.fromkeys(files + _logs(reading.get("metadata"))) if not file.is_dir()]


def without_logs(files: list[Path], metadata: Any) -> list[Path]:
    """The files that ``metadata`` does not name as logs. A pattern for logs may match all the recordings too."""
    logs = _logs(metadata)
    return [file for file in files if file not in logs or ending(file) not in TABLES] or files


def _logs(metadata: Any) -> list[Path]:
    """The logs that exist, of all subjects. One that is missing is reported when it is read."""
    if isinstance(metadata, Mapping):
        return [log for entry in metadata.values() for log in _logs(entry)]
    logs = []
    for entry in _as_list(metadata):
        if isinstance(entry, str | os.PathLike):
            with contextlib.suppress(FileNotFoundError):
                logs += expand(os.fspath(entry).replace("{subject}", "*"))
    return logs


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]
