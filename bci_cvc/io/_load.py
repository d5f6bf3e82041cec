"""Open a saved file. Only this module knows every class that can be saved."""

from os import PathLike
from typing import Any

from .._base.archive import read_archive
from ..analyses.comparison import Comparison
from ..analyses.evaluation import Evaluation
from ..analyses.over_time import TimeCourse
from ..analyses.spelling import Spelling
from ..analyses.transfer import Transfer
from ..decoding import ERPClassifier, Population
from ..speller import Speller

_SAVED_CLASSES: list[Any] = [ERPClassifier, Population, Evaluation, Comparison, Speller, TimeCourse, Spelling, Transfer]


def load(path: str | PathLike[str]) -> Any:
    """Read what the ``save`` method of a model or a result wrote.

    The file holds only JSON and arrays of numbers, and no code from it is run.

    Returns
    -------
    object
        Of the class that was saved.
    """
    return read_archive(path, {saved.saved_as: saved.from_content for saved in _SAVED_CLASSES})
