"""Finished tasks on disk, so that a study can resume."""

import functools
import hashlib
import json
from pathlib import Path
from typing import Any

from ..evaluation._design import library_versions, plain
from ..evaluation._grid import Cell, Grid, Outcome
from ..evaluation._scores import Predictions
from ..io._archive import read_archive, write_archive


@functools.cache
def _code_digest() -> str:
    """A digest of this package's source, which changes in a checkout while the version number does not."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


class TaskStore:
    """One file per task, named by a digest of all that decides its outcome."""

    def __init__(self, folder: Path, grid: Grid) -> None:
        self.folder, self.grid = folder, grid
        self.n_reused = self.n_computed = 0
        self._shared = [library_versions(), _code_digest(), grid.design.settings(), plain(grid.reading)]
        folder.mkdir(parents=True, exist_ok=True)

    def _path(self, cell: Cell) -> Path:
        own = [self.grid.subjects[cell.subject].fingerprint, plain(self.grid.decoders[cell.estimator].settings())]
        # Keys stay unsorted, because the order of the classes is a setting.
        return self.folder / f"{hashlib.sha256(json.dumps([self._shared, own, cell]).encode()).hexdigest()}.task"

    def get(self, cell: Cell) -> Outcome | None:
        """The stored outcome, or ``None`` if there is none or it cannot be read."""

        def read(content: dict[str, Any]) -> Outcome:
            return Outcome(cell, content["columns"], Predictions(**content["predictions"]), content["warnings"])

        path = self._path(cell)
        try:
            outcome = read_archive(path, {"task": read})
        except (OSError, ValueError):
            path.unlink(missing_ok=True)
            return None
        self.n_reused += 1
        return outcome

    def put(self, outcome: Outcome) -> None:
        """Store a task that succeeded."""
        content = {"columns": outcome.columns, "predictions": vars(outcome.predictions), "warnings": outcome.warnings}
        write_archive(self._path(outcome.cell), "task", content)
        self.n_computed += 1
