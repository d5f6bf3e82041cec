"""An analysis of several subjects, as the Python call and a study both run it."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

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
        for message in result.warnings:
            warn(message)
        return result
