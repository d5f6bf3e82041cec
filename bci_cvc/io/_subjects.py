"""Which subjects a list of paths holds: one per file, per folder of runs, or per participant of a BIDS root."""

import glob
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..evaluation._sources import Files
from .recordings import bids_subjects, is_bids_root

_RECORDINGS = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".csv")


def subjects_in(paths: Sequence[str | Path], only: str | None = None) -> dict[str, Files]:
    """Each subject's files, by its name. ``only`` takes one participant of a BIDS root.

    A folder that is not a BIDS root stands for what is in it: each recording is a subject, and so is each
    subfolder, with its recordings as runs.
    """
    found: list[tuple[Path, Any, dict[str, str]]] = []
    for path in dict.fromkeys(match for given in paths for match in _expand(given)):
        if not path.is_dir():
            found.append((path, path, {}))
        elif is_bids_root(path):
            labels = bids_subjects(path) if only is None else [str(only).removeprefix("sub-")]
            found += [(path / f"sub-{label}", path, {"subject": label}) for label in labels]
        else:
            inside = [(file, file) for file in _recordings(path)]
            folders = [(sub, runs) for sub in sorted(path.iterdir()) if sub.is_dir() and (runs := _recordings(sub))]
            if not inside and not folders:
                raise FileNotFoundError(f"The folder {path} holds no recording ({', '.join(_RECORDINGS)}).")
            found += [(*entry, {}) for entry in [*inside, *folders]]
    names = _short_names([path for path, _, _ in found])
    return {name: Files(source, options) for name, (_, source, options) in zip(names, found, strict=True)}


def _expand(given: str | Path) -> list[Path]:
    path = Path(given).expanduser()
    matches = [path] if path.exists() else sorted(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207
    if not matches:
        raise FileNotFoundError(f"There is no file or folder {given}. Check the path.")
    return [match.absolute() for match in matches]


def _recordings(folder: Path) -> list[Path]:
    """A folder's recordings, less hidden files and the later parts of a FIF file that MNE has split."""
    files = [f for f in folder.iterdir() if f.name.lower().endswith(_RECORDINGS) and not f.name.startswith(".")]
    first_parts = {file: file.with_name(re.sub(r"-\d+(\.fif(\.gz)?)$", r"\1", file.name)) for file in files}
    return sorted((file for file, first in first_parts.items() if first == file or first not in files), key=_natural)


def _natural(path: Path) -> list[Any]:
    return [int(part) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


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
