"""Which files a path, a pattern, a folder or a BIDS root stands for."""

import glob
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._base.checks import listing
from .._base.files import decode_text
from ._bids import SELECTION, bids_recordings, bids_sidecars, is_bids_root
from ._endings import RECORDINGS, ending

_LATER_PART = re.compile(r"-\d+(\.fif(\.gz)?)$")


def expand(given: Any) -> list[Path]:
    """The path if it exists, or else what it matches as a pattern."""
    if not isinstance(given, str | os.PathLike):
        raise TypeError(f"Expected the path of a file, not {type(given).__name__}. Pass a path or a list of paths.")
    path = Path(given).expanduser()
    if path.exists():
        return [path.absolute()]
    if not (matches := glob.glob(str(path), recursive=True)):  # noqa: PTH207
        raise FileNotFoundError(f"There is no file or folder {given}. Check the path.")
    return _in_order([Path(match).absolute() for match in matches])


def recordings_in(folder: Path) -> list[Path]:
    """A folder's recordings, without hidden files."""
    return _in_order([f for f in folder.iterdir() if f.name.lower().endswith(RECORDINGS) and f.name[0] != "."])


def _in_order(files: list[Path]) -> list[Path]:
    """Run 2 before run 10, and without the later parts of a FIF file that MNE has split."""
    present = set(files)
    whole = [file for file in files if (first := _first_part(file)) == file or first not in present]
    return sorted(whole, key=lambda file: [int(p) if p.isdecimal() else p for p in re.split(r"(\d+)", str(file))])


def _first_part(file: Path) -> Path:
    return file.with_name(_LATER_PART.sub(r"\1", file.name))


def runs_of(paths: Any, selection: Mapping[str, Any]) -> list[Path]:
    """One subject's files. ``selection`` holds the ``subject``, ``session`` and ``task`` of a BIDS data set."""
    entities = {key: selection.get(key) for key in SELECTION}
    runs: list[Path] = []
    for path in (match for given in (paths if isinstance(paths, list | tuple) else [paths]) for match in expand(given)):
        if is_bids_root(path):
            runs += _in_order(bids_recordings(path, **entities))
        elif chosen := [key for key, value in entities.items() if value is not None]:
            raise ValueError(
                f"{listing(chosen)} chooses from a BIDS data set, but {path} is not the folder that holds its "
                "dataset_description.json. Give that folder, or leave the option out."
            )
        else:
            runs += recordings_in(path) if path.is_dir() else [path]
    if not runs:
        raise FileNotFoundError(f"There is no recording ({', '.join(RECORDINGS)}) in {paths}. Check the path.")
    return runs


def source_files(paths: Any, selection: Mapping[str, Any]) -> list[Path]:
    """Every file whose content decides what ``load_epochs`` gives."""
    files = (file for run in runs_of(paths, selection) for file in [run, *companions(run), *bids_sidecars(run)])
    return list(dict.fromkeys(files))


def companions(path: Path) -> list[Path]:
    """The files that hold the rest of a recording."""
    others: list[Path] = []
    if ending(path) == ".vhdr":
        with path.open("rb") as file:
            named = re.findall(r"(?im)^(?:Data|Marker)File\s*=\s*(.+?)\s*$", decode_text(file.read(100_000)))
        others = [*(path.parent / name for name in named), path.with_suffix(".eeg"), path.with_suffix(".vmrk")]
    elif ending(path) == ".set":
        others = [path.with_suffix(".fdt")]
    elif ending(path) == ".fif":
        stem = re.sub(r"_split-\d+_.*|\.fif(\.gz)?$", "", path.name)
        parts = sorted(path.parent.glob(f"{glob.escape(stem)}[-_]*.fif*"))
        others = [part for part in parts if _first_part(part) == path or part.name.startswith(f"{stem}_split-")]
    return [other for other in dict.fromkeys(others) if other != path and other.is_file()]
