"""Read text as people save it, and write files so that a crash leaves the old one or the new one."""

import codecs
import os
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

_BYTES_TO_RECOGNIZE = 4_000_000


def decode_text(data: bytes, whole: bool = True) -> str:
    """Text in UTF-8, UTF-16, UTF-32 or Windows' Western code page, with plain newlines.

    ``whole=False`` allows for the start of a file, which may end in the middle of a character.
    """
    start, encoding = data[:200], "utf-8-sig"
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data, whole)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def check_destination(path: str | os.PathLike[str]) -> Path:
    """Return ``path`` if a file can be written there."""
    target = Path(path).expanduser()
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder. Give the name of a file.")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist. Create it, or write elsewhere.")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"The folder {target.parent} cannot be written to. Write elsewhere.")
    return target


def check_replaceable(path: str | os.PathLike[str], is_ours: Callable[[bytes], bool]) -> Path:
    """Return ``path`` if writing there replaces nothing but a file of ours, which ``is_ours`` tells by its start."""
    target = check_destination(path)
    if not target.exists():
        return target
    if target.is_file():  # a device or a pipe is never ours
        with target.open("rb") as file:
            start = file.read(_BYTES_TO_RECOGNIZE)
        if not start or is_ours(start):
            return target
    raise FileExistsError(
        f"{target} exists and was not saved by bci_cvc, or not as this kind of file. Choose another name, or remove it."
    )


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of ``path`` if the block succeeds."""
    target = check_destination(path).resolve()
    temporary = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        yield temporary
        with temporary.open("rb+") as written:
            os.fsync(written.fileno())
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: str | os.PathLike[str], text: str) -> None:
    """Write UTF-8 text in one step."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")
