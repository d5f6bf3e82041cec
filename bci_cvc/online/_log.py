"""The log of a live session: one JSON object a line, each written through before the next."""

import json
import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any

from .._base.files import check_replaceable
from .._base.plain import json_ready

_START = b'{"kind": "start", '


def as_line(record: Mapping[str, Any]) -> str:
    """A record as JSON on one line."""
    return json.dumps(json_ready(record))


def check_log(path: str) -> Path:
    """Return ``path`` if it is new or a log, which is all that is appended to."""
    return check_replaceable(path, lambda start: start.startswith(_START) or _START.startswith(start))


class Log:
    """Appends records. The operating system has each at once, so a killed process loses none."""

    def __init__(self, path: str) -> None:
        self._file = check_log(path).open("a+b", buffering=0)
        if self._file.seek(0, os.SEEK_END):
            self._file.seek(-1, os.SEEK_END)
            if self._file.read(1) != b"\n":  # a power cut tore the last line
                self._file.write(b"\n")

    def write(self, kind: str, fields: Mapping[str, Any]) -> None:
        """Add a record, with the local time."""
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")
        self._file.write(f"{as_line({'kind': kind, 'time': now, **fields})}\n".encode())

    def close(self) -> None:
        """Write it to the disk."""
        with self._file:
            os.fsync(self._file.fileno())
