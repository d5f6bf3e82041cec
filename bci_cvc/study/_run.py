"""Run a planned study, and write its folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import joblib

from .._checks import require_extra
from .._files import write_text
from ..evaluation import Comparison
from ..evaluation._compare import run_grid
from ..evaluation._design import plain
from ..reporting._escape import to_csv
from ._plan import Plan
from ._store import TaskStore

_TABLES = {"txt": "text", "md": "markdown", "tex": "latex", "csv": "csv"}
_SECONDS_TO_CONNECT, _SECONDS_FOR_FIRST_WORKER = 10, 3600


def run_study(
    plan: Plan, folder: Path, n_jobs: int | None, scheduler: str | None, progress: bool | None
) -> tuple[Comparison, TaskStore]:
    """Run the tasks that ``folder`` does not hold yet, and write the results there."""
    if folder.exists() and not (folder / "tasks").is_dir() and (folder.is_file() or any(folder.iterdir())):
        raise FileExistsError(f"{folder} exists and is not a study's folder. Choose a new or empty one.")
    with _workers(scheduler, n_jobs) as n_workers:
        store = TaskStore(folder / "tasks", plan.grid)
        comparison = run_grid(plan.grid, n_workers, progress, store)
    comparison.settings["study"] = plan.study.model_dump(exclude_unset=True, exclude={"dataset"})
    comparison.settings["dataset"] = plain(plan.dataset.model_dump(exclude_unset=True, warnings=False))
    if plan.dataset.simulation is not None:
        comparison.notes.append("The data are simulated.")

    for name in ("scores", "tests", "failures"):
        write_text(folder / f"{name}.csv", to_csv(getattr(comparison, name)))
    for suffix, format in _TABLES.items():
        write_text(folder / f"table.{suffix}", comparison.table(format).rstrip("\n") + "\n")
    record = {"settings": comparison.settings, "versions": comparison.versions}
    write_text(folder / "settings.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")
    comparison.save(folder / "comparison.bcicvc")
    comparison.report(folder / "report.html")
    return comparison, store


@contextmanager
def _workers(scheduler: str | None, n_jobs: int | None) -> Iterator[int | None]:
    """Yield the ``n_jobs`` to use, with joblib sending its tasks to a Dask scheduler if there is one."""
    if scheduler is None:
        yield n_jobs
        return
    distributed = require_extra("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=_SECONDS_TO_CONNECT)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`, and give the "
            "address that it prints."
        ) from None
    with client:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_FIRST_WORKER)
        with joblib.parallel_config(backend="dask"):
            yield n_jobs or -1
