"""The result of ``compare`` and ``noise_sweep``."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from ...reporting import NewFigure, Result, format_table
from ._methods import methods_sentences
from ._plots import TITLES, available_plots, plot_comparison
from ._table import table_contents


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

    saved_as = "comparison"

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
        return format_table(*table_contents(self), format)

    def plot(self, kind: str | None = None) -> Figure:
        """Draw ``"sweep"`` (score against σ) or ``"paired"`` (each subject's scores); by default the one that fits."""
        return self._show(kind)

    def subject_means(self) -> pd.DataFrame:
        """The tested score of each ``subject``, ``estimator`` and ``sigma``, with the repeats averaged."""
        by_task = self.scores.groupby(["subject", "estimator", "sigma"], sort=False, as_index=False)
        return by_task[[self.settings["scoring"]]].mean()

    def summary(self) -> str:
        return self.table()

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"Failures": self.failures, "Paired tests": self.tests, "Scores per subject": self.subject_means()}
        if "p_value" in self.scores:
            columns = ["subject", "estimator", "sigma", "repeat", "p_value", "permutation"]
            tables["Tests against chance"] = self.scores[columns]
        return tables

    def _summary_html(self) -> str:
        return self.table("html")

    def _draw(self, kind: str | None, new_figure: NewFigure) -> Figure:
        return plot_comparison(self, kind, new_figure)

    def _plots(self) -> dict[str, str]:
        return {kind: TITLES[kind] for kind in available_plots(self)}

    def _sentences(self) -> list[str]:
        return methods_sentences(self)
