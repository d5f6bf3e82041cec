"""Save and load classifiers and results. docs/file-format.md describes what is written here."""

from os import PathLike
from typing import Any

import pandas as pd

from ..decoding import ERPClassifier
from ..decoding._channels import Sensors
from ..evaluation import Comparison, Evaluation
from ._archive import read_archive, write_archive
from ._saved_classifier import classifier_content, read_classifier


def save(thing: Any, path: str | PathLike[str]) -> None:
    """Write a fitted ``ERPClassifier``, an ``Evaluation`` or a ``Comparison``."""
    if isinstance(thing, ERPClassifier):
        write_archive(path, "classifier", classifier_content(thing))
    elif isinstance(thing, Evaluation):
        content = dict(vars(thing))
        content["sensors"] = vars(content.pop("_sensors"))
        write_archive(path, "evaluation", content)
    else:
        write_archive(path, "comparison", vars(thing))


def load(path: str | PathLike[str]) -> Any:
    """Read what ``ERPClassifier.save``, ``Evaluation.save`` or ``Comparison.save`` wrote.

    The file holds only JSON and arrays of numbers, and no code from it is run.

    Returns
    -------
    ERPClassifier, Evaluation or Comparison
    """
    readers = {"classifier": read_classifier, "evaluation": _read_evaluation, "comparison": _read_comparison}
    return read_archive(path, readers)


def _read_evaluation(content: dict[str, Any]) -> Evaluation:
    sensors = Sensors(**content.pop("sensors"))
    return _checked(Evaluation(**content, _sensors=sensors), ["folds", "predictions"])


def _read_comparison(content: dict[str, Any]) -> Comparison:
    return _checked(Comparison(**content), ["scores", "tests", "failures"])


def _checked(result: Any, tables: list[str]) -> Any:
    if not all(isinstance(getattr(result, name), pd.DataFrame) for name in tables):
        raise ValueError("a table is missing")
    str(result)  # fails now, rather than at first use, if the parts do not fit together
    return result
