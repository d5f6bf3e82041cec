"""Finished tasks on disk, so that a study can resume."""

import functools
import hashlib
import json
from collections.abc import Mapping
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from .._base.archive import read_archive, write_archive
from .._base.plain import library_versions, plain
from ..validation import Outcome, Task
from ._subjects import Source

# The libraries, beyond those that every result records, through which a recording may be read.
_READERS = "antio defusedxml edfio h5py mffpy mne-bids moabb openpyxl pymatreader pyxdf".split()  # noqa: SIM905


@functools.cache
def _code_digest() -> str:
    """A digest of this package's source, which changes in a checkout while the version number does not."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _reader_versions() -> dict[str, str]:
    versions = {}
    for name in _READERS:
        try:
            versions[name] = version(name)
        except PackageNotFoundError:
            continue
    return versions


class TaskStore:
    """One file per task, named by a digest of all that decides its outcome."""

    def __init__(self, folder: Path, subjects: Mapping[Any, Source], settings: Any) -> None:
        self.folder, self.subjects = folder, subjects
        self.n_reused = self.n_computed = 0
        self._shared = [library_versions(), _reader_versions(), _code_digest(), plain(settings)]
        folder.mkdir(parents=True, exist_ok=True)

    def _path(self, task: Task) -> Path:
        data = [self.subjects[name].fingerprint for name in task.subjects]
        # Keys stay unsorted, because the order of the classes is a setting.
        described = json.dumps([self._shared, data, plain(task.settings), plain(task.key)])
        return self.folder / f"{hashlib.sha256(described.encode()).hexdigest()}.task"

    def get(self, task: Task) -> Outcome | None:
        """The stored outcome, or ``None`` if there is none or it cannot be read just now. No file is deleted."""
        path = self._path(task)
        try:
            outcome = read_archive(path, {"task": lambda stored: Outcome(task.key, **stored)})
        except (OSError, ValueError):
            return None
        self.n_reused += 1
        return outcome

    def put(self, task: Task, outcome: Outcome) -> None:
        """Store a task that succeeded, in place of any damaged file of its name."""
        stored = {"content": outcome.content, "warnings": outcome.warnings}
        write_archive(self._path(task), "task", stored, replace_any=True)
        self.n_computed += 1
