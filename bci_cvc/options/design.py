"""What the analyses share: the arguments that are not the data or the estimator, checked before any data is read."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base.checks import check_choice, check_count
from .._base.parallel import count_workers, root_seed
from .declare import option
from .noise import NoiseOptions
from .words import Selectors, selectors

SCORES = {"accuracy": "accuracy", "balanced_accuracy": "balanced accuracy", "roc_auc": "ROC AUC"}
Robust = bool | Literal["gross"]
# These change how the work is run, or are recorded with each estimator.
_NOT_SETTINGS = ("features", "n_jobs", "progress")


def check_robust(robust: object) -> Robust:
    """Return ``robust`` if it is one of its three values."""
    if isinstance(robust, bool | np.bool_):
        return bool(robust)
    if isinstance(robust, str) and robust == "gross":
        return "gross"
    raise ValueError(f"robust must be 'gross', True or False, not {robust!r}.")


@dataclass(kw_only=True)
class Design:
    """The keyword arguments of ``evaluate``, whose docstring describes them."""

    y: Any = option(None, str, "take the labels from this metadata column", "COLUMN", table="dataset")
    classes: Any = option(
        None,
        Selectors,
        "event names or tags; NAME=A,B merges and renames",
        "CLASS",
        from_words=selectors,
        table="dataset",
    )
    picks: Any = option(
        None,
        str | list[str],
        "channel names or types (default: good brain channels)",
        "CHANNEL",
        from_words=list,
        table="dataset",
    )
    features: Any = None
    cv: Any = option(5, int, "the number of folds", "N", table="folds")
    groups: Any = option(None, str, "never split a group of this metadata column, such as run", "COLUMN", table="folds")
    noise: Any = None
    robust: Robust = option(
        "gross",
        Robust,
        "gross: train without gross artifacts; true: weight epochs; false: neither",
        "HOW",
        table="",
    )
    scoring: str = option("roc_auc", str, "roc_auc, accuracy or balanced_accuracy", "SCORE", table="tests")
    n_permutations: int = option(0, int, "test against chance", "N", table="tests")
    permutation: str = option("fast", str, "fast or refit", "HOW", table="tests")
    n_jobs: int | None = option(None, int, "worker processes; -1 for one per core", "N")
    random_state: Any = option(0, int, "the seed of all that is drawn at random", "SEED", table="")
    progress: bool | None = option(None, bool, "show a progress bar (default: in a terminal)")
    reading: Mapping[str, Any] | None = None

    def __post_init__(self) -> None:
        check_choice("scoring", self.scoring, SCORES)
        check_choice("permutation", self.permutation, ["fast", "refit"])
        count_workers(self.n_jobs)
        self.robust = check_robust(self.robust)
        self.n_permutations = check_count("n_permutations", self.n_permutations, 0)
        self.random_state = root_seed(self.random_state)
        self.cv = _check_cv(self.cv)
        if self.noise is not None and not isinstance(self.noise, NoiseOptions):
            raise TypeError(f"noise must be an ElectrodeNoise, such as ElectrodeNoise(100), not {self.noise!r}.")

    @property
    def names_classes(self) -> bool:
        """Whether the user said what to decode."""
        return self.y is not None or self.classes is not None

    @property
    def sigma(self) -> float:
        """The level of the noise; 0 without any."""
        return 0.0 if self.noise is None else float(self.noise.sigma)

    def for_subject(self, subject: Any) -> "Design":
        """The design with this subject's ``y`` and ``groups``, where those are dicts by subject."""
        own = {}
        for name in ("y", "groups"):
            values = getattr(self, name)
            if isinstance(values, Mapping):
                if subject not in values:
                    raise ValueError(f"{name} has no entry for the subject {subject!r}. Add one.")
                own[name] = values[subject]
        return dataclasses.replace(self, **own)

    def settings(self) -> dict[str, Any]:
        """What a result records of the design."""
        settings = {name: value for name, value in vars(self).items() if name not in _NOT_SETTINGS}
        for name in ("y", "groups"):
            if not isinstance(settings[name], str | None):
                settings[name] = "(given per epoch)"
        if isinstance(self.cv, list):
            settings["cv"] = f"{len(self.cv)} given splits"
        return settings


def _check_cv(cv: Any) -> Any:
    """A count, a splitter, or a list of splits."""
    if not isinstance(cv, str | type):
        if hasattr(cv, "split"):
            return cv
        if isinstance(cv, Iterable):
            return list(cv)  # a generator would serve only the first subject
    return check_count("cv (or a scikit-learn splitter)", cv, 2)
