"""The settings that all estimators and subjects of an evaluation share, checked before any data is read."""

import dataclasses
import platform
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any

import numpy as np

from .._checks import check_choice, check_count
from .._parallel import root_seed
from .._version import __version__
from ..noise import ElectrodeNoise
from ._scores import SCORES


@dataclass
class Design:
    """The arguments of ``evaluate`` that are not the data or the estimator."""

    y: Any = None
    classes: Any = None
    picks: Any = None
    cv: Any = 5
    groups: Any = None
    noise: ElectrodeNoise | None = None
    scoring: str = "roc_auc"
    n_permutations: int = 0
    permutation: str = "fast"
    random_state: Any = 0

    def __post_init__(self) -> None:
        check_choice("scoring", self.scoring, SCORES)
        check_choice("permutation", self.permutation, ["fast", "refit"])
        self.n_permutations = check_count("n_permutations", self.n_permutations, 0)
        self.random_state = root_seed(self.random_state)
        if isinstance(self.cv, str | type) or not (hasattr(self.cv, "split") or isinstance(self.cv, Iterable)):
            self.cv = check_count("cv (or a scikit-learn splitter)", self.cv, 2)
        elif not hasattr(self.cv, "split"):
            self.cv = list(self.cv)  # a generator would serve only the first subject
        if self.noise is not None and not isinstance(self.noise, ElectrodeNoise):
            raise TypeError(f"noise must be an ElectrodeNoise, such as ElectrodeNoise(100), not {self.noise!r}.")

    @property
    def names_classes(self) -> bool:
        """Whether the user said what to decode."""
        return self.y is not None or self.classes is not None

    def for_subject(self, subject: Any) -> "Design":
        """The design with this subject's ``y`` and ``groups``, where those are dicts by subject."""
        own = {}
        for name in ("y", "groups"):
            if isinstance(values := getattr(self, name), Mapping):
                if subject not in values:
                    raise ValueError(f"{name} has no entry for the subject {subject!r}. Add one.")
                own[name] = values[subject]
        return dataclasses.replace(self, **own)

    def settings(self) -> dict[str, Any]:
        """The design as plain values that JSON can hold."""
        settings = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        for name in ("y", "groups"):
            if not isinstance(settings[name], str | None):
                settings[name] = "(given per epoch)"
        if isinstance(self.cv, list):
            settings["cv"] = f"{len(self.cv)} given splits"
        return plain(settings)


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
    return value if isinstance(value, str | int | float | None) else " ".join(repr(value).split())


def library_versions() -> dict[str, str]:
    """The versions that a result depends on."""
    libraries = {name: version(name) for name in ("numpy", "scipy", "scikit-learn", "mne", "pandas")}
    return {"bci_cvc": __version__, "python": platform.python_version(), **libraries}
