"""Which subjects a list of paths holds: one per file, per folder of runs, or per participant of a BIDS root."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._bids import OTHER_FORMS, bids_labels, is_bids_root
from ._endings import RECORDINGS
from ._paths import each_once, expand, is_folder, recordings_in, without_logs


@dataclass(frozen=True)
class Files:
    """One subject's files, with the options that are this subject's alone: its label in a BIDS root, its logs."""

    paths: Any
    selection: Mapping[str, Any] = field(default_factory=dict)


def subjects_in(paths: Sequence[str | Path], only: str | None = None, metadata: Any = None) -> dict[str, Files]:
    """Each subject's files, by its name. ``only`` takes one participant of a BIDS root; no log in ``metadata`` is one.

    A folder that is not a BIDS root stands for what is in it: each recording is a subject, and so is each
    subfolder, with its recordings as runs.
    """
    found: list[tuple[Path, Any, dict[str, str]]] = []
    matches = list(dict.fromkeys(match for given in paths for match in expand(given)))
    files = each_once([path for path in matches if not is_folder(path)])
    for path in matches:
        if not is_folder(path):
            found += [(path, path, {})] if path in files else []
        elif is_bids_root(path):
            labels = bids_labels(path, "subject") if only is None else [str(only).removeprefix("sub-")]
            found += [(path / f"sub-{label}", path, {"subject": label}) for label in labels]
        else:
            inside = [(file, file) for file in recordings_in(path)]
            folders = [(sub, runs) for sub, runs in _subfolders(path).items() if runs]
            if not inside and not folders:
                raise FileNotFoundError(f"The folder {path} holds no recording ({', '.join(RECORDINGS)}).")
            found += [(*entry, {}) for entry in [*inside, *folders]]
    kept = without_logs([path for path, _, _ in found], metadata)
    found = [entry for entry in found if entry[0] in kept]
    names = _short_names([path for path, _, _ in found])
    return {name: Files(source, options) for name, (_, source, options) in zip(names, found, strict=True)}


def _subfolders(folder: Path) -> dict[Path, list[Path]]:
    """The recordings in each subfolder that may be a subject's."""
    inside = [sub for sub in sorted(folder.iterdir()) if is_folder(sub)]
    return {sub: recordings_in(sub) for sub in inside if sub.name not in OTHER_FORMS and not sub.name.startswith(".")}


def _short_names(paths: list[Path]) -> list[str]:
    """File names without their endings, with as many of their folders as it takes to tell them apart."""
    stems = [re.sub(r"([-_](epo|raw|eeg))?\.\w+(\.gz)?$", "", path.name) or path.name for path in paths]
    for depth in range(max(len(path.parts) for path in paths)):
        folders = [path.parent.parts[-depth:] if depth else () for path in paths]
        for endings in (stems, [path.name for path in paths]):
            names = ["/".join([*folder, ending]) for folder, ending in zip(folders, endings, strict=True)]
            if len(set(names)) == len(names):
                return names
    raise ValueError("A recording is given twice, once on its own and once through its folder. Give each once.")
