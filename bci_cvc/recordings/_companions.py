"""The other files that make up a recording. Where a file names them inside, it is asked rather than its name."""

import re
from pathlib import Path

from mne._fiff.constants import FIFF
from mne._fiff.open import _get_next_fname, fiff_open
from mne._fiff.tree import dir_tree_find

from .._base.files import decode_text
from .._base.warnings import collect_warnings
from ._eeglab import data_file
from ._endings import ending

# The endings that readers look for beside a file.
_BESIDE = {
    ".vhdr": (".eeg", ".vmrk"),
    ".ahdr": (".eeg", ".amrk"),
    ".set": (".fdt",),
    ".cdt": (".cdt.dpa", ".cdt.dpo", ".cdt.cef", ".cdt.ceo"),
    ".dat": (".dap", ".rs3", ".cef", ".ceo"),
    ".eeg": (".pnt", ".PNT", ".log", ".LOG", ".21e", ".21E"),
    ".lay": (".dat",),
    ".data": (".head",),
    ".cnt": (".evt", ".seg", ".sen", ".trg"),
}
_TEXT_HEADERS = (".vhdr", ".ahdr", ".lay")
_SAMPLE_BLOCKS = (FIFF.FIFFB_RAW_DATA, FIFF.FIFFB_CONTINUOUS_DATA, FIFF.FIFFB_IAS_RAW_DATA, FIFF.FIFFB_MNE_EPOCHS)


def companions(path: Path) -> list[Path]:
    """The files that hold the rest of a recording, or all of it if it is a folder."""
    if path.is_dir():
        return sorted(file for file in path.rglob("[!.]*") if file.is_file())
    kind = ending(path)
    others = [path.with_name(path.stem + suffix) for suffix in _BESIDE.get(kind, ())]
    if kind in _TEXT_HEADERS:
        others += _named_in_header(path)
    elif kind == ".set":
        others += data_file(path)
    elif kind == ".fif":
        others += _later_parts(path)
    return [other for other in dict.fromkeys(others) if other != path and other.is_file()]


def _named_in_header(path: Path) -> list[Path]:
    with path.open("rb") as file:
        header = decode_text(file.read(100_000))
    return [path.parent / name for name in re.findall(r"(?im)^(?:Data|Marker|)File\s*=\s*(.+?)\s*$", header)]


def _later_parts(path: Path) -> list[Path]:
    """The files that MNE goes on to read after this one, if it is part of a split FIF file."""
    parts = [path]
    while ending(parts[-1]) == ".fif":
        _, following = _look_into_fif(parts[-1])
        if following is None or following in parts:
            break
        parts.append(following)
    return parts[1:]


def is_by_product(path: Path) -> bool:
    """Whether this is a sound FIF file of something other than samples: an average, ICA, events, a calibration."""
    return ending(path) == ".fif" and _look_into_fif(path)[0]


def _look_into_fif(path: Path) -> tuple[bool, Path | None]:
    """Whether it is known to hold no samples, and the part that follows it. MNE has no public way to ask."""
    try:
        with collect_warnings() as complaints:
            file, tree, _ = fiff_open(path, verbose="warning")
            with file:
                following = _get_next_fname(file, path, tree)
    except Exception:  # a damaged file is reported when it is read
        return False, None
    has_samples = any(dir_tree_find(tree, block) for block in _SAMPLE_BLOCKS)
    return not (has_samples or complaints), following
