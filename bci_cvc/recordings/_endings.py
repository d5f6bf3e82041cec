"""Which files are recordings."""

from collections.abc import Iterable
from pathlib import Path

TABLES = (".csv", ".tsv", ".txt")
# The formats that labs convert their recordings to, and that BIDS allows.
EXCHANGED = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set")
# The formats of one recorder each.
NATIVE = (".xdf", ".xdfz", ".xdf.gz", ".dat", ".cnt", ".mff", ".ahdr", ".cdt", ".nedf", ".nxe", ".lay", ".mefd")
# Other programs use these endings too, so such files are read only when named.
AMBIGUOUS = (".eeg", ".raw", ".data", ".ns3")
# A folder's .tsv and .txt files are mostly notes and event lists, so of those only OpenBCI's count.
RECORDINGS = (*EXCHANGED, ".csv", *NATIVE)
# EmotivPRO lists the markers again beside each export.
_EMOTIV_MARKERS = "_intervalMarker.csv"


def ending(path: Path) -> str:
    """The file's type, such as ``".edf"``. A compressed file counts as what it holds."""
    name = path.name.lower()
    if name.endswith(".fif.gz"):
        return ".fif"
    return ".xdf" if name.endswith((".xdfz", ".xdf.gz")) else path.suffix.lower()


def is_bci2000(path: Path) -> bool:
    """Whether a file starts as BCI2000's do. Many programs call their files ``.dat``."""
    return _starts_with(path, (b"BCI2000V=", b"HeaderLen="))


def is_folder_recording(path: Path) -> bool:
    """Whether a folder is one recording, as EGI's are."""
    return ending(path) in (".mff", ".mefd")


def recordings_among(files: Iterable[Path]) -> list[Path]:
    """Those of a folder's entries that are its recordings.

    A recorder's own files count unless converted ones stand beside them, which would be the same runs again.
    """
    visible = [file for file in files if not file.name.startswith(".")]
    exchanged = [file for file in visible if ending(file) in EXCHANGED]
    tables = [file for file in visible if ending(file) == ".csv" and not file.name.endswith(_EMOTIV_MARKERS)]
    native = [file for file in visible if _is_native(file)]
    if exchanged or not native:
        return exchanged + tables
    # An export to text is about as large as its recording, or larger. A log is far smaller.
    smallest = min(file.stat().st_size for file in native)
    exported = not native[0].is_dir() and any(table.stat().st_size > smallest / 5 for table in tables)
    return tables if exported else native


def _is_native(path: Path) -> bool:
    if ending(path) == ".txt":
        return _starts_with(path, (b"%OpenBCI",))
    return is_bci2000(path) if ending(path) == ".dat" else ending(path) in NATIVE


def _starts_with(path: Path, signatures: tuple[bytes, ...]) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(20).startswith(signatures)
