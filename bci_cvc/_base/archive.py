"""The container of saved files: a ZIP archive of one JSON document and NumPy arrays. Reading runs no code."""

import contextlib
import datetime
import io
import json
import math
import zipfile
import zlib
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._version import __version__
from .files import check_replaceable, replacing
from .types import Array

FORMAT, VERSION = "bci_cvc", 2
_MANIFEST = "manifest.json"
MOST_BYTES, MOST_MANIFEST_BYTES, MOST_MEMBERS = 2 * 10**9, 2 * 10**8, 10_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, LookupError, TypeError, ValueError, AttributeError)


class Refusal(ValueError):
    """A file that cannot be opened, with a message that already says why."""


def check_archive_path(path: str | PathLike[str]) -> Path:
    """Return ``path`` if saving there overwrites nothing but an earlier saved file."""
    return check_replaceable(path, _is_ours)


def _is_ours(start: bytes) -> bool:
    """A ZIP's first member is named from its 30th byte on, and then follows. Other programs have manifests too."""
    name, manifest = start[30:][: len(_MANIFEST)], start[30 + len(_MANIFEST) :]
    with contextlib.suppress(zlib.error):
        manifest = zlib.decompressobj(-zlib.MAX_WBITS).decompress(manifest, 100)
    return name == _MANIFEST.encode() and manifest.startswith(f'{{"format": "{FORMAT}"'.encode())


def write_archive(path: str | PathLike[str], kind: str, content: dict[str, Any], replace_any: bool = False) -> None:
    """Write ``content``: plain values, arrays and DataFrames, nested in dicts and lists."""
    target = Path(path) if replace_any else check_archive_path(path)
    arrays: list[Array] = []
    header = {"format": FORMAT, "version": VERSION, "kind": kind, "written_by": __version__}
    manifest = json.dumps({**header, "content": _encode(content, arrays)}, allow_nan=False).encode()
    with replacing(target) as temporary, zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(_MANIFEST, manifest)
        for number, array in enumerate(arrays):
            with archive.open(f"arrays/{number}.npy", "w") as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)
        _check_size(archive, target)  # never write what could not be read


def _encode(value: Any, arrays: list[Array]) -> Any:
    if isinstance(value, pd.DataFrame):
        columns = [
            [name, column.to_numpy() if column.dtype.kind in "biuf" else column.tolist()]
            for name, column in value.items()
        ]
        return {"$table": _encode(columns, arrays)}
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        arrays.append(value)
        return {"$array": len(arrays) - 1}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        if not all(isinstance(key, str) for key in value):
            return {"$pairs": [_encode([key, item], arrays) for key, item in value.items()]}
        encoded = {key: _encode(item, arrays) for key, item in value.items()}
        return {"$dict": encoded} if any(key.startswith("$") for key in value) else encoded
    if isinstance(value, list | tuple):
        items = [_encode(item, arrays) for item in value]
        return items if isinstance(value, list) else {"$tuple": items}
    return _encode_scalar(value)


def _encode_scalar(value: Any) -> Any:
    """Whatever else may name a subject or a class. What has no form of its own becomes its text."""
    if value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float) and not math.isfinite(value):
        return {"$float": repr(value)}
    if isinstance(value, datetime.date):
        return {"$time" if isinstance(value, datetime.datetime) else "$date": value.isoformat()}
    return value if isinstance(value, str | int | float | None) else str(value)


def read_archive(path: str | PathLike[str], readers: dict[str, Any]) -> Any:
    """Read a file, and give its content to the function that ``readers`` has for its kind."""
    source = Path(path).expanduser()
    if not source.is_file():
        raise FileNotFoundError(f"There is no file {source}. Check the path.")
    if source.stat().st_size > MOST_BYTES:
        raise _too_large(source)
    with source.open("rb") as file:
        if file.read(2) != b"PK":
            raise _foreign(source)
    try:
        with zipfile.ZipFile(source) as archive:
            if _MANIFEST not in archive.namelist():
                raise _foreign(source)
            _check_size(archive, source)
            manifest = json.loads(archive.read(_MANIFEST))
            _check_header(manifest, readers, source)
            return readers[manifest["kind"]](_decode(manifest["content"], archive, set()))
    except Refusal:
        raise
    except (*_DAMAGE, OSError) as error:
        raise Refusal(
            f"{source} is truncated or damaged ({type(error).__name__}: {error}). Copy it again, or save it anew."
        ) from error


def _foreign(source: Path) -> Refusal:
    return Refusal(f"{source} is not a model or result saved by bci_cvc. To read a recording, use bci_cvc.load_epochs.")


def _too_large(source: Path) -> Refusal:
    return Refusal(
        f"{source} is too large: a saved file holds at most {MOST_BYTES / 1e9:g} GB in {MOST_MEMBERS:,} arrays, and "
        f"{MOST_MANIFEST_BYTES / 1e6:g} MB of text. Check that it is the right file, or use fewer features."
    )


def _check_size(archive: zipfile.ZipFile, source: Path) -> None:
    members = archive.infolist()
    if (
        len(members) > MOST_MEMBERS
        or sum(member.file_size for member in members) > MOST_BYTES
        or archive.getinfo(_MANIFEST).file_size > MOST_MANIFEST_BYTES
    ):
        raise _too_large(source)


def _check_header(manifest: Any, readers: dict[str, Any], source: Path) -> None:
    if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
        raise _foreign(source)
    if manifest["version"] > VERSION:
        raise Refusal(
            f"{source} has format version {manifest['version']}, from a newer bci_cvc; this one ({__version__}) reads "
            f"up to version {VERSION}. Upgrade bci_cvc."
        )
    if manifest["kind"] not in readers:
        raise Refusal(f"{source} holds a {manifest['kind']!r}, not one of: {', '.join(readers)}. Check the path.")


def _decode(value: Any, archive: zipfile.ZipFile, used: set[int]) -> Any:
    if isinstance(value, list):
        return [_decode(item, archive, used) for item in value]
    if not isinstance(value, dict):
        return value
    if "$array" in value:
        number = int(value["$array"])
        if number in used:  # reading one many times would get round the size limit
            raise ValueError(f"array {number} is used twice")
        used.add(number)
        return _read_array(archive.read(f"arrays/{number}.npy"))
    if "$table" in value:
        return pd.DataFrame(dict(_decode(value["$table"], archive, used)))
    if "$pairs" in value:
        return dict(_decode(value["$pairs"], archive, used))
    if "$tuple" in value:
        return tuple(_decode(value["$tuple"], archive, used))
    if "$time" in value:
        return pd.Timestamp(value["$time"])
    if "$date" in value:
        return datetime.date.fromisoformat(value["$date"])
    if "$float" in value:
        return float(value["$float"])
    return {key: _decode(item, archive, used) for key, item in value.get("$dict", value).items()}


def _read_array(data: bytes) -> Array:
    """Numbers only, and no more of them than the member holds, whatever its header claims."""
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in "biuf":
        raise ValueError(f"an array holds {dtype}, not numbers")
    return (
        np.frombuffer(data, dtype, offset=stream.tell()).reshape(shape, order="F" if fortran_order else "C").copy("K")
    )
