"""The result of ``compare`` and ``noise_sweep``."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ._result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(repr=False, eq=False, kw_only=True)
class Comparison(Result):
    """Scores of several estimators, and tests of their differences. Scores are fractions.

    Attributes
    ----------
    scores : DataFrame
        A row per ``subject``, ``estimator``, ``sigma`` and ``repeat`` that succeeded, with ``accuracy``,
        ``balanced_accuracy``, ``roc_auc``, ``n_epochs``, ``n_purged`` and ``classes``; where they apply, also
        ``noise_channels``, and ``p_value`` and ``permutation`` of the test against chance.
    tests : DataFrame
        A row per ``sigma`` and pair ``a``, ``b``: the ``difference`` a - b, its 95% interval ``ci_low`` to
        ``ci_high``, the two-sided ``p_value``, ``p_holm`` among the pairs at that σ, and the number ``n`` of
        ``unit`` (subjects or blocks) that the test is over.
    failures : DataFrame
        A row per task that failed, with its ``error``.
    notes : list of str
        What the tests cannot show, as with too few subjects.
    warnings : list of str
    settings, versions : dict
    """

    scores: pd.DataFrame
    tests: pd.DataFrame
    failures: pd.DataFrame
    notes: list[str]
    warnings: list[str]
    settings: dict[str, Any]
    versions: dict[str, str]

    def table(self, format: str = "text") -> str:
        """Mean scores, estimators by σ, as ``"text"``, ``"markdown"``, ``"latex"``, ``"csv"`` or ``"html"``.

        A star marks an estimator that is better than every other at that σ, by Holm's p at 5%.
        """
        from ..reporting._table import format_table

        return format_table(self, format)

    def plot(self, kind: str | None = None) -> "Figure":
        """Draw ``"sweep"`` (score against σ) or ``"paired"`` (each subject's scores); by default the one that fits."""
        from ..reporting._comparison_plots import plot_comparison

        return plot_comparison(self, kind)

    def subject_means(self) -> pd.DataFrame:
        """The tested score of each ``subject``, ``estimator`` and ``sigma``, with the repeats averaged."""
        by_task = self.scores.groupby(["subject", "estimator", "sigma"], sort=False, as_index=False)
        return by_task[[self.settings["scoring"]]].mean()

    def _summary(self) -> str:
        return self.table()

    def _repr_html_(self) -> str:
        from ..reporting._escape import html_list

        return self.table("html") + html_list(self.warnings)
