"""Which log belongs to which subject and run."""

import glob
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.checks import listing
from ._paths import expand


class _Shared(tuple[Any, ...]):
    """Logs that were given for several subjects at once, so that only their names can say whose they are."""


def logs_for_subject(metadata: Any, subject: Any, n_subjects: int, root: Path | None = None) -> Any:
    """One subject's ``metadata``: its entry of a dict, with its name for ``{subject}`` and paths from ``root``."""
    if metadata is None:
        return None
    is_own = n_subjects == 1 or isinstance(metadata, Mapping)
    if isinstance(metadata, Mapping):
        by_name = {str(name): entry for name, entry in metadata.items()}
        if str(subject) not in by_name:
            raise ValueError(
                f"metadata has no entry for the subject {subject!r}, only for {listing(by_name)}. Add one."
            )
        metadata = by_name[str(subject)]
    logs: list[Path | pd.DataFrame] = []
    for entry in _as_list(metadata):
        if isinstance(entry, pd.DataFrame):
            logs.append(entry)
            continue
        is_own = is_own or "{subject}" in os.fspath(entry)
        path = Path(os.fspath(entry).replace("{subject}", str(subject))).expanduser()
        if root is not None:
            path = root / path if (root / path).exists() else Path(glob.escape(str(root))) / path
        logs.append(path)
    return logs if is_own else _Shared(logs)


def logs_of(metadata: Any, runs: Sequence[Path]) -> list[Path | pd.DataFrame]:
    """A log for each run, or one for them all; none without ``metadata``.

    Files are paired with the runs whose names they start with. Where that fails, they are taken in order.
    """
    if metadata is None:
        return []
    if isinstance(metadata, Mapping):
        raise ValueError(
            "metadata is a dict by subject, but these are one subject's files. Give its log, or a list with one for "
            "each run. A table of your own goes in as a pandas.DataFrame."
        )
    logs: list[Path | pd.DataFrame] = []
    for entry in _as_list(metadata):
        logs += [entry] if isinstance(entry, pd.DataFrame) else _files(entry, runs)
    files = [log for log in logs if isinstance(log, Path)]
    named = [_named_after(run, files) for run in runs]
    if isinstance(metadata, _Shared):
        named = [[log for log in own if _tells_subject(log, run)] for own, run in zip(named, runs, strict=True)]
    if all(len(own) == 1 for own in named) and len({own[0] for own in named}) == len(runs):
        return [own[0] for own in named]
    if isinstance(metadata, _Shared):
        raise ValueError(
            f"It is unclear which log in metadata belongs to {listing(runs, 3)}. With several subjects, start each "
            "log's name with its recording's, write {subject} in the path, or give a dict from subject to logs."
        )
    is_out_of_order = len(logs) == len(runs) > 1 and any(
        len(own) == 1 and own[0] is not log and named.count(own) == 1 for own, log in zip(named, logs, strict=True)
    )
    if len(logs) not in (1, len(runs)) or is_out_of_order:
        raise ValueError(
            f"metadata gives {len(logs)} logs ({listing((file.name for file in files), 5) or 'tables'}) for "
            f"{len(runs)} runs ({listing((run.name for run in runs), 5)}), and their names do not pair them. Give one "
            "for each run, in the runs' order."
        )
    return logs


def _as_list(metadata: Any) -> list[Any]:
    entries = list(metadata) if isinstance(metadata, list | tuple) else [metadata]
    if not entries or not all(isinstance(entry, pd.DataFrame | str | os.PathLike) for entry in entries):
        raise TypeError("metadata must be a pandas.DataFrame or the path of a log, or a list with one for each run.")
    return entries


def _files(given: Any, runs: Sequence[Path]) -> list[Path]:
    """The logs that a path or a pattern stands for. A recording is not its own log."""
    if Path(given).expanduser().is_dir():
        raise ValueError(f"metadata names the folder {given}. Give its logs as a pattern, such as {given}/*.csv.")
    files = [file for file in expand(given) if file.is_file()]
    return [file for file in files if file not in runs and not file.name.startswith("~$")]  # Excel's lock files


def _named_after(run: Path, files: list[Path]) -> list[Path]:
    """The files whose names start with the run's. Of several, those whose folders have most in common with its."""
    stem = re.sub(r"([-_](epo|raw|eeg))?\.\w+(\.gz)?$", "", run.name)
    own = [file for file in files if re.match(rf"{re.escape(stem)}[\W_]", file.name)]
    shared = [len(set(file.parent.parts) & set(run.parent.parts)) for file in own]
    return [file for file, count in zip(own, shared, strict=True) if count == max(shared)]


def _tells_subject(log: Path, run: Path) -> bool:
    """Whether a log is this run's alone. Where each subject has a folder, the runs in all may have one name."""
    if run.parent.name in log.parent.parts:
        return True
    return len(list(run.parent.parent.glob(f"*/{glob.escape(run.name)}"))) < 2
