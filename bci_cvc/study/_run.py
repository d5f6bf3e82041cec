"""Run a planned study, and write its folder."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
import pandas as pd

from .._base.checks import require_extra
from .._base.files import write_text
from .._base.plain import plain
from ..analyses.comparison import Comparison
from ..options.noise import Sweep
from ..reporting import Result, to_csv
from ._plan import Plan
from ._store import TaskStore

_TABLES = {"txt": "text", "md": "markdown", "tex": "latex", "csv": "csv"}
_MARK, _ABOUT = "about.txt", "Finished tasks of bci-cvc run. Without them the study starts again.\n"
_SECONDS_TO_CONNECT, _SECONDS_FOR_FIRST_WORKER = 10, 3600


def run_study(plan: Plan, folder: Path, scheduler: str | None) -> tuple[Any, TaskStore]:
    """Run the tasks that ``folder`` does not hold yet, and write the results there."""
    _check_folder(folder)
    _check_analysis(folder, plan.study.analysis)
    setup = plan.setup
    # A sweep's levels are in its tasks' keys, so that adding a level keeps the others.
    settings = [
        plan.study.analysis,
        setup.design.settings(),
        None if isinstance(setup.options, Sweep) else setup.options,
    ]
    with _workers(scheduler, setup.design.n_jobs) as n_jobs:
        store = TaskStore(folder / "tasks", setup.subjects, settings)
        write_text(folder / "tasks" / _MARK, _ABOUT)
        result = plan.analysis.run(replace(setup, design=replace(setup.design, n_jobs=n_jobs)), store)
    result.settings["study"] = plan.study.model_dump(exclude_unset=True, exclude={"dataset"})
    result.settings["dataset"] = plain(plan.dataset.model_dump(exclude_unset=True, warnings=False))
    if plan.dataset.simulation is not None:
        result.notes.append("The data are simulated.")
    _write(result, folder)
    return result, store


def _check_folder(folder: Path) -> None:
    """Refuse a folder that no study has made, since files of its owner may have the names of ours."""
    if not folder.exists():
        return
    if folder.is_dir():
        tasks = folder / "tasks"
        # Release 0.1 left no mark, but its tasks are named as no others are.
        is_marked = (tasks / _MARK).is_file() and b"bci-cvc run" in (tasks / _MARK).read_bytes()
        has_tasks = is_marked or any(tasks.glob("[0-9a-f]" * 64 + ".task"))
        if has_tasks or all(path == tasks and path.is_dir() for path in folder.rglob("*")):
            return
    raise FileExistsError(f"{folder} exists and is not a study's folder. Choose a new or empty one.")


def _check_analysis(folder: Path, analysis: str) -> None:
    """Refuse the folder of another analysis, whose tables would stay and pass for this one's."""
    try:
        earlier = json.loads((folder / "settings.json").read_bytes())["settings"]["study"].get("analysis", "compare")
    except (OSError, ValueError, KeyError, TypeError):
        return
    if earlier != analysis:
        raise FileExistsError(f"{folder} holds the results of the analysis {earlier!r}. Choose another folder with -o.")


def _write(result: Result, folder: Path) -> None:
    result.save(folder / f"{result.saved_as}.bcicvc")
    for name, table in vars(result).items():
        if isinstance(table, pd.DataFrame):
            write_text(folder / f"{name}.csv", to_csv(table))
    if isinstance(result, Comparison):
        for suffix, format in _TABLES.items():
            write_text(folder / f"table.{suffix}", result.table(format).rstrip("\n") + "\n")
    else:
        write_text(folder / "summary.txt", f"{result}\n")
    record = {"settings": result.settings, "versions": result.versions}
    write_text(folder / "settings.json", json.dumps(record, indent=2, ensure_ascii=False) + "\n")
    result.report(folder / "report.html")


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
