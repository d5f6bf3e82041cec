"""An analysis of several subjects, as the Python call and a study both run it."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from .._base.checks import listing
from .._base.warnings import warn
from ..options.design import Design
from ._decoders import Decoder
from ._tasks import Outcome, Store, Task, run_tasks

Options = TypeVar("Options")


@dataclass(frozen=True)
class Setup(Generic[Options]):
    """What is to be analysed: each subject's source, the decoders by label, the design, and the analysis's options."""

    subjects: Mapping[Any, Any]
    decoders: Mapping[str, Decoder]
    design: Design
    options: Options


@dataclass(frozen=True)
class Analysis(Generic[Options]):
    """A set of tasks, and a way to gather their outcomes.

    Attributes
    ----------
    tasks : callable
        Lists the tasks, without reading any data.
    gather : callable
        Makes the result from the outcomes, which arrive in any order. The result has ``warnings``, ``notes`` and a
        table of ``failures``.
    options : dataclass
        The options that the analysis has beyond the design's.
    without : collection of str
        The fields of ``Design`` that it does not take.
    compares : bool
        Whether it takes more than one estimator.
    """

    tasks: Callable[[Setup[Options]], Sequence[Task]]
    gather: Callable[[Setup[Options], Iterable[Outcome]], Any]
    options: type[Options]
    without: Collection[str] = ()
    compares: bool = True

    def run(self, setup: Setup[Options], store: Store | None = None) -> Any:
        """Run the tasks that ``store`` does not hold, gather all, and issue the result's warnings."""
        result = self.gather(setup, run_tasks(self.tasks(setup), setup.design, store))
        result.warnings.extend(_named_as_one_person(setup.subjects))
        for message in result.warnings:
            warn(message)
        return result


def _named_as_one_person(subjects: Iterable[Any]) -> list[str]:
    """Runs that pass for people overstate a group's tests, and put a person into their own population."""
    by_participant: dict[str, list[str]] = {}
    for name in map(str, subjects):
        if participant := re.search(r"(?:^|/)(sub-[^\W_]+)(?:[_/]|$)", name):
            by_participant.setdefault(participant[1], []).append(name)
    repeated = [name for names in by_participant.values() if len(names) > 1 for name in names]
    if not repeated:
        return []
    return [
        f"{listing(repeated)} are named as runs or sessions of the same participants, but each counts as a person. "
        "Give a BIDS root, a folder with a subfolder for each subject, or a dict from subject to runs (for one "
        "subject on the command line: --runs)."
    ]
