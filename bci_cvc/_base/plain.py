"""Values as results record them: made of dicts, lists, numbers and text."""

import dataclasses
import functools
import math
import platform
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from os import PathLike, fspath
from typing import Any

import numpy as np
import pandas as pd

from .._version import __version__

_version = functools.cache(version)  # it reads a file


def one_line(thing: Any) -> str:
    """An object's ``repr``, without line breaks."""
    return " ".join(repr(thing).split())


def plain(value: Any) -> Any:
    """A value made of dicts, lists, numbers and text; any other object becomes its ``repr``."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, pd.DataFrame):
        return f"(a table of {len(value)} rows: {', '.join(map(str, value.columns))})"
    if isinstance(value, PathLike):
        return fspath(value)
    return value if isinstance(value, str | int | float | None) else one_line(value)


def distinct(values: Iterable[Any]) -> list[Any]:
    """Plain values without their repeats, in order."""
    return list({repr(value): value for value in values}.values())


def json_ready(value: Any) -> Any:
    """``plain``, with tables as lists of rows and no NaN or infinity, which JSON lacks."""
    if isinstance(value, pd.DataFrame):
        value = value.to_dict("records")
    if not isinstance(value, Mapping):  # a dict may hold tables
        value = plain(value)
    if isinstance(value, Mapping):
        return {str(key): json_ready(item) for key, item in value.items()}
    if isinstance(value, list):
        return [json_ready(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def library_versions() -> dict[str, str]:
    """The versions that a result depends on."""
    libraries = {name: _version(name) for name in ("numpy", "scipy", "scikit-learn", "mne", "pandas")}
    return {"bci_cvc": __version__, "python": platform.python_version(), **libraries}
