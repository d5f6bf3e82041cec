"""Which endings are recordings."""

from pathlib import Path

TABLES = (".csv", ".tsv", ".txt")
# A folder's .tsv and .txt files are mostly notes and event lists, so those are read only when named.
RECORDINGS = (".fif", ".fif.gz", ".edf", ".bdf", ".gdf", ".vhdr", ".set", ".csv")


def ending(path: Path) -> str:
    """The file's type, such as ``".edf"``; a compressed FIF file counts as ``".fif"``."""
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
